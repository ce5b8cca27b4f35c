"""Commands that write for readers."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

import mtra_opt
from mtra_opt.base.errors import InputError
from mtra_opt.base.limits import DEFAULT_TIME_LIMIT
from mtra_opt.base.text import counted
from mtra_opt.cli import options as o
from mtra_opt.cli.drawing import HoldBack, LotteryFile, Overflow, chosen_draw
from mtra_opt.cli.terminal import finish, show, working
from mtra_opt.user_objects.display import Block

Seed = Annotated[str | None, Option(metavar="TEXT", help="Show the draw with this seed.")]


def _files(
    instance: Path, assignment: Path | None, rationalize: bool, speeds: Path | None, lottery: Path | None
) -> list[str]:
    """How a reader names the same input. The office's folders mean nothing to her."""
    named = {"--assignment": assignment, "--speeds": speeds, "--lottery": lottery}
    flags = [word for flag, path in named.items() if path for word in (flag, path.name)]
    return [
        ("./" if instance.name.startswith("-") else "") + instance.name,
        *flags,
        *(["--rationalize"] if rationalize else []),
    ]


def _check_no_draw(*options: object) -> None:
    if any(options):
        raise InputError("--overflow, --hold-back and --lottery say how to draw, so they need --seed")


def report(
    instance: o.InstanceFile,
    output: Annotated[Path, Option("--output", "--out", "-o", metavar="FILE", help="The page.")] = Path("report.html"),
    mechanism: o.MaybeMechanism = None,
    assignment: o.AssignmentFile = None,
    seed: Seed = None,
    overflow: Overflow = False,
    hold_back: HoldBack = False,
    lottery: LotteryFile = None,
    properties: o.Properties = None,
    rationalize: o.Rationalize = False,
    speeds: o.Speeds = None,
    order: o.Order = None,
    certificate: o.CertificateFile = None,
    solver: o.Solver = None,
    stated_limit: Annotated[
        float | None, Option("--time-limit", metavar="SECONDS", help="For all properties, also those not promised.")
    ] = None,
    as_json: o.AsJson = False,
) -> None:
    """Write one self-contained HTML page about an assignment."""
    from mtra_opt.reports.verdicts import UNSTATED_LIMIT

    time_limit = UNSTATED_LIMIT if stated_limit is None else stated_limit
    with working(as_json):
        o.check_outputs([output, certificate], [instance, assignment, speeds, lottery])
        page = partial(
            mtra_opt.report,
            files=_files(instance, assignment, rationalize, speeds, lottery),
            solver=solver,
            time_limit=time_limit,
        )
        if seed is None:
            _check_no_draw(overflow, hold_back, lottery)
        flags = o.SharesFlags(instance, mechanism, assignment, rationalize, speeds, order)
        read = flags.read()
        if seed is not None and (hold_back or lottery or read[1] == "rounds"):
            result = page(chosen_draw(flags, read, seed, lottery, overflow, hold_back, time_limit), properties or None)
        else:
            result = page(flags.shares(read), properties or None, seed=seed, overflow=overflow)
        result.save(output)
        if certificate:
            result.certificate.save(certificate)
    lines: list[Block] = [
        f"Wrote {output}.",
        *(["Nothing was drawn; the page says why."] if seed is not None and not result.draw else []),
    ]
    show(
        as_json,
        lambda: {
            "file": str(output),
            "drawn": bool(result.draw),
            **result.certificate.summary(),
            "required": list(result.required),
            "summary": result.summary.to_dict(),
        },
        lambda: lines,
    )
    finish(any(result.certificate.verdicts[name] == "unknown" for name in result.required))


def notices(
    instance: o.InstanceFile,
    output: Annotated[
        Path, Option("--output", "--out", "-o", metavar="FOLDER", help="A folder, or a .csv file for the table alone.")
    ] = Path("notices"),
    mechanism: o.MaybeMechanism = None,
    assignment: o.AssignmentFile = None,
    seed: Seed = None,
    overflow: Overflow = False,
    hold_back: HoldBack = False,
    lottery: LotteryFile = None,
    rationalize: o.Rationalize = False,
    speeds: o.Speeds = None,
    order: o.Order = None,
    time_limit: o.TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: o.AsJson = False,
) -> None:
    """Write each person a page with her result and the reasons, and a CSV file for a mail merge."""
    from mtra_opt.reports.folders import TABLE_NAME, check_folder

    with working(as_json):
        if table_only := output.suffix.lower() == ".csv":
            o.check_outputs([output], [instance, assignment, speeds, lottery])
        else:
            check_folder(output)
        if seed is None:
            _check_no_draw(overflow, hold_back, lottery)
        flags = o.SharesFlags(instance, mechanism, assignment, rationalize, speeds, order)
        read = flags.read()
        outcome = (
            flags.shares(read)
            if seed is None
            else chosen_draw(flags, read, seed, lottery, overflow, hold_back, time_limit)
        )
        result = mtra_opt.notices(outcome, files=_files(instance, assignment, rationalize, speeds, lottery))
        result.save(output)
    table, pages = (output, 0) if table_only else (output / TABLE_NAME, len(result))
    lines: list[Block] = [
        (f"Wrote {counted(pages, 'page')} to {output}. " if pages else "") + f"The table for a mail merge is {table}.",
        *(["With no --seed nothing was drawn, so the notices give chances only."] if seed is None else []),
    ]
    show(as_json, lambda: {"file": str(table), "pages": pages, "drawn": bool(result.draw)}, lambda: lines)


def demo(
    output: Annotated[
        Path | None, Option("--output", "--out", "-o", metavar="FILE", help="Write the instance here.")
    ] = None,
    certificate: o.CertificateFile = None,
    as_json: o.AsJson = False,
) -> None:
    """Solve, certify, verify and draw for a small seminar."""
    from mtra_opt.reports.demo import Demo

    with working(as_json):
        o.check_outputs([output, certificate], [])
        result = Demo()
        if output:
            result.instance.save(output)
        if certificate:
            result.certificate.save(certificate)
    show(as_json, result.to_dict, result.blocks)
    finish(invalid=not all(result.checks))
