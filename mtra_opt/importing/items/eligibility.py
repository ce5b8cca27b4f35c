"""Items that are open only to some, by a column that both the people and the items have, such as the year."""

import re
from collections.abc import Mapping, Sequence

from mtra_opt.base.errors import InputError
from mtra_opt.base.text import listed, quoted
from mtra_opt.importing.items.supplies import ItemTable
from mtra_opt.importing.job import Job
from mtra_opt.importing.tables.columns import Column, headers
from mtra_opt.importing.tables.words import loosely

_SPAN = re.compile(r"([0-9]{1,4}) ?(?:[-–]|to) ?([0-9]{1,4})|([0-9]{1,4}) ?\+")
_EVERYONE = ("all", "any", "everyone", "*")


def admits(cell: str, own: str) -> bool:
    """Whether a cell such as `7, 8`, `7-9` or `10+` has a person's own value."""
    for part in (cell, *map(str.strip, re.split("[,;/&]| and | or ", cell))):
        span = _SPAN.fullmatch(part)
        if span and re.fullmatch("[0-9]{1,9}", number := loosely(own)):
            if int(span[1] or span[3]) <= int(number) <= int(span[2] or number):
                return True
        elif loosely(part) in (loosely(own), *_EVERYONE):
            return True
    return False


def own_values(job: Job, header: str, people: Sequence[str]) -> dict[str, str]:
    """Everyone's cell under this header, in the answers or the class list."""
    found = job.cells_of_people(header)
    if lacking := [quoted(person) for person in people if not found.get(person.casefold())]:
        raise InputError(
            f"{listed(lacking)} {'have' if lacking[1:] else 'has'} nothing under {quoted(header)}, which decides what "
            "is open to a person"
        )
    return {person: found[person.casefold()] for person in people}


def closed_to(job: Job, items: ItemTable, people: Sequence[str]) -> dict[str, set[str]]:
    """For each person, the items that are not open to her. An empty cell opens an item to all."""
    table, closed = items.table, dict[str, set[str]]()
    stated = job.stated(table, "open-to")
    for column in (column for column in items.others if column not in stated and not job.has_role(table, column)):
        _check_is_no_condition(job, items, column)
    for column in stated:
        job.assign(table, [column], "open to")
        values = own_values(job, column.header, people)
        shut = _shut(items, column, set(values.values()))
        for person, own in values.items():
            if shut[own]:
                closed.setdefault(person, set()).update(shut[own])
        if unused := [quoted(item) for item in items.names if all(item in of for of in shut.values())]:
            job.warn(f"{listed(unused)} is open to nobody by {headers([column])}", table.file)
    return closed


def _shut(items: ItemTable, column: Column, values: set[str]) -> Mapping[str, list[str]]:
    rows = [(item, cell) for item, cell in zip(items.names, column.cells, strict=True) if cell in column.given]
    return {own: [item for item, cell in rows if not admits(cell, own)] for own in values}


def _check_is_no_condition(job: Job, items: ItemTable, column: Column) -> None:
    values = set(job.cells_of_people(column.header, peek=True).values()) - {""} if column.headed else set()
    shut = _shut(items, column, values)
    if any(len(of) < column.given.total() for of in shut.values()) and (
        kept := sorted(own for own in shut if shut[own])
    ):
        effect = f"{column.header} {kept[0]} never gets {listed(shut[kept[0]])}"
        options = [
            job.option(f"Yes: {effect}", open_to=[column.header]),
            job.role_option("No: it is not read, and every item is open to all", items.table, {"unread": [column]}),
        ]
        raise job.ask(
            f"people have {headers([column])} too. Does it say to whom an item is open?", options, file=items.table.file
        )
