"""The summary for lists of items, which counts items where that for bundles counts people."""

from collections import Counter
from functools import cached_property

from mtra_opt.base.budget import checkpoint
from mtra_opt.base.documents import Json
from mtra_opt.base.text import counted, exact, listed
from mtra_opt.user_objects.choices import ItemChoices
from mtra_opt.user_objects.display import MAX_SHOWN_ROWS, Block, Table, amount
from mtra_opt.user_objects.summary import NOTHING, UNLISTED, Summary, Tally, band_of


class ItemSummary(Summary):
    """A tally's `people` is the number of items that are needed. What a range leaves unfilled counts as nothing."""

    counting = "Items"

    @cached_property
    def is_average(self) -> bool:
        return any(w % self._unit for row in self._shares.by_type.weights for own in row for w in own.values())

    @cached_property
    def _bands(self) -> list[list[Counter[int]]]:
        """For each agent and type."""
        found = []
        for lists, row in zip(self._instance.lists, self._shares.by_type.weights, strict=True):
            checkpoint()
            found.append([Counter[int]() for _ in row])
            for t, (chances, weights) in enumerate(zip(row, found[-1], strict=True)):
                choices = ItemChoices(lists.orders, t)
                for item in chances.keys() - self._market.outside:
                    weights[band_of(choices, (item,))] += chances[item]
                weights[NOTHING] = lists.needs[t].most * self._unit - weights.total()
        return found

    def _tally(self, title: str, agents: range | list[int], types: range | list[int]) -> Tally:
        weights: Counter[int] = Counter()
        for agent in agents:
            for t in types:
                weights.update(self._bands[agent][t])
        return Tally(title, max(1, weights.total() // self._unit), weights, self._unit)

    @cached_property
    def choices(self) -> Tally:
        return self._tally("Choices", range(len(self._bands)), range(len(self._market.types)))

    @cached_property
    def by_type(self) -> list[Tally]:
        types = self._market.types
        return [self._tally(name, range(len(self._bands)), [t]) for t, name in enumerate(types) if types[1:]]

    @cached_property
    def by_tier(self) -> list[Tally]:
        tiers, types = self._instance.tiers, range(len(self._market.types))
        return [self._tally(f"Priority {k}", tier, types) for k, tier in enumerate(tiers, 1) if 1 < len(tiers) <= 8]

    def _weights(self, band: int) -> dict[str, int]:
        return {
            name: sum(own[band] for own in row) for name, row in zip(self._instance.agents, self._bands, strict=True)
        }

    @cached_property
    def with_nothing(self) -> list[str]:
        """Who has `nothing` in place of an item that she needs, or a chance of that."""
        rows = zip(self._instance.agents, self._instance.lists, self._bands, strict=True)
        return [
            name
            for name, lists, row in rows
            if any(
                own[NOTHING] > (need.most - need.least) * self._unit for own, need in zip(row, lists.needs, strict=True)
            )
        ]

    @cached_property
    def with_unlisted(self) -> list[str]:
        return [name for name, weight in self._weights(UNLISTED).items() if weight]

    @cached_property
    def first_choices(self) -> dict[str, int]:
        """For each person, over the unit of `choices`."""
        return self._weights(0)

    @cached_property
    def with_no_first_choice(self) -> list[str]:
        """Who needs something and has none of her first choices, or no chance of any."""
        needing = (any(need.most for need in lists.needs) for lists in self._instance.lists)
        return [
            name
            for (name, weight), needs in zip(self.first_choices.items(), needing, strict=True)
            if needs and not weight
        ]

    @cached_property
    def by_first_choices(self) -> dict[int, int]:
        """How many people have each number of first choices, or expect at least that many but not one more."""
        return dict(sorted(Counter(weight // self._unit for weight in self.first_choices.values()).items()))

    @cached_property
    def without(self) -> dict[str, int]:
        return {}

    def to_dict(self) -> Json:
        counts = {
            n: exact(w, self._unit) if self.is_average else w // self._unit for n, w in self.first_choices.items()
        }
        return super().to_dict() | {"first_choices": counts, "no_first_choice": self.with_no_first_choice}

    def blocks(self, most: int | None = MAX_SHOWN_ROWS) -> list[Block]:
        first, *others = super().blocks(most)
        if self.is_average:
            mean = amount(sum(self.first_choices.values()), self._unit * len(self.first_choices))
            about: list[Block] = [f"On average a person gets {mean} first choices."]
        else:
            rows = [(counted(count, "first choice"), f"{people:,}") for count, people in self.by_first_choices.items()]
            about = [Table("First choices", ("Got", "People"), rows)]
        if names := self.with_no_first_choice:
            what = "No chance of a first choice" if self.is_average else "Got no first choice"
            about.append(f"{what}: {listed(names, 20 if most else len(names))}.")
        return [first, *about, *others]
