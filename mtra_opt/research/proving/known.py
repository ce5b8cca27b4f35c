"""The project's own mechanisms, as candidates for a table or for single entries. They are checked like any other."""

import math

from mtra_opt.base.budget import listening
from mtra_opt.base.errors import NotApplicable
from mtra_opt.base.numbers import Rational
from mtra_opt.mechanisms.random_priority import MAX_EXACT_AGENTS
from mtra_opt.mechanisms.registry import solve
from mtra_opt.model.problem import Problem
from mtra_opt.user_objects.instance import Instance
from mtra_opt.verifier.tables import Rows, rows_of

EQUAL_DIVISION, DICTATORSHIP = "equal division", "serial-dictatorship"
EFFICIENT = ("mps", "lexips", "rp")
ANONYMOUS = (*EFFICIENT, "per-type-ps", EQUAL_DIVISION)


def outcome(name: str, problem: Problem) -> Rows | None:
    """None where the mechanism is not defined."""
    market = problem.market
    if name == EQUAL_DIVISION:
        total = math.prod(sum(items.values()) for items in market.stock.values())
        row = tuple(Rational(math.prod(market.supply[item] for item in x), total) for x in market.bundles)
        return (row,) * len(problem.agents)
    try:
        exact = name != "rp" or len(problem.agents) <= MAX_EXACT_AGENTS
        with listening(None):
            return rows_of(solve(Instance.of(problem), name)) if exact else None
    except NotApplicable:
        return None
