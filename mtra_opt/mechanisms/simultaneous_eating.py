"""Simultaneous eating, driven by events: only the eaters of an item that runs out do any work."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import groupby, pairwise
from operator import attrgetter, itemgetter

from gmpy2 import lcm, mpz

from mtra_opt.base.budget import announce, checkpoint
from mtra_opt.base.numbers import Rational
from mtra_opt.model.market import Bundle
from mtra_opt.model.preference import Picker
from mtra_opt.model.prices import PriceStep
from mtra_opt.model.rows import ListedRow, Row, TimedRow
from mtra_opt.model.shares import Marginals
from mtra_opt.user_objects.assignment import Assignment
from mtra_opt.user_objects.instance import Instance
from mtra_opt.user_objects.schedule import Schedule, Sitting

# Whole speeds stay plain integers, which are quicker.
Speed = Rational | int


class Eater(Sitting):
    __slots__ = ("pick", "speed")

    def __init__(self, agent: int, pick: Picker, speed: Speed, mark: int) -> None:
        self.agent, self.bundles, self.marks, self.pick, self.speed = agent, [], [mark], pick, speed


_SPEED = attrgetter("speed")


class Eating:
    """At time t, what is left under limit k is `_reserve[k] - _rate[k] * t`. Minimums are not watched."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        market = instance.market
        supply = [limit.bound for limit in market.limits] if market.quotas else market.supply
        self.available = [1] * len(market.items)
        self._open = [1] * len(supply) if market.quotas else self.available
        self._limits_in = cache(self._maximums_in) if market.quotas else None
        self.times = [Rational(0)]
        self.eaters: list[Eater] = []
        self._standing: list[Eater] = []
        self._eating: dict[Bundle, list[Eater]] = {}
        self._bundles_with: list[list[Bundle]] = [[] for _ in supply]
        self._ran_out: list[tuple[int, int]] = []
        self._reserve = list(map(Rational, supply))
        self._rate: list[Speed] = [0] * len(supply)
        self._rate_change: dict[int, Speed] = defaultdict(int)
        self._due: list[Rational | None] = [None] * len(supply)
        self._queue: list[tuple[float, Rational, int]] = []
        self._last_moment = Rational(max(len(market.types), len(instance.tiers)))
        self._all_served = True
        for limit in [limit for limit, bound in enumerate(supply) if not bound]:
            self._close(limit)

    def _maximums_in(self, bundle: Bundle) -> list[int]:
        market = self.instance.market
        return [limit for item in bundle for limit in market.limits_of[item] if market.limits[limit].sign > 0]

    def _close(self, limit: int) -> None:
        self._open[limit] = 0
        if self._limits_in:
            for item in self.instance.market.limits[limit].items:
                self.available[item] = 0
        self._ran_out.append((len(self.times) - 1, limit))
        self._finish(self._bundles_with[limit])

    def add(self, agent: int, pick: Picker, speed: Speed = 1) -> Eater:
        self.eaters.append(eater := Eater(agent, pick, speed, len(self.times) - 1))
        self._standing.append(eater)
        return eater

    def set_speed(self, eater: Eater, speed: Speed) -> None:
        self._serve()
        for item in eater.pick(0) or ():
            self._rate_change[item] += speed - eater.speed
        eater.speed = speed

    def eat_until(self, end: Rational | int) -> None:
        queue, due, end = self._queue, self._due, Rational(end)
        while self.times[-1] < end:
            checkpoint()
            self._serve()
            self._apply_rate_changes()
            while queue and due[queue[0][2]] is not queue[0][1]:
                heappop(queue)
            self.times.append(now := min(queue[0][1], end) if queue else end)
            while queue and queue[0][1] == now:
                _, time, limit = heappop(queue)
                if due[limit] is time:
                    self._close(limit)
            announce("Eating", len(self._ran_out), len(due))

    def clear(self) -> bool:
        """Everyone stops eating. Returns whether all had something to eat until now."""
        self._finish(list(self._eating))
        # The eaters live on in the schedule, which should not keep their pickers.
        while self._standing:
            del self._standing.pop().pick
        return self._all_served

    def _finish(self, bundles: Iterable[Bundle]) -> None:
        mark = len(self.times) - 1
        for bundle in bundles:
            if eaters := self._eating.pop(bundle, None):
                speed: Speed = 0
                for eater in eaters:
                    speed += eater.speed
                    eater.bundles.append(bundle)
                    eater.marks.append(mark)
                for limit in self._limits_in(bundle) if self._limits_in else bundle:
                    self._rate_change[limit] -= speed
                self._standing += eaters

    def _serve(self) -> None:
        """Those who pick the same bundle are handled together, which matters when preferences are alike."""
        picked: dict[Bundle | None, list[Eater]] = defaultdict(list)
        for eater in self._standing:
            picked[eater.pick(0)].append(eater)
        self._standing = []
        eating, change = self._eating, self._rate_change
        for bundle, group in picked.items():
            if bundle is None:
                self._all_served = False
                continue
            speed = group[0].speed if len(group) == 1 else sum(map(_SPEED, group))
            limits = self._limits_in(bundle) if self._limits_in else bundle
            for limit in limits:
                change[limit] += speed
            if bundle in eating:
                eating[bundle] += group
            else:
                eating[bundle] = group
                for limit in limits:
                    self._bundles_with[limit].append(bundle)

    def _apply_rate_changes(self) -> None:
        now, reserve, rate, due = self.times[-1], self._reserve, self._rate, self._due
        for limit, change in self._rate_change.items():
            if change and self._open[limit]:
                reserve[limit] += now if change == 1 else change * now
                rate[limit] += change
                time = due[limit] = reserve[limit] / rate[limit] if rate[limit] else None
                # Rounding keeps the order, so the float only spares exact comparisons; a tie falls to them.
                if time is not None and time <= self._last_moment:
                    heappush(self._queue, (float(time), time, limit))
        self._rate_change.clear()

    def _clock(self) -> tuple[list[int], int]:
        """The times as whole numbers over one denominator."""
        unit = mpz(1)
        for time in reversed(self.times):
            if unit % time.denominator:
                unit = lcm(unit, time.denominator)
        return [int(unit // time.denominator * time.numerator) for time in self.times], int(unit)

    def schedule(self, clock: tuple[list[int], int] | None = None) -> Schedule:
        items = [(mark, limit) for mark, limit in self._ran_out if limit < len(self.available)]
        return Schedule(self.instance, *(clock or self._clock()), self.eaters, items)

    def price_steps(self) -> list[PriceStep]:
        """The limits that are reached at one moment each cost 1. Tier k eats from time k."""
        steps = []
        for mark, reached in groupby(self._ran_out, key=itemgetter(0)):
            tier = max(0, math.ceil(self.times[mark]) - 1)
            steps.append(PriceStep(int(tier), self.times[mark] - tier, {limit: 1 for _, limit in reached}))
        return steps

    def outcome(self, by_type: bool = False) -> Assignment:
        """The assignment when all ate at speed 1: whole bundles or, if `by_type`, single items."""
        moments, unit = clock = self._clock()
        instance, market = self.instance, self.instance.market
        # Where meals far outnumber moments, many have the same start and end, and they share one number.
        crowded = sum(len(eater.bundles) for eater in self.eaters) > 30 * len(moments)
        duration = cache(lambda start, end: moments[end] - moments[start])

        def amounts(eater: Eater) -> Iterable[int]:
            if crowded:
                return map(duration, eater.marks, eater.marks[1:])
            return [moments[end] - moments[start] for start, end in pairwise(eater.marks)]

        def row(eater: Eater) -> Row:
            preference = instance.preferences[eater.agent]
            if moments[-1] == unit:
                return TimedRow(preference, eater.bundles, eater.marks[1:], moments)
            return ListedRow(preference, dict(zip(eater.bundles, amounts(eater), strict=True)))

        if by_type:
            weights: Sequence[list[dict[int, int]]] = [[{} for _ in market.types] for _ in instance.agents]
            for eater in self.eaters:
                items = list(map(itemgetter(0), eater.bundles))
                weights[eater.agent][market.type_of[items[0]]] = dict(zip(items, amounts(eater), strict=True))
            assignment = Assignment.product(instance, Marginals(weights, unit))
        else:
            assignment = Assignment(instance, list(map(row, sorted(self.eaters, key=attrgetter("agent")))), unit)
        assignment.schedule = self.schedule(clock)
        return assignment
