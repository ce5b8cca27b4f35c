"""What a report and a notice say of one person's lists of items."""

from collections.abc import Iterator
from itertools import groupby, islice
from operator import itemgetter

from mtra_opt.base.text import counted, listed
from mtra_opt.drawing.items import ItemDraw, PlayedRound
from mtra_opt.drawing.result import Draw
from mtra_opt.model.item_lists import Need
from mtra_opt.model.market import Limit
from mtra_opt.reports.chances import Line
from mtra_opt.reports.notice import FILLED_IN, Notice, Part, Reason, on_her_list, on_the_method
from mtra_opt.user_objects.assignment import Assignment
from mtra_opt.user_objects.choices import ItemChoices
from mtra_opt.user_objects.display import percent

_MOST_CHANCES, _FIRST_REASONS, _MOST_REASONS = 40, 8, 250


class ItemReader:
    """`assignment` has the chances or, after rounds, the allocation. Like any notice, these name nobody else."""

    def __init__(self, assignment: Assignment, draw: Draw | None) -> None:
        assert draw is None or isinstance(draw, ItemDraw)
        self._assignment, self._draw = assignment, draw
        self._instance, self._market = assignment.instance, assignment.instance.market
        self._rounds = (
            [(played, {a: k for k, a in enumerate(played.round.agents)}) for played in draw.rounds] if draw else []
        )
        self._filled = {name for filling in self._instance.filled_in for name in filling.agents}

    def _held(self, agent: int, t: int) -> list[int]:
        return [item for item in self._draw.held[agent] if self._market.type_of[item] == t] if self._draw else []

    def _line(self, agent: int, item: int, weight: int, unit: int, drawn: bool = False) -> Line:
        choices = ItemChoices(self._instance.lists[agent].orders, self._market.type_of[item])
        if item in self._market.outside:
            # It is an expected number, which can be above 1.
            times = f" (×{weight / unit:.3g} on average)" if weight > unit else ""
            return Line("", self._market.items[item] + times, min(weight, unit), unit, drawn)
        return Line(choices.name((item,)), self._market.items[item], weight, unit, drawn)

    def _turns(self, agent: int, t: int) -> list[tuple[PlayedRound, dict[int, int]]]:
        """Her rounds of a type, each with her weights of the instance's items in it."""
        return [
            (
                played,
                {
                    played.round.items[x]: w
                    for (x,), w in played.shares.rows[own[agent]].entries()
                    if x < len(played.round.items)
                },
            )
            for played, own in self._rounds
            if played.round.type == t and agent in own
        ]

    def tables(self, agent: int, t: int) -> Iterator[tuple[str, list[Line]]]:
        """Her chances in a type, or in each of its rounds, best first."""
        name, position, held = (
            self._market.types[t],
            self._instance.lists[agent].nodes[t].position,
            self._held(agent, t),
        )
        if not self._rounds:
            weights, unit = self._assignment.by_type.weights[agent][t], self._assignment.denominator
            yield (
                name,
                [self._line(agent, x, weights[x], unit, x in held) for x in sorted(weights, key=position.__getitem__)],
            )
        for played, weights in self._turns(agent, t):
            unit, got = played.shares.denominator, held[played.round.turn : played.round.turn + 1]
            if weights:
                yield (
                    f"Round {played.round.number}: {name}",
                    [self._line(agent, x, w, unit, x in got) for x, w in weights.items()],
                )

    def result(self, agent: int) -> dict[str, tuple[str, str]]:
        """For each type, her items, and which choices they are."""
        found = {}
        for t, name in enumerate(self._market.types) if self._draw else ():
            lines = [self._line(agent, item, 1, 1) for item in self._held(agent, t) if item not in self._market.outside]
            found[name] = "; ".join(line.label for line in lines) or "nothing", "; ".join(line.choice for line in lines)
        return found

    def result_line(self, agent: int) -> Line | None:
        if not self._draw:
            return None
        lists = self._instance.lists[agent]
        real = [item for item in self._draw.held[agent] if item not in self._market.outside]
        firsts = sum(self._line(agent, item, 1, 1).choice == "1st choice" for item in real)
        by_type = [f"{name}: {items}" if lists.needs[1:] else items for name, (items, _) in self.result(agent).items()]
        return Line(counted(firsts, "first choice"), ". ".join(by_type), 0, 1)

    def notice(self, agent: int) -> Notice:
        result, needs = self.result_line(agent), self._instance.lists[agent].needs
        parts = [part for t in range(len(needs)) for part in self._parts(agent, t)]
        remarks = [*on_the_method(self._assignment, agent), *on_her_list(self._instance.preferences[agent])]
        if self._instance.agents[agent] in self._filled:
            remarks.append(FILLED_IN)
        if asked := [
            f"{need} of {name}" for name, need in zip(self._market.types, needs, strict=True) if need != Need()
        ]:
            remarks.insert(1, f"You were to get {listed(asked, 24)}.")
        headline = f"You got {result.choice}." if result else "Nothing has been drawn yet. These are your chances."
        return Notice(self._instance.agents[agent], self.result(agent), result, headline, parts, remarks)

    def _parts(self, agent: int, t: int) -> Iterator[Part]:
        """The reasons stand with the type's last table."""
        tables = list(self.tables(agent, t))
        whys = list(islice(self._reasons(agent, t), _MOST_REASONS))
        for k, (title, lines) in enumerate(tables, 1):
            own = whys if k == len(tables) else []
            shown = [line for place, line in enumerate(lines) if place < _MOST_CHANCES or line.drawn]
            first, further = (
                [Reason([line for line, _ in alike], why) for why, alike in groupby(some, itemgetter(1))]
                for some in (own[:_FIRST_REASONS], own[_FIRST_REASONS:])
            )
            lead = f"Here is what stood between you and a better {self._market.types[t]}." if own else ""
            more = (
                f"There {'are' if own[_FIRST_REASONS + 1 :] else 'is'} "
                f"{counted(len(own) - _FIRST_REASONS, 'more item')} that you prefer."
                if further
                else ""
            )
            yield Part(title, shown, None, lead, first, further, more)

    def _reasons(self, agent: int, t: int) -> Iterator[tuple[Line, str]]:
        """For each item that she likes more than the worst that she has, and does not have."""
        lists, unit = self._instance.lists[agent], self._assignment.denominator
        order, weights = lists.nodes[t], self._assignment.by_type.weights[agent][t]
        held = self._held(agent, t) if self._draw else [item for item in weights if weights[item] >= unit]
        has_room = (len(held) if self._draw else sum(weights.values()) // unit) < lists.needs[t].most
        worst = (
            len(order.classes)
            if has_room
            else max(map(order.position.__getitem__, held if self._draw else weights), default=0)
        )
        for item in (item for tied in order.classes[:worst] for item in tied if item not in held):
            if self._rounds:
                weight, of, why = self._in_rounds(agent, item)
            else:
                weight, of, why = weights.get(item, 0), unit, self._in_chances(item)
            yield self._line(agent, item, weight, of), why

    def _full_maximums(self, item: int) -> list[Limit]:
        limits, slack = self._market.limits, self._assignment.slack
        return [limits[k] for k in self._market.limits_of[item] if limits[k].sign > 0 and not slack[k]]

    def _in_chances(self, item: int) -> str:
        market, full = self._market, self._full_maximums(item)
        if not market.supply[item]:
            return "It has no places."
        if full:
            return (
                "All its places were shared out."
                if full[0].quota is None
                else f"All of {market.limit_label(full[0])} was shared out."
            )
        if any(not room for limit, room in zip(market.limits, self._assignment.slack, strict=True) if limit.sign < 0):
            return "It has room, but the minimums of other items may need you."
        return "No supply or quota stood in the way of a greater chance."

    def _in_rounds(self, agent: int, item: int) -> tuple[int, int, str]:
        """Her best chance of it in a round, with its unit, and what happened."""
        assert self._draw
        market = self._market
        for played, weights in self._turns(agent, market.type_of[item]):
            if weight := weights.get(item):
                unit, number = played.shares.denominator, played.round.number
                return (
                    weight,
                    unit,
                    f"Your chance in round {number} was {percent(weight, unit)}, and the draw did not fall on it.",
                )
        if clashing := [other for other in self._draw.held[agent] if other in market.excluded_by(item)]:
            return 0, 1, f"It cannot go with {listed(list(map(market.item_label, clashing)))}, which you got."
        if not market.supply[item]:
            return 0, 1, "It has no places."
        if self._full_maximums(item):
            return 0, 1, "It filled up before your turn came to it."
        return (
            0,
            1,
            "In its rounds, it was held back for others, or you were needed elsewhere, so that all could be served.",
        )
