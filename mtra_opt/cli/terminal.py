"""Printing results, progress and errors. Names are always printed as text, never as markup."""

import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import Any

from typer import Exit

from mtra_opt.base.budget import listening
from mtra_opt.base.documents import Json
from mtra_opt.base.errors import InputError, InputWarning
from mtra_opt.base.solvers import GIVING_UP
from mtra_opt.base.text import printable
from mtra_opt.files.storage import json_text
from mtra_opt.user_objects.display import Block

INVALID, BAD_INPUT, UNKNOWN, INTERRUPTED = 1, 2, 3, 130

_STYLES = {"holds": "green", "proved": "green", "fails": "red", "unknown": "yellow"}
_QUIET_SECONDS, _LOG_SECONDS = 1.0, 15.0


def tell(message: str) -> None:
    """On standard error, which leaves standard output to the result."""
    print(printable(message), file=sys.stderr)


def show(as_json: bool, document: Callable[[], Json], blocks: Callable[[], Sequence[Block]], gap: bool = True) -> None:
    with working(as_json):
        content = json_text(document(), ascii_only=True) if as_json else blocks()
    if isinstance(content, str):
        sys.stdout.write(content)
    elif sys.stdout.isatty():
        _show_on_terminal(content, gap)
    else:
        print(("\n\n" if gap else "\n").join(printable(b) if isinstance(b, str) else b.to_text() for b in content))


def _show_on_terminal(blocks: Sequence[Block], gap: bool) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(highlight=False)
    for position, block in enumerate(blocks):
        if position and gap:
            console.print()
        if isinstance(block, str):
            console.print(Text(printable(block)))
            continue
        console.print(Text(printable(block.title), style="bold"))
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for name in block.header:
            table.add_column(Text(printable(name)), overflow="fold")
        for row in block.rows:
            table.add_row(*(Text(printable(cell), style=_STYLES.get(cell, "")) for cell in row))
        console.print(table)


@contextmanager
def working(as_json: bool = False) -> Iterator[None]:
    """Shows progress, and turns the library's errors into a message and an exit status."""
    try:
        # A user's own mechanism may print, and that must not end up in the JSON.
        with _progress(), redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"Warning: {message}")
            yield
    except InputError as error:
        tell(f"Error: {error}")
        raise Exit(BAD_INPUT) from None
    except (*GIVING_UP, MemoryError) as error:
        reason = str(error) or "the memory ran out"
        tell(f"Unknown: {reason}")
        if as_json:
            sys.stdout.write(json_text({"verdict": "unknown", "reason": reason}, ascii_only=True))
        raise Exit(UNKNOWN) from None
    except KeyboardInterrupt:
        tell("Interrupted. Run again, a census, a study or `prove` goes on from here; other commands start afresh.")
        raise Exit(INTERRUPTED) from None


@contextmanager
def _progress() -> Iterator[None]:
    """Nothing for quick work; then a live line on a terminal, or now and then a plain line in a log."""
    latest: list[Any] = ["Working", None, None]
    stream, finished, start = sys.stderr, threading.Event(), time.monotonic()

    def listen(*state: Any) -> None:
        latest[:] = state

    def line() -> str:
        activity, done, total = latest
        count = f": {done:,} of {total:,} ({done / total:.0%})" if total else ""
        return f"{printable(activity)}{count}, {time.monotonic() - start:.0f} s"

    def display() -> None:
        if not stream.isatty():
            while not finished.wait(_LOG_SECONDS):
                print(line(), file=stream, flush=True)
        elif not finished.wait(_QUIET_SECONDS):
            from rich.console import Console
            from rich.live import Live
            from rich.spinner import Spinner
            from rich.text import Text

            spinner = Spinner("line")
            with Live(
                spinner, console=Console(file=stream), transient=True, redirect_stdout=False, redirect_stderr=False
            ):
                while not finished.wait(0.1):
                    spinner.update(text=Text(line()))

    thread = threading.Thread(target=display, daemon=True)
    thread.start()
    try:
        with listening(listen):
            yield
    finally:
        finished.set()
        thread.join()


def finish(unknown: bool = False, invalid: bool = False) -> None:
    if invalid or unknown:
        raise Exit(INVALID if invalid else UNKNOWN)
