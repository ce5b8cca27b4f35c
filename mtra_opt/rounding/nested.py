"""One type with nested quotas, reduced to a Birkhoff-von Neumann decomposition without any.

Agents and nested quotas form a bihierarchy, so there is a lottery in which the use of each item and each quota is its
mean rounded up or down (Budish, Che, Kojima and Milgrom, 2013). Stand-in agents enforce that. Whatever has a
fractional mean gets a *token*, an item of one copy, and a stand-in who either holds the token or fills the last seat.
The tokens inside a quota are shared out among that quota's own stand-ins, so only one of its seats is left in doubt.
Draws depend on the order of the stand-ins and tokens: it must never change.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from mtra_opt.model.marginals import Marginals
from mtra_opt.model.shares import Shares
from mtra_opt.rounding.birkhoff import birkhoff, birkhoff_changes, fillers, outcome_at
from mtra_opt.verifier.lottery import crossing_types, quotas_at_risk


def exact_factors(shares: Shares) -> Marginals | None:
    """The marginals, if the shares are their product and each type's are a lottery by this reduction."""
    return shares.as_product if shares.as_product and not crossing_types(shares) else None


def lottery_of_type(shares: Shares, factors: Marginals, t: int) -> Iterator[tuple[int, list[int]]]:
    """The outcomes in turn: a weight over the factors' unit, and each agent's item."""
    outcomes = birkhoff(_with_stand_ins(shares, factors, t), factors.unit)
    return ((weight, items[: len(shares.rows)]) for weight, items in outcomes)


def changes_of_type(shares: Shares, factors: Marginals, t: int) -> Iterator[tuple[int, dict[int, int]]]:
    """The same outcomes, each with only the agents whose item differs from the outcome before."""
    for weight, changes in birkhoff_changes(_with_stand_ins(shares, factors, t), factors.unit):
        yield weight, {agent: item for agent, item in changes.items() if agent < len(shares.rows)}


def outcome_of_type(shares: Shares, factors: Marginals, t: int, time: int) -> list[int]:
    """The outcome of that lottery whose interval contains `time`."""
    return outcome_at(_with_stand_ins(shares, factors, t), factors.unit, time)[: len(shares.rows)]


def _with_stand_ins(shares: Shares, factors: Marginals, t: int) -> Sequence[Mapping[int, int]]:
    market, unit = shares.instance.market, factors.unit
    rows = [row[t] for row in factors.weights]
    if not any(market.type_of[quota.items[0]] == t for quota in market.quotas):
        return rows
    totals: Counter[int] = Counter()
    for row in rows:
        totals.update(row)
    tokens = count(len(market.items))
    # Each item, and then each quota under its first item, leaves a gap: a token, and how much of it is not held.
    gaps: dict[int, tuple[int, int]] = {}

    def fill(first: int, inner: list[tuple[int, int]]) -> None:
        rows.extend({inner[k][0]: w for k, w in row.items()} for row in fillers([gap for _, gap in inner], unit))
        if gap := sum(gap for _, gap in inner) % unit:
            gaps[first] = (token := next(tokens), gap)
            rows[-1] = {**rows[-1], token: unit - gap}

    for item in sorted(totals):
        fill(item, [(item, -totals[item] % unit)])
    groups = {quota.items for quota in quotas_at_risk(shares, t)}
    for group in sorted(groups, key=lambda items: (len(items), items)):
        fill(group[0], [gaps.pop(item) for item in group if item in gaps])
    return rows
