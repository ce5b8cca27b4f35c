"""A study's CSV and LaTeX files."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

from mtra_opt.base.documents import Json
from mtra_opt.files.spreadsheet import guarded
from mtra_opt.files.storage import atomic_file
from mtra_opt.research.studies.measures import TIME, title_of
from mtra_opt.research.studies.study import Cell, Study
from mtra_opt.research.studies.summary import Summary
from mtra_opt.research.studies.trial import STATUSES
from mtra_opt.user_objects.display import Table

_SETTING = ("agents", "types", "items", "supply", "model")
_WIDEST = 4


def _write_csv(path: Path, rows: Iterable[Iterable[object]]) -> None:
    with atomic_file(path) as stream:
        text = io.TextIOWrapper(stream, encoding="utf-8", errors="backslashreplace", newline="")
        csv.writer(text, lineterminator="\n").writerows(
            [guarded(c) if isinstance(c, str) else c for c in row] for row in rows
        )
        text.detach()


def _setting(cell: Cell) -> list[object]:
    return [cell.agents, cell.types, cell.items or None, cell.supply or None, str(cell.model)]


def write_trials(path: Path, study: Study, results: Iterable[tuple[int, Json]]) -> list[Summary]:
    """Write one row for each trial while summing them up, so that no more than one is in memory."""
    columns = list(study.columns())
    summaries = [[Summary(cell, column, Counter()) for column in columns] for cell in study.cells]

    def rows() -> Iterable[list[object]]:
        yield ["trial", *_SETTING, "seed", *map(str, columns), *STATUSES, "estimated", "reasons"]
        for number, result in results:
            lost = ["unknown" if result.get("out_of_time") else "failed", result.get("failure")]
            values, estimated = result.get("values", [lost] * len(columns)), result.get("estimated", [])
            missing: dict[str, list[str]] = {status: [] for status in STATUSES}
            reasons: dict[str, None] = {}
            for summary, value in zip(summaries[number // study.trials], values, strict=True):
                if isinstance(value, list):
                    summary.missing[value[0]] += 1
                    if value[0] == "failed" and not summary.first_failure:
                        summary.first_failure = f"Trial {number} failed for {summary.column.mechanism}: {value[1]}"
                    missing[value[0]].append(str(summary.column))
                    reasons[f"{summary.column.mechanism}: {value[1]}"] = None
                else:
                    summary.add(value)
                    summary.estimated += summary.column.mechanism in estimated
            cell, seed = study.trial(number)
            numbers = (None if isinstance(value, list) else value for value in values)
            lists = (" ".join(names) for names in (*missing.values(), estimated))
            yield [number, *_setting(cell), seed, *numbers, *lists, " | ".join(reasons)]

    _write_csv(path, rows())
    return [summary for of_cell in summaries for summary in of_cell]


SUMMARY_HEADER = (
    *_SETTING,
    "mechanism",
    "measure",
    "against",
    "trials",
    "decided",
    *STATUSES,
    "estimated",
    "mean",
    "low",
    "high",
)


def summary_row(summary: Summary) -> list[object]:
    counts = [summary.decided, *(summary.missing[status] for status in STATUSES)]
    # Adding 0.0 turns a negative zero into a plain one.
    numbers = [None if x is None else round(x, 6) + 0.0 for x in (summary.mean, *(summary.interval or (None, None)))]
    return [*_setting(summary.cell), *summary.column, sum(counts), *counts, summary.estimated, *numbers]


def write_summaries(folder: Path, summaries: Sequence[Summary]) -> None:
    """Timings go to a file of their own, so that summary.csv is the same on every machine."""
    timed = [summary for summary in summaries if summary.column.measure == TIME]
    others = [summary for summary in summaries if summary.column.measure != TIME]
    _write_csv(folder / "summary.csv", [SUMMARY_HEADER, *map(summary_row, others)])
    if timed:
        _write_csv(folder / "timings.csv", [SUMMARY_HEADER, *map(summary_row, timed)])


def _entry(summary: Summary) -> str:
    names = {"unknown": "unknown", "not_applicable": "n/a", "failed": "failed"}
    notes = [f"{summary.missing[status]} {name}" for status, name in names.items() if summary.missing[status]]
    if summary.estimated:
        notes.append(f"{summary.estimated} estimated")
    mean = [] if summary.mean is None else [f"{summary.mean:.3g}"]
    interval = ["[{:.3g}, {:.3g}]".format(*summary.interval)] if summary.interval else []
    return " ".join(mean + interval + ([f"({', '.join(notes)})"] if notes else []))


def series_name(summary: Summary) -> str:
    column = summary.column
    return f"{column.mechanism} over {column.against}" if column.against else column.mechanism


def measure_tables(study: Study, summaries: Sequence[Summary]) -> list[Table]:
    """For each measure, the settings down and the mechanisms across."""
    supplies = len({cell.supply for cell in study.cells}) > 1
    tables = []
    for measure in study.measures:
        chosen = [summary for summary in summaries if summary.column.measure == measure]
        lines = [(cell, list(group)) for cell, group in groupby(chosen, key=lambda summary: summary.cell)]
        count = len(lines[0][1]) if lines else 0
        for start in range(0, count, _WIDEST):
            header = ["Size", "Model", *map(series_name, lines[0][1][start : start + _WIDEST])]
            rows = [
                [
                    cell.size + (f", supply {cell.supply}" if supplies and cell.supply > 0 else ""),
                    str(cell.model),
                    *map(_entry, line[start : start + _WIDEST]),
                ]
                for cell, line in lines
            ]
            tables.append(Table(f"{title_of(measure)}, with 95% intervals", header, rows))
    return tables
