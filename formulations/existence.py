"""Is there an assignment that meets some linear conditions? The LP at each node of the existence search.

A column is a discrete assignment if a lottery is required, and otherwise one (agent, bundle) pair. Constants are
multiplied by the total weight, so the conditions describe a cone, and with Σ weight ≤ 1 the LP maximises
- the agents' Borda score, if no condition is strict, which steers towards efficient points;
- otherwise the least slack of the strict conditions, so that no epsilon decides them.
An optimum of 0 means that nothing meets the conditions, and the duals are then the multipliers that show it.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress, permutations
from typing import Any, NamedTuple

import numpy as np

from formulations.engine import Engine
from formulations.programs import Bundle, ExactLP, GaveUp

MAX_COLUMNS = 120_000
_MAX_ENVY_ENTRIES = 300_000_000
_ROWS_AT_ONCE = 16


class Literal(NamedTuple):
    """A linear condition on the shares. `Model.row` defines the kinds."""

    kind: str
    agent: int = 0
    bundle: Bundle = ()
    other: int = 0
    other_bundle: Bundle = ()
    item: int = 0
    negated: bool = False

    @property
    def strict(self) -> bool:
        return (self.kind == "ahead") != self.negated

    def opposite(self) -> "Literal":
        return self._replace(negated=not self.negated)


@dataclass(frozen=True)
class Point:
    """Weights of columns. Divided by `total` they are probabilities, or shares."""

    weights: dict[int, int]
    total: int
    binding: frozenset[Literal]


@dataclass(frozen=True)
class Refutation:
    multipliers: dict[Literal, int]


def count_outcomes(agent_count: int, supplies_by_type: Iterable[Sequence[int]]) -> int:
    """The number of discrete assignments."""
    total = 1
    for supplies in supplies_by_type:
        ways = [1] + [0] * agent_count
        for supply in supplies:
            ways = [sum(ways[n - k] * math.comb(n, k) for k in range(min(n, supply) + 1)) for n in range(len(ways))]
        total *= ways[-1]
    return total


class Model:
    """`envy_free` lists the pairs (j, k) in which j's shares must dominate k's by j's ranking."""

    def __init__(
        self,
        rankings: Sequence[Sequence[Bundle]],
        supply: Sequence[int],
        lottery: bool,
        envy_free: Iterable[tuple[int, int]],
    ) -> None:
        self._rankings, self._supply, self.bundles = rankings, supply, sorted(rankings[0])
        n, count = len(rankings), len(self.bundles)
        self._code = {bundle: code for code, bundle in enumerate(self.bundles)}
        # `columns[c, j]` is the code of j's bundle. The code `count` means that column c gives her nothing.
        self.columns = self._outcomes() if lottery else self._cells()
        self._mass = (self.columns[:, 0] < count).astype(np.int64)
        self._scores = np.zeros((n, count + 1), dtype=np.int64)
        for scores, ranking in zip(self._scores, rankings, strict=True):
            scores[[self._code[bundle] for bundle in ranking]] = np.arange(count, 0, -1)
        self._own = self._scores[np.arange(n), self.columns]
        self._contains = np.zeros((count + 1, len(supply)), dtype=np.int16)
        self._contains[np.arange(count)[:, None], np.array(self.bundles)] = 1
        self._structure = [] if lottery else self._feasibility_rows()
        self._pairs = list(envy_free)
        if len(self._pairs) * count * len(self.columns) > _MAX_ENVY_ENTRIES:
            raise GaveUp("there are too many envy conditions for the existence model")

    def _outcomes(self) -> Any:
        n, items_of = len(self._rankings), [sorted(set(items)) for items in zip(*self.bundles, strict=True)]
        if (total := count_outcomes(n, ([self._supply[o] for o in items] for items in items_of))) > MAX_COLUMNS:
            size = f"{total:,}" if total < 10**15 else "over 10^15"
            raise GaveUp(f"the model would list {size} discrete assignments; its limit is {MAX_COLUMNS:,}")
        codes = np.zeros((1, n), dtype=np.int64)
        for items in items_of:
            ways: list[tuple[int, ...]] = [()]
            for _ in range(n):
                ways = [(*way, k) for way in ways for k, o in enumerate(items) if way.count(k) < self._supply[o]]
            codes = (codes[:, None, :] * len(items) + np.array(ways)[None, :, :]).reshape(-1, n)
        return codes

    def _cells(self) -> Any:
        n, count = len(self._rankings), len(self.bundles)
        if n * count > MAX_COLUMNS // 20:
            raise GaveUp("there are too many bundles for the existence model")
        columns = np.full((n * count, n), count)
        columns[np.arange(n * count), np.repeat(np.arange(n), count)] = np.tile(np.arange(count), n)
        return columns

    def _feasibility_rows(self) -> list[Any]:
        surplus = [(given < len(self.bundles)) - self._mass for given in self.columns.T[1:]]
        left = [-self.row(Literal("used-up", item=item)) for item in range(len(self._supply))]
        return surplus + [-row for row in surplus] + left

    def gives(self, agent: int, bundle: Bundle) -> Any:
        return self.columns[:, agent] == self._code[bundle]

    def cells(self, column: int) -> list[tuple[int, Bundle]]:
        codes = enumerate(self.columns[column].tolist())
        return [(agent, self.bundles[code]) for agent, code in codes if code < len(self.bundles)]

    def _cum(self, judge: int, holder: int, bundle: Bundle) -> Any:
        scores = self._scores[judge]
        return (scores[self.columns[:, holder]] >= scores[self._code[bundle]]).astype(np.int64)

    def row(self, literal: Literal) -> Any:
        """Coefficients whose weighted sum must be at least 0, or above 0 if the literal is strict."""
        kind, agent, bundle, other = literal[:4]
        if kind == "none":
            row = -self.gives(agent, bundle).astype(np.int64)
        elif kind == "used-up":
            row = self._contains[self.columns, literal.item].sum(axis=1) - self._supply[literal.item] * self._mass
        elif kind == "complete":
            row = self._cum(agent, agent, bundle) - self._mass
        elif kind == "no-worse":
            row = self._own[:, agent] - self._scores[agent][self.columns[:, other]]
        elif kind == "no-later":
            row = self._cum(agent, agent, bundle) - self._cum(other, other, literal.other_bundle)
        else:
            row = self._cum(agent, agent, bundle) - self._cum(agent, other, bundle)
        return -row if literal.negated else row

    def dominated_outcomes(self, engine: Engine, most_traders: int) -> Iterable[tuple[int, int]]:
        """Pairs of a discrete assignment and one that dominates it with no more of any item and few changes."""
        usage = self._contains[self.columns].sum(axis=1, dtype=np.int16)
        best_first = np.argsort(-self._own.sum(axis=1), kind="stable")
        kept = np.empty_like(best_first)
        own, count = np.empty_like(self._own), 0
        for column in best_first.tolist():
            engine.checkpoint()
            better = kept[:count][(own[:count] >= self._own[column]).all(axis=1)]
            if len(better):
                better = better[(usage[better] <= usage[column]).all(axis=1)]
                traders = (self.columns[better] != self.columns[column]).sum(axis=1)
                if len(better) and traders.min() <= most_traders:
                    yield column, int(better[traders.argmin()])
                    continue
            kept[count], own[count] = column, self._own[column]
            count += 1

    def solve(
        self, engine: Engine, allowed: Any, assumed: Sequence[Literal], envy_rows: list[Literal]
    ) -> Point | Refutation:
        """Envy conditions enter `envy_rows` only once a point breaks them, and leave it when they do not bind."""
        columns = np.flatnonzero(allowed)
        if not len(columns):
            return Refutation({})
        while True:
            found = self._solve_once(engine, columns, [*assumed, *envy_rows])
            if isinstance(found, Refutation):
                return found
            if not (broken := self._broken_envy_rows(found)):
                envy_rows[:] = [literal for literal in envy_rows if literal in found.binding]
                return found
            envy_rows += broken

    def _solve_once(self, engine: Engine, columns: Any, literals: Sequence[Literal]) -> Point | Refutation:
        strict = [r for r, literal in enumerate(literals) if literal.strict]
        rows = [*map(self.row, literals), *self._structure, self._mass, -self._mass]
        matrix = (-np.array(rows)[:, columns].T).tolist()
        lp = ExactLP([0] * (len(rows) - 1) + [1])
        gains = [0] * len(columns) if strict else self._own[columns].sum(axis=1).tolist()
        for column, gain in zip(matrix, gains, strict=True):
            lp.add({r: a for r, a in enumerate(column) if a}, gain)
        if strict:
            lp.add(dict.fromkeys([*strict, len(rows) - 2], 1), gain=1)
        optimum = engine.optimum(lp)
        x, y = optimum.x.numerators, optimum.y.numerators[: len(literals)]
        if any(gain and value for gain, value in zip(lp.gains, x, strict=True)):
            weights = {column: weight for column, weight in zip(columns.tolist(), x, strict=False) if weight}
            total = sum(weight for column, weight in weights.items() if self._mass[column])
            return Point(weights, total, frozenset(compress(literals, y)))
        common = math.gcd(*y)
        return Refutation({literal: times // common for literal, times in zip(literals, y, strict=True) if times})

    def _broken_envy_rows(self, point: Point) -> list[Literal]:
        shares = [[0] * (len(self.bundles) + 1) for _ in self._rankings]
        for column, weight in point.weights.items():
            for row, code in zip(shares, self.columns[column].tolist(), strict=True):
                row[code] += weight
        broken = []
        for agent, other in self._pairs:
            lead, worst = 0, (0, self.bundles[0])
            for bundle in self._rankings[agent]:
                lead += shares[agent][self._code[bundle]] - shares[other][self._code[bundle]]
                if lead < worst[0]:
                    worst = lead, bundle
            if worst[0] < 0:
                broken.append((worst[0], Literal("no-envy", agent, worst[1], other)))
        return [literal for _, literal in sorted(broken)[:_ROWS_AT_ONCE]]


def envy_free_pairs(rankings: Sequence[Sequence[Bundle]], everyone: bool, equals: bool) -> list[tuple[int, int]]:
    """Agents who rank alike get the same shares exactly when neither envies the other."""
    pairs = permutations(range(len(rankings)), 2)
    return [(j, k) for j, k in pairs if everyone or (equals and rankings[j] == rankings[k])]
