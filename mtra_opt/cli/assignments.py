"""Commands about one assignment."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import mtra_opt
from mtra_opt.cli import options as o
from mtra_opt.cli.terminal import finish, show, tell, working
from mtra_opt.display import Block, Table
from mtra_opt.errors import InputError
from mtra_opt.limits import DEFAULT_TIME_LIMIT, VERIFY_TIME_LIMIT
from mtra_opt.storage import Json, write_json


def solve(
    instance: o.InstanceFile,
    mechanism: o.Mechanism = "mps",
    speeds: o.Speeds = None,
    order: o.Order = None,
    seed: Annotated[str | None, Option(metavar="TEXT", help="The seed for an estimate of rp.")] = None,
    samples: Annotated[int | None, Option(metavar="N", help="Estimate rp from this many orders.")] = None,
    factored: Annotated[bool, Option("--factored", help="Give per-type marginals.")] = False,
    schedule: Annotated[bool, Option("--schedule", help="Give the eating schedule too.")] = False,
    output: o.Output = None,
    as_json: o.AsJson = False,
) -> None:
    """Compute a mechanism's assignment in exact arithmetic."""
    with working(as_json):
        o.check_outputs([output], [instance, speeds])
        problem = mtra_opt.read_instance(instance)
        result = mtra_opt.solve(
            problem, mechanism, speeds=speeds, order=o.agent_order(order), seed=seed, samples=samples
        )
        meals = result.schedule if schedule else None
        if schedule and not meals:
            raise InputError(f"the mechanism {mechanism!r} has no eating schedule")
        if output:
            result.save(output, factored)
    for note in result.notes:
        tell(note)
    show(
        as_json,
        lambda: result.to_dict(factored) | ({"schedule": meals.to_dict()} if meals else {}),
        lambda: [result.table(factored=factored), *(meals.blocks() if meals else ())],
    )


def certify(
    instance: o.InstanceFile,
    mechanism: o.MaybeMechanism = None,
    assignment: o.AssignmentFile = None,
    properties: o.Properties = None,
    require: Annotated[
        list[str] | None, Option(metavar="PROPERTY,…", help="Exit with 1 if one of these fails.")
    ] = None,
    rationalize: o.Rationalize = False,
    speeds: o.Speeds = None,
    order: o.Order = None,
    certificate: o.CertificateFile = None,
    solver: o.Solver = None,
    time_limit: o.TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: o.AsJson = False,
) -> None:
    """Decide properties of an assignment, with evidence. By default all ten."""
    from mtra_opt.certifying.registry import property_names

    with working(as_json):
        o.check_outputs([certificate], [instance, assignment, speeds])
        required = property_names(require) if require else []
        names = property_names(properties or mtra_opt.PROPERTIES) + required
        shares = o.chosen_assignment(instance, mechanism, assignment, rationalize, speeds, order)
        result = mtra_opt.certify(shares, names, solver=solver, time_limit=time_limit)
        if certificate:
            result.save(certificate)
    for note in shares.notes if as_json else ():
        tell(note)
    show(as_json, result.summary, result.blocks)
    finish("unknown" in result.verdicts.values(), any(result.verdicts[name] == "fails" for name in required))


def verify(
    certificate: Annotated[Path, Argument(metavar="CERTIFICATE")],
    mechanism: Annotated[
        str | None, Option("--mechanism", "-m", metavar="MODULE:FUNCTION", help="Replay a lie to your own mechanism.")
    ] = None,
    time_limit: o.TimeLimit = VERIFY_TIME_LIMIT,
    as_json: o.AsJson = False,
) -> None:
    """Check a certificate in exact arithmetic, with no solver."""
    with working(as_json):
        result = mtra_opt.verify(certificate, mechanism=mechanism, time_limit=time_limit)
    show(as_json, result.to_dict, result.blocks)
    finish(result.status == "unknown", result.status == "invalid")


def lottery(
    instance: o.InstanceFile,
    mechanism: o.MaybeMechanism = None,
    assignment: o.AssignmentFile = None,
    expand: Annotated[
        bool | None, Option("--expand/--factored", help="Multiply a product's lotteries out, or never do.")
    ] = None,
    rationalize: o.Rationalize = False,
    speeds: o.Speeds = None,
    order: o.Order = None,
    certificate: o.CertificateFile = None,
    solver: o.Solver = None,
    time_limit: o.TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: o.AsJson = False,
) -> None:
    """Give the lottery behind an assignment, or prove that there is none."""
    with working(as_json):
        o.check_outputs([certificate], [instance, assignment, speeds])
        shares = o.chosen_assignment(instance, mechanism, assignment, rationalize, speeds, order)
        result = mtra_opt.lottery(shares, solver=solver, time_limit=time_limit)
        if certificate:
            result.certificate.save(certificate)
    show(as_json, lambda: result.to_dict(expand), lambda: result.blocks(expand=bool(expand)))
    finish(result.verdict == "unknown")


def draw(
    instance: o.InstanceFile,
    seed: Annotated[str, Option(metavar="TEXT", help="Any text, published so that the draw can be audited.")],
    mechanism: o.MaybeMechanism = None,
    assignment: o.AssignmentFile = None,
    lottery: Annotated[Path | None, Option(metavar="CERTIFICATE", help="Draw from this certificate's lottery.")] = None,
    rationalize: o.Rationalize = False,
    speeds: o.Speeds = None,
    order: o.Order = None,
    output: Annotated[
        Path | None, Option("--output", "--out", "-o", metavar="FILE", help="Write a .csv or .json file.")
    ] = None,
    time_limit: o.TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: o.AsJson = False,
) -> None:
    """Draw one allocation with exactly the right probabilities."""
    with working(as_json):
        o.check_outputs([output], [instance, assignment, speeds, lottery])
        if mechanism == "rp" and not (assignment or lottery or rationalize or speeds or order):
            result = mtra_opt.draw_random_priority(mtra_opt.read_instance(instance), seed)
        else:
            shares = o.chosen_assignment(instance, mechanism, assignment, rationalize, speeds, order)
            result = mtra_opt.draw(shares, seed, lottery=lottery, time_limit=time_limit)
        if output:
            result.save(output)
    show(as_json, result.to_dict, result.blocks)


def speeds(
    instance: o.InstanceFile,
    mechanism: o.MaybeMechanism = None,
    assignment: o.AssignmentFile = None,
    rationalize: o.Rationalize = False,
    order: o.Order = None,
    output: o.Output = None,
    as_json: o.AsJson = False,
) -> None:
    """Find eating speeds that reproduce an assignment with no generalized cycle."""
    with working(as_json):
        o.check_outputs([output], [instance, assignment])
        result: Json = mtra_opt.eating_speeds(
            o.chosen_assignment(instance, mechanism, assignment, rationalize, None, order)
        )
        if output:
            write_json(output, result)
    rows = ((agent, piece["until"], piece["speed"]) for agent, pieces in result["speeds"].items() for piece in pieces)
    show(as_json, lambda: result, lambda: [Table.cut("Eating speeds", ("Agent", "Until", "Speed"), rows, 400)])


def graph(
    instance: o.InstanceFile,
    output: Annotated[Path, Option("--output", "--out", "-o", metavar="FILE", help="A .graphml or .json file.")],
    mechanism: o.MaybeMechanism = None,
    assignment: o.AssignmentFile = None,
    rationalize: o.Rationalize = False,
    speeds: o.Speeds = None,
    order: o.Order = None,
    as_json: o.AsJson = False,
) -> None:
    """Export the graph of improvable tuples."""
    with working(as_json):
        o.check_outputs([output], [instance, assignment, speeds])
        result = mtra_opt.improvable_graph(
            o.chosen_assignment(instance, mechanism, assignment, rationalize, speeds, order)
        )
        mtra_opt.save_graph(result, output)
    counts = {"file": str(output), "bundles": len(result), "tuples": result.number_of_edges()}
    show(
        as_json,
        lambda: counts,
        lambda: ["Wrote {bundles} bundles and {tuples} improvable tuples to {file}.".format(**counts)],
    )


def report(
    instance: o.InstanceFile,
    output: Annotated[Path, Option("--output", "--out", "-o", metavar="FILE", help="The page.")] = Path("report.html"),
    mechanism: o.MaybeMechanism = None,
    assignment: o.AssignmentFile = None,
    seed: Annotated[str | None, Option(metavar="TEXT", help="Show the draw with this seed.")] = None,
    properties: o.Properties = None,
    rationalize: o.Rationalize = False,
    speeds: o.Speeds = None,
    order: o.Order = None,
    certificate: o.CertificateFile = None,
    solver: o.Solver = None,
    time_limit: o.TimeLimit = DEFAULT_TIME_LIMIT,
    as_json: o.AsJson = False,
) -> None:
    """Write one self-contained HTML page about an assignment."""
    with working(as_json):
        o.check_outputs([output, certificate], [instance, assignment, speeds])
        shares = o.chosen_assignment(instance, mechanism, assignment, rationalize, speeds, order)
        result = mtra_opt.report(shares, properties or None, seed=seed, solver=solver, time_limit=time_limit)
        result.save(output)
        if certificate:
            result.certificate.save(certificate)
    lines: list[Block] = [
        f"Wrote {output}.",
        *["Nothing was drawn; the page says why."] * (seed is not None and not result.draw),
    ]
    show(
        as_json,
        lambda: {"file": str(output), "drawn": bool(result.draw), **result.certificate.summary()},
        lambda: lines,
    )
    finish("unknown" in result.certificate.verdicts.values())


def demo(
    output: Annotated[
        Path | None, Option("--output", "--out", "-o", metavar="FILE", help="Write the instance here.")
    ] = None,
    certificate: o.CertificateFile = None,
    as_json: o.AsJson = False,
) -> None:
    """Solve, certify, verify and draw for a small seminar."""
    from mtra_opt.demo import Demo

    with working(as_json):
        o.check_outputs([output, certificate], [])
        result = Demo()
        if output:
            result.instance.save(output)
        if certificate:
            result.certificate.save(certificate)
    show(as_json, result.to_dict, result.blocks)
    finish(invalid=not all(result.checks))
