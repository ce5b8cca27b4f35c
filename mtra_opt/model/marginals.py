"""Each agent's shares of single items: given, or implied by closing times."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property
from itertools import chain
from typing import TypeVar

from mtra_opt.base.budget import checkpoint
from mtra_opt.model.closing_times import ClosingTimes, courses_of
from mtra_opt.model.preference import Preference

Key = TypeVar("Key")
Marginal = Mapping[int, int]


class Marginals:
    """`weights[agent][type][item]`, over `unit`."""

    def __init__(self, weights: Sequence[Sequence[Marginal]], unit: int) -> None:
        self.weights, self.unit = weights, unit

    @property
    def held(self) -> Sequence[Sequence[Marginal | Sequence[int]]]:
        """The items that each agent holds of each type."""
        return self.weights

    @property
    def count(self) -> int:
        return sum(map(len, chain.from_iterable(self.held)))

    def totals(self) -> Iterable[tuple[int, int]]:
        """Items with weights that add up to their use."""
        return totals(chain.from_iterable(self.weights))


class EatenMarginals(Marginals):
    """Alike agents have millions of meals, but few distinct ones, so few long numbers need be computed."""

    def __init__(self, times: ClosingTimes, profile: Sequence[Preference]) -> None:
        self.times, self.unit, self._profile = times, times.unit, profile

    @cached_property
    def _courses(self) -> list[list[tuple[list[int], int]]]:
        eaten, eats = self.times.items_eaten, self.times.eats
        return [[(eaten(order, turn), turn) for order, turn in courses_of(own, eats)] for own in self._profile]

    @cached_property
    def held(self) -> list[list[list[int]]]:
        return [[items for items, _ in courses] for courses in self._courses]

    @cached_property
    def meals(self) -> Counter[tuple[int, int, int]]:
        """How many agents eat an item from one mark to another."""
        meals: Counter[tuple[int, int, int]] = Counter()
        for items, turn in chain.from_iterable(self._courses):
            checkpoint()
            marks = self.times.marks_between(items, turn)
            meals.update(zip(items, marks, marks[1:], strict=False))
        return meals

    @cached_property
    def weights(self) -> Sequence[Sequence[Marginal]]:  # type: ignore[override]
        moments = self.times.moments
        # Meals with the same start and end share one long number.
        duration = cache(lambda start, end: moments[end] - moments[start])

        def marginal(items: list[int], turn: int) -> Marginal:
            marks = self.times.marks_between(items, turn)
            return dict(zip(items, map(duration, marks, marks[1:]), strict=True))

        return [[marginal(*course) for course in courses] for courses in self._courses]

    def totals(self) -> Iterable[tuple[int, int]]:
        moments = self.times.moments
        return ((item, count * (moments[end] - moments[start])) for (item, start, end), count in self.meals.items())


def totals(rows: Iterable[Mapping[Key, int]]) -> Iterable[tuple[Key, int]]:
    # Adding one key's numbers at a time keeps a long running total in the processor's cache.
    weights: dict[Key, list[int]] = defaultdict(list)
    for row in rows:
        for key, weight in row.items():
            weights[key].append(weight)
    return zip(weights, map(sum, weights.values()), strict=True)
