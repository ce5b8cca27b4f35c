"""A floating-point simplex for the decomposition LP that takes the same steps on every machine.

A solver's vertex changes with its version and the processor, but a published draw must not. This uses only
element-wise IEEE 754 operations, which are correctly rounded everywhere: no matrix product, and no sum of floats whose
order a library may choose. Its result is only a start for exact arithmetic.
"""

from collections.abc import Callable, Sequence

import numpy as np

from formulations.outcomes import Outcome

_TOLERANCE = 1e-9
_SMALLEST_PIVOT = 1e-6
_CANDIDATES = 32


class PortableSimplex:
    """`_state` is the basis inverse, transposed, with the duals in its last column and the values in its last row."""

    def __init__(self, shares: Sequence[float], checkpoint: Callable[[], object]) -> None:
        self._checkpoint, self._m = checkpoint, len(shares)
        self._state = np.eye(self._m + 1)
        self._state[-1] = [*shares, 0.0]
        self._basis: list[Outcome | None] = [None] * self._m

    @property
    def value(self) -> float:
        return float(self._state[-1, -1])

    def duals(self) -> list[float]:
        return np.maximum(self._state[:-1, -1], 0).tolist()

    def weights(self) -> dict[Outcome, float]:
        return {
            outcome: weight for outcome, weight in zip(self._basis, self._state[-1].tolist(), strict=False) if outcome
        }

    def improve(self, pool: Sequence[Outcome]) -> bool:
        """Pivot on these outcomes until none helps. Returns False if rounding errors stop it."""
        state, cells, change = self._state, np.array(pool).T, np.empty_like(self._state)
        for _ in range(20 * self._m):
            self._checkpoint()
            duals = state[:-1, -1]
            costs = np.full(len(pool), -1.0)
            for of_one_agent in cells:
                costs += duals[of_one_agent]
            entering, slack = np.argsort(costs, kind="stable")[:_CANDIDATES], int(np.argmin(duals))
            if min(costs[entering[0]], duals[slack]) > -100 * _TOLERANCE or self.value > 1 - _TOLERANCE / 1000:
                return True
            # The steepest of a few edges takes far fewer pivots than the cheapest column. Whole numbers sum exactly.
            edges = np.zeros((len(entering) + 1, self._m + 1))
            for of_one_agent in cells[:, entering]:
                edges[:-1] += state[of_one_agent]
            edges[:-1, -1], edges[-1] = costs[entering], state[slack]
            lengths = (np.minimum(edges * edges, 1e12) * 1024).astype(np.int64).sum(axis=1) + 1024
            steepest = int(np.argmin(edges[:, -1] / np.sqrt(lengths)))
            outcome, rates = pool[entering[steepest]] if steepest < len(entering) else None, edges[steepest]
            if not len(rows := np.flatnonzero(rates[:-1] > _SMALLEST_PIVOT)):
                return False
            # Among rows that tie for the ratio, the largest pivot keeps the errors small.
            values = np.maximum(state[-1, rows], 0)
            rows = rows[values / rates[rows] <= np.min((values + _TOLERANCE / 1000) / rates[rows])]
            leaving = int(rows[np.argmax(rates[rows])])
            scaled = state[:, leaving] / rates[leaving]
            state -= np.multiply(scaled[:, None], rates[None, :], out=change)
            state[:, leaving], self._basis[leaving] = scaled, outcome
        return False
