"""The report's table of people, kept to a size that a browser opens at once."""

from dataclasses import dataclass

from mtra_opt.base.budget import announce
from mtra_opt.drawing.result import Draw
from mtra_opt.public.assignment import Assignment
from mtra_opt.reports.allocation import drawn_bundles
from mtra_opt.reports.chances import Line, chances_of, whole_chances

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
        self._assignment, self._bundles = assignment, drawn_bundles(assignment, draw) if draw else []
        self.fractions: dict[str, int] = {}
        self._room = _LONG_IN_ALL
        count = min(len(assignment.rows), MAX_PEOPLE)
        self.left_out = len(assignment.rows) - count
        self._most = min(_LINES_EACH, _LINES_IN_ALL // count)
        self.listed = [self._person(agent) for agent in range(count)]

    def _person(self, agent: int) -> Person:
        assignment, instance = self._assignment, self._assignment.instance
        announce("Listing people", agent, len(assignment.rows))
        got = self._bundles[agent] if self._bundles else None
        whole, parts = whole_chances(assignment, agent, got), chances_of(assignment, agent, got)
        best, tables = [], []
        for part in parts:
            lines, rest = part.table(max(1, self._most // len(parts)))
            best.append((part.type, part.best()))
            tables.append((part.type, [(line, self._exact(line)) for line in filter(None, [*lines, rest])]))
        result = whole.line(got, whole.weight(got)) if got else None
        return Person(instance.agents[agent], instance.tier_of[agent] + 1, result, best, tables)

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
