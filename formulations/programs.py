"""The two shapes in which a model is written, independent of any solver."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

Bundle = tuple[int, ...]


class GaveUp(Exception):
    """A model is too large, or a search ended without an exact answer."""


@dataclass
class Program:
    """Maximise a linear objective over non-negative variables, some of them whole. Floats: for search only."""

    objective: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    whole: list[bool] = field(default_factory=list)
    rows: list[tuple[Mapping[int, float], float, float]] = field(default_factory=list)

    def variable(self, upper: float = math.inf, gain: float = 0, whole: bool = False) -> int:
        self.objective.append(gain)
        self.upper.append(upper)
        self.whole.append(whole)
        return len(self.upper) - 1

    def binary(self, gain: float = 0) -> int:
        return self.variable(1, gain, whole=True)

    def require(self, terms: Iterable[tuple[int, float]], low: float = -math.inf, high: float = math.inf) -> None:
        row: dict[int, float] = {}
        for variable, coefficient in terms:
            row[variable] = row.get(variable, 0) + coefficient
        self.rows.append((row, low, high))


@dataclass(frozen=True)
class Estimate:
    """What a solver returned: values, and for an LP the rows' duals. Nothing may be concluded from it."""

    x: list[float]
    y: list[float]


@dataclass
class ExactLP:
    """Maximise gains·x subject to Ax ≤ limits and x ≥ 0, in whole numbers.

    No limit is negative and every model bounds its objective, so there is always an optimum. Both answers to
    a question are then read from a primal or a dual solution, never from a solver's status.
    """

    limits: list[int]
    columns: list[Mapping[int, int]] = field(default_factory=list)
    gains: list[int] = field(default_factory=list)

    def add(self, column: Mapping[int, int], gain: int = 0) -> int:
        self.columns.append(column)
        self.gains.append(gain)
        return len(self.gains) - 1

    def in_floats(self) -> Program:
        """The same LP with the largest limit scaled to 1, which scales x and leaves the duals alone."""
        scale = max(self.limits) or 1
        rows: list[dict[int, float]] = [{} for _ in self.limits]
        for c, column in enumerate(self.columns):
            for r, coefficient in column.items():
                if coefficient:
                    rows[r][c] = coefficient
        bounded = zip(rows, self.limits, strict=True)
        count = len(self.gains)
        return Program(
            list(self.gains), [math.inf] * count, [False] * count, [(row, -math.inf, b / scale) for row, b in bounded]
        )


@dataclass(frozen=True)
class Vector:
    """Rationals as numerators over one positive denominator."""

    numerators: list[int]
    denominator: int


@dataclass(frozen=True)
class Optimum:
    x: Vector
    y: Vector
