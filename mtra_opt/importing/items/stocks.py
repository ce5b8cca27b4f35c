"""What there is of one type: its items with their supplies, and its quotas."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

from mtra_opt.base.documents import Json
from mtra_opt.base.errors import InputError
from mtra_opt.base.text import counted, listed, quoted
from mtra_opt.files.decoding import naming
from mtra_opt.importing.ballots import Ballot, Ballots
from mtra_opt.importing.items.caps import Caps
from mtra_opt.importing.items.rows import session_column
from mtra_opt.importing.items.spelling import check_typed, spelt_as_in
from mtra_opt.importing.items.supplies import ItemTable, checked_supply, item_table, offered_names, side_table
from mtra_opt.importing.job import Job
from mtra_opt.importing.questions import Option
from mtra_opt.importing.tables.columns import headers
from mtra_opt.importing.tables.words import is_number


@dataclass
class Stock:
    """`spelling` has the official name of each mentioned item, and `stated` the user's number or file, if any.

    `sessions` has the items that stand for one that people name, where those are not just itself. `without_minimums`
    are the answers that do away with the items' minimums.
    """

    supplies: dict[str, int]
    spelling: dict[str, str]
    stated: str | None
    quotas: list[Json] = field(default_factory=list)
    without_minimums: list[Option] = field(default_factory=list)
    sessions: dict[str, list[str]] = field(default_factory=dict)
    table: ItemTable | None = None

    def activities(self) -> dict[str, str]:
        """What each item is a session of, which is mostly itself."""
        return {item: item for item in self.supplies} | {s: item for item, own in self.sessions.items() for s in own}

    def in_sessions(self, ballots: Ballots) -> Ballots:
        """Whoever names an item finds its sessions equally good."""

        def expanded(items: Iterable[str]) -> list[str]:
            return [session for item in items for session in self.sessions.get(item, [item])]

        def changed(ballot: Ballot) -> Ballot:
            order = list(filter(None, map(expanded, ballot.order)))
            return replace(ballot, order=order, vetoes=frozenset(expanded(ballot.vetoes)))

        return replace(ballots, of={name: changed(b) for name, b in ballots.of.items()}) if self.sessions else ballots


def supply_of(job: Job, topics: Sequence[str]) -> str | None:
    """A number or a file. `topics` has the type's name, and then that of the file it was split from."""
    given = job.recipe.supply
    return next((given[name] for name in topics if name in given), None) if isinstance(given, Mapping) else given


def offered(job: Job, name: str) -> set[str]:
    """The names in the type's table of items, if it has one."""
    if (given := supply_of(job, [name])) is None or is_number(given.strip()):
        return set()
    with naming(given):
        return offered_names(job, side_table(job, given, [name]))


def periods_of(job: Job, name: str) -> list[str]:
    """The sessions in the type's table of items, each of which is to be a type."""
    if (given := supply_of(job, [name])) is None or is_number(given.strip()):
        raise InputError("this needs a table of items, with a row for each session", "--sessions")
    with naming(given):
        return list(session_column(job, side_table(job, given, [name])).given)


def read_stock(job: Job, topics: Sequence[str], counts: Counter[str], ballots: Ballots, caps: Caps) -> Stock:
    """`counts` has the items that the ballots mention, in order, with the number of people who do."""
    given, default, mentioned = supply_of(job, topics), job.recipe.default_supply, list(counts)
    usual = None if default is None else checked_supply(default, "--default-supply")
    if given is None or is_number(given.strip()):
        if not ballots.answers.complete:
            check_typed(job, counts, ballots)
        supply = checked_supply((given or default or "1").strip(), f"--supply {topics[0]}")
        stock = Stock(dict.fromkeys(mentioned, supply), {item: item for item in mentioned}, given or default)
    else:
        with naming(given):
            items = item_table(job, side_table(job, given, topics), topics, mentioned)
            stock = _from_table(job, topics[0], items, usual, mentioned, ballots)
            stock.quotas += caps.on_groups(topics[0], items)
    stock.quotas += caps.on_named_items(topics[0], stock.supplies)
    return stock


def _from_table(
    job: Job, name: str, items: ItemTable, usual: int | None, mentioned: list[str], ballots: Ballots
) -> Stock:
    table, supplies, minimums = items.table, _supplies(job, items, usual), items.amounts(job, items.minimum, "minimum")
    spelling = spelt_as_in(job, mentioned, [*dict.fromkeys([*(items.sessions or supplies), *items.elsewhere])], ballots)
    sessions = dict(items.sessions)
    if job.recipe.sessions == "periods":
        sessions.update((item, []) for item in items.elsewhere)
    chosen = [session for item in spelling.values() for session in sessions.get(item, [item])]
    _check_list_has_no_header(job, items, chosen)
    if absent := [item for item in chosen if item not in supplies]:
        supplies |= {item: 0 if item in items.elsewhere else usual or 0 for item in absent}
        job.warn(
            f"{listed(list(map(quoted, absent)))} is not here for {name}, and has the supply {supplies[absent[0]]}",
            table.file,
        )
    dropping = []
    if items.minimum and not job.recipe.close_small:
        dropping.append(job.option("Items that too few would get are closed, the emptiest first", close_small=True))
    if items.minimum:
        text = f"{headers([items.minimum])} is not read, so every item may run with however few"
        dropping.append(job.role_option(text, table, {"unread": [items.minimum]}))
    if above := [quoted(item) for item, least in minimums.items() if least > supplies[item]]:
        raise job.ask(
            f"the minimum of {listed(above)} is above its supply. Mend that, or is it no minimum?", dropping[-1:]
        )
    quotas = [{"type": name, "items": [item], "min": least} for item, least in minimums.items() if least]
    ordered = {item: supplies[item] for item in (*(chosen if ballots.answers.complete else ()), *supplies)}
    return Stock(ordered, spelling, table.file, quotas, dropping, sessions, items)


def _check_list_has_no_header(job: Job, items: ItemTable, chosen: Collection[str]) -> None:
    """In a plain list, only a choice shows that a row is an item."""
    table = items.table
    if table.columns[1:] or table.above or job.rows("header_rows", table.file, False) is not None:
        return
    if unchosen := list(takewhile(lambda item: item not in chosen, items.names))[: len(items.names) - 1]:

        def option(k: int) -> Option:
            text = f"Row {table.rows[k - 1]} is a header" if k else f"Row {table.rows[0]} is an item"
            effect = f"{counted(len(items.names) - k, 'item')}, from {quoted(items.names[k])}"
            return job.option(
                f"{text}: {effect}", **job.rows_answer("header_rows", table.file, [table.rows[k - 1] if k else 0])
            )

        cause = f"nobody chose {listed(list(map(quoted, unchosen)), 3)}. Does the list have a header?"
        raise job.ask(cause, map(option, range(min(len(unchosen), 5) + 1)))


def _supplies(job: Job, items: ItemTable, usual: int | None) -> dict[str, int]:
    supplies = items.amounts(job, items.supply, "supply")
    if items.supply and usual is None and (lacking := [quoted(name) for name in items.names if name not in supplies]):
        cause = (
            f"the supply of {listed(lacking)} is empty ({counted(len(lacking), 'item')}). How many places are there?"
        )
        options = [job.option("None: such an item is not given", default_supply="0")]
        raise job.ask(cause, options, typed=job.typed("the places of each such item", "default_supply", "N"))
    return {name: supplies.get(name, 1 if usual is None else usual) for name in items.names}
