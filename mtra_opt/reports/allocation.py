"""The draw that a report or a notice shows: its shares, its bundles, and the command that repeats it."""

from collections.abc import Sequence

from mtra_opt.base.errors import InputError
from mtra_opt.drawing.items import ItemDraw
from mtra_opt.drawing.result import Draw
from mtra_opt.mechanisms.registry import solve
from mtra_opt.model.market import Bundle
from mtra_opt.reports.wording import mechanism_of
from mtra_opt.user_objects.assignment import Assignment


def shares_and_draw(result: Assignment | Draw) -> tuple[Assignment, Draw | None]:
    if isinstance(result, Assignment):
        return result, None
    if not isinstance(result, Draw) or result.instance is None:
        raise InputError(f"expected the result of `solve`, `read_assignment` or `draw`, not {type(result).__name__}")
    if isinstance(result, ItemDraw):
        return result.shares or result.allocation(), result
    # Random priority is drawn with no shares.
    return result.shares or solve(result.instance, "rp"), result


def speaks_of_items(assignment: Assignment, draw: Draw | None) -> bool:
    return assignment.instance.by_item or isinstance(draw, ItemDraw)


def drawn_bundles(assignment: Assignment, draw: Draw) -> list[Bundle]:
    numbers = assignment.instance.market.number_of
    return [tuple(map(dict.__getitem__, numbers, draw.assignment[name])) for name in assignment.instance.agents]


def held_back(draw: Draw | None) -> int:
    """How many copies of each item the shares leave aside."""
    return draw.held_back["copies"] if draw and draw.held_back else 0


def command(assignment: Assignment, draw: Draw, files: Sequence[str] = ()) -> list[str]:
    """`files` are the instance's name and any flags that name other files. Those that it lacks get stock names."""
    words = [files] if isinstance(files, str) else list(files or ["instance.json"])
    name = None if "--assignment" in words else _name_that_repeats(assignment, draw)
    words += ["-m", name] if name else []
    for flag, stock, needed in (
        ("--assignment", "shares.json", not name),
        ("--speeds", "speeds.json", name == "eating"),
        ("--lottery", "lottery.json", draw.method == "published-lottery"),
    ):
        if needed and flag not in words:
            words += [flag, stock]
    words += ["--hold-back"] if held_back(draw) else (["--overflow"] if draw.bound is not None else [])
    return ["mtra", "draw", *words, "--seed", draw.seed, "-o", "draw.csv"]


def _name_that_repeats(assignment: Assignment, draw: Draw) -> str | None:
    """The mechanism, unless the shares serve better: an order names other people, and a user's code is her own."""
    if held_back(draw) or draw.method == "rounds":
        return assignment.mechanism
    mechanism = mechanism_of(assignment)
    if mechanism is None or "order" in mechanism.takes:
        return None
    # By its name random priority is drawn by a shuffle, which is another draw than one from its shares.
    return None if mechanism.name == "rp" and draw.method != "priority-order" else mechanism.name
