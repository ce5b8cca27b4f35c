"""The one door to the formulations' engine, which is loaded only when a model is needed."""

from typing import TYPE_CHECKING

from formulations.programs import GaveUp
from mtra_opt.budget import checkpoint
from mtra_opt.errors import InputError, Undecided
from mtra_opt.text import quoted, suggestion

if TYPE_CHECKING:
    from formulations.engine import Engine

SOLVERS = ("ortools", "pulp")

# Whatever ends a search without an exact answer. Each becomes `unknown`, with its message as the reason.
GIVING_UP = (Undecided, GaveUp)


def check_solver(solver: str | None) -> None:
    if solver is not None and solver not in SOLVERS:
        raise InputError(f"unknown solver {quoted(solver)}{suggestion(solver, SOLVERS)}")


def engine_for(solver: str | None) -> "Engine":
    from formulations.engine import Engine

    return Engine(solver, checkpoint)
