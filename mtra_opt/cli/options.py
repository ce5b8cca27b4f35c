"""The arguments and flags that several commands share."""

import csv
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import mtra_opt
from mtra_opt.base.errors import InputError
from mtra_opt.files.storage import writing

if TYPE_CHECKING:
    from mtra_opt import Assignment

_MECHANISMS = (
    "mps, lexips, per-type-ps, rp, serial-dictatorship, eating, a table from `prove`, or your own as module:function."
)

InstanceFile = Annotated[Path, Argument(metavar="INSTANCE", help="An instance in JSON or YAML.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]
Mechanism = Annotated[str, Option("--mechanism", "-m", metavar="NAME", help=_MECHANISMS)]
MaybeMechanism = Annotated[str | None, Option("--mechanism", "-m", metavar="NAME", help=_MECHANISMS)]
AssignmentFile = Annotated[
    Path | None, Option("--assignment", metavar="FILE", help="Your own shares: JSON, YAML or CSV.")
]
Rationalize = Annotated[bool, Option("--rationalize", help="Repair rounded shares, and report the largest change.")]
Speeds = Annotated[Path | None, Option("--speeds", metavar="FILE", help="The speeds for -m eating.")]
Order = Annotated[str | None, Option("--order", metavar="AGENT,…", help="The order for -m serial-dictatorship.")]
Properties = Annotated[
    list[str] | None, Option("--properties", "--property", "-p", metavar="PROPERTY,…", help="Which properties.")
]
CertificateFile = Annotated[Path | None, Option("--certificate", metavar="FILE", help="Write the certificate here.")]
Output = Annotated[Path | None, Option("--output", "--out", "-o", metavar="FILE", help="Write the result here.")]
Solver = Annotated[
    str | None, Option("--solver", metavar="ortools|pulp", help="Make this solver's models do the search.")
]
TimeLimit = Annotated[float, Option("--time-limit", metavar="SECONDS", help="After this, the answer is unknown.")]
Reports = Annotated[
    str | None,
    Option(
        "--reports",
        metavar="SPACE",
        help="What a liar may report: linear, lexicographic, item-orders; for manipulate also weak or partial.",
    ),
]
Strong = Annotated[
    bool, Option("--strong", help="Ask whether the truth dominates every report (sd-strategyproofness).")
]
Workers = Annotated[int | None, Option("--workers", metavar="N", help="Local processes; by default one for each core.")]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")]


def agent_order(order: str | None) -> list[str] | None:
    """Names with commas in them can be quoted, as in CSV."""
    if order is None:
        return None
    return [name.strip() for row in csv.reader(order.splitlines(), skipinitialspace=True) for name in row]


def chosen_assignment(
    instance: Path,
    mechanism: str | None,
    assignment: Path | None,
    rationalize: bool,
    speeds: Path | None,
    order: str | None,
    solver: str | None = None,
) -> "Assignment":
    if (mechanism is None) == (assignment is None):
        raise InputError("give either -m NAME or --assignment FILE")
    if (rationalize and mechanism) or (assignment and (speeds or order)):
        raise InputError("--rationalize goes with --assignment, and --speeds and --order with -m")
    problem = mtra_opt.read_instance(instance)
    if assignment is not None:
        return mtra_opt.read_assignment(problem, assignment, rationalize=rationalize)
    return mtra_opt.solve(problem, mechanism or "", speeds=speeds, order=agent_order(order), solver=solver)


def check_outputs(outputs: list[Path | None], inputs: list[Path | None]) -> None:
    """Refuse before the work, not after it, and never write over an input."""
    taken = [os.path.realpath(path) for path in inputs if path and "\0" not in str(path)]
    for path in filter(None, outputs):
        with writing(path):
            if os.path.realpath(path) in taken and (path.is_file() or not path.exists()):
                raise InputError("this file is also an input or another output; choose another name", file=str(path))
            if path.is_dir() or not path.parent.is_dir():
                raise OSError("it is a folder" if path.is_dir() else "its folder does not exist")
        taken.append(os.path.realpath(path))
