"""Simultaneous eating, driven by events: only the eaters of an item that runs out do any work.

It finds the closing times and keeps no meal, as those follow from them. Times are whole numbers over a common
denominator, which grows by a small factor from one moment to the next, so no gcd of two long numbers is needed.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from heapq import heappop, heappush
from typing import cast

from gmpy2 import mpz

from mtra_opt.base.budget import announce, checkpoint
from mtra_opt.base.numbers import Rational
from mtra_opt.model.closing_times import ClosingTimes, Eats, courses_of
from mtra_opt.model.lexicographic import Lexicographic
from mtra_opt.model.market import Bundle
from mtra_opt.model.preference import Preference
from mtra_opt.user_objects.assignment import Assignment
from mtra_opt.user_objects.instance import Instance
from mtra_opt.user_objects.schedule import Schedule

# A bundle, or a single item, which is quicker.
Food = Bundle | int
# It goes down her list, and may leave out what is no longer available.
Eater = Iterator[Food]

_KEY_BITS = 56


class Eating:
    """At time t, `_reserve[k] / _over[k] - _rate[k] * t` is left under limit k. Minimums are not watched.

    All eat at speed 1, unless `speeds` has each eater's, as a whole number over `scale`.
    """

    def __init__(self, instance: Instance, eats: Eats, scale: int = 1) -> None:
        self.instance, self._eats = instance, eats
        market = instance.market
        bounds = [limit.bound for limit in market.limits] if market.quotas else market.supply
        self.available = [1] * len(market.items)
        self.speeds: dict[Eater, int] = {}
        self._now, self._unit = mpz(0), mpz(1)
        # Each moment over the denominator of its own time, and the factor by which that grew.
        self._moments = [(self._now, 1)]
        self._standing: list[Eater] = []
        self._eating: dict[Food, list[Eater]] = {}
        # None for each closed item. While eaters are served, what they pick comes after those.
        self._picked: dict[Food, list[Eater] | None] = defaultdict(list)
        self._limits_in: dict[Food, Sequence[int]] = {}
        self._food_under: list[list[Food]] = [[] for _ in bounds]
        self._closed_at: dict[int, int] = {}
        self._reserve, self._over = [bound * scale for bound in bounds], [self._unit] * len(bounds)
        self._rate = [0] * len(bounds)
        self._rate_change: dict[int, int] = defaultdict(int)
        # The leading bits of the time at which each limit will be reached. An entry of the queue without them is stale.
        self._due = [-1] * len(bounds)
        self._queue: list[tuple[int, int]] = []
        self._all_served = True
        for limit in [limit for limit, bound in enumerate(bounds) if not bound]:
            self._close(limit)

    def add(self, preference: Preference) -> Eater:
        if isinstance(preference, Lexicographic) and len(preference.orders) == 1 and not preference.market.forbidden:
            return self.add_order(preference.orders[0])
        eater: Eater = iter(partial(preference.picker(self.available), 0), None)
        self._standing.append(eater)
        return eater

    def add_order(self, order: Sequence[int]) -> Eater:
        self._standing.append(eater := iter(order))
        return eater

    def set_speed(self, eater: Eater, best: Bundle, speed: int) -> None:
        """`best` is her best available bundle."""
        self._serve()
        for item in best:
            self._rate_change[item] += speed - self.speeds[eater]
        self.speeds[eater] = speed

    def eat_until(self, end: Rational | int) -> None:
        while self._now * end.denominator < end.numerator * self._unit:
            checkpoint()
            self._serve()
            self._apply_rate_changes()
            numerator, divisor, reached = self._next_moment(end)
            growth = divisor // (common := math.gcd(numerator % divisor, divisor))
            self._now, self._unit = numerator // common, self._unit * growth
            self._moments.append((self._now, growth))
            for limit in reached:
                self._close(limit)
            announce("Eating", len(self._closed_at), len(self._due))

    def _next_moment(self, end: Rational | int) -> tuple[int, int, list[int]]:
        """Its numerator, over the unit times a divisor; that divisor; and the limits that are then reached."""
        queue, due, unit = self._queue, self._due, self._unit
        while queue and due[queue[0][1]] != queue[0][0]:
            heappop(queue)
        numerator, divisor, reached = end.numerator * unit, end.denominator, list[int]()
        # Rounding down keeps the order, so only times with the same leading bits need be compared in full.
        first, candidates = queue[0][0] if queue else None, set()
        while queue and queue[0][0] == first:
            candidates.add(heappop(queue)[1])
        waiting = [limit for limit in sorted(candidates) if due[limit] == first]
        for limit in waiting:
            reserve, rate = self._reserve[limit] * (unit // self._over[limit]), self._rate[limit]
            if (later := reserve * divisor - numerator * rate) < 0:
                numerator, divisor, reached = reserve, rate, [limit]
            elif later == 0:
                reached.append(limit)
        for limit in set(waiting).difference(reached):
            heappush(queue, (due[limit], limit))
        return numerator, divisor, reached

    def clear(self) -> bool:
        """Everyone stops eating. Returns whether all had something to eat until now."""
        self._finish(list(self._eating))
        self._standing = []
        return self._all_served

    def _close(self, limit: int) -> None:
        self._closed_at[limit], self._due[limit] = len(self._moments) - 1, -1
        for item in self._items_under(limit):
            self.available[item], self._picked[item] = 0, None
        self._finish(self._food_under[limit])

    def _finish(self, foods: Iterable[Food]) -> None:
        for food in foods:
            if eaters := self._eating.pop(food, None):
                speed = self._speed_of(eaters)
                for limit in self._limits_in.pop(food):
                    self._rate_change[limit] -= speed
                self._standing += eaters

    def _serve(self) -> None:
        """Those who pick the same are handled together, which matters when preferences are alike."""
        picked, closed = self._picked, len(self._picked)
        for eater in self._standing:
            for food in eater:
                if (eaters := picked[food]) is not None:
                    eaters.append(eater)
                    break
            else:
                self._all_served = False
        self._standing = []
        while len(picked) > closed:
            food, eaters = cast("tuple[Food, list[Eater]]", picked.popitem())
            if food in self._eating:
                self._eating[food] += eaters
            else:
                self._eating[food], self._limits_in[food] = eaters, self._maximums_in(food)
                for limit in self._limits_in[food]:
                    self._food_under[limit].append(food)
            speed = self._speed_of(eaters)
            for limit in self._limits_in[food]:
                self._rate_change[limit] += speed

    def _speed_of(self, eaters: Sequence[Eater]) -> int:
        return sum(map(self.speeds.__getitem__, eaters)) if self.speeds else len(eaters)

    def _items_under(self, limit: int) -> Sequence[int]:
        return (limit,) if limit < len(self.available) else self.instance.market.limits[limit].items

    def _maximums_in(self, food: Food) -> Sequence[int]:
        market, items = self.instance.market, (food,) if isinstance(food, int) else food
        if not market.quotas:
            return items
        return [limit for item in items for limit in market.limits_of[item] if market.limits[limit].sign > 0]

    def _apply_rate_changes(self) -> None:
        now, unit, reserves, over = self._now, self._unit, self._reserve, self._over
        for limit, change in self._rate_change.items():
            if change and limit not in self._closed_at:
                reserve = reserves[limit] = reserves[limit] * (unit // over[limit]) + change * now
                rate = self._rate[limit] = self._rate[limit] + change
                over[limit] = unit
                due = self._due[limit] = int((reserve << _KEY_BITS) // (unit * rate)) if rate else -1
                if rate:
                    heappush(self._queue, (due, limit))
        self._rate_change.clear()

    def closing_times(self) -> ClosingTimes:
        moments, factor = [], mpz(1)
        for numerator, growth in reversed(self._moments):
            moments.append(int(numerator * factor))
            factor *= growth
        level = [len(moments)] * len(self.available)
        for limit, mark in reversed(self._closed_at.items()):
            for item in self._items_under(limit):
                level[item] = mark
        return ClosingTimes(self._eats, moments[::-1], int(self._unit), level)

    def schedule(self, times: ClosingTimes) -> Schedule:
        ran_out = [(mark, limit) for limit, mark in self._closed_at.items() if limit < len(self.available)]
        return Schedule(self.instance, times, ran_out)

    def outcome(self) -> Assignment:
        """The assignment when all ate at speed 1."""
        assignment = Assignment.eaten(self.instance, times := self.closing_times())
        assignment.schedule = self.schedule(times)
        if self._eats == "bundles":
            assignment.origin.reached = times, self._closed_at
        return assignment


def eaten_by_type(instance: Instance, eats: Eats) -> Assignment:
    """The outcome when everyone eats single items, which needs strict and complete orders."""
    process, turns = Eating(instance, eats), defaultdict(list)
    for preference in instance.preferences:
        for order, turn in courses_of(preference, eats):
            turns[turn].append(order)
    for turn in range(len(turns)):
        for order in turns[turn]:
            process.add_order(order)
        process.eat_until(turn + 1)
        process.clear()
    return process.outcome()
