"""Which rows are the header, and what question and label each column has."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from mtra_opt.files.grids import TITLE_ROWS, Line
from mtra_opt.importing.tables.words import ASKING, FORM_DATA, PERSON, TIME, is_number, short_key

_IMPORT_ID = re.compile(r"""\{["']ImportId""")
_CODE = re.compile(r"(Q|V|QID)[0-9]+([._#][0-9A-Z_]+)*|[^\W\d]\w*?_[0-9]+")
# SurveyMonkey's second row under a question that has no parts.
_NO_LABEL = ("Response", "Open-Ended Response")
_SEPARATOR = re.compile(r" [-–] |: |\?\s*\.?|\.(?=\S)|_")


class Heading(NamedTuple):
    header: str
    question: str
    label: str
    code: str = ""


def stacked_header(lines: Sequence[Line]) -> list[int]:
    """The positions of a header of several rows, as survey tools write it; empty if there is none.

    A title, which is a row with one cell, may stand between its rows.
    """
    rows = [row for _, row in lines[:TITLE_ROWS]]
    wide = [k for k, row in enumerate(rows) if sum(map(bool, row)) > 1]
    return _adjacent_header(rows) or [wide[k] for k in _adjacent_header([rows[k] for k in wide])]


def _adjacent_header(rows: Sequence[list[str]]) -> list[int]:
    for k, (upper, lower) in enumerate(pairwise(rows)):
        if _repeats_in_words(upper, lower) or (k + 2 < len(rows) and _is_import_ids(rows[k + 2])):
            return [k, k + 1, *([k + 2] if k + 2 < len(rows) and _is_import_ids(rows[k + 2]) else [])]
        if _spans(upper, lower) or _is_import_ids(lower):
            return [k, k + 1]
        if sum(map(bool, upper)) > 2 or (any(map(_is_known, upper)) and all(upper)):
            break
    return []


def _is_import_ids(row: list[str]) -> bool:
    return 2 * sum(bool(_IMPORT_ID.match(cell)) for cell in row) > len(row)


def _is_known(cell: str) -> bool:
    key = short_key(cell)
    return key != "no" and any(pattern.fullmatch(key) for pattern in (*PERSON, TIME, FORM_DATA))


def _repeats_in_words(upper: list[str], lower: list[str]) -> bool:
    """Qualtrics heads each column with a code, and then with the question."""
    if not any(map(_CODE.fullmatch, upper)) or not all(lower) or any(map(is_number, lower)):
        return False
    if under_known := [below for above, below in zip(upper, lower, strict=True) if _is_known(above)]:
        return any(map(_is_known, under_known))
    # Under a header such as `Kid`, one such word could be somebody's answer.
    return sum(map(_is_known, lower)) >= (1 if all(map(_CODE.fullmatch, upper)) else 2)


def _spans(upper: list[str], lower: list[str]) -> bool:
    """Questions stand above their first column only, or above each, and the next row has the labels."""
    pairs = list(zip(upper, lower, strict=True))
    if sum(map(bool, upper)) < 2 or not any(above and below for above, below in pairs):
        return False
    asks_first = next(above for above, below in pairs if below)
    if upper[0] and not lower[0] and (asks_first or any(_is_known(above) and not below for above, below in pairs)):
        under_one = any(below and k and above in ("", upper[k - 1]) for k, (above, below) in enumerate(pairs))
        return under_one or any(below in _NO_LABEL for below in lower)
    labels = list(filter(None, lower))
    return len(set(labels)) < len(labels) and any(map(_is_known, lower)) and not any(map(_is_known, upper))


def headings(rows: Sequence[list[str]]) -> list[Heading]:
    """From the header's rows."""
    rows = [row for row in rows if not _is_import_ids(row)] or rows
    if len(rows) == 1:
        return _split(rows[0], from_survey=False)
    if len(rows) == 2 and all(rows[1]) and any(map(_CODE.fullmatch, rows[0])):
        texts = [text.removesuffix(" - Selected Choice") for text in rows[1]]
        return [found._replace(code=code) for found, code in zip(_split(texts, True), rows[0], strict=True)]
    found, spanning = [], [""] * (len(rows) - 1)
    for *uppers, label in zip(*rows, strict=True):
        first = next((k for k, cell in enumerate(uppers) if cell), len(uppers) if label else 0)
        spanning[first:] = uppers[first:]
        question = " ".join(filter(None, spanning))
        if question and label not in ("", question, *_NO_LABEL):
            found.append(Heading(f"{question} [{label}]", question, label))
        else:
            found.append(Heading(question or label, "", question or label))
    return found


def _split(headers: Sequence[str], from_survey: bool) -> list[Heading]:
    """Forms head a grid's columns `Question [label]`, `[label]`, `Question - label` or `Question.label`."""

    def starts(header: str) -> list[str]:
        if from_survey:
            ends = list(re.finditer(" [-–] ", header[:2000])) or re.finditer("-", header[:2000])
            return [header[: end.end()].replace("–", "-") for end in ends]
        asking = ASKING.search(header[:2000].replace("_", " "))
        ends = _SEPARATOR.finditer(header[:2000], asking.end() - 1) if asking else iter(())
        return [header[: end.end()] for end in ends if not is_number(header[end.end() :])]

    shared = Counter(start for header in headers for start in starts(header))
    found = []
    for header in headers:
        opening = header.find("[")
        start = max(starts(header), key=lambda start: (shared[start], len(start)), default="")
        if header.endswith("]") and 0 <= opening < len(header) - 2:
            # Only the last brackets hold the label, unless it has brackets of its own.
            last = header.rfind("[")
            opening = last if header.count("]", last) == 1 else opening
            found.append(Heading(header, header[:opening].strip() or "[]", header[opening + 1 : -1].strip()))
        elif shared[start] > 1 and (label := header[len(start) :].strip()):
            found.append(Heading(header, start.rstrip(" -–:._"), label.removesuffix(" - Rank")))
        else:
            found.append(Heading(header, "", header))
    return found
