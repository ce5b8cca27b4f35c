"""The types, their items and the supplies."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import product

from mtra_opt.errors import Undecided
from mtra_opt.limits import MAX_LISTED_BUNDLES, MAX_TOTAL_DIGITS
from mtra_opt.storage import Json
from mtra_opt.text import large_count

# Items are numbered through all types; a bundle has one of each type, in the order of the types.
Bundle = tuple[int, ...]


class Market:
    def __init__(self, types: Mapping[str, Mapping[str, int]]) -> None:
        self.types = tuple(types)
        self.items = tuple(name for items in types.values() for name in items)
        self.supply = tuple(supply for items in types.values() for supply in items.values())
        self.type_of = tuple(t for t, items in enumerate(types.values()) for _ in items)
        numbers = iter(range(len(self.items)))
        self.number_of = tuple(dict(zip(items, numbers, strict=False)) for items in types.values())
        self.items_of = tuple(tuple(known.values()) for known in self.number_of)
        self.bundle_count = math.prod(map(len, self.items_of))

    @cached_property
    def bundles(self) -> list[Bundle]:
        """Every bundle. Only for input that listed them, and for small-instance models."""
        if self.bundle_count > MAX_LISTED_BUNDLES:
            raise Undecided(f"this needs a list of all {large_count(self.bundle_count)} bundles, too many")
        return list(product(*self.items_of))

    @cached_property
    def code_of(self) -> dict[Bundle, int]:
        return {bundle: code for code, bundle in enumerate(self.bundles)}

    @cached_property
    def code_of_names(self) -> dict[tuple[str, ...], int]:
        return {tuple(self.names(bundle)): code for code, bundle in enumerate(self.bundles)}

    @cached_property
    def _name_counts(self) -> Counter[str]:
        return Counter(self.items)

    def names(self, bundle: Iterable[int]) -> list[str]:
        return list(map(self.items.__getitem__, bundle))

    def label(self, bundle: Bundle) -> str:
        return " + ".join(self.names(bundle))

    def item_label(self, item: int) -> str:
        name = self.items[item]
        return name if self._name_counts[name] == 1 else f"{name} ({self.types[self.type_of[item]]})"

    def item_key(self, item: int) -> list[str]:
        """How files refer to an item outside a bundle."""
        return [self.types[self.type_of[item]], self.items[item]]

    def to_dict(self) -> Json:
        return {
            name: self.names(items)
            if all(self.supply[item] == 1 for item in items)
            else {self.items[item]: self.supply[item] for item in items}
            for name, items in zip(self.types, self.items_of, strict=True)
        }


class Prices:
    """Whole-number prices of items, with the tables that all agents' questions share."""

    def __init__(self, market: Market, of_item: Sequence[int]) -> None:
        self.market, self.of_item = market, of_item

    def cost(self, bundle: Bundle) -> int:
        return sum(map(self.of_item.__getitem__, bundle))

    @cached_property
    def of_code(self) -> list[int]:
        if self.market.bundle_count * max(self.of_item).bit_length() > 4 * MAX_TOTAL_DIGITS:
            raise Undecided("the prices are too long to compute for every bundle")
        return list(map(self.cost, self.market.bundles))

    @cached_property
    def cheapest(self) -> Bundle:
        return tuple(min(items, key=self.of_item.__getitem__) for items in self.market.items_of)
