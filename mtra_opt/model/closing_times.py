"""The times at which items close. They fix all that is eaten, so a meal is worked out only when it is asked for."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, cast

from mtra_opt.model.lexicographic import Lexicographic
from mtra_opt.model.market import Bundle
from mtra_opt.model.preference import Orders, Preference

# Whole bundles, as in MPS; one type after another, as in LexiPS; or all types at once, as in per-type PS.
Eats = Literal["bundles", "by-importance", "together"]
# An order of one type's items, and the turn in which it is eaten.
Course = tuple[Sequence[int], int]


def courses_of(preference: Preference, eats: Eats) -> list[Course]:
    """One for each type. The preference must be lexicographic, or for "together" at least separable."""
    if eats == "together":
        return [(order, 0) for order in cast(Orders, preference.item_orders())]
    own = cast(Lexicographic, preference)
    return [(order, own.importance.index(t)) for t, order in enumerate(own.orders)]


@dataclass(frozen=True)
class ClosingTimes:
    """`moments` rise from 0, are over `unit`, and include every whole time. A *mark* is the number of a moment.

    An item closes at the mark `level[item]`, which is past the last if it never does. Turn k lasts from time k to
    k + 1. Throughout her turn an agent eats the best that has not closed.
    """

    eats: Eats
    moments: Sequence[int]
    unit: int
    level: Sequence[int]

    @cached_property
    def turn_marks(self) -> list[int]:
        return [bisect_left(self.moments, time) for time in range(0, self.moments[-1] + 1, self.unit)]

    def bundles_eaten(self, preference: Preference, turn: int) -> tuple[list[Bundle], list[int]]:
        """Her bundles, and the marks at which she ends them."""
        now, end = self.turn_marks[turn : turn + 2]
        pick, level_of = preference.picker(self.level), self.level.__getitem__
        bundles, ends = [], []
        while now < end and (bundle := pick(now)):
            bundles.append(bundle)
            ends.append(now := min(map(level_of, bundle)))
        if now > end:
            ends[-1] = end
        return bundles, ends

    def items_eaten(self, order: Sequence[int], turn: int) -> list[int]:
        now, end = self.turn_marks[turn : turn + 2]
        level, items = self.level, []
        for item in order:
            if level[item] > now:
                items.append(item)
                if (now := level[item]) >= end:
                    break
        return items

    def marks_between(self, items: Sequence[int], turn: int) -> list[int]:
        """The marks between the items eaten in a turn, with both its ends."""
        return [self.turn_marks[turn], *map(self.level.__getitem__, items[:-1]), self.turn_marks[turn + 1]]
