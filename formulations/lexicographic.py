"""Can some agents gain lexicographically while the rest stay as they are? A sequence of LPs with no big-M.

Each agent has a target: her best bundle that is not yet known to be unable to rise. Shares above it are fixed,
and she may release any bundle that she holds below it. Released items that no target needs can be bundled again
in any way, so they need no variables. The improvements form a cone, so one LP finds every target that can rise:

    maximise Σ rise(j)   subject to   rise(j) ≤ 1,   rise(j) ≤ Σ release(j, y),
                                      Σ rise(j) [o in target(j)] ≤ Σ release(j, y) [o in y]   for each used-up o

If all rise, that is an improvement. If not, the duals name the items that block the others. Every rank with such
an item is fixed, and the items form the next step of an exhaustion order.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

from formulations.engine import Engine
from formulations.programs import Bundle, ExactLP, GaveUp

# For an agent and flags of the unblocked items: her target, and the bundles that she holds below it.
Prospects = Callable[[int, Sequence[int]], tuple[Bundle | None, Sequence[Bundle]]]


@dataclass(frozen=True)
class Gains:
    """Each agent in `targets` can gain that bundle, if these (agent, bundle) pairs are released in part."""

    targets: dict[int, Bundle]
    releases: list[tuple[int, Bundle]]


@dataclass(frozen=True)
class Blocked:
    order: list[list[int]]


def find_lexicographic_gain(
    engine: Engine, agent_count: int, item_count: int, used_up: Collection[int], prospects: Prospects
) -> Gains | Blocked:
    unblocked = [1] * item_count
    order: list[list[int]] = []
    while True:
        targets, releases = {}, []
        for agent in range(agent_count):
            engine.checkpoint()
            target, below = prospects(agent, unblocked)
            if target and below:
                targets[agent] = target
                releases += [(agent, bundle) for bundle in below]
        if not targets:
            rest = [item for item in sorted(used_up) if unblocked[item]]
            return Blocked([*order, rest] if rest else order)

        wanted = sorted({item for target in targets.values() for item in target if item in used_up})
        item_row = {item: r for r, item in enumerate(wanted)}
        agent_row = {agent: len(wanted) + r for r, agent in enumerate(targets)}
        lp = ExactLP([0] * (len(wanted) + len(targets)) + [1] * len(targets))
        for agent, target in targets.items():
            rows = [agent_row[agent], agent_row[agent] + len(targets), *(item_row[o] for o in target if o in item_row)]
            lp.add(dict.fromkeys(rows, 1), gain=1)
        for agent, bundle in releases:
            lp.add(dict.fromkeys([agent_row[agent], *(item_row[o] for o in bundle if o in item_row)], -1))
        optimum = engine.optimum(lp)

        if all(optimum.x.numerators[: len(targets)]):
            amounts = optimum.x.numerators[len(targets) :]
            return Gains(targets, [release for release, amount in zip(releases, amounts, strict=True) if amount])
        order.append([item for item in wanted if optimum.y.numerators[item_row[item]]])
        if not order[-1]:
            raise GaveUp("the exact LP named no item that blocks a rise")
        for item in order[-1]:
            unblocked[item] = 0
