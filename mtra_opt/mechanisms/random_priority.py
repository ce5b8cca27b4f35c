"""Random priority: serial dictatorship in a uniformly random order within each priority tier."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from functools import partial
from typing import TYPE_CHECKING

from mtra_opt.base.budget import announce, checkpoint
from mtra_opt.base.errors import InputError
from mtra_opt.base.randomness import HashStream
from mtra_opt.mechanisms.options import Options
from mtra_opt.mechanisms.serial_dictatorship import must_look_ahead, priority_order, take_in_turn
from mtra_opt.model.market import Bundle
from mtra_opt.user_objects.assignment import Assignment
from mtra_opt.user_objects.instance import Instance

if TYPE_CHECKING:
    from mtra_opt.mechanisms.turns import Turns

MAX_EXACT_AGENTS = 9
_DEFAULT_SAMPLES = 10_000
_DEFAULT_TURNS, _DEFAULT_FLOWS = 500_000, 50_000


def random_priority(instance: Instance, options: Options) -> Assignment:
    turns = None
    if must_look_ahead(instance):
        from mtra_opt.mechanisms.turns import Turns

        turns = Turns(instance)
    if len(instance.agents) <= MAX_EXACT_AGENTS and options.samples is None:
        return _exact_by_claims(instance, turns) if turns else _exact(instance)
    samples = options.samples
    if samples is None:
        samples = max(10, min(_DEFAULT_SAMPLES, (_DEFAULT_FLOWS if turns else _DEFAULT_TURNS) // len(instance.agents)))
    serve = turns.allocation_in if turns else partial(take_in_turn, instance)
    return _sampled(instance, serve, "0" if options.seed is None else options.seed, samples)


def _next_to_choose(instance: Instance, waiting: Collection[int]) -> list[int]:
    highest = min(map(instance.tier_of.__getitem__, waiting))
    return [agent for agent in waiting if instance.tier_of[agent] == highest]


def _order_count(instance: Instance, agents: Iterable[int]) -> int:
    return math.prod(map(math.factorial, Counter(map(instance.tier_of.__getitem__, agents)).values()))


def _exact(instance: Instance) -> Assignment:
    """Orders that have served the same agents with the same items go on alike, so they are counted together."""
    everyone = tuple(range(len(instance.agents)))
    weights: list[Counter[Bundle]] = [Counter() for _ in everyone]
    states: Counter[tuple[tuple[int, ...], Bundle]] = Counter({(everyone, ()): 1})
    in_turn = [agent for tier in instance.tiers for agent in tier]
    for turn in everyone:
        later_orders = _order_count(instance, in_turn[turn + 1 :])
        following: Counter[tuple[tuple[int, ...], Bundle]] = Counter()
        for (waiting, taken), orders in states.items():
            checkpoint()
            left = list(instance.market.supply)
            for item in taken:
                left[item] -= 1
            for agent in _next_to_choose(instance, waiting):
                bundle, i = instance.preferences[agent].best_among(left) or (), waiting.index(agent)
                weights[agent][bundle] += orders * later_orders
                following[waiting[:i] + waiting[i + 1 :], tuple(sorted(taken + bundle))] += orders
        states = following
    return Assignment.listed(instance, weights, _order_count(instance, everyone))


def _exact_by_claims(instance: Instance, turns: "Turns") -> Assignment:
    """Here an agent's item is known only at the end, so orders go together if all have made the same claims."""
    everyone = range(len(instance.agents))
    states: Counter[frozenset[tuple[int, int]]] = Counter({frozenset(): 1})
    for _ in everyone:
        following: Counter[frozenset[tuple[int, int]]] = Counter()
        for state, orders in states.items():
            claims = dict(state)
            flow = turns.flow(claims)
            for agent in _next_to_choose(instance, [agent for agent in everyone if agent not in claims]):
                following[state | {(agent, number := turns.claim(flow, agent))}] += orders
                turns.withdraw(flow, agent, number)
        states = following
    weights: list[Counter[Bundle]] = [Counter() for _ in everyone]
    for state, orders in states.items():
        for row, bundle in zip(weights, turns.allocation(dict(state)), strict=True):
            row[bundle] += orders
    return Assignment.listed(instance, weights, _order_count(instance, everyone))


def _sampled(instance: Instance, serve: Callable[[list[int]], list[Bundle]], seed: str, samples: int) -> Assignment:
    if samples < 1:
        raise InputError(f"the number of samples must be at least 1, not {samples}")
    stream = HashStream(seed, "rp-estimate")
    weights: list[Counter[Bundle]] = [Counter() for _ in instance.agents]
    for sample in range(samples):
        checkpoint()
        announce("Sampling orders", sample, samples)
        for row, bundle in zip(weights, serve(priority_order(instance, stream)), strict=True):
            row[bundle] += 1
    assignment = Assignment.listed(instance, weights, samples)
    assignment.origin.estimate = {"samples": samples, "seed": seed}
    assignment.notes.append(
        f"This is an estimate of random priority from {samples:,} sampled orders, not its exact outcome. The standard "
        f"error of a share is at most {0.5 / math.sqrt(samples):.2g}."
    )
    return assignment
