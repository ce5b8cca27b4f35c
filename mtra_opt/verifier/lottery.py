"""Evidence about decomposability, and about the least overflow of a lottery."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from typing import Any

from mtra_opt.base.budget import checkpoint
from mtra_opt.base.errors import Undecided
from mtra_opt.base.text import quoted
from mtra_opt.files import values
from mtra_opt.files.assignments import common_denominator
from mtra_opt.model.caps import Caps
from mtra_opt.model.marginals import Marginals
from mtra_opt.model.market import Bundle, Market, Quota
from mtra_opt.model.shares import Shares
from mtra_opt.verifier.subject import Rejected, Subject, require

_MAX_STATES = 3_000_000

# Each outcome gives every agent a bundle, and has a whole weight. The weights sum to the denominator.
Weighted = list[tuple[int, list[Bundle]]]
# For each agent and each bundle that she holds: the caps that count it, and its weight.
Options = Sequence[Sequence[tuple[tuple[int, ...], int]]]


def read_lottery(subject: Subject, records: Sequence[Any], read: Callable[[Any], Bundle]) -> tuple[Weighted, int]:
    probabilities = [values.rational(values.member(record, "probability", ""), "probability") for record in records]
    unit = common_denominator(probabilities)
    require(all(p > 0 for p in probabilities), "a probability is not positive")
    require(sum(p * unit for p in probabilities) == unit, "the probabilities do not add up to 1")
    lottery = []
    for record, probability in zip(records, probabilities, strict=True):
        checkpoint()
        given = values.mapping(values.member(record, "assignment", ""), "assignment")
        require(given.keys() == subject.instance.agent_numbers.keys(), "an outcome does not list exactly the agents")
        lottery.append((int(probability * unit), [read(given[name]) for name in subject.instance.agents]))
    return lottery, unit


def _check_limits(caps: Caps, lottery: Weighted) -> None:
    for _, outcome in lottery:
        checkpoint()
        for cap in caps.overflow(outcome):
            label = caps.market.limit_label(limit := caps.market.limits[cap])
            fault = f"gives out too much of {quoted(label)}" if limit.quota is None else f"breaks {label}"
            raise Rejected(f"an outcome {fault}")


def _totals(lottery: Weighted, agent: int) -> Counter[Bundle]:
    totals: Counter[Bundle] = Counter()
    for weight, outcome in lottery:
        totals[outcome[agent]] += weight
    return totals


def read_joint_lottery(subject: Subject, evidence: Any) -> tuple[Weighted, int]:
    records = subject.records(evidence, "lottery")
    return read_lottery(subject, records, lambda names: values.bundle(names, subject.market, "assignment"))


def _lottery_of_shares(subject: Subject, evidence: Any) -> tuple[Weighted, int]:
    """A lottery that adds up to the shares. So it gives only held bundles, and those are acceptable."""
    lottery, unit = read_joint_lottery(subject, evidence)
    # Both sides sum to 1, so agreeing on the lottery's bundles leaves no room for any other.
    for agent, row in enumerate(subject.rows):
        for bundle, total in _totals(lottery, agent).items():
            if total * subject.one != row.weight(bundle) * unit:
                raise Rejected(
                    f"the lottery gives {subject.name(agent)} another share of {subject.market.label(bundle)}"
                )
    return lottery, unit


def check_lottery(subject: Subject, evidence: Any) -> None:
    _check_limits(Caps(subject.instance), _lottery_of_shares(subject, evidence)[0])


def quotas_at_risk(shares: Shares, t: int) -> list[Quota]:
    """The quotas of a type that could be broken if the use of each item were its mean, rounded up or down."""
    market, one = shares.instance.market, shares.denominator

    def at_risk(quota: Quota) -> bool:
        uses = [market.supply[item] * one - shares.unused[item] for item in quota.items]
        low, high = sum(use // one for use in uses), sum(-(-use // one) for use in uses)
        return low < quota.least or (quota.most is not None and high > quota.most)

    return [quota for quota in market.quotas if market.type_of[quota.items[0]] == t and at_risk(quota)]


def crossing_types(shares: Shares) -> list[int]:
    """The types in which the quotas at risk are not nested."""
    market = shares.instance.market
    types = () if market.nested else range(len(market.types))
    return [t for t in types if not Market(market.stock, quotas_at_risk(shares, t)).nested]


def _factors(subject: Subject) -> Marginals:
    if (factors := subject.assignment.as_product) is None:
        raise Rejected("the shares are not the product of their marginals")
    return factors


def check_product(subject: Subject, evidence: Any) -> None:
    """Each type's marginals are a lottery that rounds the use of each item and each of some nested quotas.

    That is the theorem of Budish, Che, Kojima and Milgrom (2013). Independent draws give the product.
    """
    _factors(subject)
    require(not crossing_types(subject.assignment), "some quotas cross, so the marginals need not be lotteries")


def check_lottery_by_type(subject: Subject, evidence: Any) -> None:
    factors, market, caps = _factors(subject), subject.market, Caps(subject.instance)
    by_type = values.member(evidence, "lotteries", "")
    for t, name in enumerate(market.types):

        def read(item: Any, t: int = t) -> Bundle:
            return (values.item_number(item, market, t, "assignment"),)

        lottery, unit = read_lottery(subject, subject.records(by_type, name), read)
        _check_limits(caps, lottery)
        for agent, marginals in enumerate(factors.weights):
            for (item,), total in _totals(lottery, agent).items():
                if total * factors.unit != marginals[t].get(item, 0) * unit:
                    raise Rejected(
                        f"the lottery gives {subject.name(agent)} another share of {market.item_label(item)}"
                    )


def check_separating_weights(subject: Subject, evidence: Any) -> None:
    """No way of giving the listed agents bundles that they hold scores as much as their shares do. A search."""
    caps = Caps(subject.instance)
    options, score = _scored(subject, caps, subject.agents(evidence), evidence)
    target = -(-score // subject.one)
    require(not _can_score(options, caps.capacity, target), "a discrete assignment scores as much as the shares")


def check_least_overflow(subject: Subject, evidence: Any) -> None:
    """The lottery has the stated expected overflow, and by LP duality none has less. A search.

    An allocation scores its weights, less a penalty for each unit of overflow. If none scores above this lottery's
    mean, no lottery has a higher mean. The weights' part is the same for all that add up to the shares.
    """
    caps, (lottery, unit) = Caps(subject.instance), _lottery_of_shares(subject, evidence)
    total = sum(weight * sum(caps.overflow(outcome).values()) for weight, outcome in lottery)
    stated = values.rational(values.member(evidence, "expected_overflow", ""), "expected_overflow")
    require(stated * unit == total, "the lottery has another expected overflow")
    require((penalty := subject.whole(evidence, "penalty")) > 0, "the penalty is not positive")
    options, score = _scored(subject, caps, range(len(subject.rows)), evidence)
    target = (score * unit - penalty * total * subject.one) // (subject.one * unit) + 1
    require(not _can_score(options, caps.capacity, target, penalty), "an allocation scores more than the lottery")


def read_weights(subject: Subject, agents: Iterable[int], evidence: Any) -> tuple[dict[int, dict[Bundle, int]], int]:
    """Each agent's weights, and the score of their shares, over the denominator."""
    weights: dict[int, dict[Bundle, int]] = {agent: {} for agent in agents}
    for record in subject.records(evidence, "weights"):
        agent, bundle = subject.agent(record), subject.bundle(record)
        require(agent in weights and bundle not in weights[agent], "a weight is repeated, or its agent is not listed")
        weights[agent][bundle] = subject.whole(record, "weight")
    return weights, sum(w * subject.rows[agent].weight(x) for agent, of in weights.items() for x, w in of.items())


def _scored(subject: Subject, caps: Caps, agents: Iterable[int], evidence: Any) -> tuple[Options, int]:
    weights, score = read_weights(subject, agents, evidence)
    if sum(subject.rows[agent].size() for agent in weights) > _MAX_STATES:
        raise Undecided("the agents hold too many bundles to search")
    return [[(caps.of(x), of.get(x, 0)) for x, _ in subject.rows[a].entries()] for a, of in weights.items()], score


def _can_score(options: Options, capacity: Sequence[int], target: int, penalty: int | None = None) -> bool:
    """Agent by agent, keep the best score for each way of using the caps that later agents could still want.

    A full cap can be used again only if there is a `penalty`, at that cost.
    """
    holders = Counter(cap for choices in options for cap in {cap for caps, _ in choices for cap in caps})
    last_holder = {cap: k for k, choices in enumerate(options) for caps, _ in choices for cap in caps}
    best_gains = [max(weight for _, weight in choices) for choices in options]
    still_to_gain = list(accumulate(reversed(best_gains), initial=0))[::-1]
    longest = max((weight.bit_length() for choices in options for _, weight in choices), default=0)
    scores: dict[tuple[int, ...], int] = {(): 0}
    for k, choices in enumerate(options):
        following: dict[tuple[int, ...], int] = {}
        for taken, before in scores.items():
            checkpoint()
            full = {cap for cap in set(taken) if taken.count(cap) == capacity[cap]}
            for caps, weight in choices:
                score = before + weight
                if not full.isdisjoint(caps):
                    if penalty is None:
                        continue
                    score -= penalty * len(full.intersection(caps))
                    caps = tuple(set(caps) - full)
                if score + still_to_gain[k + 1] >= target:
                    state = tuple(sorted([c for c in taken + caps if last_holder[c] > k and holders[c] > capacity[c]]))
                    following[state] = max(score, following.get(state, score))
            if len(following) * (k + 20 + longest // 64) > 20 * _MAX_STATES:
                raise Undecided("checking the weights needs too large a search")
        scores = following
    return any(score >= target for score in scores.values())
