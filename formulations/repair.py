"""Mending an allocation by moving one agent at a time.

It is a tabu search (Glover, 1989) on the total by which caps are missed. It only proposes, and a failure says nothing.
"""

from collections import defaultdict
from typing import Any

import numpy as np

from formulations.outcomes import Support

_BARRED = 1e9
_TABU_MOVES = 7
_LEAN, _NOISE = 0.4, 0.1


def _times(matrix: Any, vector: Any) -> Any:
    """`@` would start threads, which for so little work slow a busy machine down."""
    return np.einsum("ij,j->i", matrix, vector)


class Repair:
    """Cells are numbered agent by agent, and an allocation is an array with a cell for each agent."""

    def __init__(self, support: Support, cap_count: int) -> None:
        self.random = np.random.default_rng(0)
        bundles, sizes = [bundle for own in support for bundle in own], list(map(len, support))
        self.agent_of, self.starts = np.repeat(range(len(support)), sizes), np.cumsum([0, *sizes[:-1]])
        self.counted = np.zeros((len(bundles), cap_count))
        for cell, bundle in enumerate(bundles):
            self.counted[cell, list(bundle)] = 1
        self.width = max(map(len, bundles))
        # Whole numbers, and small enough for floats to add exactly.
        self._key = self.random.integers(2**32, size=cap_count).astype(float)

    def use(self, chosen: Any) -> Any:
        return self.counted[chosen].sum(axis=0)

    def largest(self, size: Any) -> Any:
        """Each agent's cell of the greatest size."""
        best = np.flatnonzero(size == np.maximum.reduceat(size, self.starts)[self.agent_of])
        return best[np.searchsorted(best, self.starts)]

    def mended(self, start: Any, cells: Any, size: Any, low: Any, high: Any, moves: int) -> Any | None:
        """`start`, after moves to some of `cells` that bring each cap's use within `low` and `high`.

        Among equally good moves it leans to those from a small `size` to a large one. Sizes are at most 1.
        """
        chosen, agents, use = start.copy(), self.agent_of[cells], self.use(start)
        changes = self.counted[cells] - self.counted[chosen[agents]]
        # Two moves meet all exact caps if their changes have the right sum. Hashes of the changes find such pairs.
        key = self._key * (low == high)
        hashes, loss = _times(changes, key), size[chosen[agents]] - size[cells]
        bias = _LEAN * loss + _NOISE * self.random.random(len(cells)) + _BARRED * (chosen[agents] == cells)
        barred_for, free_at = self.random.integers(2, _TABU_MOVES, moves).tolist(), defaultdict[int, list[slice]](list)
        for move in range(moves if len(cells) else 0):
            over, under = use - high, low - use
            if not (missed := np.maximum(np.maximum(over, under), 0).sum()):
                break
            if missed <= 4 * self.width:
                order, wanted = hashes.argsort(), under @ key - hashes
                partners = order[np.minimum(hashes[order].searchsorted(wanted), len(order) - 1)]
                ones = np.flatnonzero((hashes[partners] == wanted) & (agents[partners] != agents))
                after = use + changes[ones] + changes[partners[ones]]
                if len(ones := ones[((low <= after) & (after <= high)).all(axis=1)]):
                    pair = [one := ones[(loss[ones] + loss[partners[ones]]).argmin()], partners[one]]
                    chosen[agents[pair]] = cells[pair]
                    return chosen
            for own in free_at.pop(move, ()):
                bias[own] -= _BARRED
            # By how much the total changes if a cap's use rises, and if it falls.
            up, down = (over >= 0) * 1.0 - (under > 0), (under >= 0) * 1.0 - (over > 0)
            score = (_times(changes, up - down) + _times(np.abs(changes), up + down)) / 2 + bias
            if score[best := score.argmin()] < _BARRED / 2:
                agent = agents[best]
                chosen[agent], own = cells[best], slice(*agents.searchsorted((agent, agent + 1)))
                use += changes[best]
                changes[own] -= changes[best].copy()
                hashes[own] -= hashes[best]
                loss[own] -= loss[best]
                bias[own] = _BARRED + _LEAN * loss[own] + _NOISE * self.random.random()
                bias[best] += _BARRED
                free_at[move + barred_for[move]].append(own)
        return chosen if ((low <= use) & (use <= high)).all() else None
