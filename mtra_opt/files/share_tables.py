"""An assignment as a table: a row for each agent and bundle."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from mtra_opt.base.documents import Json, PathLike
from mtra_opt.base.errors import InputError
from mtra_opt.base.text import listed, quoted
from mtra_opt.files.decoding import naming, warn
from mtra_opt.files.grids import Grid, decimal, key_of, read_grid
from mtra_opt.model.problem import Problem

_AGENT, _SHARE = "agent|name|person|student", "share|probability"


@contextmanager
def opened_table(path: PathLike, instance: Problem) -> Iterator[Json]:
    """The table as a document of shares. Errors about an entry are given its row."""
    with naming(path):
        grid = read_grid(path, re.compile(f"{_AGENT}|{_SHARE}"))
        if instance.by_item:
            yield {"marginals": _chances(grid, instance)}
            return
        try:
            yield {"shares": list(_entries(grid, instance))}
        except InputError as error:
            if entry := re.match(r"shares\[(\d+)\]", error.place):
                raise type(error)(error.cause, f"row {grid.rows[int(entry[1])][0]}") from None
            raise


def _drawn(grid: Grid, instance: Problem) -> Json:
    """A draw's own table, in which a cell has all of one type's items, with `; ` between them."""
    marginals: Json = {}
    for number, (agent, *cells) in grid.rows:
        if agent in marginals:
            raise InputError(f"agent {quoted(agent)} has a row already", f"row {number}")
        marginals[agent] = {
            name: Counter([cell] if cell in items else filter(None, cell.split("; ")))
            for (name, items), cell in zip(instance.market.stock.items(), cells, strict=False)
        }
    return marginals


def _chances(grid: Grid, instance: Problem) -> Json:
    """For lists of items."""
    carried = {column + end for own in instance.details.values() for column in own for end in ("", " (details)")}
    of_a_draw = ["agent", *instance.market.types]
    if grid.header[: len(of_a_draw)] == of_a_draw and carried.issuperset(grid.header[len(of_a_draw) :]):
        return _drawn(grid, instance)
    if list(map(key_of, grid.header)) != ["agent", "type", "item", "share"]:
        raise InputError(
            "for lists of items the header must have the columns 'agent', 'type', 'item' and 'share', or those of a "
            "draw"
        )
    marginals: Json = {}
    for number, (agent, type_name, item, share) in grid.rows:
        if item in (own := marginals.setdefault(agent, {}).setdefault(type_name, {})):
            raise InputError(f"agent {quoted(agent)} already has a chance of {quoted(item)}", f"row {number}")
        own[item] = decimal(share, grid.place(number, 3), thousands_possible=False)
    return marginals


def _entries(grid: Grid, instance: Problem) -> Iterator[Json]:
    free, types = list(range(len(grid.header))), instance.market.types
    carried = {column for columns in instance.details.values() for column in columns}

    def take(pattern: str, exactly: str = "") -> int | None:
        found = [k for k in free if grid.header[k] == exactly] or [
            k for k in free if re.fullmatch(pattern, key_of(grid.header[k]))
        ]
        return free.pop(free.index(found[0])) if found else None

    # Our own files start with the agent, even if a type has the same name.
    agent = take(_AGENT, "agent") if grid.header[0] == "agent" else None
    items = [take(re.escape(key_of(name)), name) for name in types]
    agent = take(_AGENT) if agent is None else agent
    # A draw repeats the columns that the instance carries along.
    free = [k for k in free if grid.header[k] not in carried or grid.header[k] == "share"]
    share, bundle = take(_SHARE), take("bundle")
    if agent is None or (None in items and bundle is None):
        wanted = listed([quoted(name) for name in ("agent", *types, "share")], 30)
        raise InputError(
            f"the header must have the columns {wanted}; it has {listed(list(map(quoted, grid.header)), 30)}"
        )
    for k in free:
        if re.fullmatch(f"{_AGENT}|{_SHARE}", key_of(grid.header[k])) or grid.header[k] in types or not grid.header[k]:
            raise InputError("this column is repeated, or has no header", grid.place(grid.rows[0][0], k))
        if share is None:
            raise InputError(f"there is no column 'share'; if {quoted(grid.header[k])} holds the shares, rename it")
    if free:
        warn(f"these columns are not read: {listed([quoted(grid.header[k]) for k in free], 20)}")
    for number, cells in grid.rows:
        # A table with no shares, such as a draw, is a discrete assignment.
        text, place = ("1", "") if share is None else (cells[share], grid.place(number, share))
        amount = decimal(text.removesuffix("%").strip(), place, thousands_possible=False) / (
            100 if text.endswith("%") else 1
        )
        names = cells[bundle] if bundle is not None and None in items else [cells[k] for k in items if k is not None]
        yield {"agent": cells[agent], "bundle": names, "share": amount}
