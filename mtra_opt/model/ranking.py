"""A preference that lists every bundle."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from mtra_opt.model.market import Bundle, Market, Prices
from mtra_opt.model.preference import Orders, Picker, Preference
from mtra_opt.model.tree import Lexicographic
from mtra_opt.storage import Json


class Ranking(Preference):
    def __init__(self, market: Market, codes: Sequence[int]) -> None:
        self.market, self.codes = market, codes

    @cached_property
    def _rank_of_code(self) -> Sequence[int]:
        return array("i", sorted(range(len(self.codes)), key=self.codes.__getitem__))

    def rank(self, bundle: Bundle) -> int:
        return self._rank_of_code[self.market.code_of[bundle]]

    def ranking(self) -> Iterator[Bundle]:
        return map(self.market.bundles.__getitem__, self.codes)

    def picker(self, level: Sequence[int]) -> Picker:
        remaining = self.ranking()
        best = next(remaining, None)

        def pick(now: int) -> Bundle | None:
            nonlocal best
            while best is not None:
                for item in best:
                    if level[item] <= now:
                        break
                else:
                    break
                best = next(remaining, None)
            return best

        return pick

    def bargains(self, prices: Prices, held: Iterable[Bundle], below: int) -> Iterator[tuple[int, Bundle, Bundle]]:
        cost, bundles = prices.of_code, self.market.bundles
        ranks = sorted(set(map(self.rank, held)) - {0})
        costs = list(map(cost.__getitem__, self.codes[: ranks[-1] + 1])) if ranks else []
        scanned, cheapest = 0, 0
        for rank in ranks:
            if (least := min(costs[scanned:rank])) < costs[cheapest]:
                cheapest = costs.index(least, scanned)
            scanned = rank
            if (gap := costs[cheapest] - costs[rank]) < below:
                yield gap, bundles[self.codes[cheapest]], bundles[self.codes[rank]]

    def item_orders(self) -> Orders | None:
        orders = []
        for t in range(len(self.market.types)):
            beside: dict[Bundle, list[int]] = {}
            for bundle in self.ranking():
                beside.setdefault(bundle[:t] + bundle[t + 1 :], []).append(bundle[t])
            first, *others = beside.values()
            if any(other != first for other in others):
                return None
            orders.append(tuple(first))
        return tuple(orders)

    def to_dict(self) -> Json:
        return {"ranking": list(map(self.market.names, self.ranking()))}


def from_codes(market: Market, codes: Sequence[int]) -> Preference:
    """The preference with this complete ranking: a Lexicographic one if it happens to be so."""
    ranking = Ranking(market, codes)
    bundles, top = market.bundles, market.bundles[codes[0]]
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
