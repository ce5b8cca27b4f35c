"""Runs a Program on PuLP 3.3 or 4, with HiGHS."""

import math
from collections.abc import Iterable
from typing import Any

import pulp

from formulations.programs import Estimate, Program

# PuLP 4 builds an expression from pairs with this method, PuLP 3 with the constructor.
_from_pairs = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)


def run(program: Program, seconds: float) -> Estimate | None:
    problem = pulp.LpProblem("mtra", pulp.LpMaximize)
    variables = [
        problem.add_variable(f"x{i}", 0, None if upper == math.inf else upper, "Integer" if whole else "Continuous")
        for i, (upper, whole) in enumerate(zip(program.upper, program.whole, strict=True))
    ]

    def expression(terms: Iterable[tuple[int, float]]) -> Any:
        return _from_pairs([(variables[i], coefficient) for i, coefficient in terms])

    problem.setObjective(expression(enumerate(program.objective)))
    sent = []
    for r, (row, low, high) in enumerate(program.rows):
        if not row:
            if low > 0 or high < 0:
                return None
            continue
        if low == high:
            constraints = [expression(row.items()) == low]
        else:
            constraints = [expression(row.items()) >= low] if low > -math.inf else []
            constraints += [expression(row.items()) <= high] if high < math.inf else []
        for constraint in constraints:
            problem.addConstraint(constraint)
            sent.append(r)
    problem.solve(pulp.HiGHS(msg=False, timeLimit=seconds, threads=1))

    # PuLP's status calls a time-out optimal, so HiGHS is asked whether there is a point at all.
    solution = problem.solverModel.getSolution()
    if not solution.value_valid or "nfeasible" in str(problem.solverModel.getModelStatus()):
        return None
    duals = [0.0] * len(program.rows)
    for r, dual in zip(sent, solution.row_dual, strict=False):
        duals[r] = abs(dual)
    return Estimate([variable.varValue or 0.0 for variable in variables], duals)
