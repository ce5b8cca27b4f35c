"""The paper's pseudocode, followed to the letter, to show where it needs mending."""

from collections import Counter
from fractions import Fraction

from mtra_opt.mechanisms.lexips import lexicographic_profile
from mtra_opt.mechanisms.registry import solve
from mtra_opt.research.paper.findings import Effort, Finding, has, refuted
from mtra_opt.research.spaces.space import Space
from mtra_opt.user_objects.instance import Instance
from mtra_opt.user_objects.reading import read_instance


def uncapped_lexips(effort: Effort) -> Finding:
    def test(instance: Instance) -> tuple[str, Instance] | None:
        profile, market = lexicographic_profile(instance), instance.market
        left = list(map(Fraction, market.supply))
        for phase in range(len(market.types)):
            for t, name in enumerate(market.types):
                orders, time = [p.orders[t] for p in profile if p.importance[phase] == t], Fraction(0)
                while orders and time < 1:
                    eaters = Counter(next(item for item in order if left[item]) for order in orders)
                    step = min(left[item] / count for item, count in eaters.items())
                    if (time := time + step) > 1:
                        return (
                            f"no step is capped at the end of the phase, so agents eat {time} of type {name}",
                            instance,
                        )
                    for item, count in eaters.items():
                        left[item] -= step * count
        return None

    return effort.check(
        test, [Space(2, 2, "lexicographic"), Space(3, 2, "lexicographic")], [(Space(4, 2, "lexicographic"), 200)]
    )


def mps_dropping_by_ratio(effort: Effort) -> Finding:
    """It drops the items with the least supply per eater, a ratio that is undefined for an item with no eater."""

    def test(instance: Instance) -> tuple[str, Instance] | None:
        left = list(map(Fraction, instance.market.supply))
        while any(left):
            available = [int(amount > 0) for amount in left]
            eaters = Counter(item for p in instance.preferences for item in p.best_among(available) or ())
            if idle := [item for item, amount in enumerate(left) if amount and not eaters[item]]:
                name = instance.market.items[idle[0]]
                return (
                    f"as printed it divides by the 0 eaters of {name}; drop the items whose supply is 0 instead",
                    instance,
                )
            step = min(left[item] / count for item, count in eaters.items())
            for item, count in eaters.items():
                left[item] -= step * count
        return None

    return effort.check(test, [Space(2, 2, "linear")], [])


def lexips_with_supplies(effort: Effort) -> Finding:
    orders = {"F": ["1F", "2F"], "B": ["1B", "2B"]}
    agents = {"1": {"importance": ["F", "B"], "orders": orders}, "2": {"importance": ["B", "F"], "orders": orders}}
    outcome = solve(read_instance({"types": {"F": {"1F": 2, "2F": 1}, "B": orders["B"]}, "agents": agents}), "lexips")
    if has(outcome, "sd-weak-envy-free"):
        return Finding("checked", "on 1 profile (sampled)")
    return refuted("beyond the paper's model: with two copies of 1F, LexiPS causes strict envy", outcome)
