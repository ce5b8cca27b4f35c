"""Where a long run keeps its progress, so that the same call goes on from there."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from mtra_opt.base.documents import Json, PathLike
from mtra_opt.base.errors import InputError
from mtra_opt.running.journal import Journal, open_journal

# These releases put their number into a journal's name. Later ones keep the first, so that any of them can go on.
_NAMING_RELEASES = ("1.1.0", "1.0.0")


def _cached(identity: Json, what: str) -> Path:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "mtra-opt"
    digests = (hashlib.sha256(repr((release, identity)).encode()).hexdigest() for release in _NAMING_RELEASES)
    paths = [folder / f"{what.replace(' ', '-')}-{digest[:20]}.sqlite" for digest in digests]
    return next(filter(os.path.isfile, paths), paths[0])


@contextmanager
def resumed(state: PathLike | None, identity: Json, what: str) -> Iterator[Journal]:
    """The journal in `state`, or else one in the user's cache, which is removed if the block ends with no exception.

    If the cache cannot be used, as when the same run is going on elsewhere, nothing is kept.
    """
    with ExitStack() as stack:
        try:
            path = Path(state) if state else _cached(identity, what)
            journal = stack.enter_context(open_journal(path, identity, what))
        except (InputError, RuntimeError):
            if state:
                raise
            path = Path(stack.enter_context(TemporaryDirectory())) / "journal.sqlite"
            journal = stack.enter_context(open_journal(path, identity, what))
        yield journal
    if not state:
        with suppress(OSError):
            path.unlink()
