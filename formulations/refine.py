"""From a solver's floats to the exact vertex that they approximate, checked in whole numbers."""

from collections.abc import Mapping, Sequence

from formulations.programs import Estimate, ExactLP, Optimum, Vector
from formulations.simplex import matrix_of

ZERO = 1e-10
_TIGHT = 1e-8


def exact_point(lp: ExactLP, estimate: Estimate) -> Vector | None:
    """A feasible point with the estimate's support and tight rows, if there is one."""
    support = [c for c, value in enumerate(estimate.x) if value > ZERO]
    scale = max(lp.limits) or 1
    slack = {r: lp.limits[r] / scale for c in support for r in lp.columns[c]}
    for c in support:
        for r, coefficient in lp.columns[c].items():
            slack[r] -= coefficient * estimate.x[c]
    equations: dict[int, dict[int, int]] = {r: {} for r, left in slack.items() if left < _TIGHT}
    for c in support:
        for r, coefficient in lp.columns[c].items():
            if r in equations:
                equations[r][c] = coefficient
    x = solve_equations(list(equations.values()), [lp.limits[r] for r in equations], support, len(lp.columns))
    if x is None:
        return None
    left = {r: lp.limits[r] * x.denominator for r in slack}
    for c in support:
        for r, coefficient in lp.columns[c].items():
            left[r] -= coefficient * x.numerators[c]
    return x if min(left.values(), default=0) >= 0 else None


def exact_optimum(lp: ExactLP, estimate: Estimate) -> Optimum | None:
    """Feasible primal and dual points of equal value, which prove each other optimal."""
    x = exact_point(lp, estimate)
    if x is None or len(estimate.y) != len(lp.limits):
        return None
    priced = list(zip(lp.columns, lp.gains, strict=True))
    tight = [(a, gain) for a, gain in priced if sum(v * estimate.y[r] for r, v in a.items()) - gain < _TIGHT]
    support = [r for r, value in enumerate(estimate.y) if value > ZERO]
    y = solve_equations([a for a, _ in tight], [gain for _, gain in tight], support, len(lp.limits))
    if y is None or any(sum(v * y.numerators[r] for r, v in a.items()) < gain * y.denominator for a, gain in priced):
        return None
    return Optimum(x, y) if dot(lp.gains, x) * y.denominator == dot(lp.limits, y) * x.denominator else None


def dot(coefficients: Sequence[int], vector: Vector) -> int:
    """The product, times the vector's denominator."""
    return sum(a * b for a, b in zip(coefficients, vector.numerators, strict=True))


def solve_equations(
    equations: Sequence[Mapping[int, int]], sums: Sequence[int], unknowns: list[int], size: int
) -> Vector | None:
    """A non-negative solution that is zero outside `unknowns`, if elimination gives one."""
    place = {unknown: c for c, unknown in enumerate(unknowns)}
    rows = (
        {place[u]: a for u, a in equation.items() if u in place} | {len(place): total}
        for equation, total in zip(equations, sums, strict=True)
    )
    distinct = [dict(row) for row in dict.fromkeys(tuple(row.items()) for row in rows)]
    if not distinct:
        return Vector([0] * size, 1)
    reduced, denominator, rank = matrix_of(distinct, len(place) + 1).transpose().rref()
    sign, numerators, c = (1 if denominator > 0 else -1), [0] * size, 0
    for r in range(rank):
        while reduced[r, c] == 0:
            c += 1
        if c == len(place):
            return None
        numerators[unknowns[c]] = sign * int(reduced[r, len(place)])
    return Vector(numerators, sign * int(denominator)) if min(numerators, default=0) >= 0 else None
