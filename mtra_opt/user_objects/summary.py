"""What an office asks of a result: how many got which choice, who got nothing, and how full each item is."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from itertools import product

from mtra_opt.base.budget import checkpoint
from mtra_opt.base.documents import Json
from mtra_opt.base.text import exact, listed
from mtra_opt.model.lexicographic import Lexicographic
from mtra_opt.model.marginals import Marginals
from mtra_opt.model.market import Bundle
from mtra_opt.model.problem import Problem
from mtra_opt.model.rows import ProductRow, Row
from mtra_opt.model.shares import Shares
from mtra_opt.user_objects.choices import Choices, ItemChoices, is_nothing, ordinal
from mtra_opt.user_objects.display import MAX_SHOWN_ROWS, Block, Displayable, Table, amount, percent

# The last choice of each band.
_ENDS = (1, 2, 3, 4, 5, 10, 20, 50)
LATER, UNLISTED, NOTHING = range(len(_ENDS), len(_ENDS) + 3)
BANDS = (
    *(
        f"{ordinal(end)} choice" if end == before + 1 else f"{ordinal(before + 1)} to {ordinal(end)} choice"
        for before, end in zip((0, *_ENDS), _ENDS, strict=False)
    ),
    "a later choice",
    "not listed",
    "nothing",
)
_MOST_TIERS, _BAR = 8, 30


@dataclass(frozen=True)
class Tally:
    """How many of `people` fall in each of BANDS, over `unit`."""

    title: str
    people: int
    weights: Counter[int]
    unit: int

    def bands(self) -> list[int]:
        """The choices down to the last that anyone has, and then the other bands that are not empty."""
        last = max((band for band, weight in self.weights.items() if weight and band <= LATER), default=0)
        return [*range(last + 1), *(band for band in (UNLISTED, NOTHING) if self.weights[band])]


@dataclass(frozen=True)
class Use:
    """The use of an item or of a quota's items, over `unit`, beside its bounds."""

    type: str
    name: str
    used: int
    unit: int
    most: int | None
    least: int = 0

    @property
    def is_full(self) -> bool:
        return self.most is not None and self.used >= self.most * self.unit

    @property
    def is_broken(self) -> bool:
        return self.used < self.least * self.unit or (self.most is not None and self.used > self.most * self.unit)

    @property
    def state(self) -> str:
        if self.used < self.least * self.unit:
            return f"{amount(self.least * self.unit - self.used, self.unit)} short"
        if self.most is not None and self.is_broken:
            return f"{amount(self.used - self.most * self.unit, self.unit)} over"
        if self.is_full:
            return "full" if self.most else "closed"
        return "empty" if not self.used else "at its minimum" if self.used == self.least * self.unit else ""

    @property
    def bounds(self) -> str:
        if self.most is None:
            return f"at least {self.least:,}"
        return f"{self.least:,} to {self.most:,}" if self.least else f"{self.most:,}"


class Summary(Displayable):
    """The counts for a drawn allocation, or their exact averages over all draws. Each is computed on first use."""

    counting = "People"

    def __new__(cls, shares: Shares | None = None) -> "Summary":
        """Lists of items have a subclass, which is found here so that `Summary(assignment)` serves both."""
        is_of_items = cls is Summary and shares is not None and shares.instance.by_item
        return super().__new__(import_module("mtra_opt.user_objects.item_summary").ItemSummary if is_of_items else cls)

    def __init__(self, shares: Shares) -> None:
        self._shares, self._instance, self._market = shares, shares.instance, shares.instance.market
        self._unit = shares.denominator

    @classmethod
    def of_allocation(cls, instance: Problem, bundles: Sequence[Bundle]) -> "Summary":
        return cls(Shares.listed(instance, [{bundle: 1} for bundle in bundles], 1))

    @cached_property
    def is_average(self) -> bool:
        return any(row.size() > 1 for row in self._shares.rows)

    @cached_property
    def _counts(self) -> tuple[list[Counter[int]], dict[int, list[str]]]:
        """The bands' weights in each tier, and who may be in the last two."""
        market = self._market
        empty = list(product(*([o for o in items if is_nothing(market, [o])] for items in market.items_of)))
        tiers: list[Counter[int]] = [Counter() for _ in self._instance.tiers]
        names: dict[int, list[str]] = {UNLISTED: [], NOTHING: []}
        for name, tier, row in zip(self._instance.agents, self._instance.tier_of, self._shares.rows, strict=True):
            checkpoint()
            weights = _bands_of(row, self._unit, empty)
            tiers[tier].update(weights)
            for band, concerned in names.items():
                if weights[band]:
                    concerned.append(name)
        return tiers, names

    @cached_property
    def choices(self) -> Tally:
        total: Counter[int] = Counter()
        for weights in self._counts[0]:
            total.update(weights)
        return Tally("Choices", len(self._instance.agents), total, self._unit)

    @property
    def with_nothing(self) -> list[str]:
        """Who has the outside option in every type, or a chance of that."""
        return self._counts[1][NOTHING]

    @property
    def with_unlisted(self) -> list[str]:
        """Who has something that she did not list, or a chance of that."""
        return self._counts[1][UNLISTED]

    @cached_property
    def by_tier(self) -> list[Tally]:
        tiers = self._instance.tiers
        if not 1 < len(tiers) <= _MOST_TIERS:
            return []
        return [Tally(f"Priority {k + 1}", len(tier), self._counts[0][k], self._unit) for k, tier in enumerate(tiers)]

    @cached_property
    def by_type(self) -> list[Tally]:
        """Where everyone ranked each type on its own, the choices within each."""
        profile, types, factors = self._instance.lexicographic, self._market.types, self._shares.factors
        if not profile or len(types) == 1:
            return []
        tallies = [Tally(name, len(profile), Counter(), factors.unit if factors else self._unit) for name in types]
        for agent, preference in enumerate(profile):
            checkpoint()
            for t, marginal in enumerate(factors.weights[agent] if factors else self._marginals(agent)):
                choices = ItemChoices(preference, t)
                for item, weight in marginal.items():
                    tallies[t].weights[NOTHING if is_nothing(self._market, [item]) else band_of(choices, (item,))] += (
                        weight
                    )
        return tallies

    def _marginals(self, agent: int) -> list[Counter[int]]:
        """One person's at a time: everyone's together can be far larger than the assignment."""
        marginals: list[Counter[int]] = [Counter() for _ in self._market.types]
        for bundle, weight in self._shares.rows[agent].entries():
            for marginal, item in zip(marginals, bundle, strict=True):
                marginal[item] += weight
        return marginals

    def _use(self, items: Iterable[int]) -> int:
        return sum(self._market.supply[item] * self._unit - self._shares.unused[item] for item in items)

    @cached_property
    def items(self) -> list[Use]:
        """Every item but the outside option."""
        market = self._market
        return [
            Use(market.types[market.type_of[item]], market.items[item], self._use([item]), self._unit, supply)
            for item, supply in enumerate(market.supply)
            if not is_nothing(market, [item]) or self._shares.unused[item] < 0
        ]

    @cached_property
    def quotas(self) -> list[Use]:
        market = self._market
        return [
            Use(
                market.types[market.type_of[quota.items[0]]],
                quota.name or listed(market.names(quota.items), 4),
                self._use(quota.items),
                self._unit,
                quota.most,
                quota.least,
            )
            for quota in market.quotas
        ]

    @cached_property
    def without(self) -> dict[str, int]:
        """With several types, how many have the outside option in each, over the unit of `choices`."""
        market = self._market
        uses = (self._use(o for o in items if is_nothing(market, [o])) for items in market.items_of)
        return {name: used for name, used in zip(market.types, uses, strict=True) if used and len(market.types) > 1}

    def remarks(self) -> list[str]:
        """How the counts are to be read."""
        instance = self._instance
        filled = len({agent for filling in instance.filled_in for agent in filling.agents} & set(instance.agents))
        without = [f"{amount(used, self._unit)} in {name}" for name, used in self.without.items()]
        sentences = {
            "Equally good choices share a number.": "ties" in instance.features,
            "Forbidden combinations are not counted as choices.": instance.market.forbidden,
            f"The import completed or tidied the answers of {filled:,} of {len(instance.agents):,} people; what it "
            "filled in counts as their own choice.": filled,
            f"People with nothing, by type: {listed(without, 24)}.": any(
                used > self.choices.weights[NOTHING] for used in self.without.values()
            ),
        }
        return [text for text, applies in sentences.items() if applies]

    def to_dict(self) -> Json:
        """Counts are whole numbers, and averages exact fractions in text."""

        def number(weight: int, unit: int) -> int | str:
            return exact(weight, unit) if self.is_average else int(weight // unit)

        def bands(tally: Tally) -> Json:
            return {BANDS[band]: number(tally.weights[band], tally.unit) for band in tally.bands()}

        return {
            "people": len(self._instance.agents),
            "average": self.is_average,
            "choices": bands(self.choices),
            "by_type": {tally.title: bands(tally) for tally in self.by_type},
            "by_tier": list(map(bands, self.by_tier)),
            "nothing": self.with_nothing,
            "unlisted": self.with_unlisted,
            "items": [
                {"type": u.type, "item": u.name, "used": number(u.used, u.unit), "supply": u.most} for u in self.items
            ],
            "quotas": [
                {"type": u.type, "name": u.name, "used": number(u.used, u.unit), "min": u.least, "max": u.most}
                for u in self.quotas
            ],
        }

    def blocks(self, most: int | None = MAX_SHOWN_ROWS) -> list[Block]:
        average, got = (", on average", "May get") if self.is_average else ("", "Got")
        blocks: list[Block] = [
            Table(f"Choices{average}", ("Got", self.counting, "Share", ""), list(_lines(self.choices)))
        ]
        for title, tallies in (("type", self.by_type), ("priority", self.by_tier)):
            bands = sorted({band for tally in tallies for band in tally.bands()})
            rows = [(BANDS[band], *(amount(t.weights[band], t.unit) for t in tallies)) for band in bands]
            if rows:
                blocks.append(Table(f"Choices by {title}{average}", ("Got", *(t.title for t in tallies)), rows))
        for title, kind, uses in (("Items", "Item", self.items), ("Quotas", "Quota", self.quotas)):
            lines = ((u.type, u.name, amount(u.used, u.unit), u.bounds, u.state) for u in uses)
            header = ("Type", kind, "Taken", "Places", "")
            if uses:
                blocks.append(Table.cut(f"{title}{average}", header, lines, most))
        for what, names in (
            ("nothing" if self.counting == "People" else "too few items", self.with_nothing),
            ("something not listed", self.with_unlisted),
        ):
            if names:
                blocks.append(f"{got} {what}: {listed(names, 20 if most else len(names))}.")
        return blocks + ([" ".join(self.remarks())] if self.remarks() else [])

    def __repr__(self) -> str:
        return f"<Summary: {len(self._instance.agents):,} people>"


def _lines(tally: Tally) -> Iterator[tuple[str, ...]]:
    everyone = tally.people * tally.unit
    for band in tally.bands():
        weight = tally.weights[band]
        yield BANDS[band], amount(weight, tally.unit), percent(weight, everyone), "#" * -(-_BAR * weight // everyone)


def band_of(choices: Choices, bundle: Bundle) -> int:
    return bisect_left(_ENDS, choices.number(bundle)) if choices.lists(bundle) else UNLISTED


def _bands_of(row: Row, unit: int, empty: Sequence[Bundle]) -> Counter[int]:
    """One person's weight in each band. Only the head of her row is read; the rest is found by subtraction."""
    choices = Choices(row.preference, _ENDS[-1])
    weights = Counter({UNLISTED: _unlisted_weight(row, unit)})
    # With each tie's weight on one item, a product has one entry for each class.
    by_class = (
        ProductRow(row.preference, Marginals([row.by_class], row.unit), 0) if isinstance(row, ProductRow) else row
    )
    for bundle, weight in by_class.entries():
        if choices.number(bundle) > choices.last:
            break
        if choices.lists(bundle):
            weights[band_of(choices, bundle)] += weight
    weights[LATER] = unit - weights.total()
    for bundle in empty:
        if weight := row.weight(bundle):
            weights[band_of(choices, bundle)] -= weight
            weights[NOTHING] += weight
    return weights


def _unlisted_weight(row: Row, unit: int) -> int:
    preference = row.preference
    if preference.unlisted != "last":
        return 0
    if isinstance(row, ProductRow) and isinstance(preference, Lexicographic):
        named = zip(row.marginals, preference.orders, preference.named, strict=True)
        return unit - math.prod(sum(marginal.get(o, 0) for o in order[:count]) for marginal, order, count in named)
    return sum(weight for bundle, weight in row.entries() if not preference.lists(bundle))
