"""The eating algorithms: MPS in which each agent has her own piecewise-constant speed."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import Any

from mtra_opt.errors import InputError
from mtra_opt.files.assignments import over_one_denominator
from mtra_opt.files.documents import opened
from mtra_opt.files.speeds import Pace, parse_speeds
from mtra_opt.mechanisms.options import Options
from mtra_opt.mechanisms.table import Table
from mtra_opt.model.assignment import Assignment
from mtra_opt.model.instance import Instance


def read_paces(instance: Instance, options: Options) -> list[Pace]:
    if options.speeds is None:
        raise InputError("the mechanism 'eating' needs speeds (--speeds FILE); with all at 1 it is 'mps'")
    with opened(options.speeds) as document:
        return parse_speeds(document, instance)


def eating(instance: Instance, options: Options) -> Assignment:
    paces = read_paces(instance, options)
    table = Table(instance)
    changes = defaultdict(list)
    for agent, (preference, pace) in enumerate(zip(instance.preferences, paces, strict=True)):
        diner = table.seat(agent, preference.picker(table.available), pace[0][1])
        for (time, _), (_, speed) in pairwise(pace):
            changes[time].append((diner, speed))
    for time in sorted(changes):
        table.eat_until(time)
        for diner, speed in changes[time]:
            table.set_speed(diner, speed)
    table.eat_until(1)
    table.clear()

    rows = []
    for diner, pace in zip(table.diners, paces, strict=True):
        eaten = map(_eaten_by(pace), (table.times[mark] for mark in diner.marks))
        rows.append({x: end - start for x, (start, end) in zip(diner.bundles, pairwise(eaten), strict=True)})
    (weights,), denominator = over_one_denominator([rows])
    assignment = Assignment.listed(instance, weights, denominator)
    assignment.origin.schedule = table.schedule()
    return assignment


def _eaten_by(pace: Pace) -> Callable[[Any], Any]:
    ends = [until for until, _ in pace]
    totals = list(accumulate((until - start) * speed for start, (until, speed) in zip([0, *ends], pace, strict=False)))

    def eaten(time: Any) -> Any:
        piece = bisect_left(ends, time)
        return totals[piece] - (ends[piece] - time) * pace[piece][1]

    return eaten
