"""Does a fair lottery always exist for lexicographic preferences with supplies above 1? Whole spaces, then samples.

python -m experiments.supplies experiments/results/supplies.json
"""

import json
import random
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain, combinations_with_replacement, pairwise, product, starmap
from pathlib import Path

import mtra_opt
from mtra_opt.base.documents import Json
from mtra_opt.model.lexicographic import Lexicographic
from mtra_opt.research.spaces.domains import FAIR_LOTTERY
from mtra_opt.research.spaces.rankings import lexicographic
from mtra_opt.research.spaces.space import Space, Supplies
from mtra_opt.user_objects.assignment import Assignment
from mtra_opt.user_objects.instance import Instance

# Agents, the items of each type, and the number of samples.
SAMPLES = [
    (3, (2, 2, 2, 2, 2), 400),
    (3, (3, 3, 2), 400),
    (4, (2, 2, 2, 2), 400),
    (4, (3, 3), 400),
    (5, (2, 2, 2), 800),
    (5, (3, 3), 200),
    (6, (2, 2, 2), 400),
    (7, (2, 2, 2), 200),
    (4, (3, 2, 2), 1500),
    (5, (2, 2, 2, 2), 600),
    (4, (2, 2, 2, 2, 2), 400),
    (6, (3, 2), 1500),
    (6, (2, 2, 2, 2), 100),
]


def for_two(instance: Instance) -> Assignment:
    """A fair lottery for two agents: LexiPS, once the types in which both can have one favourite are put last."""
    market, preferences = instance.market, instance.lexicographic
    if not preferences or len(preferences) != 2 or instance.features:
        raise mtra_opt.NotApplicable("this mechanism is for two agents with strict lexicographic preferences")
    favourites = zip(*(preference.orders for preference in preferences), strict=True)
    shared = [one[0] == other[0] and market.supply[one[0]] > 1 for one, other in favourites]
    reported = [
        Lexicographic(market, tuple(sorted(p.importance, key=shared.__getitem__)), p.orders) for p in preferences
    ]
    outcome = mtra_opt.solve(Instance(market, instance.agents, reported), "lexips")
    return Assignment.product(instance, outcome.by_type)


def supplies(agents: int, items: int, most: int) -> list[tuple[int, ...]]:
    """Up to renaming, every way to give the items of a type supplies that suffice for the agents."""
    return [row for row in combinations_with_replacement(range(most, 0, -1), items) if sum(row) >= agents]


def spaces() -> Iterator[tuple[int, Supplies]]:
    """A supply above the number of agents is as good as that number. Two agents, and 2 × 2 items, have proofs."""
    yield 3, ((2, 2, 2),) * 2
    yield 4, ((2, 2),) * 3
    yield 4, ((2, 1, 1), (2, 2))
    yield 4, ((2, 1, 1), (3, 1))
    yield from ((3, rows) for rows in combinations_with_replacement(supplies(3, 2, 2), 3))
    yield from ((3, rows) for rows in product(supplies(3, 3, 3), supplies(3, 2, 3)))
    for rows in combinations_with_replacement(supplies(3, 3, 2), 2):
        if len({*rows[0], *rows[1]}) > 1:
            yield 3, rows
    yield 4, ((2, 2, 2),) * 2


def counted(agents: int, supply: Supplies, workers: int | None = None) -> Json:
    found = mtra_opt.census(
        agents, len(supply), "lexicographic", supply=supply, impossible=FAIR_LOTTERY, workers=workers
    )
    counts = {key: getattr(found, key) for key in ("profiles", "classes", "matches", "unknown")}
    return {"agents": agents, "supplies": "/".join(",".join(map(str, row)) for row in supply), **counts}


def contested_profile(rng: random.Random, agents: int, sizes: Sequence[int]) -> Instance:
    """No type has a spare unit, and in each some item is the favourite of more agents than it can serve."""
    rows, orders = list[tuple[int, ...]](), []
    while len(rows) < len(sizes):
        size = sizes[len(rows)]
        cuts = [0, *sorted(rng.sample(range(1, agents), size - 1)), agents]
        row = tuple(end - start for start, end in pairwise(cuts))
        own = [rng.sample(range(size), size) for _ in range(agents)]
        if any(wanted > row[item] for item, wanted in Counter(order[0] for order in own).items()):
            rows.append(row)
            orders.append(own)
    types = range(len(sizes))
    profile = (
        lexicographic(rng.sample(types, len(types)), [tuple(zip(o)) for o in of]) for of in zip(*orders, strict=True)
    )
    return Space(agents, len(sizes), "lexicographic", tuple(rows)).instance(tuple(profile))


def sampled(agents: int, sizes: Sequence[int], samples: int) -> Json:
    """A profile is hard if LexiPS causes envy and MPS is no lottery. Only those can be counterexamples."""
    rng, verdicts = random.Random(f"{agents} {sizes}"), Counter[str]()
    for _ in range(samples):
        instance = contested_profile(rng, agents, sizes)
        if not any(
            mtra_opt.certify(mtra_opt.solve(instance, m), FAIR_LOTTERY, time_limit=None) for m in ("lexips", "mps")
        ):
            found = mtra_opt.exists(instance, FAIR_LOTTERY, time_limit=None)
            verdicts[found.verdict] += 1
            if found.verdict == "impossible":
                found.save(f"impossible-lexicographic-{agents}x{len(sizes)}.json")
    counts = {"hard": verdicts.total(), "matches": verdicts["impossible"], "unknown": verdicts["unknown"]}
    return {"agents": agents, "items": list(sizes), "samples": samples, **counts}


def main(path: Path, workers: int | None = None) -> None:
    lines = []
    for record in chain((counted(*space, workers) for space in spaces()), starmap(sampled, SAMPLES)):
        lines.append(json.dumps(record))
        path.write_text("[\n" + ",\n".join(lines) + "\n]\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
