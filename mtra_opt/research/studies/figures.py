"""One figure for each measure: a panel for each model and supply, sizes across, and a line for each mechanism."""

import math
import textwrap
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from mtra_opt.base.text import printable
from mtra_opt.files.storage import atomic_file
from mtra_opt.research.studies.measures import PAIRWISE, TIME, is_rate, title_of
from mtra_opt.research.studies.study import Cell, Study
from mtra_opt.research.studies.summary import Summary
from mtra_opt.research.studies.tables import series_name

# Okabe and Ito's colours, which stay distinct for colour-blind readers.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^DvP"
_LINES = ("-", "--", ":", "-.")
_STYLE: Any = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "mtra-opt", "font.size": 9}
_MAX_PANELS = 24


def write_figures(folder: Path, study: Study, summaries: Sequence[Summary]) -> list[Path]:
    written = []
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for measure in study.measures:
            if chosen := [summary for summary in summaries if summary.column.measure == measure]:
                figure = _figure(study, measure, chosen)
                for kind, metadata in (("png", {}), ("svg", {"Date": None})):
                    written.append(folder / f"{measure}.{kind}")
                    with atomic_file(written[-1]) as stream:
                        figure.savefig(stream, format=kind, dpi=130, metadata=metadata)
    return written


def _figure(study: Study, measure: str, summaries: Sequence[Summary]) -> Figure:
    by_size = len({cell.size for cell in study.cells}) > 1
    supplies = any(cell.supply > 1 for cell in study.cells)

    def place(cell: Cell) -> tuple[str, str]:
        """The panel and the position within it."""
        supply = f"supply {cell.supply}" if supplies and cell.supply else ""
        outer, inner = (str(cell.model), cell.size) if by_size else (cell.size, str(cell.model))
        return printable("; ".join(filter(None, (outer, supply)))), printable(inner).replace(", ", "\n")

    panels: dict[str, list[tuple[str, Summary]]] = defaultdict(list)
    for summary in summaries:
        panel, position = place(summary.cell)
        panels[panel].append((position, summary))
    shown = list(panels)[:_MAX_PANELS]
    across = len(shown) if len(shown) <= 3 else 2 if len(shown) == 4 else 3 if len(shown) <= 9 else 4
    down, series = math.ceil(len(shown) / across), list(dict.fromkeys(map(series_name, summaries)))
    height = 2.7 * down + 0.8 + 0.2 * math.ceil(len(series) / 4)
    figure = Figure(figsize=(max(6.4, 3.5 * across), height), layout="constrained")
    axes = list(figure.subplots(down, across, sharey=True, squeeze=False).flat)
    for name, axis in zip(shown, axes, strict=False):
        _panel(axis, name, panels[name], series, study, by_size)
    for axis in axes[len(shown) :]:
        axis.remove()
    if is_rate(measure):
        axes[0].set_ylim(-0.04, 1.04)
    elif measure == TIME and any(summary.mean for summary in summaries):
        axes[0].set_yscale("log")
        axes[0].yaxis.set_major_formatter("{x:g}")
        axes[0].yaxis.set_minor_formatter("")
    cut = f"; first {_MAX_PANELS} panels" if len(panels) > _MAX_PANELS else ""
    figure.suptitle(f"{title_of(measure)}\n{study.trials:,} profiles a point, with 95% intervals{cut}", fontsize=10)
    if len(series) > 1 or series[0] in study.mechanisms:
        columns = len(study.mechanisms) if measure == PAIRWISE else len(series)
        figure.legend(
            axes[0].containers,
            list(map(printable, series)),
            loc="outside lower center",
            ncols=min(columns, 4),
            frameon=False,
        )
    return figure


def _panel(
    axis: Any, title: str, points: list[tuple[str, Summary]], series: list[str], study: Study, joined: bool
) -> None:
    positions = list(dict.fromkeys(position for position, _ in points))
    looks = dict(zip(study.mechanisms, zip(cycle(_COLOURS), cycle(_MARKERS), cycle(_LINES)), strict=False))
    missing: Counter[str] = Counter()
    for k, name in enumerate(series):
        own = [(positions.index(position), summary) for position, summary in points if series_name(summary) == name]
        for _, summary in own:
            missing.update({f"{name} {status.replace('_', ' ')}": count for status, count in summary.missing.items()})
        column, plain = own[0][1].column, (_COLOURS[-1], "o", "-")
        _, marker, line = looks.get(column.against or column.mechanism, plain)
        means = [math.nan if summary.mean is None else summary.mean for _, summary in own]
        intervals = [summary.interval or (mean, mean) for (_, summary), mean in zip(own, means, strict=True)]
        axis.errorbar(
            # A small shift keeps equal values from hiding each other.
            [x + 0.25 * (k - (len(series) - 1) / 2) / len(series) for x, _ in own],
            means,
            yerr=[
                [abs(mean - interval[side]) for mean, interval in zip(means, intervals, strict=True)] for side in (0, 1)
            ],
            color=looks.get(column.mechanism, plain)[0],
            marker=marker,
            linestyle=line if joined else "none",
            markersize=4.5,
            linewidth=1.2,
            capsize=2,
        )
    axis.set_title(textwrap.fill(title, 46), fontsize=9)
    axis.set_xticks(range(len(positions)), positions, fontsize=8)
    axis.set_xlim(-0.4, len(positions) - 0.6)
    axis.grid(axis="y", alpha=0.3)
    axis.spines[["top", "right"]].set_visible(False)
    notes = [printable(f"{count:,} {what}") for what, count in missing.items() if count]
    notes = notes if len(notes) <= 3 else [f"{missing.total():,} values unknown, not applicable or failed"]
    axis.set_xlabel("\n".join(["agents × types"] * joined + notes), fontsize=8)
