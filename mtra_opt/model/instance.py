"""An allocation problem: a market, and agents with preferences."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from mtra_opt.display import MAX_SHOWN_ROWS, Block, Displayable, Table
from mtra_opt.errors import InputError
from mtra_opt.model.market import Market
from mtra_opt.model.preference import Preference
from mtra_opt.model.tree import Lexicographic
from mtra_opt.storage import FORMAT_VERSION, Json, PathLike, write_json
from mtra_opt.text import counted, listed, quoted, suggestion


@dataclass(frozen=True)
class Filling:
    """Something that the agents did not say themselves, such as the order within a tie."""

    note: str
    agents: tuple[str, ...] = ()

    def __str__(self) -> str:
        if not self.agents:
            return self.note
        return f"{self.note} This concerns {counted(len(self.agents), 'agent')}: {listed(self.agents)}."


class Instance(Displayable):
    """An allocation problem. Make one with `read_instance`."""

    def __init__(
        self,
        market: Market,
        agents: Sequence[str],
        preferences: Sequence[Preference],
        filled_in: Sequence[Filling] = (),
    ) -> None:
        self.market = market
        self.agents = tuple(agents)
        self.preferences = tuple(preferences)
        self.filled_in = tuple(filled_in)

    @property
    def types(self) -> dict[str, dict[str, int]]:
        """For each type, its items and their supplies."""
        market = self.market
        return {
            name: {market.items[item]: market.supply[item] for item in items}
            for name, items in zip(market.types, market.items_of, strict=True)
        }

    @cached_property
    def agent_numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.agents)}

    def agent_number(self, name: str) -> int:
        if name not in self.agent_numbers:
            raise InputError(f"there is no agent {quoted(name)}{suggestion(name, self.agents)}")
        return self.agent_numbers[name]

    def ranking(self, agent: str, most: int | None = None) -> list[tuple[str, ...]]:
        """The agent's `most` best bundles, or all of them."""
        bundles = self.preferences[self.agent_number(agent)].ranking()
        count = len(self.market.bundles) if most is None else most
        return [tuple(self.market.names(bundle)) for bundle in islice(bundles, count)]

    @cached_property
    def lexicographic(self) -> list[Lexicographic] | None:
        """The preferences, if all are lexicographic."""
        found = [preference for preference in self.preferences if isinstance(preference, Lexicographic)]
        return found if len(found) == len(self.agents) else None

    def with_preference(self, agent: int, preference: Preference) -> "Instance":
        profile = (*self.preferences[:agent], preference, *self.preferences[agent + 1 :])
        return Instance(self.market, self.agents, profile, self.filled_in)

    def to_dict(self) -> Json:
        document: Json = {
            "format_version": FORMAT_VERSION,
            "types": self.market.to_dict(),
            "agents": {name: p.to_dict() for name, p in zip(self.agents, self.preferences, strict=True)},
        }
        if self.filled_in:
            document["filled_in"] = [{"note": f.note, "agents": list(f.agents)} for f in self.filled_in]
        return document

    def save(self, path: PathLike) -> None:
        write_json(path, self.to_dict())

    def caveats(self) -> list[str]:
        return [f"{'Filled in' if filling.agents else 'On import'}: {filling}" for filling in self.filled_in]

    def item_table(self) -> Table:
        supplies = [
            (name, listed([item if n == 1 else f"{item} ×{n}" for item, n in items.items()], 12))
            for name, items in self.types.items()
        ]
        return Table("Items", ("Type", "Items"), supplies)

    def blocks(self, most: int | None = MAX_SHOWN_ROWS) -> list[Block]:
        rankings = ((name, describe(p)) for name, p in zip(self.agents, self.preferences, strict=True))
        return [self.item_table(), Table.cut("Preferences", ("Agent", "Best first"), rankings, most), *self.caveats()]

    def __repr__(self) -> str:
        return f"<Instance: {counted(len(self.agents), 'agent')}, {counted(len(self.market.types), 'type')}>"


def describe(preference: Preference, most: int = 9) -> str:
    market = preference.market

    def chain(labels: list[str], total: int) -> str:
        return " > ".join(labels + (["…"] if total > len(labels) else []))

    if isinstance(preference, Lexicographic):
        return "; then ".join(
            f"{market.types[t]}: {chain(market.names(preference.orders[t][:most]), len(preference.orders[t]))}"
            for t in preference.importance
        )
    return chain([market.label(bundle) for bundle in islice(preference.ranking(), most)], market.bundle_count)
