"""A circulation with bounds on its arcs, in whole numbers, mended by Dinic's method (1970).

The flow on every arc always lies within its bounds. What does not yet add up at a node is its *excess*. Draws depend on
which circulation is found, and so on the order in which nodes and arcs are tried: it never changes.
"""

from collections.abc import Mapping
from itertools import pairwise

from mtra_opt.base.budget import checkpoint
from mtra_opt.model.market import Market


class Flow:
    """`residual[tail][head]` is how much more can go that way, and `excess` what must still leave each node."""

    def __init__(self, nodes: int) -> None:
        self.residual: list[dict[int, int]] = [{} for _ in range(nodes)]
        self.excess = [0] * nodes

    def add_node(self) -> int:
        self.residual.append({})
        self.excess.append(0)
        return len(self.excess) - 1

    def add_arc(self, tail: int, head: int, least: int, most: int) -> None:
        self.residual[tail][head], self.residual[head][tail] = most - least, 0
        self.excess[tail] -= least
        self.excess[head] += least

    def remove_arc(self, tail: int, head: int) -> tuple[int, int]:
        """Returns what was left of it each way. The excesses stay as they are."""
        return self.residual[tail].pop(head), self.residual[head].pop(tail)

    def raise_least(self, tail: int, head: int, amount: int) -> None:
        """Change an arc's lower bound. Flow is added only if the arc has less than the new one."""
        above = self.residual[head][tail] - amount
        self.residual[head][tail] = max(above, 0)
        if above < 0:
            self.residual[tail][head] += above
            self.excess[tail] += above
            self.excess[head] -= above

    def stranded(self) -> set[int]:
        """Move all the excess that can be moved. Returns the nodes that the rest can reach."""
        while sources := [node for node, excess in enumerate(self.excess) if excess > 0]:
            checkpoint()
            level = self._levels(sources)
            if all(self.excess[node] >= 0 for node in level):
                return set(level)
            self._blocking_flow(sources, level)
        return set()

    def _levels(self, sources: list[int]) -> dict[int, int]:
        """Distances from the sources, as far as is needed to find room for all the excess."""
        level, frontier, left = dict.fromkeys(sources, 0), sources, sum(map(self.excess.__getitem__, sources))
        while frontier and left > 0:
            found = {head for tail in frontier for head, room in self.residual[tail].items() if room}.difference(level)
            level.update(dict.fromkeys(found, level[frontier[0]] + 1))
            frontier = list(found)
            left += sum(min(self.excess[node], 0) for node in frontier)
        return level

    def _blocking_flow(self, sources: list[int], level: dict[int, int]) -> None:
        """A node leaves `level` once it leads nowhere, and each node resumes at the arc where it stopped."""
        residual, excess, untried = self.residual, self.excess, dict[int, list[int]]()
        for source in sources:
            path = [source]
            while path and excess[source] > 0:
                if excess[node := path[-1]] < 0:
                    steps = list(pairwise(path))
                    amount = min(excess[source], -excess[node], *[residual[tail][head] for tail, head in steps])
                    for tail, head in steps:
                        residual[tail][head] -= amount
                        residual[head][tail] += amount
                    excess[source] -= amount
                    excess[node] += amount
                    path = [source]
                    continue
                if node not in untried:
                    untried[node] = _onward(residual[node], level, len(path))
                heads, arcs = untried[node], residual[node]
                while heads and not (arcs[heads[-1]] and heads[-1] in level):
                    heads.pop()
                if heads:
                    path.append(heads[-1])
                else:
                    del level[path.pop()]


class Network(Flow):
    """It starts as the market's tree: items lead through their quotas to `root`. Amounts count in 1 / `unit`.

    `plenty` is more than any arc can carry.
    """

    def __init__(self, market: Market, plenty: int, unit: int) -> None:
        self.unit, self.plenty, self.root = unit, plenty, len(market.parents)
        super().__init__(self.root + 1)
        bounds = [(0, supply) for supply in market.supply]
        bounds += [(quota.least, plenty + quota.least if quota.most is None else quota.most) for quota in market.quotas]
        for node, (least, most) in enumerate(bounds):
            self.add_arc(node, market.parents[node], least * unit, most * unit)

    def refine(self, times: int) -> None:
        """Count in a smaller unit."""
        if times > 1:
            self.unit *= times
            self.excess = [amount * times for amount in self.excess]
            self.residual = [{head: amount * times for head, amount in arcs.items()} for arcs in self.residual]


def _onward(arcs: Mapping[int, int], level: Mapping[int, int], distance: int) -> list[int]:
    return [head for head, room in arcs.items() if room and level.get(head) == distance]
