"""The report's table of people, kept to a size that a browser opens at once."""

from dataclasses import dataclass

from mtra_opt.base.budget import announce
from mtra_opt.drawing.result import Draw
from mtra_opt.reports.allocation import drawn_bundles, speaks_of_items
from mtra_opt.reports.chances import Line, chances_of, whole_chances
from mtra_opt.reports.items import ItemReader
from mtra_opt.user_objects.assignment import Assignment

MAX_PEOPLE = 50_000
_LINES_IN_ALL, _LINES_EACH = 30_000, 30
_SHORT, _LONG_IN_ALL = 12, 1_500_000


@dataclass(frozen=True)
class Person:
    """`best` is the best choice that she may get. Each table has its type, and lines with their exact values."""

    name: str
    tier: int
    result: Line | None
    best: list[tuple[str | None, Line]]
    tables: list[tuple[str | None, list[tuple[Line, str | int]]]]


class People:
    """`fractions` has the long exact values, which many people share, once each."""

    def __init__(self, assignment: Assignment, draw: Draw | None) -> None:
        self._assignment, everyone = assignment, len(assignment.instance.agents)
        self._items = ItemReader(assignment, draw) if speaks_of_items(assignment, draw) else None
        self._bundles = drawn_bundles(assignment, draw) if draw and not self._items else []
        self.fractions: dict[str, int] = {}
        self._room = _LONG_IN_ALL
        count = min(everyone, MAX_PEOPLE)
        self.left_out = everyone - count
        self._most = min(_LINES_EACH, _LINES_IN_ALL // count)
        self.listed = [self._person(agent) for agent in range(count)]

    def _person(self, agent: int) -> Person:
        assignment, instance = self._assignment, self._assignment.instance
        announce("Listing people", agent, len(instance.agents))
        if self._items:
            return self._with_items(agent, self._items)
        got = self._bundles[agent] if self._bundles else None
        whole, parts = whole_chances(assignment, agent, got), chances_of(assignment, agent, got)
        best, tables = [], []
        for part in parts:
            lines, rest = part.table(max(1, self._most // len(parts)))
            best.append((part.type, part.best()))
            tables.append((part.type, [(line, self._exact(line)) for line in filter(None, [*lines, rest])]))
        result = whole.line(got, whole.weight(got)) if got else None
        return Person(instance.agents[agent], instance.tier_of[agent] + 1, result, best, tables)

    def _with_items(self, agent: int, items: ItemReader) -> Person:
        instance = self._assignment.instance
        by_type = [[table for table in items.tables(agent, t) if table[1]] for t in range(len(instance.market.types))]
        most = max(1, self._most // max(1, sum(map(len, by_type))))
        return Person(
            instance.agents[agent],
            instance.tier_of[agent] + 1,
            items.result_line(agent),
            [(own[0][0], own[0][1][0]) for own in by_type if own],
            [
                (title, [(x, self._exact(x)) for k, x in enumerate(lines) if k < most or x.drawn])
                for own in by_type
                for title, lines in own
            ],
        )

    def _exact(self, line: Line) -> str | int:
        if self._assignment.is_estimate:
            return ""
        text = line.exact if self._room > 0 or line.unit.bit_length() < 2000 else None
        if text and len(text) <= _SHORT:
            return text
        if text is None or (text not in self.fractions and self._room <= 0):
            text = "too long for this page; mtra solve has it"
        if text not in self.fractions:
            self._room -= len(text)
        return self.fractions.setdefault(text, len(self.fractions))
