"""Exact Birkhoff-von Neumann decomposition of one type, with supplies and spare items.

Think of a clock that runs from 0 to 1. Each agent sits at an item and uses up her share of it. When a share
ends, she is seated again along a shortest augmenting path. Sets are bit masks, and every choice takes the lowest
number, so the outcomes depend on nothing but the shares. Draws rely on that: the choices must never change.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush

from mtra_opt.base.budget import checkpoint


def birkhoff(rows: Sequence[Mapping[int, int]], unit: int) -> Iterator[tuple[int, list[int]]]:
    """The outcomes in turn: a weight over `unit`, and each agent's item."""
    seating = Seating(rows, unit)
    while seating.now < unit:
        start, items = seating.now, seating.items()
        seating.advance()
        yield seating.now - start, items


def birkhoff_changes(rows: Sequence[Mapping[int, int]], unit: int) -> Iterator[tuple[int, dict[int, int]]]:
    """The same outcomes, each with only the agents whose item differs from the outcome before."""
    seating, before = Seating(rows, unit), dict[int, int]()
    while seating.now < unit:
        start, changes = seating.now, {agent: item for agent, item in seating.moves() if before.get(agent) != item}
        before.update(changes)
        seating.advance()
        yield seating.now - start, changes


def outcome_at(rows: Sequence[Mapping[int, int]], unit: int, time: int) -> list[int]:
    """The outcome whose interval contains `time`. No earlier one is kept, and no later one is made."""
    seating = Seating(rows, unit)
    while seating.next_change() <= time:
        seating.advance()
    return seating.items()


def _lowest(mask: int) -> int:
    return (mask & -mask).bit_length() - 1


def _members(mask: int) -> Iterator[int]:
    while mask:
        low = mask & -mask
        yield low.bit_length() - 1
        mask ^= low


class Seating:
    def __init__(self, rows: Sequence[Mapping[int, int]], unit: int) -> None:
        totals: Counter[int] = Counter()
        for row in rows:
            totals.update(row)
        self._item_at = sorted(totals)
        place = {item: number for number, item in enumerate(self._item_at)}
        self._room = [-(-totals[item] // unit) for item in self._item_at]
        gaps = [seats * unit - totals[item] for seats, item in zip(self._room, self._item_at, strict=True)]
        self._left = [{place[item]: weight for item, weight in row.items()} for row in rows] + fillers(gaps, unit)
        self._real, self._unit, self.now = len(rows), unit, 0
        self._wants = [sum(1 << item for item in row) for row in self._left]
        self._holders, self._occupants = [0] * len(place), [0] * len(place)
        for agent, row in enumerate(self._left):
            bit = 1 << agent
            for item in row:
                self._holders[item] |= bit
        self._vacant = (1 << len(place)) - 1
        self._seat, self._until = [-1] * len(self._left), [-1] * len(self._left)
        self._ends: list[tuple[int, int]] = []
        self._moved: set[int] = set()
        for agent in range(len(self._left)):
            self._find_seat(agent)

    def items(self) -> list[int]:
        return list(map(self._item_at.__getitem__, self._seat[: self._real]))

    def moves(self) -> list[tuple[int, int]]:
        """The agents who have been seated since the last call, with their items."""
        moved, self._moved = sorted(self._moved), set()
        return [(agent, self._item_at[self._seat[agent]]) for agent in moved if agent < self._real]

    def next_change(self) -> int:
        while self._until[self._ends[0][1]] != self._ends[0][0]:
            heappop(self._ends)
        return self._ends[0][0]

    def advance(self) -> None:
        self.now = self.next_change()
        if self.now == self._unit:
            return
        standing = []
        while self._ends and self._ends[0][0] == self.now:
            _, agent = heappop(self._ends)
            if self._until[agent] == self.now:
                item = self._seat[agent]
                self._stand(agent)
                self._wants[agent] ^= 1 << item
                self._holders[item] ^= 1 << agent
                standing.append(agent)
        for agent in standing:
            self._find_seat(agent)

    def _stand(self, agent: int) -> None:
        item = self._seat[agent]
        self._left[agent][item] = self._until[agent] - self.now
        self._occupants[item] ^= 1 << agent
        self._room[item] += 1
        self._vacant |= 1 << item
        self._seat[agent] = self._until[agent] = -1

    def _sit(self, agent: int, item: int) -> None:
        self._seat[agent], self._until[agent] = item, self.now + self._left[agent].pop(item)
        heappush(self._ends, (self._until[agent], agent))
        self._moved.add(agent)
        self._occupants[item] |= 1 << agent
        self._room[item] -= 1
        if not self._room[item]:
            self._vacant ^= 1 << item

    def _find_seat(self, agent: int) -> None:
        """What remains of the shares is still a scaled assignment, so a path to a vacancy exists."""
        checkpoint()
        wanted_by: dict[int, int] = {}
        mover = agent if self._wants[agent] & self._vacant else self._search(agent, wanted_by)
        item = _lowest(self._wants[mover] & self._vacant)
        while mover != agent:
            freed = self._seat[mover]
            self._stand(mover)
            self._sit(mover, item)
            mover, item = wanted_by[freed], freed
        self._sit(agent, item)

    def _search(self, start: int, wanted_by: dict[int, int]) -> int:
        """Breadth first, the nearest seated agent who has a share of a vacant item."""
        wants, occupants = self._wants, self._occupants
        can_move = 0
        for item in _members(self._vacant):
            can_move |= self._holders[item]
        unseen, queue = -1, [1 << start]
        for agents in queue:
            for agent in _members(agents):
                if fresh := wants[agent] & unseen:
                    unseen ^= fresh
                    for item in _members(fresh):
                        wanted_by[item] = agent
                        if movers := occupants[item] & can_move:
                            return _lowest(movers)
                        queue.append(occupants[item])
        raise AssertionError("a feasible assignment always has an augmenting path")


def fillers(gaps: Sequence[int], unit: int) -> list[dict[int, int]]:
    """Stand-in agents who take each item's total up to a whole number of seats."""
    rows: list[dict[int, int]] = []
    need = 0
    for item, gap in enumerate(gaps):
        while gap:
            if not need:
                rows.append({})
                need = unit
            rows[-1][item] = taken = min(gap, need)
            gap, need = gap - taken, need - taken
    return rows
