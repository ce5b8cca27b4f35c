import random

import pytest
from hypothesis import given

from formulations.engine import Engine
from formulations.programs import Estimate, ExactLP, Program
from formulations.refine import dot, exact_optimum
from formulations.simplex import Simplex
from tests.support import SOLVERS, seeds


def random_lp(seed):
    rng = random.Random(seed)
    rows = rng.randint(1, 7)
    lp = ExactLP([rng.choice([0, 0, 1, 5, 10**40 + 1]) for _ in range(rows)] + [rng.choice([3, 10**40])])
    for _ in range(rng.randint(1, 9)):
        lp.add({r: rng.randint(-2, 3) for r in range(rows)} | {rows: 1}, rng.randint(-1, 4))
    return lp


def assert_optimal(lp, optimum):
    x, y = optimum.x, optimum.y
    assert min(x.numerators + y.numerators) >= 0
    for r, limit in enumerate(lp.limits):
        assert dot([column.get(r, 0) for column in lp.columns], x) <= limit * x.denominator
    for column, gain in zip(lp.columns, lp.gains, strict=True):
        assert dot([column.get(r, 0) for r in range(len(lp.limits))], y) >= gain * y.denominator
    assert dot(lp.gains, x) * y.denominator == dot(lp.limits, y) * x.denominator


@pytest.mark.parametrize("solver", SOLVERS)
@given(seeds)
def test_optima_come_with_an_exact_proof_by_duality(solver, seed):
    lp = random_lp(seed)
    assert_optimal(lp, Engine(solver).optimum(lp))


def test_simplex_does_not_cycle_on_beales_example():
    lp = ExactLP([0, 0, 1], [{0: 1, 1: 1}, {0: -32, 1: -24}, {0: -4, 1: -1, 2: 1}, {0: 36, 1: 6}], [3, -80, 2, -24])
    optimum = Simplex(lp, lambda: None).optimum()
    assert dot(lp.gains, optimum.x) == 5 * optimum.x.denominator


def test_a_feasible_point_that_is_not_optimal_is_not_accepted():
    lp = ExactLP([1], [{0: 1}, {0: 1}], [1, 2])
    assert exact_optimum(lp, Estimate([1.0, 0.0], [1.0])) is None
    assert exact_optimum(lp, Estimate([0.0, 1.0], [2.0])).x.numerators == [0, 1]


@pytest.mark.parametrize("solver", SOLVERS[1:])
def test_back_ends_solve_integer_programs_and_give_no_point_when_there_is_none(solver):
    program = Program()
    items = [program.binary(gain) for gain in (6, 5, 5)]
    program.require(zip(items, (3, 2, 2), strict=True), high=4)
    assert [round(x) for x in Engine(solver).search(program).x] == [0, 1, 1]
    program.require(((item, 1) for item in items), low=3)
    assert Engine(solver).search(program) is None
