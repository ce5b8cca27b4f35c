"""Simultaneous eating, driven by events: only the diners of an item that runs out do any work."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from heapq import heappop, heappush
from operator import attrgetter, itemgetter
from typing import Any

from gmpy2 import lcm, mpq, mpz

from mtra_opt.budget import announce, checkpoint
from mtra_opt.model.assignment import Assignment, Marginals
from mtra_opt.model.instance import Instance
from mtra_opt.model.market import Bundle
from mtra_opt.model.preference import Picker
from mtra_opt.model.rows import ListedRow
from mtra_opt.model.schedule import Schedule, Sitting


class Diner:
    """`bundles` are her finished meals, and `marks` the numbers of the moments between them."""

    __slots__ = ("agent", "bundles", "marks", "pick", "speed")

    def __init__(self, agent: int, pick: Picker, speed: Any, mark: int) -> None:
        self.agent, self.pick, self.speed = agent, pick, speed
        self.bundles: list[Bundle] = []
        self.marks = [mark]


_SPEED = attrgetter("speed")


class Table:
    """At time t, what is left of item o is `_reserve[o] - _rate[o] * t`."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        supply = instance.market.supply
        self.available = [1] * len(supply)
        self.times = [mpq(0)]
        self.diners: list[Diner] = []
        self._eating: dict[Bundle, list[Diner]] = {}
        self._bundles_with: list[list[Bundle]] = [[] for _ in supply]
        self._ran_out: list[tuple[int, int]] = []
        self._reserve = list(map(mpq, supply))
        self._rate: list[Any] = [0] * len(supply)
        self._rate_change: dict[int, Any] = {}
        self._due: list[Any] = [None] * len(supply)
        self._queue: list[tuple[Any, int]] = []

    def seat(self, agent: int, pick: Picker, speed: Any = 1) -> Diner:
        self.diners.append(diner := Diner(agent, pick, speed, len(self.times) - 1))
        self._serve([diner])
        return diner

    def set_speed(self, diner: Diner, speed: Any) -> None:
        self._change_rates(diner.pick(0) or (), speed - diner.speed)
        diner.speed = speed

    def eat_until(self, end: Any) -> None:
        queue, due = self._queue, self._due
        while self.times[-1] < end:
            checkpoint()
            self._apply_rate_changes()
            while queue and due[queue[0][1]] is not queue[0][0]:
                heappop(queue)
            now = min(queue[0][0], mpq(end)) if queue else mpq(end)
            self.times.append(now)
            standing = []
            while queue and queue[0][0] == now:
                time, item = heappop(queue)
                if due[item] is time:
                    self.available[item] = 0
                    self._ran_out.append((len(self.times) - 1, item))
                    for bundle in self._bundles_with[item]:
                        standing += self._finish(bundle)
            self._serve(standing)
            announce("Eating", len(self._ran_out), len(due))

    def clear(self) -> None:
        """Everyone stops eating."""
        for bundle in list(self._eating):
            self._finish(bundle)

    def _finish(self, bundle: Bundle) -> list[Diner]:
        diners, mark = self._eating.pop(bundle, []), len(self.times) - 1
        self._change_rates(bundle, -sum(map(_SPEED, diners)))
        for diner in diners:
            if diner.marks[-1] < mark:
                diner.bundles.append(bundle)
                diner.marks.append(mark)
        return diners

    def _serve(self, diners: Iterable[Diner]) -> None:
        """Those who pick the same bundle are handled together, which matters when preferences are alike."""
        picked: dict[Bundle | None, list[Diner]] = defaultdict(list)
        for diner in diners:
            picked[diner.pick(0)].append(diner)
        for bundle, group in picked.items():
            if bundle is not None:
                for item in () if bundle in self._eating else bundle:
                    self._bundles_with[item].append(bundle)
                self._eating.setdefault(bundle, []).extend(group)
                self._change_rates(bundle, sum(map(_SPEED, group)))

    def _change_rates(self, bundle: Bundle, change: Any) -> None:
        for item in bundle:
            self._rate_change[item] = self._rate_change.get(item, 0) + change

    def _apply_rate_changes(self) -> None:
        now = self.times[-1]
        for item, change in self._rate_change.items():
            if change and self.available[item]:
                self._reserve[item] += change * now
                self._rate[item] += change
                self._due[item] = self._reserve[item] / self._rate[item] if self._rate[item] else None
                if self._rate[item]:
                    heappush(self._queue, (self._due[item], item))
        self._rate_change.clear()

    def _clock(self) -> tuple[list[int], int]:
        """The times as whole numbers over one denominator."""
        unit = mpz(1)
        for time in reversed(self.times):
            if unit % time.denominator:
                unit = lcm(unit, time.denominator)
        return [int(unit // time.denominator * time.numerator) for time in self.times], int(unit)

    def schedule(self, clock: tuple[list[int], int] | None = None) -> Schedule:
        sittings = [Sitting(diner.agent, diner.bundles, diner.marks) for diner in self.diners]
        return Schedule(self.instance, *(clock or self._clock()), sittings, self._ran_out)

    def outcome(self, by_type: bool = False) -> Assignment:
        """The assignment when all ate at speed 1: whole bundles or, if `by_type`, single items."""
        moments, unit = clock = self._clock()
        # Many meals have the same start and end; they share one number.
        duration = cache(lambda start, end: moments[end] - moments[start])

        def amounts(diner: Diner) -> Iterable[int]:
            return map(duration, diner.marks, diner.marks[1:])

        instance, market = self.instance, self.instance.market
        if by_type:
            weights: Sequence[list[dict[int, int]]] = [[{} for _ in market.types] for _ in instance.agents]
            for diner in self.diners:
                items = list(map(itemgetter(0), diner.bundles))
                weights[diner.agent][market.type_of[items[0]]] = dict(zip(items, amounts(diner), strict=True))
            assignment = Assignment.product(instance, Marginals(weights, unit))
        else:
            rows = [
                ListedRow(preference, dict(zip(diner.bundles, amounts(diner), strict=True)))
                for preference, diner in zip(instance.preferences, self.diners, strict=True)
            ]
            assignment = Assignment(instance, rows, unit)
        assignment.origin.schedule = self.schedule(clock)
        return assignment
