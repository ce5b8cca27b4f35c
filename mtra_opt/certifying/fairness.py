"""Item-wise fairness, and leximin-optimality."""

from collections.abc import Iterator

from mtra_opt.base.solvers import engine_for
from mtra_opt.certifying.inquiry import Inquiry, Proposal, fails, written_cell
from mtra_opt.files.assignment_forms import compact
from mtra_opt.files.assignments import over_one_denominator
from mtra_opt.mechanisms.mps import mps
from mtra_opt.mechanisms.options import Options
from mtra_opt.user_objects.assignment import Assignment
from mtra_opt.user_objects.instance import Instance
from mtra_opt.verifier.fairness import find_unfair_holding
from mtra_opt.verifier.improvement import first_leximin_difference


def item_wise_fair(inquiry: Inquiry) -> Iterator[Proposal]:
    yield from inquiry.eating_order()
    if found := find_unfair_holding(inquiry):
        yield fails({"kind": "unfair-bundle", **written_cell(inquiry.instance, *found)})
    else:
        yield Proposal("holds", {"kind": "every-holding"}, checked=True)


def strong_item_wise_fair(inquiry: Inquiry) -> Iterator[Proposal]:
    yield from inquiry.eating_order(even_if_large=True)
    if found := inquiry.passed_over:
        yield fails({"kind": "unfair-bundle", **written_cell(inquiry.instance, *found)})


def leximin_optimum(instance: Instance, solver: str | None) -> Assignment:
    """By the LPs if a solver is named, and otherwise by MPS, whose outcome it is."""
    if solver is None:
        return mps(instance, Options())
    from formulations.leximin import leximin_assignment

    rows = leximin_assignment(engine_for(solver), instance.market.supply, [p.best_among for p in instance.preferences])
    (weights,), denominator = over_one_denominator([rows])
    return Assignment.listed(instance, weights, denominator)


def leximin_optimal(inquiry: Inquiry) -> Iterator[Proposal]:
    if not inquiry.is_narrow:
        from mtra_opt.certifying.by_levels import leximin_optimal_by_levels

        yield from leximin_optimal_by_levels(inquiry)
        return
    if not inquiry.solver:
        yield from inquiry.eating_order(even_if_large=True)
    best = leximin_optimum(inquiry.instance, inquiry.solver)
    if first_leximin_difference(best, inquiry.assignment)[1] > 0:
        yield fails({"kind": "leximin-better-assignment", "assignment": compact(best)})
    else:
        yield from inquiry.eating_order(even_if_large=True)
