"""Reading an instance."""

from collections.abc import Mapping
from typing import Any

from mtra_opt.errors import InputError
from mtra_opt.files import values
from mtra_opt.files.documents import Source, opened
from mtra_opt.files.preferences import parse_preference
from mtra_opt.files.values import within
from mtra_opt.limits import MAX_AGENTS, MAX_ITEMS, MAX_SUPPLY, MAX_TYPES
from mtra_opt.model.instance import Filling, Instance
from mtra_opt.model.market import Market
from mtra_opt.text import counted, quoted


def read_instance(source: Source) -> Instance:
    """Read an instance from a JSON or YAML file, or from a dictionary with the same keys.

    >>> read_instance({"types": {"room": ["a", "b"]}, "agents": {"Ann": "a > b", "Bob": "a > b"}})
    <Instance: 2 agents, 1 type>
    """
    with opened(source) as document:
        return parse_instance(document)


def parse_instance(document: Any, place: str = "") -> Instance:
    values.check_version(document, place)
    market = _market(values.member(document, "types", place), within(place, "types"))
    at = within(place, "agents")
    agents = values.named(values.member(document, "agents", place), "agent", at)
    if not 1 <= len(agents) <= MAX_AGENTS:
        raise InputError(f"there must be from 1 to {MAX_AGENTS:,} agents, not {len(agents):,}", at)
    for name, items in zip(market.types, market.items_of, strict=True):
        if (total := sum(market.supply[item] for item in items)) < len(agents):
            cause = f"too little supply: {total:,} for {counted(len(agents), 'agent')}, {len(agents) - total:,} short"
            raise InputError(
                f"{cause}; raise a supply, or add an item such as 'nothing'", within(place, f"types.{name}")
            )
    preferences = [parse_preference(value, market, f"{at}.{name}") for name, value in agents.items()]
    at = within(place, "filled_in")
    fillings = [_filling(entry, at) for entry in values.sequence(document.get("filled_in", []), at)]
    return Instance(market, list(agents), preferences, fillings)


def _market(value: Any, place: str) -> Market:
    types = values.named(value, "type", place)
    if not 1 <= len(types) <= MAX_TYPES:
        raise InputError(f"there must be from 1 to {MAX_TYPES} types, not {len(types):,}", place)
    return Market({name: _supplies(items, f"{place}.{name}") for name, items in types.items()})


def _supplies(value: Any, place: str) -> dict[str, int]:
    if not isinstance(value, Mapping | list | tuple) or not 1 <= len(value) <= MAX_ITEMS:
        raise InputError(f"expected from 1 to {MAX_ITEMS:,} items, as a list or with their supplies", place)
    supplies: dict[str, int] = {}
    for key, given in value.items() if isinstance(value, Mapping) else ((key, 1) for key in value):
        if (item := values.name(key, place)) in supplies:
            raise InputError(f"the item {quoted(item)} is repeated; for two copies, give it a supply of 2", place)
        supplies[item] = values.whole(given, f"{place}.{item}")
        if not 1 <= supplies[item] <= MAX_SUPPLY:
            cause = f"a supply is a whole number from 1 to {MAX_SUPPLY:,}, not {quoted(given)}"
            raise InputError(cause, f"{place}.{item}")
    return supplies


def _filling(value: Any, place: str) -> Filling:
    note = values.note(values.member(value, "note", place), place)
    return Filling(note, tuple(values.name(a, place) for a in values.sequence(value.get("agents", []), place)))
