"""The Coq sources. A file gets only those that its claims need, so that there is less to read and to compile."""

from collections.abc import Iterable
from importlib.resources import files

# Each source in order, with those that it needs.
SOURCES = {
    "assignments": (),
    "properties": ("assignments",),
    "mechanisms": ("properties",),
    "sums": ("assignments",),
    "rows": ("sums",),
    "steps": ("rows",),
    "prices": ("rows",),
    "verdicts": ("steps", "prices"),
    "lotteries": ("verdicts",),
    "draws": ("rows",),
    "separation": ("verdicts", "draws"),
    "uniqueness": ("separation", "properties"),
    "conditions": ("rows", "properties"),
    "reasons": ("conditions", "steps", "prices"),
    "pools": ("reasons", "draws"),
    "cases": ("pools",),
    "links": ("cases", "mechanisms"),
}
TACTICS = "Lia Lra Mergesort Permutation Rbasic_fun"


def definitions(wanted: Iterable[str]) -> str:
    return _joined("definitions", wanted)


def checkers(wanted: Iterable[str]) -> str:
    # Without their caches, the tactics leave no files behind.
    return f"Import {TACTICS}.\nUnset Lia Cache. Unset Nia Cache. Unset Nra Cache.\n\n{_joined('checkers', wanted)}"


def _joined(folder: str, wanted: Iterable[str]) -> str:
    needed = set(wanted)
    for name in reversed(SOURCES):
        if name in needed:
            needed.update(SOURCES[name])
    sources = (files(__package__) / folder / f"{name}.v" for name in SOURCES if name in needed)
    return "\n".join(source.read_text(encoding="utf-8") for source in sources if source.is_file())
