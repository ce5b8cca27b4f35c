"""The leximin-optimal assignment, by a sequence of LPs that each raise the lowest unfixed cumulative share.

An agent's lowest unfixed `cum` is at her best bundle that still has supply, and the later ones are at least as
large. Any partial assignment can be completed, so only those bundles need variables:

    maximise t   subject to   t ≤ 1,   t ≤ fixed(j) + share(j),   Σ share(j) [o in bundle(j)] ≤ left(o)

An item row with a positive dual is tight in every optimum, which fixes the share of all who use the item.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from formulations.engine import Engine
from formulations.programs import Bundle, ExactLP, GaveUp


def leximin_assignment(
    engine: Engine, supply: Sequence[int], best_among: Sequence[Callable[[Sequence[int]], Bundle | None]]
) -> list[dict[Bundle, Fraction]]:
    n = len(best_among)
    left = list(map(Fraction, supply))
    fixed = [Fraction(0)] * n
    rows: list[dict[Bundle, Fraction]] = [{} for _ in range(n)]
    while min(fixed) < 1:
        available = [int(amount > 0) for amount in left]
        bundles = [best(available) or () for best in best_among]
        items = sorted({item for bundle in bundles for item in bundle})
        item_row = {item: n + 1 + r for r, item in enumerate(items)}
        # More than n of an item can never be used, and a huge limit would drown the others in floats.
        limits = [*fixed, Fraction(1), *(min(left[item], Fraction(n + 1)) for item in items)]
        unit = math.lcm(*(limit.denominator for limit in limits))
        lp = ExactLP([int(limit * unit) for limit in limits])
        lp.add(dict.fromkeys(range(n + 1), 1), gain=1)
        for agent, bundle in enumerate(bundles):
            lp.add({agent: -1} | {item_row[item]: 1 for item in bundle})
        optimum = engine.optimum(lp)

        level = Fraction(optimum.x.numerators[0], optimum.x.denominator * unit)
        tight = {item for item in items if optimum.y.numerators[item_row[item]]}
        settled = [agent for agent, bundle in enumerate(bundles) if level == 1 or tight.intersection(bundle)]
        if all(fixed[agent] == level for agent in settled):
            raise GaveUp("the exact LP fixed no share")
        for agent in settled:
            if share := level - fixed[agent]:
                rows[agent][bundles[agent]], fixed[agent] = share, level
                for item in bundles[agent]:
                    left[item] -= share
    return rows
