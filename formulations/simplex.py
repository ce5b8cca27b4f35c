"""An exact revised simplex method on whole numbers, for small LPs and for when floats fail."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from formulations.programs import ExactLP, GaveUp, Optimum, Vector

MAX_ROWS = 1500
MAX_ENTRIES = 8_000_000


def _matrix(*arguments: Any) -> Any:
    """FLINT loads on first use. The page does without it."""
    from flint import fmpz_mat

    return fmpz_mat(*arguments)


def matrix_of(columns: Sequence[Mapping[int, int]], height: int) -> Any:
    if height * len(columns) > MAX_ENTRIES:
        raise GaveUp(f"an LP of {height:,} rows and {len(columns):,} columns is too large to solve exactly")
    matrix = _matrix(height, len(columns))
    for c, column in enumerate(columns):
        for r, coefficient in column.items():
            matrix[r, c] = coefficient
    return matrix


class Simplex:
    """Solves the LP, and resumes from its basis after columns are added to it.

    `_state` is the basis inverse beside the basic values and a perturbation, above a row of duals, all
    multiplied by the basis determinant. Pivots are deterministic, as draws must be repeatable.
    """

    def __init__(self, lp: ExactLP, checkpoint: Callable[[], object]) -> None:
        m = len(lp.limits)
        if m > MAX_ROWS:
            raise GaveUp(f"an LP of {m:,} rows is too large to solve exactly")
        self._lp, self._checkpoint, self._m = lp, checkpoint, m
        self._state = _matrix(m + 1, m + 2)
        for r, limit in enumerate(lp.limits):
            self._state[r, r] = 1
            self._state[r, m] = limit
            self._state[r, m + 1] = 1000 + r * 7919 % 1009
        self._determinant: Any = 1
        self._basis: list[int | None] = [None] * m

    def optimum(self, among: Sequence[int] | None = None) -> Optimum:
        """The optimum over all columns, or over the basic ones and those in `among`."""
        lp, m = self._lp, self._m
        offered = range(len(lp.columns)) if among is None else among
        # With the gains below the columns, one product gives every reduced cost.
        matrix = matrix_of([{**lp.columns[c], m: -lp.gains[c]} for c in offered], m + 2)
        while True:
            self._checkpoint()
            duals = self._row(m)
            slack_costs = duals.entries()[:m]
            duals[0, m], duals[0, m + 1] = self._determinant, 0
            costs = (duals * matrix).entries() + slack_costs
            if (lowest := min(costs)) >= 0:
                break
            entering = costs.index(lowest)
            variable = offered[entering] if entering < len(offered) else None
            column = {entering - len(offered): 1} if variable is None else lp.columns[variable]
            self._pivot(variable, column, lowest)
        x = [0] * len(lp.columns)
        for r, variable in enumerate(self._basis):
            if variable is not None:
                x[variable] = int(self._state[r, m])
        return Optimum(Vector(x, int(self._determinant)), Vector(list(map(int, slack_costs)), int(self._determinant)))

    def _row(self, r: int) -> Any:
        state = self._state
        return _matrix(1, self._m + 2, [state[r, c] for c in range(self._m + 2)])

    def _pivot(self, variable: int | None, column: Mapping[int, int], cost: Any) -> None:
        m, state = self._m, self._state
        direction = state * matrix_of([column], m + 2)
        rates = direction.entries()
        tied = [r for r in range(m) if rates[r] > 0]
        # The lexicographic ratio test cannot cycle, whichever column enters.
        for c in (m, m + 1, *range(m)):
            values = {r: state[r, c] for r in tied}
            best = tied[0]
            for r in tied:
                if values[r] * rates[best] < values[best] * rates[r]:
                    best = r
            tied = [r for r in tied if values[r] * rates[best] == values[best] * rates[r]]
            if len(tied) == 1:
                break
        pivot = rates[best]
        direction[m, 0], direction[best, 0] = cost, pivot - self._determinant
        self._state = (state * pivot - direction * self._row(best)) / self._determinant
        self._determinant, self._basis[best] = pivot, variable
