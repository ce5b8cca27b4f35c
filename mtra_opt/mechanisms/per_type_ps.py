"""Probabilistic serial on each type independently."""

from mtra_opt.errors import NotApplicable
from mtra_opt.mechanisms.options import Options
from mtra_opt.mechanisms.table import Table
from mtra_opt.model.assignment import Assignment
from mtra_opt.model.instance import Instance
from mtra_opt.model.tree import separate_picker
from mtra_opt.text import quoted


def per_type_ps(instance: Instance, options: Options) -> Assignment:
    table = Table(instance)
    for agent, preference in enumerate(instance.preferences):
        if (orders := preference.item_orders()) is None:
            raise NotApplicable(
                "per-type PS needs one order of each type's items, but the preference of agent "
                f"{quoted(instance.agents[agent])} is not separable: her order depends on the rest of the bundle"
            )
        for order in orders:
            table.seat(agent, separate_picker([order], table.available))
    table.eat_until(1)
    table.clear()
    return table.outcome(by_type=True)
