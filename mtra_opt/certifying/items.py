"""Evidence on an assignment for lists of items. No solver is needed, as each type is a network."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from mtra_opt.base.budget import checkpoint
from mtra_opt.base.documents import Json
from mtra_opt.base.text import exact, listed, readable, who
from mtra_opt.certifying.inquiry import Inquiry, Proposal
from mtra_opt.files.assignment_forms import factored
from mtra_opt.files.assignments import parse_assignment
from mtra_opt.model.item_lists import ORDER
from mtra_opt.model.item_shares import ItemShares
from mtra_opt.model.marginals import Marginals
from mtra_opt.verifier.items import cums, envies
from mtra_opt.verifier.subject import Subject

# An item, a quota or the root, by its number in the market's tree; or an agent, a type and one of her classes.
Vertex = int | tuple[int, int, int]


def _proposal(verdict: Any, kind: str, checked: bool = False, **more: object) -> Proposal:
    return Proposal(verdict, {"kind": kind, "order": ORDER, **more}, checked)


def _by_deadlines(inquiry: Inquiry) -> Iterator[Proposal]:
    if times := inquiry.assignment.origin.deadlines:
        yield _proposal("holds", "deadlines", deadlines=list(map(exact, times)))


def sd_efficient(inquiry: Inquiry) -> Iterator[Proposal]:
    """A cycle of possible changes with a gain on it is an improvement. Otherwise their order gives prices."""
    yield from _by_deadlines(inquiry)
    import networkx as nx

    graph, gains = _changes(inquiry)
    components = nx.condensation(graph)
    component = components.graph["mapping"]
    for tail, head in gains:
        if component[tail] == component[head]:
            cycle = [tail, *nx.shortest_path(graph, head, tail)]
            room = min(room for step in pairwise(cycle) if (room := graph.edges[step]["room"]) is not None)
            yield _proposal("fails", "dominating-chances", assignment=factored(_changed(inquiry, cycle, room)))
            return
    height: dict[int, int] = {}
    for own in nx.topological_sort(components):
        height[own] = 1 + max((height[before] for before in components.pred[own]), default=0)
    market, prices = inquiry.market, {}
    for number, limit in enumerate(market.limits):
        node = market.node_of(number)
        prices[number] = max(0, limit.sign * (height[component[node]] - height[component[market.parents[node]]]))
    yield _proposal("holds", "item-prices", prices=inquiry.written_prices(prices))


def _changes(inquiry: Inquiry) -> tuple[Any, list[tuple[Vertex, Vertex]]]:
    """An arc is a way in which chance can move with no `cum` falling, with its room if that is bounded.

    It leaves a held item for the holder's class, rises to her better classes, goes to an item that she can have more
    of, and on through that item's limits. The arcs on which it rises are the gains.
    """
    import networkx as nx

    market, one, root = inquiry.market, inquiry.one, len(inquiry.market.parents)
    room: dict[tuple[Vertex, Vertex], int | None] = {}
    for node, parent in enumerate(market.parents):
        room[node, parent] = room[parent, node] = None
    for number, (limit, slack) in enumerate(zip(market.limits, inquiry.assignment.slack, strict=True)):
        node = market.node_of(number)
        room[(node, market.parents[node]) if limit.sign > 0 else (market.parents[node], node)] = slack
    gains: list[tuple[Vertex, Vertex]] = []
    for agent, (lists, row) in enumerate(zip(inquiry.instance.lists, inquiry.assignment.by_type.weights, strict=True)):
        checkpoint()
        for t, (order, need, chances) in enumerate(zip(lists.nodes, lists.needs, row, strict=True)):
            wanted = need.most * one - sum(chances.values())
            below: Vertex | None = root if wanted else None
            for rank, tied in reversed(list(enumerate(order.classes))):
                held, vertex = [item for item in tied if item in chances], (agent, t, rank)
                if below is not None:
                    gains.append((below, vertex))
                    room[below, vertex] = wanted if below == root else None
                if held or below is not None:
                    room.update(((item, vertex), chances[item]) for item in held)
                    room.update(((vertex, x), None if x in market.outside else one - chances.get(x, 0)) for x in tied)
                    below = vertex
    graph = nx.DiGraph()
    graph.add_nodes_from(range(root + 1))
    graph.add_edges_from((*arc, {"room": left}) for arc, left in room.items() if left != 0)
    return graph, gains


def _changed(inquiry: Inquiry, cycle: list[Vertex], amount: int) -> ItemShares:
    weights = [list(map(dict, row)) for row in inquiry.assignment.by_type.weights]
    for tail, head in pairwise(cycle):
        for own, item, sign in ((tail, head, 1), (head, tail, -1)):
            if isinstance(own, tuple) and isinstance(item, int) and item < len(inquiry.market.items):
                chances = weights[own[0]][own[1]]
                chances[item] = chances.get(item, 0) + sign * amount
    rows = [[{item: weight for item, weight in chances.items() if weight} for chances in row] for row in weights]
    return ItemShares(inquiry.instance, Marginals(rows, inquiry.one))


def sd_envy_free(inquiry: Inquiry) -> Iterator[Proposal]:
    yield from _by_deadlines(inquiry)
    names = inquiry.instance.agents
    for agent, other, item in envies(inquiry):
        yield _proposal(
            "fails", "envy-of-items", agent=names[agent], other=names[other], item=inquiry.market.item_key(item)
        )
        return
    yield _proposal("holds", "every-pair", checked=True)


def decomposable(inquiry: Inquiry) -> Iterator[Proposal]:
    yield _proposal("holds", "bihierarchy")


def domination_in_words(subject: Subject, evidence: Json) -> str:
    other, changes = parse_assignment(evidence["assignment"], subject.instance), []
    for name, before, after in zip(
        subject.instance.agents, subject.assignment.by_type.weights, other.by_type.weights, strict=True
    ):
        for old, new in zip(before, after, strict=True):
            more, less = (
                _larger(subject, new, other.denominator, old, subject.one),
                _larger(subject, old, subject.one, new, other.denominator),
            )
            if more:
                changes.append(f"{who(name)} gets more of {more}" + (f" and less of {less}" if less else ""))
    return f"Nobody loses, and someone gains, if {listed(changes, 3)}."


def _larger(subject: Subject, these: Mapping[int, int], unit: int, others: Mapping[int, int], other_unit: int) -> str:
    return listed([subject.market.item_label(x) for x in these if these[x] * other_unit > others.get(x, 0) * unit])


def envy_in_words(subject: Subject, evidence: Json) -> str:
    item, agent = subject.item(evidence["item"]), subject.agent(evidence)
    t, weights = subject.market.type_of[item], subject.assignment.by_type.weights
    order = subject.instance.lists[agent].nodes[t]
    own, theirs = (
        readable(cums(order, weights[k][t])[order.position[item]], subject.one)
        for k in (agent, subject.agent(evidence, "other"))
    )
    good = f"items that she likes as much as {subject.market.item_label(item)} or more"
    return f"{who(evidence['agent'])} expects {own} {good}, and {who(evidence['other'])} {theirs} of them."
