"""What there is to give out: items with supplies, quotas on groups of them, and bundles that are forbidden."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from mtra_opt.base.errors import Undecided
from mtra_opt.base.limits import MAX_LISTED_BUNDLES
from mtra_opt.base.text import large_count, listed

# Items are numbered through all types; a bundle has one of each type, in the order of the types.
Bundle = tuple[int, ...]
# Items of different types, in the order of the types. No bundle may have them all.
Combination = tuple[int, ...]

OUTSIDE_OPTION = "nothing"


@dataclass(frozen=True)
class Quota:
    """Bounds on the total use of some items of one type."""

    items: tuple[int, ...]
    least: int = 0
    most: int | None = None
    name: str | None = None


@dataclass(frozen=True)
class Limit:
    """`sign` × the total use of `items` is at most `bound`. A minimum has the sign -1, and a negative bound."""

    items: tuple[int, ...]
    bound: int
    sign: int = 1
    quota: int | None = None


class Market:
    def __init__(
        self,
        types: Mapping[str, Mapping[str, int]],
        quotas: Sequence[Quota] = (),
        forbidden: Iterable[Combination] = (),
        clashes: Iterable[tuple[int, ...]] = (),
    ) -> None:
        """Nobody gets two items of a clash. Only lists of items have those."""
        self.clashes = tuple(dict.fromkeys(clashes))
        self.stock, self.types = types, tuple(types)
        self.items = tuple(name for items in types.values() for name in items)
        self.supply = tuple(supply for items in types.values() for supply in items.values())
        self.type_of = tuple(t for t, items in enumerate(types.values()) for _ in items)
        numbers = iter(range(len(self.items)))
        self.number_of = tuple(dict(zip(items, numbers, strict=False)) for items in types.values())
        self.items_of = tuple(tuple(known.values()) for known in self.number_of)
        self.bundle_count = math.prod(map(len, self.items_of))
        self.quotas, self.forbidden = tuple(quotas), tuple(dict.fromkeys(forbidden))
        self._excluded: dict[int, frozenset[int]] = {}
        self._forbidden_by_types: dict[tuple[int, ...], set[Combination]] = {}
        for combination in self.forbidden:
            involved = tuple(self.type_of[item] for item in combination)
            self._forbidden_by_types.setdefault(involved, set()).add(combination)

    def forbidden_part(self, bundle: Sequence[int]) -> Combination | None:
        """A forbidden combination in the bundle, whose undecided types may be -1."""
        for types, combinations in self._forbidden_by_types.items():
            if (part := tuple([bundle[t] for t in types])) in combinations:
                return part
        return None

    def allows(self, bundle: Sequence[int]) -> bool:
        return self.forbidden_part(bundle) is None

    @cached_property
    def limits(self) -> list[Limit]:
        """Every supply, under its item's own number, and then the bounds of the quotas."""
        limits = [Limit((item,), supply) for item, supply in enumerate(self.supply)]
        for number, quota in enumerate(self.quotas):
            if quota.most is not None:
                limits.append(Limit(quota.items, quota.most, 1, number))
            if quota.least:
                limits.append(Limit(quota.items, -quota.least, -1, number))
        return limits

    @cached_property
    def limits_of(self) -> list[list[int]]:
        """For each item, the numbers of the limits that count it."""
        counting: list[list[int]] = [[] for _ in self.items]
        for number, limit in enumerate(self.limits):
            for item in limit.items:
                counting[item].append(number)
        return counting

    @cached_property
    def nested(self) -> bool:
        """Whether any two quotas are on disjoint items, or one lies inside the other."""
        innermost: dict[int, int] = {}
        for number, quota in sorted(enumerate(self.quotas), key=lambda entry: -len(entry[1].items)):
            if len({innermost.get(item) for item in quota.items}) > 1:
                return False
            innermost.update(dict.fromkeys(quota.items, number))
        return True

    @cached_property
    def parents(self) -> list[int]:
        """Nested quotas as a tree. Its nodes are the items, then the quotas, and last a root, which has no entry."""
        parents = [len(self.items) + len(self.quotas)] * (len(self.items) + len(self.quotas))
        for number, quota in sorted(enumerate(self.quotas, len(self.items)), key=lambda entry: -len(entry[1].items)):
            parents[number] = parents[quota.items[0]]
            for item in quota.items:
                parents[item] = number
        return parents

    def node_of(self, limit: int) -> int:
        """The node of that tree whose use a limit bounds."""
        quota = self.limits[limit].quota
        return limit if quota is None else len(self.items) + quota

    @cached_property
    def outside(self) -> frozenset[int]:
        """The outside options, which an agent may hold more than once."""
        return frozenset(item for item, name in enumerate(self.items) if name.casefold() == OUTSIDE_OPTION)

    @cached_property
    def clashes_of(self) -> list[list[int]]:
        """For each item, the numbers of the clashes that it is in."""
        found: list[list[int]] = [[] for _ in self.items]
        for number, clash in enumerate(self.clashes):
            for item in clash:
                found[item].append(number)
        return found

    def excluded_by(self, item: int) -> frozenset[int]:
        """What someone who has this item cannot get: the item again, and all that clashes with it."""
        if item not in self._excluded:
            others = (other for number in self.clashes_of[item] for other in self.clashes[number])
            self._excluded[item] = frozenset([item, *others]) - self.outside
        return self._excluded[item]

    @cached_property
    def bundles(self) -> list[Bundle]:
        """Every bundle, forbidden or not. Only for input that listed them, and for small-instance models."""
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

    def limit_label(self, limit: Limit) -> str:
        items = listed(list(map(self.item_label, limit.items)), 4)
        if limit.quota is None:
            return items
        name = self.quotas[limit.quota].name
        kind = "maximum" if limit.sign > 0 else "minimum"
        return f"the {kind} of {abs(limit.bound):,} on " + (f"{name} ({items})" if name else items)

    def item_key(self, item: int) -> list[str]:
        """How files refer to an item outside a bundle."""
        return [self.types[self.type_of[item]], self.items[item]]
