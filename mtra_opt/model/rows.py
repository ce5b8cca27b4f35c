"""One agent's shares, as whole numbers over the assignment's denominator, seen through a preference."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, product

from mtra_opt.budget import checkpoint
from mtra_opt.model.market import Bundle, Prices
from mtra_opt.model.preference import Preference
from mtra_opt.model.tree import Node, Tree

Marginal = Mapping[int, int]


class Row(ABC):
    preference: Preference

    @abstractmethod
    def size(self) -> int:
        """The number of bundles held."""

    @abstractmethod
    def weight(self, bundle: Bundle) -> int: ...

    @abstractmethod
    def entries(self) -> Iterable[tuple[Bundle, int]]:
        """The held bundles with their weights, best first."""

    @abstractmethod
    def cum(self, bundle: Bundle) -> int:
        """The weight of this bundle and all better ones."""

    @abstractmethod
    def last_bundles(self) -> list[Bundle]:
        """Held bundles, best first, among which is the worst one that contains each held item."""

    @abstractmethod
    def last_cums(self) -> dict[int, int]:
        """For each held item, `cum` at the worst held bundle that contains it."""

    @abstractmethod
    def dearest(self, prices: Prices) -> Iterable[Bundle]:
        """Held bundles among which is one with the smallest price gap to a better bundle."""

    @abstractmethod
    def seen_by(self, preference: Preference) -> "Row":
        """The same shares, ordered by another preference."""


class ListedRow(Row):
    def __init__(self, preference: Preference, best_first: dict[Bundle, int]) -> None:
        self.preference, self.weights = preference, best_first

    @classmethod
    def sorting(cls, preference: Preference, weights: Mapping[Bundle, int]) -> "ListedRow":
        return cls(preference, {x: w for x in sorted(weights, key=preference.rank) if (w := weights[x])})

    def size(self) -> int:
        return len(self.weights)

    def weight(self, bundle: Bundle) -> int:
        return self.weights.get(bundle, 0)

    def entries(self) -> Iterable[tuple[Bundle, int]]:
        return self.weights.items()

    def cum(self, bundle: Bundle) -> int:
        rank = self.preference.rank
        limit = rank(bundle)
        return sum(weight for held, weight in self.weights.items() if rank(held) <= limit)

    def last_bundles(self) -> list[Bundle]:
        return list(self.weights)

    def last_cums(self) -> dict[int, int]:
        cums = list(accumulate(self.weights.values()))
        last: dict[int, int] = {}
        for items_of_one_type in zip(*self.weights, strict=True):
            last.update(zip(items_of_one_type, cums, strict=True))
        return last

    def dearest(self, prices: Prices) -> Iterable[Bundle]:
        return self.weights

    def seen_by(self, preference: Preference) -> "ListedRow":
        return ListedRow.sorting(preference, self.weights)


class ProductRow(Row):
    """Independent shares of each type, for an agent with a tree. No method but `entries` multiplies them out."""

    preference: Tree

    def __init__(self, preference: Tree, marginals: Sequence[Marginal], unit: int) -> None:
        self.preference, self.marginals, self.unit = preference, marginals, unit
        self._held: dict[Node, list[int]] = {}
        self._running: dict[Node, list[int]] = {}

    def held_at(self, node: Node) -> list[int]:
        """The held items of the node's type, best first."""
        if node not in self._held:
            marginal = self.marginals[node.type]
            self._held[node] = list(filter(marginal.__contains__, node.order))
        return self._held[node]

    def _weight_above(self, node: Node, item: int) -> int:
        held, position = self.held_at(node), node.position
        if node not in self._running:
            self._running[node] = list(accumulate(map(self.marginals[node.type].__getitem__, held), initial=0))
        return self._running[node][bisect_left(held, position[item], key=position.__getitem__)]

    def size(self) -> int:
        return math.prod(map(len, self.marginals))

    def weight(self, bundle: Bundle) -> int:
        return math.prod(marginal.get(item, 0) for marginal, item in zip(self.marginals, bundle, strict=True))

    def entries(self) -> Iterator[tuple[Bundle, int]]:
        bundle = [0] * len(self.marginals)

        def walk(node: Node | None, weight: int) -> Iterator[tuple[Bundle, int]]:
            if node is None:
                yield tuple(bundle), weight
                return
            checkpoint()
            for item in self.held_at(node):
                bundle[node.type] = item
                yield from walk(node.child(item), weight * self.marginals[node.type][item])

        return walk(self.preference.root, 1)

    def cum(self, bundle: Bundle) -> int:
        better, same = 0, 1
        node: Node | None = self.preference.root
        while node:
            item = bundle[node.type]
            better = better * self.unit + same * self._weight_above(node, item)
            same *= self.marginals[node.type].get(item, 0)
            node = node.child(item)
        return better + same

    def _worst_with(self, item: int) -> Bundle:
        bundle, fixed = [item] * len(self.marginals), self.preference.market.type_of[item]
        node: Node | None = self.preference.root
        while node:
            if node.type != fixed:
                bundle[node.type] = self.held_at(node)[-1]
            node = node.child(bundle[node.type])
        return tuple(bundle)

    def _worst(self) -> dict[int, Bundle]:
        return {item: self._worst_with(item) for marginal in self.marginals for item in marginal}

    def last_bundles(self) -> list[Bundle]:
        return sorted(set(self._worst().values()), key=self.preference.rank)

    def last_cums(self) -> dict[int, int]:
        cums = {item: self.cum(bundle) for item, bundle in self._worst().items()}
        # Kept for every agent, the running sums would take far more memory than the shares.
        self._running.clear()
        return cums

    def dearest(self, prices: Prices) -> Iterator[Bundle]:
        # The gap at a node does not depend on the items above it, and is least with the dearest below it.
        dearest = [max(marginal, key=prices.of_item.__getitem__) for marginal in self.marginals]
        waiting, seen = [(self.preference.root, dearest)], set()
        while waiting:
            node, start = waiting.pop()
            for item in self.marginals[node.type]:
                bundle = start.copy()
                bundle[node.type] = item
                yield tuple(bundle)
                if (child := node.child(item)) and child not in seen:
                    seen.add(child)
                    waiting.append((child, bundle))

    def seen_by(self, preference: Preference) -> Row:
        return product_row(preference, self.marginals, self.unit)


def product_row(preference: Preference, marginals: Sequence[Marginal], unit: int) -> Row:
    if isinstance(preference, Tree):
        return ProductRow(preference, marginals, unit)
    # A full ranking already lists every bundle, so multiplying out costs no more than reading it.
    weights = map(math.prod, product(*(marginal.values() for marginal in marginals)))
    return ListedRow.sorting(preference, dict(zip(product(*marginals), weights, strict=True)))
