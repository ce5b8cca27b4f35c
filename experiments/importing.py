"""`mtra import` on made-up exports of 1,000 and 10,000 rows, and on files past the limits."""

import csv
import random
import warnings
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl

import mtra_opt
from experiments.measuring import call, command, heading, row

Rows = list[list[object]]


def _items(count: int) -> list[str]:
    return [f"Club {k}" for k in range(count)]


def _choices(people: int, untidy: bool = False) -> Rows:
    """Five of 200 items, of which the first are far more popular. Untidy people repeat items and send twice."""
    rng, items = random.Random(0), _items(200)
    rows: Rows = [["Timestamp", "Name", "Year", *(f"Choice {k}" for k in range(1, 6))]]
    for k in range(people):
        chosen = rng.choices(items, [1 / rank for rank in range(1, 201)], k=40)
        name = f"Person {k - (untidy and k % 50 == 1)}"
        rows.append(
            [f"2026-03-02 09:{k % 60:02}", name, k % 3, *(chosen if untidy else list(dict.fromkeys(chosen)))[:5]]
        )
    return rows


def _ratings(people: int, cells: Sequence[object] = (1, 2, 3, 4, 5)) -> Rows:
    rng = random.Random(0)
    header: list[object] = ["Name", *(f"Rate the clubs [{item}]" for item in _items(100))]
    return [header, *([f"Person {k}", *rng.choices(cells, k=100)] for k in range(people))]


def _save(rows: Rows, path: Path) -> Path:
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        for cells in rows:
            sheet.append(cells)
        book.save(path)
    else:
        with path.open("w", newline="") as stream:
            csv.writer(stream).writerows(rows)
    return path


def _cases(people: int, folder: Path) -> Iterator[tuple[str, Path, list[object]]]:
    table: Rows = [
        ["Club", "Seats", "Tutor"],
        *([x, people // 190, f"Tutor {k // 5}"] for k, x in enumerate(_items(200))),
    ]
    offer: list[object] = ["--supply", _save(table, folder / "items.csv")]
    short = [*offer, "--unranked", "unacceptable", "--nothing", "--group", "Tutor", "--cap", people // 40]
    short += ["--priority", "Year", "--priority-order", "highest-first"]
    choices, ample = _save(_choices(people), folder / "choices.csv"), ["--supply", people]
    yield "5 choices of 200, the rest last", choices, [*offer, "--unranked", "last"]
    yield "The same with tiers, 40 caps and `nothing`", choices, short
    yield "The same from xlsx", _save(_choices(people), folder / "choices.xlsx"), short
    yield "The same with `--place-most`", choices, [*short, "--place-most"]
    yield "Ratings of 100 items", _save(_ratings(people), folder / "ratings.csv"), ample
    words = _save(_ratings(people, ["Yes", "Maybe", "No"]), folder / "words.csv")
    yield "Words for 100 items, with vetoes", words, [*ample, "--scale", "Yes>Maybe", "--never", "No", "--nothing"]


def _refusal(path: Path) -> Callable[[], bool]:
    warnings.simplefilter("ignore", mtra_opt.InputWarning)

    def refused() -> bool:
        with suppress(mtra_opt.InputError):
            mtra_opt.import_instance({"club": path})
            return False
        return True

    return refused


def _oversized(folder: Path) -> Iterator[tuple[str, Path]]:
    model, path = _save([["a"]], folder / "small.xlsx"), folder / "large.xlsx"
    rows = b"<sheetData>" + (b"<row>" + b"<c><v>1</v></c>" * 1000 + b"</row>") * 5200
    with zipfile.ZipFile(model) as small, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as large:
        for name in small.namelist():
            large.writestr(name, small.read(name).replace(b"<sheetData>", rows))
    yield "An xlsx of 5.2 million cells", path
    for name, line in (("large.soc", b"1: 1\n"), ("large.csv", b"a,b\n")):
        (folder / name).write_bytes(line * (60 * 2**20 // len(line)))
        yield f"A {name[-4:]} of 60 MiB in short lines", folder / name


def run(small: bool) -> None:
    sizes = (200, 400) if small else (1000, 10_000)
    with TemporaryDirectory() as scratch:
        folder, results = Path(scratch), dict[str, list[object]]()
        for people in sizes:
            for label, path, flags in _cases(people, folder):
                done = command("import", "--type", f"club={path}", *flags, "--output", folder / "instance.json")
                results.setdefault(label, []).extend([done.seconds, done.megabytes])
            refusal = call(_refusal, _save(_choices(people, untidy=True), folder / "untidy.csv"))
            if not refusal.answer:
                raise RuntimeError("the untidy file was not refused")
            results.setdefault("The first question about an untidy file, in Python", []).extend(
                [refusal.seconds, refusal.megabytes]
            )
        heading("`mtra import`", *(f"{people:,} rows, {unit}" for people in sizes for unit in ("s", "MB")))
        for label, figures in results.items():
            row(label, *figures)
        if small:
            return
        heading("Refusal, in Python", "Seconds", "Peak MB")
        for label, path in _oversized(folder):
            if not (refusal := call(_refusal, path)).answer:
                raise RuntimeError(f"{path.name} was not refused")
            row(label, refusal.seconds, refusal.megabytes)
