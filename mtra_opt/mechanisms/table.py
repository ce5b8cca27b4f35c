"""Simultaneous eating, driven by events: only the diners of an item that runs out do any work."""

from collections.abc import Iterable, Sequence
from functools import cache
from heapq import heappop, heappush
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
    __slots__ = ("agent", "bundle", "bundles", "marks", "pick", "speed")

    def __init__(self, agent: int, pick: Picker, speed: Any, mark: int) -> None:
        self.agent, self.pick, self.speed = agent, pick, speed
        self.bundle: Bundle = ()
        self.bundles: list[Bundle] = []
        self.marks = [mark]


class Table:
    """At time t, what is left of item o is `_reserve[o] - _rate[o] * t`."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        supply = instance.market.supply
        self.available = [1] * len(supply)
        self.times = [mpq(0)]
        self.diners: list[Diner] = []
        self._seated: list[Diner] = []
        self._ran_out: list[tuple[int, int]] = []
        self._reserve = list(map(mpq, supply))
        self._rate: list[Any] = [0] * len(supply)
        self._rate_change: dict[int, Any] = {}
        self._eaters: list[list[Diner]] = [[] for _ in supply]
        self._due: list[Any] = [None] * len(supply)
        self._queue: list[tuple[Any, int]] = []
        self._one_copy: dict[Bundle, Bundle] = {}

    def seat(self, agent: int, pick: Picker, speed: Any = 1) -> Diner:
        diner = Diner(agent, pick, speed, len(self.times) - 1)
        self.diners.append(diner)
        self._seated.append(diner)
        self._serve([diner])
        return diner

    def set_speed(self, diner: Diner, speed: Any) -> None:
        for item in diner.bundle:
            self._rate_change[item] = self._rate_change.get(item, 0) + speed - diner.speed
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
            gone = []
            while queue and queue[0][0] == now:
                time, item = heappop(queue)
                if due[item] is time:
                    gone.append(item)
                    self.available[item] = 0
                    self._ran_out.append((len(self.times) - 1, item))
            for item in gone:
                self._serve([diner for diner in self._eaters[item] if item in diner.bundle], item)
                self._eaters[item] = []
            announce("Eating", len(self._ran_out), len(due))

    def clear(self) -> None:
        """Everyone stops eating."""
        mark = len(self.times) - 1
        for diner in self._seated:
            self.set_speed(diner, 0)
            if diner.bundle and diner.marks[-1] < mark:
                diner.bundles.append(diner.bundle)
                diner.marks.append(mark)
            diner.bundle = ()
        self._seated = []

    def _serve(self, diners: Iterable[Diner], finished: int | None = None) -> None:
        """Move these diners on to their best available bundles."""
        change, eaters, mark = self._rate_change, self._eaters, len(self.times) - 1
        for diner in diners:
            old, speed = diner.bundle, diner.speed
            if old:
                if finished not in old:
                    continue
                diner.bundles.append(old)
                diner.marks.append(mark)
            picked = diner.pick(0) or ()
            new = diner.bundle = self._one_copy.setdefault(picked, picked)
            for item in old:
                if item != finished and item not in new:
                    change[item] = change.get(item, 0) - speed
            for item in new:
                if item not in old:
                    change[item] = change.get(item, 0) + speed
                    eaters[item].append(diner)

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
                items = [item for (item,) in diner.bundles]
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
