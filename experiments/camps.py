"""A study of `rounds` beside MPS, LexiPS and a plain draft, on made-up camps of three periods."""

import random
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from statistics import mean, stdev
from typing import Any

import mtra_opt
from experiments.list_inputs import DAYS, Items, with_no_first_choice, write_camp
from experiments.measuring import heading, row
from mtra_opt import Instance

_PERIODS = DAYS[:3]


def draft(instance: Instance, seed: str) -> Items:
    """In a random order that is reversed for each period, everyone takes her best activity that has room."""
    rng, market = random.Random(seed), instance.market
    order, left = rng.sample(instance.agents, len(instance.agents)), list(market.supply)
    held: dict[str, list[int]] = {agent: [] for agent in instance.agents}
    lists = dict(zip(instance.agents, instance.lists, strict=True))
    for t in range(len(market.types)):
        for agent in order:
            barred = {other for item in held[agent] for other in market.excluded_by(item)}
            choices = (item for tied in lists[agent].nodes[t].classes for item in rng.sample(tied, len(tied)))
            held[agent].append(item := next(item for item in choices if left[item] and item not in barred))
            left[item] -= 1
        order.reverse()
    return instance.named_items(list(held.values()))


def _measures(lists: Instance, items: Items) -> tuple[float, ...]:
    pairs = [(agent, name, item) for agent, own in items.items() for name, (item,) in own.items()]
    ranks = [next(k for k, tied in enumerate(lists.items(a)[name]) if item in tied) for a, name, item in pairs]
    use = Counter((name, item) for _, name, item in pairs)
    over = sum(max(0, count - lists.market.supply[0]) for count in use.values())
    return with_no_first_choice(lists, items), ranks.count(0) / len(items), ranks.count(4) / len(items), over


def _by_bundles(mechanism: str) -> Callable[[Instance, str], Items]:
    return lambda instance, seed: mtra_opt.draw(mtra_opt.solve(instance, mechanism), seed, overflow=True).items


# Each with whether it takes lists of items, and whether it can keep an activity from coming twice.
_METHODS: dict[str, tuple[Callable[[Instance, str], Items], bool, bool]] = {
    "rounds": (lambda instance, seed: mtra_opt.draw_rounds(instance, seed).items, True, True),
    "draft": (draft, True, True),
    "mps, with overflow": (_by_bundles("mps"), False, True),
    "lexips": (_by_bundles("lexips"), False, False),
}


def run(small: bool) -> None:
    children, activities, camps = (12, 6, 2) if small else (100, 10, 20)
    heading("Repeats", "Method", "With no first choice", "First choices each", "Unlisted each", "Seats over")
    for not_twice in (False, True):
        results: dict[str, list[tuple[float, ...]]] = {}
        for seed in range(camps):
            with tempfile.TemporaryDirectory() as folder:
                form, places = write_camp(Path(folder), children, activities, len(_PERIODS), seed)
                flags: dict[str, Any] = {"supply": places, "unranked": "last", "not_twice": not_twice}
                lists, bundles = (
                    mtra_opt.import_instance(dict.fromkeys(_PERIODS, form), importance=importance, **flags)
                    for importance in ("none", list(_PERIODS))
                )
            for name, (method, takes_lists, takes_clashes) in _METHODS.items():
                if takes_clashes or not not_twice:
                    items = method(lists if takes_lists else bundles, str(seed))
                    results.setdefault(name, []).append(_measures(lists, items))
        for name, trials in results.items():
            cells = (f"{mean(side):.2f} ± {stdev(side) / camps**0.5:.2f}" for side in zip(*trials, strict=True))
            row("barred" if not_twice else "allowed", name, *cells)
