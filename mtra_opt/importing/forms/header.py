"""Whether the first row is a header, or the first person or item."""

import re
from collections.abc import Collection, Iterator

from mtra_opt.base.text import quoted
from mtra_opt.importing.job import Job
from mtra_opt.importing.questions import Option
from mtra_opt.importing.tables import words
from mtra_opt.importing.tables.columns import Column, Table, cells_of

_KNOWN = re.compile("|".join(pattern.pattern for pattern in (*words.PERSON, words.TIME, words.LAST_NAME)))


def _kind(cell: str) -> str:
    return (
        "number" if words.is_number(cell) else "date" if words.is_date(cell) else "address" if "@" in cell else "text"
    )


def _stands_out(column: Column) -> bool:
    """Text above numbers, dates or addresses."""
    return (
        bool(column.given)
        and not column.is_blank(column.header)
        and _kind(column.header) == "text"
        and all(_kind(cell) != "text" for cell in column.given)
    )


def may_be_an_answer(job: Job, table: Table, of_people: bool = True) -> bool:
    """Whether nothing shows that the header is one."""
    if not table.above or job.rows("header_rows", table.file, of_people) is not None or not table.columns[0].header:
        return False
    if table.rows[0] > table.above[-1][0] + 1 and any(column.question or column.code for column in table.columns):
        return False
    below = cells_of(table.columns)
    known = any(_KNOWN.fullmatch(column.key) and column.header not in below for column in table.columns)
    return not known and not any(map(_stands_out, table.columns))


def check_header(job: Job, table: Table, offered: Collection[str]) -> None:
    """A first row is doubted if its cells come again below it, or are of the kind of those below."""
    others = table.columns[1:]
    if not others or not may_be_an_answer(job, table):
        return
    # Some forms repeat the header in each box that was ticked.
    ticks = [column for column in others if set(column.given) == {column.label}]
    below = cells_of(c for c in table.columns if c not in ticks or all(all(tick.cells) for tick in ticks))
    of_items = any(cell in offered for cell in below)
    again = any(c.header in below or _kind(c.header) == "address" or (of_items and c.header in offered) for c in others)
    parts = {part for cell in below for part in words.listed_in(cell) if part != cell}
    again = again or any(len(own := words.listed_in(c.header)) > 1 and parts.issuperset(own[:2]) for c in others)
    if again or all(words.is_number(column.header) for column in others):
        raise job.ask(
            "the first row is like the others. Is it a header?", header_options(job, table, "person", "people")
        )


def header_options(job: Job, table: Table, one: str, many: str) -> Iterator[Option]:
    """Each row above the body may be the header, or none."""
    first = next((k for k, c in enumerate(table.columns) if not c.scored and not c.mostly(words.is_date)), 0)
    starts = [row[first] for _, row in table.above] + [table.columns[first].cells[0]]

    def effect(k: int) -> str:
        count = len(table.rows) + len(table.above) - k
        return f"{count:,} {one if count == 1 else many}, from {quoted(starts[k])}"

    numbers = [number for number, _ in table.above]
    none, article = job.rows_answer("header_rows", table.file, [0]), "an" if one == "item" else "a"
    yield job.option(f"Row {numbers[0]} is {article} {one}: {effect(0)}", **none)
    if titles := numbers[:-1]:
        text = f"Row {numbers[-1]} is {article} {one}, under a title: {effect(len(titles))}"
        yield job.option(text, **none, **job.rows_answer("skip_rows", table.file, titles))
    for k, number in reversed(list(enumerate(numbers))):
        text = f"Row {number} is a header: {effect(k + 1)}"
        yield job.option(text, **job.rows_answer("header_rows", table.file, [number]))
