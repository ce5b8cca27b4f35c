"""Multi-type probabilistic serial: all eat their best available bundle at speed 1. With one type it is PS."""

from mtra_opt.mechanisms.options import Options
from mtra_opt.mechanisms.table import Table
from mtra_opt.model.assignment import Assignment
from mtra_opt.model.instance import Instance


def mps(instance: Instance, options: Options) -> Assignment:
    table = Table(instance)
    for agent, preference in enumerate(instance.preferences):
        table.seat(agent, preference.picker(table.available))
    table.eat_until(1)
    table.clear()
    return table.outcome()
