"""Runs a study into a folder."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import util
from pathlib import Path

from mtra_opt.base.budget import announce
from mtra_opt.base.documents import FORMAT_VERSION, Json, PathLike, Source
from mtra_opt.base.errors import InputError
from mtra_opt.base.text import counted
from mtra_opt.files.decoding import read_text
from mtra_opt.files.storage import write_text
from mtra_opt.mechanisms.registry import MechanismLike, find_mechanism
from mtra_opt.research.studies.folder import described_in, record_study
from mtra_opt.research.studies.measures import TIME
from mtra_opt.research.studies.study_file import read_study
from mtra_opt.research.studies.tables import SUMMARY_HEADER, measure_tables, summary_row, write_summaries, write_trials
from mtra_opt.research.studies.trial import STATUSES, is_incomplete, needs_retry, run_trial
from mtra_opt.running.journal import open_journal
from mtra_opt.running.runner import check_workers, run_jobs
from mtra_opt.user_objects.display import MAX_SHOWN_ROWS, Block, Displayable, Document, Table
from mtra_opt.user_objects.instance import Instance

_START_SECONDS = 300
_ON_FAILURES = "trials.csv has every reason, and the same command tries the failed values again."


@dataclass(frozen=True, repr=False)
class Comparison(Displayable):
    """`summary` has the rows of summary.csv and timings.csv. `missing` counts the values of each status.

    `incomplete` counts the trials that lost values to the machine, as to a missing package.
    """

    folder: Path
    trials: int
    summary: Sequence[Json]
    missing: Mapping[str, int]
    notes: Sequence[str]
    _tables: Sequence[Table]
    incomplete: int = 0

    def to_dict(self) -> Json:
        basics = {"format_version": FORMAT_VERSION, "folder": str(self.folder), "trials": self.trials}
        counts = {**self.missing, "incomplete": self.incomplete}
        return basics | counts | {"summary": list(self.summary), "notes": list(self.notes)}

    def blocks(self, most: int | None = MAX_SHOWN_ROWS) -> list[Block]:
        missing = ", ".join(f"{count:,} {status.replace('_', ' ')}" for status, count in self.missing.items())
        tables = [Table.cut(table.title, table.header, table.rows, most) for table in self._tables]
        return [
            *tables,
            f"{self.trials:,} trials are in {self.folder}. Values without a result: {missing}.",
            *self.notes,
        ]

    def __repr__(self) -> str:
        return f"<Comparison: {self.trials:,} trials>"


def _named(mechanisms: Iterable[MechanismLike] | Mapping[str, MechanismLike]) -> dict[str, MechanismLike]:
    if isinstance(mechanisms, Mapping):
        list(map(find_mechanism, mechanisms.values()))
        return dict(mechanisms)
    given = list(mechanisms)
    named = {find_mechanism(mechanism).name: mechanism for mechanism in given}
    if len(named) < len(set(given)):
        raise InputError("two mechanisms have the same name; give them as a dictionary from names to functions")
    return named


def compare(
    study: Source,
    out: PathLike,
    *,
    mechanisms: Iterable[MechanismLike] | Mapping[str, MechanismLike] = (),
    workers: int | None = None,
    scheduler: str | None = None,
) -> Comparison:
    """Run a study, from a TOML file or a dictionary, into the folder `out`. Called again, it goes on where it stopped.

    Values that failed are then tried again. `mechanisms` adds your own: functions, or import paths such as
    "module:function".
    """
    check_workers(workers)
    own = _named(mechanisms)
    plan, folder = read_study(study, list(own)), Path(out)
    with open_journal(folder / "journal.sqlite", {"study": described_in(folder, plan)}, "study") as journal:
        record_study(folder, plan)
        if not isinstance(study, Mapping) and not (folder / "study.toml").exists():
            write_text(folder / "study.toml", read_text(study))
        chosen, columns = {name: own.get(name, name) for name in plan.mechanisms}, list(plan.columns())
        trials = enumerate(map(plan.trial, range(plan.trial_count)))
        run_jobs(
            run_trial,
            (
                (
                    cell,
                    seed,
                    plan.source_of(cell),
                    chosen,
                    columns,
                    plan.time_limit,
                    plan.samples,
                    journal.get(number) or {},
                )
                for number, (cell, seed) in trials
            ),
            journal,
            label="Running trials",
            total=plan.trial_count,
            # Each step has its own limit; this one is for starting a process and importing the mechanisms.
            seconds=_START_SECONDS,
            workers=workers,
            scheduler=scheduler,
            retry=needs_retry,
        )
        incomplete = sum(is_incomplete(result) for _, result in journal.results())
        announce("Writing tables and figures")
        summaries = write_trials(folder / "trials.csv", plan, journal.results())
        write_summaries(folder, summaries)
        untimed = [summary for summary in summaries if summary.column.measure != TIME]
        write_text(folder / "summary.tex", Document(measure_tables(plan, untimed)).to_latex())
        notes = [f"{s.first_failure}. {_ON_FAILURES}" for s in summaries if s.first_failure][:1]
        if incomplete:
            lacking = counted(incomplete, "trial")
            notes.append(f"The study is incomplete: {lacking} lacked a package, a file or memory, or could not start.")
        if util.find_spec("matplotlib"):
            from mtra_opt.research.studies.figures import write_figures

            write_figures(folder, plan, summaries)
        else:
            notes.append(
                "No figures were drawn: install mtra-opt with the extra [plots] and run the same command again."
            )
    missing: Counter[str] = sum((summary.missing for summary in summaries), Counter())
    rows = [dict(zip(SUMMARY_HEADER, summary_row(summary), strict=True)) for summary in summaries]
    counts = {status: missing[status] for status in STATUSES}
    return Comparison(folder, plan.trial_count, rows, counts, notes, measure_tables(plan, summaries), incomplete)


def trial_instance(study: Source, number: int) -> Instance:
    """The profile of the trial with this number in trials.csv."""
    plan = read_study(study, own=None)
    if not 0 <= number < plan.trial_count:
        raise InputError(f"the study has trials 0 to {plan.trial_count - 1:,}, not {number}")
    cell, seed = plan.trial(number)
    return cell.instance(seed, plan.source_of(cell))
