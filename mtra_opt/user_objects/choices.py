"""A person's choices as she would count them: first, second, and so on. Equally good ones share a number."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from itertools import count, groupby, product

from mtra_opt.base.budget import checkpoint
from mtra_opt.model.lexicographic import Lexicographic
from mtra_opt.model.market import Bundle, Market
from mtra_opt.model.preference import Preference
from mtra_opt.model.tree import Tree

LAST_COUNTED = 1_000


def ordinal(number: int) -> str:
    """
    >>> [ordinal(number) for number in (1, 2, 3, 11, 22, 113)]
    ['1st', '2nd', '3rd', '11th', '22nd', '113th']
    """
    ending = "th" if number % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(number % 10, "th")
    return f"{number:,}{ending}"


def is_nothing(market: Market, items: Iterable[int]) -> bool:
    """Whether these are all the outside option."""
    return market.outside.issuperset(items)


class Choices:
    """Her bundles. Forbidden ones take no number, and all after the `last` have the number `last + 1`."""

    def __init__(self, preference: Preference, last: int = LAST_COUNTED) -> None:
        self.preference, self.market, self.last = preference, preference.market, last
        # Only a tree's ranks skip classes, so only there must they be counted.
        self._uncounted = _offered_ranks(preference) if isinstance(preference, Tree) and self.market.forbidden else None
        self._counted: list[int] = []

    def rank(self, bundle: Bundle) -> int:
        return self.preference.rank(bundle)

    def lists(self, bundle: Bundle) -> bool:
        return self.preference.unlisted != "last" or self.preference.lists(bundle)

    def ranking(self) -> Iterator[Bundle]:
        return self.preference.ranking()

    def number(self, bundle: Bundle) -> int:
        """Of an acceptable bundle, from 1."""
        rank = self.rank(bundle)
        if self._uncounted is None:
            return min(rank, self.last) + 1
        while len(self._counted) < self.last and (not self._counted or self._counted[-1] < rank):
            self._counted.append(next(self._uncounted))
        return bisect_left(self._counted, rank) + 1

    def name(self, bundle: Bundle) -> str:
        """Such as "2nd choice"."""
        if not self.lists(bundle):
            return "not listed"
        number = self.number(bundle)
        return f"{ordinal(number)} choice" if number <= self.last else f"past the {ordinal(self.last)} choice"


class ItemChoices(Choices):
    """Her order of one type, as bundles of a single item."""

    def __init__(self, preference: Lexicographic, type: int, last: int = LAST_COUNTED) -> None:
        super().__init__(preference, last)
        self._node, self._named, self._uncounted = preference.nodes[type], preference.named[type], None
        # Not the node's own table, which would stay in memory for every person.
        order = self._node.order
        self._position = self._node.position if self._node.ties else dict(zip(order, count()))

    def rank(self, bundle: Bundle) -> int:
        return self._position[bundle[0]]

    def lists(self, bundle: Bundle) -> bool:
        return self._named == len(self._node.order) or self.rank(bundle) < self._node.width - 1

    def ranking(self) -> Iterator[Bundle]:
        return zip(self._node.order)


def _offered_ranks(tree: Tree) -> Iterator[int]:
    """The ranks of the classes that have a bundle which is not forbidden. Ties are not multiplied out."""
    if not isinstance(tree, Lexicographic):
        yield from (rank for rank, _ in groupby(tree.ranking(), key=tree.rank))
        return
    places = list(map(tree.importance.index, range(len(tree.importance))))
    for rank, classes in enumerate(product(*(tree.nodes[t].classes for t in tree.importance))):
        if any(checkpoint() and tree.market.allows(x) for x in product(*map(classes.__getitem__, places))):
            yield rank
