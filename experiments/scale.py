"""Whole commands at real sizes, with files read and written."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import mtra_opt
from experiments import inputs
from experiments.measuring import Measurement, command, heading, row
from mtra_opt.model.marginals import Marginals
from mtra_opt.model.ranking import from_codes
from mtra_opt.user_objects.assignment import Assignment

_PROMISES = {
    "lexips": "sd-efficient,sd-envy-free,decomposable",
    "mps": "sd-efficient,lexi-efficient,sd-envy-free,leximin-optimal",
}

_thrice = partial(command, repeats=3)


def _verdicts(measurement: Measurement) -> dict[str, str]:
    return dict(json.loads(measurement.answer)["verdicts"])


def _digits(instance: mtra_opt.Instance, mechanism: str) -> int:
    return round(mtra_opt.solve(instance, mechanism).denominator.bit_length() * 0.30103)


def _certified_then(folder: Path, label: str, instance: mtra_opt.Instance, mechanism: str, then: str) -> None:
    file, proof = folder / "instance.json", folder / "certificate.json"
    instance.save(file)
    names = _PROMISES[mechanism] if then == "verify" else "sd-efficient"
    first = _thrice("certify", file, "-m", mechanism, "-p", names, "--certificate", proof, "--json")
    second = (
        _thrice("verify", proof, "--json")
        if then == "verify"
        else _thrice("draw", file, "-m", mechanism, "--seed", "1", "--json")
    )
    if (
        set(_verdicts(first).values()) != {"holds"}
        or not json.loads(second.answer)["valid" if then == "verify" else "assignment"]
    ):
        raise RuntimeError(f"{label} was not certified")
    total, peak = first.seconds + second.seconds, max(first.megabytes, second.megabytes)
    row(f"{label}, {mechanism}, {then}", first.seconds, second.seconds, total, peak, _digits(instance, mechanism))


def _given(agents: int, taste: str) -> Iterator[tuple[str, Assignment]]:
    """Efficient assignments without and with generalized cycles, and inefficient ones with few shares and with all."""
    instance = inputs.full_rankings(agents, 2, taste)
    market = instance.market
    yield "MPS", mtra_opt.solve(instance, "mps")
    # With its last two bundles exchanged a ranking is no longer lexicographic, so no shortcut applies.
    plain = inputs.lexicographic(agents, 2, taste)
    codes = ([market.code_of[bundle] for bundle in preference.ranking()] for preference in plain.preferences)
    hidden = mtra_opt.Instance(market, plain.agents, [from_codes(market, c[:-2] + c[:-3:-1]) for c in codes])
    yield "disguised LexiPS", Assignment.product(hidden, mtra_opt.solve(plain, "lexips").by_type)
    yield "300 random priorities", mtra_opt.solve(instance, "rp", samples=300)
    everything = [[dict.fromkeys(items, 1) for items in market.items_of]] * agents
    yield "every share positive", Assignment.product(instance, Marginals(everything, agents))


def run(small: bool) -> None:
    tenths = [1] if small else [10, 100]
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        file, given = folder / "instance.json", folder / "assignment.json"
        heading("Input, mechanism, second command", "certify, s", "Second, s", "In all, s", "Peak MB", "Digits")
        for taste in inputs.TASTES:
            for part in tenths:
                for mechanism in _PROMISES:
                    _certified_then(
                        folder,
                        f"{10 * part:,}×3, {taste}",
                        inputs.lexicographic(10 * part, 3, taste),
                        mechanism,
                        "verify",
                    )
                seated = inputs.lexicographic(100 * part, 3, taste, seats=2 * part)
                _certified_then(folder, f"{100 * part:,}×3 with 50 items, {taste}", seated, "lexips", "draw")

        heading("sd-efficiency of a given assignment", "Verdict", "Default, s", "ortools, s", "pulp, s", "Peak MB")
        for taste, agents in ((taste, n) for taste in inputs.TASTES for n in ([5] if small else [46, 100])):
            for name, assignment in _given(agents, taste):
                assignment.instance.save(file)
                given.write_text(json.dumps(assignment.to_dict()))
                routes: tuple[list[str], ...] = ([], ["--solver", "ortools"], ["--solver", "pulp"])
                runs = [
                    _thrice("certify", file, "--assignment", given, "-p", "sd-efficient", "--json", *route)
                    for route in routes
                ]
                (verdict,) = {_verdicts(run)["sd-efficient"] for run in runs}
                row(
                    f"{agents}×2, {taste}, {name}",
                    verdict,
                    *(run.seconds for run in runs),
                    max(run.megabytes for run in runs),
                )

        heading("Start-up", "Median of 9, s")
        inputs.lexicographic(3, 2, "uniform").save(file)
        for label, arguments in (("mtra --help", ["--help"]), ("mtra solve, 3×2", ["solve", file])):
            row(label, command(*arguments, repeats=9).seconds)


def run_plain(small: bool) -> None:
    heading("Plain `mtra certify`", "Seconds", "Peak MB", "Unknown")
    with TemporaryDirectory() as scratch:
        file, part = Path(scratch) / "instance.json", 1 if small else 100
        for taste in inputs.TASTES:
            for label, instance, mechanisms in (
                (f"{10 * part:,}×3", inputs.lexicographic(10 * part, 3, taste), ["lexips", "mps"]),
                (
                    f"{100 * part:,}×3 with 50 items",
                    inputs.lexicographic(100 * part, 3, taste, seats=2 * part),
                    ["lexips", "mps"],
                ),
                (f"{max(part, 4)}×2 with full rankings", inputs.full_rankings(max(part, 4), 2, taste), ["mps"]),
            ):
                instance.save(file)
                for mechanism in mechanisms:
                    result = command(
                        "certify", file, "-m", mechanism, "--json", *(["--time-limit", "2"] if small else [])
                    )
                    unknown = [name for name, verdict in _verdicts(result).items() if verdict == "unknown"]
                    row(
                        f"{label}, {taste}, {mechanism}", result.seconds, result.megabytes, ", ".join(unknown) or "none"
                    )
