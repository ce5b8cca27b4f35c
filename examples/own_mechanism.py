"""A mechanism of your own: from this folder, run `mtra certify lunch.yaml -m own_mechanism:coin_toss`."""

from fractions import Fraction
from typing import Any

import mtra_opt


def coin_toss(instance: mtra_opt.Instance) -> dict[str, Any]:
    """Serial dictatorship in the listed order or in its reverse, each with probability 1/2."""
    shares: dict[tuple[str, tuple[str, ...]], Fraction] = {}
    for order in (instance.agents, instance.agents[::-1]):
        outcome = mtra_opt.solve(instance, "serial-dictatorship", order=order)
        for agent in instance.agents:
            (bundle,) = outcome.shares(agent)
            shares[agent, bundle] = shares.get((agent, bundle), Fraction(0)) + Fraction(1, 2)
    return {"shares": [{"agent": agent, "bundle": bundle, "share": share} for (agent, bundle), share in shares.items()]}
