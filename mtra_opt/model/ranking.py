"""Preferences that list their bundles."""

import math
from array import array
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, chain, product

from mtra_opt.base.budget import checkpoint
from mtra_opt.model.lexicographic import Lexicographic
from mtra_opt.model.market import Bundle, Market
from mtra_opt.model.preference import Orders, Picker, Preference, PriceGap, Unlisted, list_picker
from mtra_opt.model.prices import Prices


class Ranking(Preference):
    """Classes of bundles as she listed them. With `unlisted` "last", all other bundles form one more class."""

    def __init__(self, market: Market, stated: Sequence[Sequence[Bundle]], unlisted: Unlisted | None = None) -> None:
        is_strict = max(map(len, stated), default=1) == 1
        self.market, self.stated = market, tuple(map(tuple, stated if is_strict else map(sorted, stated)))
        allowed = (tuple(filter(market.allows, tied)) for tied in self.stated) if market.forbidden else self.stated
        self._classes = list(filter(None, allowed))
        self._rank = {bundle: rank for rank, tied in enumerate(self._classes) for bundle in tied}
        rest = self._unlisted_bundles()
        self.unlisted = None if next(rest, None) is None else unlisted or "unacceptable"
        self.has_ties = len(self._rank) > len(self._classes) or (self.unlisted == "last" and bool(next(rest, None)))

    def _unlisted_bundles(self) -> Iterator[Bundle]:
        every = product(*self.market.items_of)
        return (x for x in every if x not in self._rank and checkpoint() and self.market.allows(x))

    @property
    def key(self) -> Hashable:
        return tuple(self._classes), self.unlisted

    def rank(self, bundle: Bundle) -> int:
        if (rank := self._rank.get(bundle)) is not None:
            return rank
        last = self.unlisted == "last" and self.market.allows(bundle)
        return len(self._classes) if last else self.market.bundle_count

    def lists(self, bundle: Bundle) -> bool:
        return bundle in self._rank

    def ranking(self) -> Iterator[Bundle]:
        return chain(self._rank, self._unlisted_bundles() if self.unlisted == "last" else ())

    def tied_with(self, bundle: Bundle) -> Iterator[Bundle]:
        return iter(self._classes[self._rank[bundle]]) if bundle in self._rank else self._unlisted_bundles()

    def picker(self, level: Sequence[int]) -> Picker:
        return list_picker(self.ranking(), level)

    def cheap_improvements(
        self, prices: Prices, held: Iterable[Bundle], below: int | None, or_tied: bool = False
    ) -> Iterator[PriceGap]:
        ranks = {y: self.rank(y) + or_tied for y in held}
        needed = self._classes[: max(ranks.values(), default=0)]
        bundles, ends = list(chain.from_iterable(needed)), list(accumulate(map(len, needed)))
        by_type = (map(prices.of_item.__getitem__, items) for items in zip(*bundles, strict=True))
        cheapest = list(accumulate(zip(map(sum, zip(*by_type, strict=True)), bundles, strict=True), min))
        for y, count in ranks.items():
            x = None if not count else cheapest[ends[count - 1] - 1][1] if count <= len(ends) else self.cheapest(prices)
            if x and (below is None or prices.cost(x) - prices.cost(y) < below):
                yield prices.cost(x) - prices.cost(y), x, y

    def cheapest(self, prices: Prices) -> Bundle | None:
        if self.unlisted == "unacceptable":
            return min(self._rank, key=prices.cost, default=None)
        return prices.cheapest_allowed

    def item_orders(self) -> Orders | None:
        return None if self.has_ties or len(self._rank) < self.market.bundle_count else _item_orders(self)


class FullRanking(Preference):
    """The paper's strict ranking of all bundles, in an array of their codes, which takes a tenth of the room."""

    def __init__(self, market: Market, codes: Sequence[int]) -> None:
        self.market, self.codes = market, codes

    @cached_property
    def _rank_of_code(self) -> Sequence[int]:
        return array("i", sorted(range(len(self.codes)), key=self.codes.__getitem__))

    @property
    def key(self) -> Hashable:
        return tuple(self.codes)

    def rank(self, bundle: Bundle) -> int:
        return self._rank_of_code[self.market.code_of[bundle]]

    def ranking(self) -> Iterator[Bundle]:
        return map(self.market.bundles.__getitem__, self.codes)

    def picker(self, level: Sequence[int]) -> Picker:
        return list_picker(self.ranking(), level)

    def cheap_improvements(
        self, prices: Prices, held: Iterable[Bundle], below: int | None, or_tied: bool = False
    ) -> Iterator[PriceGap]:
        cost, bundles = prices.of_code, self.market.bundles
        ranks = sorted(rank for rank in set(map(self.rank, held)) if rank + or_tied)
        costs = list(map(cost.__getitem__, self.codes[: ranks[-1] + 1])) if ranks else []
        scanned, cheapest = 0, 0
        for rank in ranks:
            if (least := min(costs[scanned : rank + or_tied])) < costs[cheapest]:
                cheapest = costs.index(least, scanned)
            scanned = rank
            gap = costs[cheapest] - costs[rank]
            if below is None or gap < below:
                yield gap, bundles[self.codes[cheapest]], bundles[self.codes[rank]]

    def cheapest(self, prices: Prices) -> Bundle:
        return prices.cheapest_items

    def item_orders(self) -> Orders | None:
        return _item_orders(self)


def _item_orders(strict: Preference) -> Orders | None:
    orders = []
    for t in range(len(strict.market.types)):
        beside: dict[Bundle, list[int]] = {}
        for bundle in strict.ranking():
            beside.setdefault(bundle[:t] + bundle[t + 1 :], []).append(bundle[t])
        first, *others = beside.values()
        if any(other != first for other in others):
            return None
        orders.append(tuple(first))
    return tuple(orders)


def from_codes(market: Market, codes: Sequence[int]) -> Preference:
    """The preference with this strict, complete ranking: a Lexicographic one if it happens to be so."""
    bundles = market.bundles
    if market.forbidden:
        return Ranking(market, [[bundles[code]] for code in codes])
    ranking, top = FullRanking(market, codes), bundles[codes[0]]
    # A type with one item has no place that a ranking could reveal; it goes last.
    importance = [t for t, items in enumerate(market.items_of) if len(items) == 1]
    orders, stride = list(market.items_of), 1
    while stride < len(codes):
        changed = [t for t, item in enumerate(bundles[codes[stride]]) if item != top[t]]
        if len(changed) != 1 or changed[0] in importance:
            return ranking
        t, size = changed[0], len(market.items_of[changed[0]])
        orders[t] = tuple(bundles[code][t] for code in codes[: stride * size : stride])
        if len(set(orders[t])) != size:
            return ranking
        importance.insert(0, t)
        stride *= size
    candidate = Lexicographic(market, tuple(importance), tuple(orders))
    return candidate if all(map(tuple.__eq__, candidate.ranking(), ranking.ranking())) else ranking


def from_classes(market: Market, classes: Sequence[Sequence[Bundle]], unlisted: Unlisted | None = None) -> Preference:
    """The preference with these classes, in its most special form."""
    if len(classes) == market.bundle_count:
        return from_codes(market, [market.code_of[x] for (x,) in classes])
    if len(market.types) == 1:
        return Lexicographic.weak(market, (0,), [[[item for (item,) in tied] for tied in classes]], unlisted)
    ranking = Ranking(market, classes, unlisted)
    return _as_lexicographic(ranking) or ranking


def _as_lexicographic(ranking: Ranking) -> Lexicographic | None:
    """Read each type's order beside the favourite's other items, and the importance from what is given up first."""
    market, listed = ranking.market, list(chain.from_iterable(ranking.stated))
    if not listed or market.forbidden or ranking.unlisted == "last":
        return None
    if math.prod(len(set(items)) for items in zip(*listed, strict=True)) != len(listed):
        return None
    top, orders = listed[0], []
    for t in range(len(market.types)):
        beside = ([x[t] for x in tied if x[:t] == top[:t] and x[t + 1 :] == top[t + 1 :]] for tied in ranking.stated)
        orders.append([tied for tied in beside if tied])
    seconds = [(*top[:t], order[1][0], *top[t + 1 :]) if order[1:] else top for t, order in enumerate(orders)]
    importance = sorted(range(len(orders)), key=lambda t: -ranking.rank(seconds[t]))
    candidate = Lexicographic.weak(market, tuple(importance), orders)
    return candidate if candidate.same_as(ranking) else None
