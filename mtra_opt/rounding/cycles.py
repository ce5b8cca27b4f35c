"""The first stage of the walk: moves along cycles of agents and bundles, which keep the total of every bundle.

This is dependent rounding on a bipartite graph. The shares read so far form a forest. The next one closes at most one
cycle, and a move along it brings one of its shares to zero, so they are a forest again.
"""

from collections.abc import Callable, Mapping, Sequence

from mtra_opt.base.budget import checkpoint
from mtra_opt.model.market import Bundle

# Given the lengths of the steps forwards and backwards, says whether to go forwards.
Coin = Callable[[int, int], bool]

_ROOT = -1


def without_cycles(rows: Sequence[Mapping[Bundle, int]], coin: Coin) -> list[dict[Bundle, int]]:
    """Random shares with the same mean and the same total of each bundle, in which there is no cycle."""
    bundles = sorted({bundle for row in rows for bundle in row})
    node_of = {bundle: node for node, bundle in enumerate(bundles, len(rows))}
    forest = _Forest(len(rows) + len(bundles))
    for agent, row in enumerate(rows):
        checkpoint()
        for bundle in sorted(row):
            forest.add(agent, node_of[bundle], row[bundle], coin)
    result: list[dict[Bundle, int]] = [{} for _ in rows]
    for node, parent in enumerate(forest.parent):
        if parent != _ROOT:
            result[min(node, parent)][bundles[max(node, parent) - len(rows)]] = forest.share[node]
    return result


class _Forest:
    """`share[node]` is on the edge from the node to its parent."""

    def __init__(self, size: int) -> None:
        self.parent, self.share = [_ROOT] * size, [0] * size

    def add(self, agent: int, bundle: int, weight: int, coin: Coin) -> None:
        parent, share = self.parent, self.share
        self._make_root(agent)
        path, node = [], bundle
        while parent[node] != _ROOT:
            path.append(node)
            node = parent[node]
        if node == agent:
            falling, rising = path[::2], path[1::2]
            forwards, backwards = min(map(share.__getitem__, falling)), min([weight, *map(share.__getitem__, rising)])
            step = forwards if coin(forwards, backwards) else -backwards
            weight += step
            for nodes, change in ((falling, -step), (rising, step)):
                for node in nodes:
                    share[node] += change
                    if not share[node]:
                        parent[node] = _ROOT
        if weight:
            parent[agent], share[agent] = bundle, weight

    def _make_root(self, node: int) -> None:
        parent, share = self.parent, self.share
        below, weight = _ROOT, 0
        while node != _ROOT:
            above = parent[node]
            parent[node], share[node], weight = below, weight, share[node]
            below, node = node, above
