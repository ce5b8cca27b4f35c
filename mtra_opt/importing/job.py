"""One attempt at an import: the role of every column and cell, as the user stated it and as it was read."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from mtra_opt.base.errors import InputError
from mtra_opt.base.text import quoted, suggestion
from mtra_opt.importing.questions import Option
from mtra_opt.importing.recipe import NO_COLUMN, PREFERENCE_ROLES, Recipe, flag_of, is_amount
from mtra_opt.importing.sources import Sources, names_path
from mtra_opt.importing.tables.columns import Column, Table, headers
from mtra_opt.importing.tables.words import BLANKS

# The flags that are short for `--column HEADER=ROLE`.
_SHORTHANDS = {
    "ignore_columns": "unread",
    "id_column": "person",
    "type_column": "type",
    "priority": "priority",
    "carry": "carried",
    "group": "group",
    "placed": "placed",
    "clash": "clash",
    "days": "days",
    "hours": "hours",
    "open_to": "open-to",
}
_ONLY_OF_ITEMS = ("supply", "minimum", "group", "cap", "offered", "session", "clash", "days", "hours")


class Role(NamedTuple):
    """The columns or the cells of a file that were read in one way."""

    file: str
    kind: str
    role: str
    names: tuple[str, ...]


class Job(Sources):
    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe)
        self._people: list[tuple[Table, Sequence[str]]] = []
        self._column_roles: dict[tuple[str, int], list[str]] = defaultdict(list)
        self._cell_roles: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)

    def role_option(self, text: str, table: Table, roles: Mapping[str, Sequence[Column]], **more: Any) -> Option:
        named = {role: self.selectors(table, columns) for role, columns in roles.items() if columns}
        unread = named.pop("unread", [])
        stated = {selector: role for role, selectors in named.items() for selector in selectors}
        return self.option(text, columns=stated, ignore_columns=unread, **more)

    def with_role(self, table: Table, column: Column, role: str) -> Recipe:
        """The recipe in which this column has that role alone. The other columns keep what was said of them.

        Naming one column of choices ends the search for others, so those that are read as such are named with it.
        """
        kept: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for name, selector, stated in self._statements():
            named = table.select(_within(selector, table))
            rest = self.selectors(table, others) if (others := [c for c in named if c is not column]) else []
            kept[name] += [(text, stated) for text in (rest if column in named else [selector])]
        changes: dict[str, Any] = {}
        for name in kept.keys() & _SHORTHANDS.keys():
            selectors = tuple(selector for selector, _ in kept[name])
            changes[name] = selectors if isinstance(getattr(self.recipe, name), tuple) else next(iter(selectors), None)
        is_preference = role in PREFERENCE_ROLES and len(self.recipe.types) == 1
        word = "item" if role in ("rank", "rating") else role
        alike = [
            c for c in table.columns if c is column or (is_preference and self.roles_of(table, c)[0].startswith(word))
        ]
        named_now = {text: role for c in alike for text in self.selectors(table, [c])}
        columns = {text: stated for text, stated in kept["columns"] if text not in named_now} | named_now
        return replace(self.recipe, **changes, columns=columns)

    def columns_of_needs(self) -> list[str]:
        given = self.recipe.needs
        return [
            text for text in (given.values() if isinstance(given, Mapping) else [given]) if text and not is_amount(text)
        ]

    def note_people(self, table: Table, names: Sequence[str]) -> None:
        self._people.append((table, names))

    def cells_of_people(self, header: str, peek: bool = False) -> dict[str, str]:
        """By the folded name, from the first table of people that has a cell.

        Unless it is a `peek`, they count as read.
        """
        found: dict[str, str] = {}
        for table, names in reversed(self._people):
            for column in table.select(header)[:1]:
                if peek and any(
                    role not in ("unread", "carried along", "priority") for role in self.roles_of(table, column)
                ):
                    continue
                if not peek:
                    self.assign(table, [column], "decides what is open")
                found.update((name.casefold(), cell) for name, cell in zip(names, column.cells, strict=True) if cell)
        return found

    def _statements(self) -> Iterator[tuple[str, str, str]]:
        """The choice that makes each statement about a column, its selector and its role."""
        for name, role in _SHORTHANDS.items():
            given = getattr(self.recipe, name)
            yield from ((name, selector, role) for selector in ([given] if isinstance(given, str) else given or ()))
        yield from (("needs", selector, "needs") for selector in self.columns_of_needs())
        yield from (("columns", selector, role) for selector, role in self.recipe.columns.items())

    def stated(self, table: Table, *roles: str, topics: Collection[str] | None = None) -> list[Column]:
        """The columns that the user gave one of these roles, in her order. A role `choice:TYPE` is for that type."""
        found: dict[Column, None] = {}
        for name, selector, text in self._statements():
            role, _, topic = text.partition(":")
            # A bare position, or a pattern for the items' columns, is not about the tables beside the answers.
            vague = role not in _ONLY_OF_ITEMS and (selector[:1] == "#" or (role == "item" and "*" in selector))
            if vague and (table.file, True) not in self._tables:
                continue
            if role in roles and (not topic or topics is None or topic in topics):
                columns = table.select(_within(selector, table))
                self._used.update((name, selector) for _ in columns)
                found.update(dict.fromkeys(columns))
        return list(found)

    def has_no_names(self, table: Table) -> bool:
        """Whether the user said that no column names the people."""
        found = [
            (name, s) for name, s, role in self._statements() if role == "person" and _within(s, table) == NO_COLUMN
        ]
        self._used.update(found)
        return bool(found) and (table.file, True) in self._tables

    def position(self, table: Table, text: str) -> str:
        """A selector such as `#3`, with the file's name if there are others."""
        return text if self.recipe.reads_only(table.file) else f"{table.file}:{text}"

    def selectors(self, table: Table, columns: Sequence[Column]) -> list[str]:
        """How flags can name these columns, in this order, and no other."""
        span = f"#{columns[0].number}-{columns[-1].number}"
        if (len(columns) > 4 or (columns[1:] and span.startswith(columns[0].name))) and table.select(span) == columns:
            return [self.position(table, span)]

        def selector(column: Column) -> str:
            typed = " ".join(column.header.split())
            is_plain = 0 < len(typed) <= 60 and typed.isprintable() and typed[0] != "#"
            # A header that another file has too would name a column there as well.
            if is_plain and sum(len(other.select(typed)) for other in {table, *self._others(table)}) == 1:
                return typed
            return self.position(table, f"#{column.number}")

        return list(map(selector, columns))

    def _others(self, table: Table) -> list[Table]:
        return [other for other in self._tables.values() if other.file != table.file]

    def assign(self, table: Table, columns: Iterable[Column], role: str) -> None:
        for column in columns:
            if role not in (roles := self._column_roles[table.file, column.number]):
                roles.append(role)

    def is_header_of_answers(self, header: str) -> bool:
        return any(table.select(header) for (_, of_people), table in self._tables.items() if of_people)

    def has_role(self, table: Table, column: Column) -> bool:
        return bool(self._column_roles[table.file, column.number])

    def roles_of(self, table: Table, column: Column) -> list[str]:
        return [role for role in self._column_roles[table.file, column.number] if role != "unread"] or ["unread"]

    def assign_cells(self, file: str, cells: Iterable[str], role: str) -> None:
        self._cell_roles[file, role].update(dict.fromkeys(cells))

    def roles(self) -> list[Role]:
        found: dict[tuple[str, str, str], dict[int, str]] = defaultdict(dict)
        for table in self._tables.values():
            for column in table.columns:
                for role in self.roles_of(table, column):
                    found[table.file, "columns", role][column.number] = column.label or column.name
        columns = [Role(*key, tuple(names.values())) for key, names in found.items()]
        cells = [Role(file, "cells", role, tuple(names)) for (file, role), names in self._cell_roles.items() if names]
        files = list(dict.fromkeys(role.file for role in columns + cells))
        return sorted(columns + cells, key=lambda role: files.index(role.file))

    def check_was_found(self, name: str, selector: str) -> None:
        if (name, selector) not in self._used:
            every = [column.header for table in self._tables.values() for column in table.columns]
            cause = f"no table has the column {quoted(selector)}, or none in which it can have this role"
            raise InputError(cause + (suggestion(selector, every) if every else ""), flag_of(name))

    def check_all_was_used(self) -> None:
        """Called once every table is read. No column goes unread in silence, and no flag without effect."""
        for name, selector, _ in self._statements():
            self.check_was_found(name, selector)
        for name in ("header_rows", "skip_rows", "keep_rows"):
            for key in (key for key in getattr(self.recipe, name) if (name, key) not in self._used):
                raise InputError(f"no table is called {quoted(key)}" if key else "there is no table", flag_of(name))
        for name in ("never", "scale"):
            for text in (text for text in getattr(self.recipe, name) if (name, text) not in self._used):
                self.warn(f"no rank, rating or category matches {quoted(text)}", place=flag_of(name))
        for table in self._tables.values():
            self._account_for_columns(table)

    def _account_for_columns(self, table: Table) -> None:
        file, ignored = os.path.basename(table.file), self.stated(table, "unread")
        unread = [c for c in table.columns if c.given and self.roles_of(table, c) == ["unread"]]
        unknown = [column for column in unread if not self.has_role(table, column)]
        for because, columns in {
            "--ignore-column": [column for column in unread if column in ignored],
            "times, remarks or other names; see --carry": [c for c in unread if c not in ignored and c not in unknown],
            "no role was given; see --column": unknown,
        }.items():
            if columns:
                self.account.left_out[f"{file}: column{'s' if columns[1:] else ''} {headers(columns, 8)}"] = because
        for cell in self._cell_roles.get((table.file, "blank"), ()):
            if cell.casefold() not in BLANKS:
                count = sum(column.cells.count(cell) for column in table.columns)
                because = "--blank" if self.is_blank(cell) else "it says that there is no answer; see --item"
                self.account.left_out[f"{file}: {quoted(cell)} ({count:,}×)"] = because
        if unknown:
            uses = "--carry, --priority" if (table.file, True) in self._tables else "--cap, --group, --carry"
            advice = f"use one with {uses} or --column, or say that this is right with --ignore-column"
            self.warn(f"these columns are unread: {headers(unknown, 20)}; {advice}", table.file)


def _within(selector: str, table: Table) -> str:
    file, _, inner = selector.rpartition(":#")
    return "#" + inner if file and names_path(file, table.file) else selector
