"""What one person is told. It is made from her own preference, the shares and the limits, and names nobody else."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, groupby, islice, takewhile
from operator import itemgetter
from typing import NamedTuple

from mtra_opt.base.budget import checkpoint
from mtra_opt.base.errors import Undecided
from mtra_opt.base.limits import MAX_LISTED_SHARES
from mtra_opt.base.text import counted, large_count, listed
from mtra_opt.drawing.result import Draw
from mtra_opt.model.market import Bundle, Market
from mtra_opt.model.preference import Preference
from mtra_opt.model.ranking import Ranking
from mtra_opt.model.shares import Shares
from mtra_opt.model.tree import Tree
from mtra_opt.reports.allocation import drawn_bundles, held_back
from mtra_opt.reports.chances import Chances, Line, chances_of, whole_chances
from mtra_opt.reports.obstacles import Holding, Obstacles
from mtra_opt.reports.wording import mechanism_of, method_of
from mtra_opt.user_objects.assignment import Assignment
from mtra_opt.user_objects.choices import is_nothing
from mtra_opt.user_objects.display import percent

_MOST_CHANCES, _FIRST_REASONS, _MOST_REASONS = 40, 8, 250
_OPEN = "No supply or quota stood in the way of a greater chance."
# The import's own notes can quote what others wrote.
FILLED_IN = "Your answers were completed or tidied when they were read in. The office has the details."
_BY_TURNS = "In some orders of taking turns, it is no longer open when your turn comes."


class Reason(NamedTuple):
    """Choices in a row with one reason."""

    lines: list[Line]
    why: str


@dataclass(frozen=True)
class Part:
    """Her chances of bundles, or of one type's items, and what kept her from the better ones.

    A letter has room for the first `reasons`, and a sentence about the `further` ones.
    """

    type: str | None
    lines: list[Line]
    rest: Line | None
    lead: str
    reasons: list[Reason]
    further: list[Reason]
    about_further: str


@dataclass(frozen=True)
class Notice:
    """`items` is her result by type, with each item's place in her order of that type if she gave one."""

    name: str
    items: dict[str, tuple[str, str]]
    result: Line | None
    headline: str
    parts: list[Part]
    remarks: list[str]


class NoticeWriter:
    def __init__(self, assignment: Assignment, draw: Draw | None) -> None:
        self._assignment, self._draw = assignment, draw
        self._bundles = drawn_bundles(assignment, draw) if draw else []
        self._instance, self._market = assignment.instance, assignment.instance.market
        mechanism = mechanism_of(assignment)
        # Under random priority an item can be out of reach in some orders and spare on average.
        self._by_turns = mechanism is not None and mechanism.name == "rp"
        self._about_draw = draw is not None and draw.method == "priority-order"
        self._obstacles = Obstacles(
            Shares.listed(self._instance, [{x: 1} for x in self._bundles], 1) if self._about_draw else assignment
        )
        self._open_market = Market(self._market.stock)
        self._filled = {name for filling in self._instance.filled_in for name in filling.agents}

    def notice(self, agent: int) -> Notice:
        checkpoint()
        row, got = self._assignment.rows[agent], self._bundles[agent] if self._draw else None
        if got is None and row.size() == 1 and not self._assignment.is_estimate:
            got = row.last_bundles()[0]
        whole, tables = whole_chances(self._assignment, agent, got), chances_of(self._assignment, agent, got)
        result = whole.line(got, whole.weight(got)) if got else None
        places = {table.type: table.line(table.drawn, 0).choice for table in tables if table.drawn}
        names = zip(self._market.types, self._market.names(got or ()), strict=False)
        return Notice(
            self._instance.agents[agent],
            {name: (item, places.get(name, "")) for name, item in names},
            result,
            self._headline(whole, by_type=len(tables) > 1),
            [self._part(table, self._instance.tier_of[agent]) for table in tables],
            list(self._remarks(agent, got or row.last_bundles()[-1])),
        )

    def _headline(self, whole: Chances, by_type: bool) -> str:
        if (got := whole.drawn) is None:
            return "Nothing has been drawn yet. These are your chances."
        if is_nothing(self._market, got):
            return "You did not get a place."
        if not whole.choices.lists(got):
            what = "all of this" if by_type else "this"
            return f"You did not list {what}. What a list leaves out counts as its last choice."
        return "" if by_type else f"This is your {whole.choices.name(got)}.".replace("your past the", "past your")

    def _part(self, chances: Chances, tier: int) -> Part:
        if chances.size() > MAX_LISTED_SHARES:
            raise Undecided(f"someone has chances of {large_count(chances.size())} bundles, too many to explain")
        rank, drawn, weights = chances.choices.rank, chances.drawn, dict(chances.entries())
        held = [Holding(rank(bundle), bundle) for bundle in ([drawn] if drawn and self._about_draw else weights)]
        reached = rank(drawn) if drawn else held[-1].rank
        ranking = (Holding(rank(bundle), bundle) for bundle in chances.choices.ranking())
        better = list(islice(takewhile(lambda holding: holding.rank < reached, ranking), _MOST_REASONS + 1))
        whys = [
            (chances.line(bundle, weights.get(bundle, 0)), self._why(limits, tier))
            for (_, bundle), limits in zip(better, self._obstacles.in_the_way(better, held), strict=True)
        ]
        first, further = whys[:_FIRST_REASONS], whys[_FIRST_REASONS:_MOST_REASONS]
        missed = sum(weight for bundle, weight in weights.items() if rank(bundle) < reached)
        return Part(
            chances.type,
            *chances.table(_MOST_CHANCES),
            self._lead(chances, missed) if better else "Nothing on offer is better for you.",
            _grouped(first),
            _grouped(further),
            _about([why for _, why in further], is_cut=len(whys) > _MOST_REASONS),
        )

    def _why(self, limits: set[int], tier: int) -> str:
        if self._by_turns and not self._about_draw:
            return _BY_TURNS
        return self._obstacles.sentence(limits, tier) if limits else _OPEN

    def _lead(self, chances: Chances, missed: int) -> str:
        if self._about_draw:
            return "When your turn came, you got the best choice still open. Here is what ruled out the better ones."
        how = (
            "Places are shared out as chances before any draw. "
            if self._obstacles.are_chances and not self._by_turns
            else ""
        )
        if chances.drawn is None:
            return f"{how}Here is what limits yours."
        if not missed:
            return f"You had no chance of a better choice. {how}Here is what stood in the way."
        return (
            f"Your chance of a better choice was {percent(missed, chances.unit)}, and the draw did not fall on it. "
            f"{how}Here is what limited yours."
        )

    def _remarks(self, agent: int, reached: Bundle) -> Iterator[str]:
        preference = self._instance.preferences[agent]
        yield from on_the_method(self._assignment, agent)
        if self._assignment.is_estimate:
            samples = counted((self._assignment.origin.estimate or {}).get("samples", 0), "trial draw")
            yield f"The chances shown are estimates from {samples}."
        if copies := held_back(self._draw):
            yield (
                f"Up to {counted(copies, 'place')} in each item and quota stayed in reserve, so that the draw could "
                "not overfill any. The reasons above are about the other places."
            )
        elif self._draw and self._draw.bound:
            yield (
                "The draw keeps everyone's chances exactly. For that it may put a few more people in one place and "
                "fewer in another, so a place that was shared out can end up free."
            )
        yield from on_her_list(preference)
        if parts := self._not_offered(preference, reached):
            yield f"Not on offer, and so not counted among your choices: {listed(parts, 8)}."
        if self._instance.agents[agent] in self._filled:
            yield FILLED_IN

    def _not_offered(self, preference: Preference, reached: Bundle) -> list[str]:
        """Forbidden combinations in the first bundles that she would prefer to this one."""
        better: Iterator[Bundle] = iter(())
        if self._market.forbidden and isinstance(preference, Ranking):
            better = chain.from_iterable(takewhile(lambda tied: reached not in tied, preference.stated))
        elif self._market.forbidden and isinstance(preference, Tree):
            stated, rank = Tree(self._open_market, preference.root), preference.rank(reached)
            better = takewhile(lambda bundle: stated.rank(bundle) < rank, stated.ranking())
        parts = filter(None, map(self._market.forbidden_part, islice(better, _MOST_REASONS)))
        return list(map(self._market.label, dict.fromkeys(parts)))


def on_the_method(assignment: Assignment, agent: int) -> Iterator[str]:
    instance, method = assignment.instance, method_of(assignment)
    yield f"The method is {method.title}. {method.meaning}" if method else "The chances were set by the office."
    if len(instance.tiers) > 1:
        place = f"You are in priority group {instance.tier_of[agent] + 1:,} of {len(instance.tiers):,}."
        yield f"{place} Earlier groups are served first." if method else place


def on_her_list(preference: Preference) -> Iterator[str]:
    if preference.has_ties:
        yield "Choices that you find equally good share a number."
    if preference.unlisted == "unacceptable":
        yield "You could not be given anything that you did not list."


def _grouped(whys: list[tuple[Line, str]]) -> list[Reason]:
    return [Reason([line for line, _ in alike], why) for why, alike in groupby(whys, key=itemgetter(1))]


def _about(whys: list[str], is_cut: bool) -> str:
    if not whys:
        return ""
    stopped = len(whys) - whys.count(_OPEN)
    which = f"the {'next' if is_cut else 'other'} {counted(len(whys), 'choice')} that you prefer"
    count = "" if stopped == len(whys) else f"{stopped or 'none'} of "
    return f"A supply or a quota stands in the way of {count}{which}." + (
        " Later ones are not listed." if is_cut else ""
    )
