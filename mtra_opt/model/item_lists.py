"""Lists of items: an order of each type's items, how many of them she needs, and no order of bundles."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple, NoReturn

from mtra_opt.base.errors import NotApplicable
from mtra_opt.model.lexicographic import Lexicographic
from mtra_opt.model.preference import Preference

# What `sd-efficient` and `sd-envy-free` compare here, as certificates state it.
ORDER = "items by type"
ORDER_IN_WORDS = "One row beats another if, in every type, it has as many items of each class or better on average."


class Need(NamedTuple):
    """She gets from `least` to `most` different items, and more is better."""

    least: int = 1
    most: int = 1

    def __str__(self) -> str:
        return str(self.most) if self.least == self.most else f"{self.least} to {self.most}"


class ItemLists(Preference):
    """The orders of a lexicographic preference, without its importance. Every question about bundles is refused."""

    def __init__(self, orders: Lexicographic, needs: Sequence[Need]) -> None:
        self.market, self.has_ties, self.unlisted = orders.market, orders.has_ties, orders.unlisted
        self.nodes, self.named, self.needs, self.orders = orders.nodes, orders.named, tuple(needs), orders

    @property
    def key(self) -> Hashable:
        return tuple(tuple(map(tuple, node.classes)) for node in self.nodes), self.needs

    def same_as(self, other: Preference) -> bool:
        return self.key == other.key

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise NotApplicable("this is not defined with lists of items, which do not rank bundles")

    rank = ranking = picker = cheap_improvements = cheapest = item_orders = _refuse
