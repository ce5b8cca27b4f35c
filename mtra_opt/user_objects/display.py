"""Results as tables and sentences, for a terminal, Jupyter or LaTeX. Users' text stays text in each."""

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from mtra_opt.base.text import printable
from mtra_opt.user_objects import latex

MAX_SHOWN_ROWS = 400


def amount(weight: int, unit: int) -> str:
    """A number of people or places, to one decimal. Only a whole number is shown as one.

    >>> amount(4000, 2), amount(2, 3), amount(1, 500), amount(999, 500)
    ('2,000', '0.7', '<0.1', '2.0')
    """
    if weight % unit == 0:
        return f"{int(weight // unit):,}"
    tenths = int((20 * weight + unit) // (2 * unit))
    return f"{tenths // 10:,}.{tenths % 10}" if tenths else "<0.1"


def percent(weight: int, unit: int) -> str:
    """A chance, to one decimal. Only the impossible is 0%, and only the certain 100%.

    >>> percent(1, 2), percent(80, 833), percent(1, 10**6), percent(10**6 - 1, 10**6), percent(2999, 10**4)
    ('50%', '9.6%', '<0.1%', '>99.9%', '30.0%')
    """
    if 100 * weight % unit == 0:
        return f"{100 * weight // unit}%"
    tenths = (2000 * weight + unit) // (2 * unit)
    return "<0.1%" if tenths == 0 else ">99.9%" if tenths == 1000 else f"{tenths // 10}.{tenths % 10}%"


def _html_text(text: str) -> str:
    # Notebooks typeset whatever stands between two dollar signs in one text node.
    return html.escape(printable(text)).replace("$", "<span>$</span>")


def _width(text: str) -> int:
    """In a terminal's cells, of which a Chinese character takes two and an accent none."""
    if text.isascii():
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)


def _padded(text: str, width: int) -> str:
    return text + " " * (width - _width(text))


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def cut(cls, title: str, header: Sequence[str], rows: Iterable[Sequence[str]], most: int | None) -> "Table":
        """The first `most` rows, with a title that says so if there are more."""
        shown = list(islice(rows, None if most is None else most + 1))
        if most is not None and len(shown) > most:
            return cls(f"{title} (first {most} rows)", header, shown[:most])
        return cls(title, header, shown)

    def to_text(self) -> str:
        lines = [[printable(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
        body = ("  ".join(map(_padded, line, widths)).rstrip() for line in lines)
        return "\n".join([printable(self.title), *body])

    def to_html(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            inner = "".join(f'<{tag} style="text-align:left">{_html_text(cell)}</{tag}>' for cell in cells)
            return f"<tr>{inner}</tr>"

        body = "".join(line("td", row) for row in self.rows)
        head = f"<caption>{_html_text(self.title)}</caption><thead>{line('th', self.header)}</thead>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{head}<tbody>{body}</tbody></table>'

    def to_latex(self) -> str:
        return latex.table(self.title, self.header, self.rows)


Block = Table | str


class Displayable:
    """A result that prints, shows as tables in Jupyter and exports to LaTeX."""

    def blocks(self, most: int | None = MAX_SHOWN_ROWS) -> list[Block]:
        """Tables of at most `most` rows, and sentences."""
        raise NotImplementedError

    def __str__(self) -> str:
        return "\n\n".join(printable(b) if isinstance(b, str) else b.to_text() for b in self.blocks())

    def _repr_html_(self) -> str:
        return "".join(f"<p>{_html_text(b)}</p>" if isinstance(b, str) else b.to_html() for b in self.blocks())

    def to_latex(self) -> str:
        """A LaTeX fragment with every row. It needs no package."""
        return latex.fragment([latex.paragraph(b) if isinstance(b, str) else b.to_latex() for b in self.blocks(None)])


class Document(Displayable):
    """Given tables and sentences."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._blocks = list(blocks)

    def blocks(self, most: int | None = MAX_SHOWN_ROWS) -> list[Block]:
        return self._blocks
