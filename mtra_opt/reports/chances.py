"""A person's chances as lines of a table: by bundle, or by type where the types are drawn independently."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from mtra_opt.base.text import counted, exact
from mtra_opt.model.lexicographic import Lexicographic
from mtra_opt.model.market import Bundle
from mtra_opt.model.rows import Row
from mtra_opt.user_objects.assignment import Assignment
from mtra_opt.user_objects.choices import Choices, ItemChoices, is_nothing

# Reducing a fraction takes too long beyond this.
_MOST_BITS = 40_000


class Line(NamedTuple):
    choice: str
    label: str
    weight: int
    unit: int
    drawn: bool = False

    @property
    def exact(self) -> str | None:
        return _exact(self.weight, self.unit) if self.unit.bit_length() <= _MOST_BITS else None


_exact = lru_cache(maxsize=4096)(exact)


@dataclass(frozen=True)
class Chances:
    """Of whole bundles, or with a `type` of its items. `drawn` is what the draw gave her of these."""

    type: str | None
    choices: Choices
    row: Row | dict[Bundle, int]
    unit: int
    drawn: Bundle | None

    def entries(self) -> Iterable[tuple[Bundle, int]]:
        """Best first."""
        return self.row.items() if isinstance(self.row, dict) else self.row.entries()

    def size(self) -> int:
        return len(self.row) if isinstance(self.row, dict) else self.row.size()

    def weight(self, bundle: Bundle) -> int:
        return self.row.get(bundle, 0) if isinstance(self.row, dict) else self.row.weight(bundle)

    def line(self, bundle: Bundle, weight: int) -> Line:
        market = self.choices.market
        if is_nothing(market, bundle):
            return Line("", market.items[bundle[0]], weight, self.unit, bundle == self.drawn)
        return Line(self.choices.name(bundle), market.label(bundle), weight, self.unit, bundle == self.drawn)

    def best(self) -> Line:
        """Her best held bundle, with the chance of it or of one that is as good."""
        top, _ = next(iter(self.entries()))
        if isinstance(self.row, dict):
            rank = self.choices.rank
            return self.line(top, sum(weight for bundle, weight in self.row.items() if rank(bundle) == rank(top)))
        return self.line(top, self.row.cum(top))

    def table(self, most: int) -> tuple[list[Line], Line | None]:
        """Her `most` best held bundles and the drawn one, and a line for all the others."""
        shown = dict(islice(self.entries(), most + (self.size() == most + 1)))
        if self.drawn and self.drawn not in shown and (weight := self.weight(self.drawn)):
            shown[self.drawn] = weight
        others = self.size() - len(shown)
        label = counted(others, "other choice")
        rest = Line("", label, self.unit - sum(shown.values()), self.unit) if others else None
        return [self.line(*entry) for entry in shown.items()], rest


def whole_chances(assignment: Assignment, agent: int, drawn: Bundle | None) -> Chances:
    row = assignment.rows[agent]
    return Chances(None, Choices(row.preference), row, assignment.denominator, drawn)


def chances_of(assignment: Assignment, agent: int, drawn: Bundle | None) -> list[Chances]:
    """One table for each type, the most important first, if that says it all. Otherwise one of bundles."""
    preference, market = assignment.instance.preferences[agent], assignment.instance.market
    separable = len(market.types) > 1 and not market.forbidden
    if not (separable and isinstance(preference, Lexicographic) and (factors := assignment.as_product)):
        return [whole_chances(assignment, agent, drawn)]
    tables = []
    for t in preference.importance:
        marginal = factors.weights[agent][t]
        row: dict[Bundle, int] = {(item,): marginal[item] for item in preference.orders[t] if marginal.get(item)}
        tables.append(Chances(market.types[t], ItemChoices(preference, t), row, factors.unit, drawn and (drawn[t],)))
    return tables
