"""One trial: draw a profile, run every mechanism on it, and take every measure. It runs in a worker process."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import TypeVar

from formulations.engine import NOT_INSTALLED
from mtra_opt.base.budget import limited_to
from mtra_opt.base.documents import Json
from mtra_opt.base.errors import NoAssignment, NotApplicable
from mtra_opt.base.solvers import GIVING_UP
from mtra_opt.mechanisms.registry import MechanismLike
from mtra_opt.research.studies.measures import (
    MEASURES,
    PAIRWISE,
    TIME,
    Value,
    fair_lottery_exists,
    share_preferring,
)
from mtra_opt.research.studies.models import load_samplers
from mtra_opt.research.studies.run import Run
from mtra_opt.research.studies.study import PROFILE, Cell, Column, nearest_float
from mtra_opt.running.runner import failed
from mtra_opt.running.worker import begin_step
from mtra_opt.user_objects.instance import Instance

STATUSES = ("unknown", "not_applicable", "failed")

T = TypeVar("T")
# As the journal holds a value: a number, or a status and its reason.
Written = int | float | list[str]


@dataclass(frozen=True)
class Missing:
    """`machine_fault` marks a failure that says nothing about the mechanism, such as a missing package."""

    status: str
    reason: str
    machine_fault: bool = False


def _is_machine_fault(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, ImportError | OSError | MemoryError):
        error = error.__cause__ or error.__context__
    return error is not None


def _attempt(step: str, work: Callable[[], T], seconds: float) -> T | Missing:
    # The grace keeps the kill away from our own code, which stops by itself.
    if loss := begin_step(step, seconds * 1.2 + 2):
        return Missing("unknown", "the time limit was reached") if loss.out_of_time else Missing("failed", loss.reason)
    try:
        with limited_to(seconds):
            return work()
    except (NotApplicable, NoAssignment) as error:
        return Missing("not_applicable", str(error))
    except GIVING_UP as error:
        if NOT_INSTALLED in str(error):
            return Missing("failed", str(error), machine_fault=True)
        return Missing("unknown", str(error).replace("--time-limit", "time_limit"))
    except (Exception, SystemExit) as error:
        return Missing("failed", f"{type(error).__name__}: {error}"[:500], _is_machine_fault(error))


def _has_failed(value: Written) -> bool:
    # Release 1.0.0 recorded a missing solver as unknown.
    return isinstance(value, list) and (value[0] == "failed" or NOT_INSTALLED in value[1])


def needs_retry(result: Json) -> bool:
    return failed(result) or any(map(_has_failed, result.get("values", ())))


def is_incomplete(result: Json) -> bool:
    """Whether the trial lacks values through a fault of the machine, not of a mechanism."""
    return failed(result) or bool(result.get("machine_fault"))


def run_trial(
    cell: Cell,
    seed: int,
    source: Instance | None,
    mechanisms: Mapping[str, MechanismLike],
    columns: Sequence[Column],
    seconds: float,
    samples: int | None,
    earlier: Json,
) -> Json:
    """A value for each column. Of an `earlier` result, only the values that failed are computed again."""
    load_samplers()
    kept = {c: value for c, value in zip(columns, earlier.get("values", ()), strict=False) if not _has_failed(value)}
    instance = _attempt("profile", partial(cell.instance, seed, source), seconds)
    durations: dict[str, float] = {}

    @cache
    def run_of(name: str) -> Run | Missing:
        if isinstance(instance, Missing):
            return instance
        start = time.perf_counter()
        run = _attempt(f"run {name}", partial(Run.of, instance, mechanisms[name], str(seed), samples), seconds)
        durations[name] = time.perf_counter() - start
        return run

    def measured(column: Column) -> Value | float | Missing:
        if isinstance(instance, Missing):
            return instance
        attempt = partial(_attempt, f"measure {column}", seconds=seconds)
        if column.mechanism == PROFILE:
            return attempt(partial(fair_lottery_exists, instance))
        involved = []
        for run in map(run_of, column.mechanisms):
            if isinstance(run, Missing):
                return run
            involved.append(run)
        if column.measure == TIME:
            return durations[column.mechanism]
        allowed = column.measure in MEASURES and MEASURES[column.measure].allows_estimate
        if any(run.assignment.is_estimate for run in involved) and not allowed:
            return Missing("unknown", "the outcome is only an estimate at this size")
        if column.measure == PAIRWISE:
            return attempt(partial(share_preferring, involved[0].assignment, involved[1].assignment))
        return attempt(partial(MEASURES[column.measure].compute, involved[0]))

    wanted = [column for column in columns if column not in kept]
    # The mechanisms go first, so that little is repeated if one of them takes the process with it.
    runs = {name: run_of(name) for name in mechanisms if any(name in column.mechanisms for column in wanted)}
    values = {column: measured(column) for column in wanted}
    estimated = {name for name, run in runs.items() if isinstance(run, Run) and run.assignment.is_estimate}
    result: Json = {
        "values": [kept[column] if column in kept else _written(values[column]) for column in columns],
        "estimated": [name for name in mechanisms if name in estimated or name in earlier.get("estimated", ())],
    }
    faulty = any(isinstance(value, Missing) and value.machine_fault for value in values.values())
    return result | {"machine_fault": True} if faulty else result


def _written(value: Value | float | Missing) -> Written:
    if isinstance(value, Missing):
        return [value.status, value.reason]
    return value if isinstance(value, int | float) else nearest_float(value)
