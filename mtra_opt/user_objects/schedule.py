"""The course of an eating mechanism: who ate what, and when each item ran out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import itemgetter

from mtra_opt.base.documents import Json
from mtra_opt.base.text import exact, readable
from mtra_opt.model.closing_times import ClosingTimes, courses_of
from mtra_opt.model.market import Bundle
from mtra_opt.user_objects.display import MAX_SHOWN_ROWS, Block, Displayable, Table
from mtra_opt.user_objects.instance import Instance


@dataclass(frozen=True)
class Meal:
    """An agent eats a bundle, or under LexiPS and per-type PS one item, from `start` to `end`."""

    agent: str
    types: tuple[str, ...]
    items: tuple[str, ...]
    start: Fraction
    end: Fraction


@dataclass(frozen=True)
class Exhaustion:
    time: Fraction
    type: str
    item: str


class Schedule(Displayable):
    def __init__(self, instance: Instance, closing_times: ClosingTimes, ran_out: Sequence[tuple[int, int]]) -> None:
        self._instance, self._closing_times, self._ran_out = instance, closing_times, ran_out

    @cached_property
    def times(self) -> list[Fraction]:
        """Every moment at which something changes, from the start to the end."""
        return [Fraction(moment, self._closing_times.unit) for moment in self._closing_times.moments]

    @cached_property
    def exhaustions(self) -> list[Exhaustion]:
        key = self._instance.market.item_key
        return [Exhaustion(self.times[mark], *key(item)) for mark, item in self._ran_out]

    def _courses(self) -> Iterator[tuple[str, Sequence[Bundle], Sequence[int]]]:
        """Each agent's meals in a row, with the marks between them and at both ends."""
        instance, times = self._instance, self._closing_times
        for agent, preference, tier in zip(instance.agents, instance.preferences, instance.tier_of, strict=True):
            if times.eats == "bundles":
                bundles, ends = times.bundles_eaten(preference, tier)
                yield agent, bundles, [times.turn_marks[tier], *ends]
                continue
            for order, turn in sorted(courses_of(preference, times.eats), key=itemgetter(1)):
                items = times.items_eaten(order, turn)
                yield agent, list(zip(items)), times.marks_between(items, turn)

    @cached_property
    def meal_count(self) -> int:
        return sum(len(bundles) for _, bundles, _ in self._courses())

    @cached_property
    def meals(self) -> list[Meal]:
        market, times = self._instance.market, self.times
        return [
            Meal(
                agent,
                tuple(market.types[market.type_of[item]] for item in bundle),
                tuple(market.names(bundle)),
                times[start],
                times[end],
            )
            for agent, bundles, marks in self._courses()
            for bundle, start, end in zip(bundles, marks, marks[1:], strict=False)
        ]

    def to_dict(self) -> Json:
        text = {id(time): exact(time) for time in self.times}
        return {
            "meals": [
                {
                    "agent": meal.agent,
                    "types": list(meal.types),
                    "items": list(meal.items),
                    "start": text[id(meal.start)],
                    "end": text[id(meal.end)],
                }
                for meal in self.meals
            ],
            "exhaustions": [{"time": text[id(e.time)], "type": e.type, "item": e.item} for e in self.exhaustions],
        }

    def blocks(self, most: int | None = MAX_SHOWN_ROWS) -> list[Block]:
        meals = ((m.agent, " + ".join(m.items), readable(m.start), readable(m.end)) for m in self.meals)
        gone = ((readable(e.time), e.type, e.item) for e in self.exhaustions)
        return [
            Table.cut("Eating schedule", ("Agent", "Eats", "From", "To"), meals, most),
            Table.cut("Items that ran out", ("Time", "Type", "Item"), gone, most),
        ]
