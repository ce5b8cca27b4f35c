"""sd-efficiency, for all agents or for any two."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from mtra_opt.base.budget import announce
from mtra_opt.certifying.evidence import Group, PriceList
from mtra_opt.certifying.inquiry import Inquiry, Proposal, fails, holds
from mtra_opt.certifying.peeling import Improvable, Peeling, peel
from mtra_opt.model.market import Bundle
from mtra_opt.verifier.phases import Phases
from mtra_opt.verifier.subject import grouped

Trades = dict[Improvable, int]


def sd_efficient(inquiry: Inquiry) -> Iterator[Proposal]:
    yield from _without_a_model(inquiry)
    trades, prices = trades_or_prices(inquiry, range(len(inquiry.rows)))
    yield _dominated(inquiry, trades) if trades else holds({"kind": "prices", **prices})


def sd_weak_efficient(inquiry: Inquiry) -> Iterator[Proposal]:
    if stronger := inquiry.settled.get("sd-efficient"):
        changed = {record["agent"] for record in stronger.evidence.get("changed_shares", ())}
        if len(changed) <= 2:
            yield Proposal(stronger.verdict, stronger.evidence, checked=True)
    else:
        yield from _without_a_model(inquiry)
    trades, groups = pair_trades_or_prices(inquiry)
    yield (_dominated(inquiry, trades) if trades else holds({"kind": "group-prices", "groups": groups}))


def _without_a_model(inquiry: Inquiry) -> Iterator[Proposal]:
    if inquiry.solver:
        return
    yield from inquiry.eating_order()
    yield from inquiry.steps_of_origin()
    if inquiry.is_narrow and inquiry.instance.lexicographic and inquiry.assignment.as_product:
        # A guess that is right for LexiPS: items are dearer the earlier they close over its phases.
        order = grouped(Phases.of(inquiry, "by-importance").closing)
        yield holds({"kind": "prices", "order": inquiry.written_order(order), "prices": []})


def trades_or_prices(inquiry: Inquiry, agents: Sequence[int]) -> tuple[Trades, PriceList]:
    """Amounts of these agents' improvable tuples that can be carried out, or else prices that show there are none."""
    if inquiry.solver or not inquiry.is_narrow:
        peeling = Peeling([], [])
    else:
        peeling = inquiry.peeling if len(agents) == len(inquiry.rows) else peel(inquiry, agents)
        agents = sorted({agent for agent, _, _ in peeling.core})
    base: dict[int, int] = {}
    trades: Trades = {}
    if agents:
        from formulations.domination import Improvement, find_domination
        from mtra_opt.certifying.pricing import pricing_oracle

        limits, gone = inquiry.market.limits, set().union(*peeling.order)
        tight = [number for number, slack in enumerate(inquiry.assignment.slack) if not slack and number not in gone]
        found = find_domination(
            inquiry.engine,
            {number: (limits[number].items, limits[number].sign) for number in tight},
            pricing_oracle(inquiry, agents, peeling.order),
        )
        if isinstance(found, Improvement):
            trades = {(trade.agent, trade.gets, trade.gives): amount for trade, amount in found.amounts.items()}
        else:
            base = found.prices
    return trades, {"order": inquiry.written_order(peeling.order), "prices": inquiry.written_prices(base)}


def pair_trades_or_prices(inquiry: Inquiry) -> tuple[Trades, list[Group]]:
    """Trades of at most two agents, or else groups with prices such that any two agents share a group.

    One set of prices clears a whole group, so a group is split only when three or more of it can trade.
    """
    n = len(inquiry.rows)
    waiting, groups, partners = [list(range(n))], list[Group](), [0] * n
    while waiting:
        agents = waiting.pop()
        members = sum(1 << agent for agent in agents)
        if all(partners[agent] & members == members for agent in agents):
            continue
        announce("Looking for trades between two agents", sum(map(int.bit_count, partners)), n * n)
        trades, prices = trades_or_prices(inquiry, agents)
        traders = {agent for agent, _, _ in trades}
        if not trades:
            groups.append({"agents": [inquiry.instance.agents[agent] for agent in agents], **prices})
            for agent in agents:
                partners[agent] |= members
        elif len(traders) <= 2:
            return trades, []
        else:
            spread = sorted(agents, key=lambda agent: agent not in traders)
            waiting += [sorted(one + other) for one, other in combinations([spread[k::3] for k in range(3)], 2)]
    return {}, groups


def _dominated(inquiry: Inquiry, trades: Trades) -> Proposal:
    direction: dict[tuple[int, Bundle], int] = defaultdict(int)
    for (agent, x, y), amount in trades.items():
        direction[agent, x] += amount
        direction[agent, y] -= amount
    return fails({"kind": "dominating-assignment", "changed_shares": inquiry.written_move(direction)})
