"""Finding deadlines at which demand meets supply, for one type.

All start at the largest need, and each moves against its item's excess demand (tâtonnement). Those who like two items
equally flee to the later one, so such items must move as a *block* with one deadline. A block splits where a maximum
flow shows that a part of it is wanted more, and blocks that would pass each other merge. Demand is piecewise linear, so
near the end one Newton step is exact. There are no floats, and every machine takes the same steps. Draws depend on
them.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import groupby
from math import lcm
from typing import NamedTuple

from mtra_opt.base.budget import announce, checkpoint
from mtra_opt.base.numbers import ZERO, Rational
from mtra_opt.mechanisms.leximin.network import Flow
from mtra_opt.verifier.deadlines import meals

MOST_SWEEPS = 600
_ONE = 2**32
# An item's deadline moves by its excess over its inertia, which counts in this unit.
_INERTIA = 16
_SWEEPS_BETWEEN_TRIES = 8


class Eater(NamedTuple):
    classes: Sequence[Sequence[int]]
    need: int


class Meal(NamedTuple):
    agent: int
    items: list[int]
    amount: int


class Equilibrium(NamedTuple):
    deadlines: dict[int, Rational]
    shares: list[dict[int, Rational]]


class Search:
    """Every supply is positive, and lists have only those items. Of the `unlimited` ones she may have more than 1."""

    def __init__(
        self, eaters: Sequence[Eater], supply: Mapping[int, Rational], unlimited: Collection[int], end: int
    ) -> None:
        self._eaters, self._supply, self._unlimited, self._end = eaters, supply, unlimited, end

    def run(self) -> Equilibrium | None:
        """None if the deadlines do not settle."""
        supply = {item: int(amount * _ONE) for item, amount in self._supply.items()}
        time, direction = dict.fromkeys(supply, self._end * _ONE), dict.fromkeys(supply, 0)
        inertia = {item: 4 * _INERTIA * (amount // _ONE + 1) for item, amount in supply.items()}
        for sweep in range(MOST_SWEEPS):
            announce(f"Moving the deadlines: sweep {sweep + 1}")
            if sweep % _SWEEPS_BETWEEN_TRIES == 0 and (found := self._finished(time)):
                return found
            eaten, moved = self._meals(time, _ONE), []
            for now, block in self._blocks(time):
                for part, excess in self._parts(block, eaten[now], supply, inertia):
                    moved.append((part, now - excess * _INERTIA // sum(map(inertia.__getitem__, part))))
            for block, wanted in _in_order(moved, inertia):
                for item in block:
                    new = min(max(wanted, time[item] // 2 + 1), self._end * _ONE)
                    turned, direction[item] = direction[item] * (new - time[item]) < 0, new - time[item]
                    inertia[item] = inertia[item] * 3 // 2 if turned else max(_INERTIA // 2, inertia[item] * 7 // 8)
                    time[item] = new
        return None

    @staticmethod
    def _blocks(time: Mapping[int, int]) -> list[tuple[int, list[int]]]:
        """The earliest first."""
        return [(now, list(items)) for now, items in groupby(sorted(time, key=time.__getitem__), time.__getitem__)]

    def _meals(self, time: Mapping[int, int], one: int) -> dict[int, list[Meal]]:
        """By deadline."""
        eaten = defaultdict(list)
        for agent, (classes, need) in enumerate(self._eaters):
            checkpoint()
            for items, amount in meals(classes, need * one, time, one, self._unlimited, [(0, self._end * one)]):
                eaten[time[items[0]]].append(Meal(agent, items, amount))
        return eaten

    def _most(self, item: int, one: int) -> int:
        return one * self._end if item in self._unlimited else one

    def _spread(self, eaten: Sequence[Meal], room: Mapping[int, int], one: int) -> tuple[Flow, dict[int, int]]:
        """A network from the meals, which are its first nodes, to the items; and each item's node."""
        flow, node = Flow(len(eaten) + len(room)), {item: len(eaten) + k for k, item in enumerate(room)}
        flow.excess = [*(meal.amount for meal in eaten), *(-amount for amount in room.values())]
        for k, meal in enumerate(eaten):
            for item in meal.items:
                flow.add_arc(k, node[item], 0, self._most(item, one))
        return flow, node

    def _parts(
        self, block: list[int], eaten: Sequence[Meal], supply: Mapping[int, int], inertia: Mapping[int, int]
    ) -> Iterator[tuple[list[int], int]]:
        """The parts that move at one speed, each with its excess, the most wanted first."""
        excess = sum(meal.amount for meal in eaten) - sum(map(supply.__getitem__, block))
        wanted: set[int] = set()
        if block[1:]:
            total = sum(map(inertia.__getitem__, block))
            flow, node = self._spread(eaten, {o: supply[o] - (-excess * inertia[o] // total) for o in block}, _ONE)
            reached = flow.stranded()
            wanted = {item for item in block if node[item] in reached}
        if not 0 < len(wanted) < len(block):
            yield block, excess
            return
        early, late = list[Meal](), list[Meal]()
        for agent, items, amount in eaten:
            others = [item for item in items if item not in wanted]
            elsewhere = min(amount, sum(self._most(item, _ONE) for item in others))
            if elsewhere:
                late.append(Meal(agent, others, elsewhere))
            if elsewhere < amount:
                early.append(Meal(agent, [item for item in items if item in wanted], amount - elsewhere))
        yield from self._parts([item for item in block if item in wanted], early, supply, inertia)
        yield from self._parts([item for item in block if item not in wanted], late, supply, inertia)

    def _finished(self, time: Mapping[int, int]) -> Equilibrium | None:
        if (deadlines := self._newton_step(time)) is None or not all(0 < t <= self._end for t in deadlines.values()):
            return None
        one = lcm(*(int(number.denominator) for number in (*deadlines.values(), *self._supply.values())))
        time = {item: int(deadline * one) for item, deadline in deadlines.items()}
        eaten, shares = self._meals(time, one), [dict[int, Rational]() for _ in self._eaters]
        for now, block in self._blocks(time):
            flow, node = self._spread(eaten[now], {item: int(self._supply[item] * one) for item in block}, one)
            if (now < self._end * one and sum(flow.excess) != 0) or flow.stranded():
                return None
            for k, (agent, items, _) in enumerate(eaten[now]):
                shares[agent] |= {o: Rational(part, one) for o in items if (part := flow.residual[node[o]][k])}
        return Equilibrium(deadlines, shares)

    def _newton_step(self, time: Mapping[int, int]) -> dict[int, Rational] | None:
        """The deadlines at which each early block is used up, if demand goes on as it does here.

        Eating only adds, subtracts and compares. So if each block's deadline gets a 1 in a field of its own, far
        below the unit, the fields of a demand hold its slopes.
        """
        early = [(now, block) for now, block in self._blocks(time) if now < self._end * _ONE]
        width = (4 * len(self._eaters)).bit_length() + 8
        shift, half = width * (len(early) + 1), 1 << width - 1
        marked = {item: now << shift for item, now in time.items()}
        for k, (_, block) in enumerate(early):
            marked.update((item, marked[item] + (1 << width * k)) for item in block)
        eaten, equations = self._meals(marked, _ONE << shift), []
        for _, block in early:
            demand, slopes = sum(meal.amount for meal in eaten[marked[block[0]]]), {}
            for k in range(len(early) + 1):
                demand, slope = divmod(demand + half, 2 * half)
                if slope != half:
                    slopes[k] = Rational(slope - half)
            equations.append((slopes, sum(map(self._supply.__getitem__, block)) - Rational(demand, _ONE)))
        if (changes := _solution(equations)) is None:
            return None
        change = {item: changes.get(k, ZERO) for k, (_, block) in enumerate(early) for item in block}
        return {item: Rational(now, _ONE) + change.get(item, ZERO) for item, now in time.items()}


def _in_order(moved: list[tuple[list[int], int]], inertia: Mapping[int, int]) -> Iterator[tuple[list[int], int]]:
    """Pool adjacent violators: blocks that would change places meet at their weighted mean."""
    pools: list[tuple[list[int], int, int]] = []
    for block, time in moved:
        weight = sum(map(inertia.__getitem__, block))
        while pools and pools[-1][1] >= time:
            other, other_time, other_weight = pools.pop()
            time = (time * weight + other_time * other_weight) // (weight + other_weight)
            block, weight = other + block, weight + other_weight
        pools.append((block, time, weight))
    return ((block, time) for block, time, _ in pools)


def _solution(equations: list[tuple[dict[int, Rational], Rational]]) -> dict[int, Rational] | None:
    """Gaussian elimination on sparse rows. A free variable is 0."""
    if any(value and not row for row, value in equations):
        return None
    pivots: list[tuple[int, dict[int, Rational], Rational]] = []
    for row, value in sorted(equations, key=lambda equation: len(equation[0])):
        checkpoint()
        for variable, other, other_value in pivots:
            if factor := row.pop(variable, None):
                row.update((k, row.get(k, ZERO) - factor * times) for k, times in other.items())
                value -= factor * other_value
        if row := {k: times for k, times in row.items() if times}:
            lead = row.pop(variable := min(row))
            pivots.append((variable, {k: times / lead for k, times in row.items()}, value / lead))
        elif value:
            return None
    solution: dict[int, Rational] = {}
    for variable, row, value in reversed(pivots):
        solution[variable] = value - sum(times * solution.get(k, ZERO) for k, times in row.items())
    return solution
