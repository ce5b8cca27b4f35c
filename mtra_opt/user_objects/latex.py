"""Text and tables as LaTeX that needs no package, stays inside the margins, and breaks across pages."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest

from mtra_opt.base.text import printable

_COMMANDS = {c: "\\" + c for c in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    # After a line break LaTeX would read these as options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "`": "{`}",
    "×": r"\ensuremath{\times}",
    "≥": r"\ensuremath{\geq}",
    "≤": r"\ensuremath{\leq}",
    "≠": r"\ensuremath{\neq}",
    "−": r"\ensuremath{-}",
    "→": r"\ensuremath{\rightarrow}",
}
# What every engine can set with its default fonts.
_USUAL = frozenset("àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßœÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝŒ“”‘’–—…")
# Any other character is set if the engine, its fonts or a package for CJK have it, and otherwise shown by its number.
_CHARACTER = r"""\providecommand{\mtracode}[1]{{\tiny\texttt{U+#1}}}
\providecommand{\mtrachar}[2]{\ifdefined\Umathcode
\ifdefined\setCJKmainfont#1\else\ifdefined\ltjsetparameter#1\else\iffontchar\font"#2 #1\else\mtracode{#2}\fi\fi\fi
\else\ifcsname u8:\detokenize{#1}\endcsname{\fontencoding{T1}\selectfont#1}\else\mtracode{#2}\fi\fi}"""

# Widths are upper estimates in em, for the narrowest usual page: the standard classes at 12 pt.
_LINE, _COLUMN_GAP, _NARROWEST_COLUMN = 32.0, 1.2, 4.5
_UNBROKEN_LINES, _LINES_IN_A_ROW = 20, 8


def _is_usual(character: str) -> bool:
    return character.isascii() or character in _USUAL or character in _COMMANDS


def _width(text: str) -> float:
    def of(c: str) -> float:
        if not _is_usual(c):
            return 2.0
        if c in " .,:;'!()[]fijl":
            return 0.35
        return 0.56 if c.isascii() and (c.islower() or c in "0123456789/-") and c not in "mw" else 1.05

    return sum(map(of, text))


def _escaped(text: str) -> str:
    commands = (_COMMANDS.get(c, c) if _is_usual(c) else rf"\mtrachar{{{c}}}{{{ord(c):04X}}}" for c in text)
    return re.sub("-(?=-)", "-{}", "".join(commands))


def _pieces(parts: Iterable[str], room: float) -> Iterator[str]:
    """The parts, joined into runs that are no wider than `room` unless one part is."""
    run, used = "", 0.0
    for part in parts:
        if run and used + _width(part) > room:
            yield run
            run, used = "", 0.0
        run, used = run + part, used + _width(part)
    yield run


def _set(text: str, room: float) -> str:
    """A word that is wider than the room may break anywhere."""
    words = (list(_pieces(word, min(room, 3))) if _width(word) > room else [word] for word in text.split(" "))
    return " ".join(r"\allowbreak{}".join(map(_escaped, pieces)) for pieces in words)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFC", printable(text))


def paragraph(text: str) -> str:
    return rf"{{\raggedright {_set(_plain(text), _LINE - 4)}\par}}"


def fragment(parts: Sequence[str]) -> str:
    needs_macro = any(r"\mtrachar{" in part for part in parts)
    return "\n\n".join([_CHARACTER, *parts] if needs_macro else parts) + "\n"


def table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Columns that do not fit go into a further table, beside the first column again."""
    lines = [list(map(_plain, row)) for row in (header, *rows)]
    natural = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    groups: list[list[int]] = [[0]]
    for column in range(1, len(header)):
        if sum(min(natural[k], _NARROWEST_COLUMN) + _COLUMN_GAP for k in (*groups[-1], column)) > _LINE:
            groups.append([0])
        groups[-1].append(column)
    heading = rf"{{\raggedright\noindent\textbf{{{_set(_plain(title), _LINE - 8)}}}\par}}\nopagebreak"
    parts = (_tabulars([[line[k] for k in group] for line in lines], [natural[k] for k in group]) for group in groups)
    return "\n\n".join(f"{heading}\n{part}" for part in parts)


def _fitted(natural: Sequence[float]) -> list[float]:
    """Narrow columns keep their width, and the others share what is left equally."""
    room, widths = _LINE - _COLUMN_GAP * len(natural), list(natural)
    for done, column in enumerate(sorted(range(len(natural)), key=natural.__getitem__)):
        widths[column] = min(natural[column], room / (len(natural) - done))
        room -= widths[column]
    return widths


def _tabulars(lines: Sequence[Sequence[str]], natural: Sequence[float]) -> str:
    """A page cannot break inside a tabular, so a long or wrapped table has one for each row, with fixed widths."""
    widths = _fitted(natural)
    if widths == natural and len(lines) <= _UNBROKEN_LINES:
        head, *body = (" & ".join(map(_escaped, line)) + r" \\" for line in lines)
        start = rf"\noindent\begin{{tabular}}{{{'l' * len(widths)}}}"
        return "\n".join([start, r"\hline", head, r"\hline", *body, r"\hline", r"\end{tabular}"])
    start = r"\noindent\begin{tabular}[t]{" + "".join(f"p{{{max(width, 0.1):.2f}em}}" for width in widths) + "}"

    def tabulars(line: Sequence[str]) -> Iterator[str]:
        cells = (
            _pieces(re.findall(r"\S{1,40} *", cell), max(width * _LINES_IN_A_ROW, 1))
            for cell, width in zip(line, widths, strict=True)
        )
        for row in zip_longest(*cells, fillvalue=""):
            yield (
                " & ".join(rf"\raggedright {_set(c, w)}" for c, w in zip(row, widths, strict=True)) + r"\tabularnewline"
            )

    rows = [row for line in lines for row in tabulars(line)]
    last_of_header = sum(1 for _ in tabulars(lines[0])) - 1
    rows[0] = r"\hline " + rows[0]
    for ruled in {last_of_header, len(rows) - 1}:
        rows[ruled] += r"\hline"
    return "\n".join([r"{\parskip=0pt\lineskip=0pt", *(rf"{start}{row}\end{{tabular}}\par" for row in rows), "}"])
