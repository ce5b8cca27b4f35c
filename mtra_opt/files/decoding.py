"""Bytes from a file, and text from bytes."""

import codecs
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from mtra_opt.base.documents import PathLike
from mtra_opt.base.errors import InputError, InputWarning
from mtra_opt.base.limits import MAX_FILE_BYTES

# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp932", "gbk", "cp949", "cp950", "cp1253", "cp1254", "mac_roman"]

_file_being_read: ContextVar[str] = ContextVar("file", default="")


class Remediable(InputError):
    """Bad input that other arguments would settle. `remedy` has their names and values."""

    def __init__(self, cause: str, place: str = "", file: str = "", **remedy: object) -> None:
        super().__init__(cause, place, file)
        self.remedy = remedy


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Add the file's name to input errors that have none, and to warnings."""
    token = _file_being_read.set(str(path))
    try:
        yield
    except InputError as error:
        error.file = error.file or str(path)
        error.args = (error.cause, error.place, error.file)
        raise
    finally:
        _file_being_read.reset(token)


def warn(cause: str, place: str = "") -> None:
    """A Python warning that names the file being read. Commands print it on standard error."""
    warnings.warn(str(InputError(cause, place, _file_being_read.get())), InputWarning, stacklevel=2)


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        too_large = Path(path).stat().st_size > limit
        with Path(path).open("rb") as stream:
            # Pipes have no size, so the read is bounded too.
            data = b"" if too_large else stream.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read ({cause})", file=str(path)) from None
    if too_large or len(data) > limit:
        raise InputError(f"is larger than the limit of {limit / 2**20:g} MiB", file=str(path))
    return data


def read_text(path: PathLike, encoding: str | None = None, limit: int = MAX_FILE_BYTES) -> str:
    with naming(path):
        return decode(read_bytes(path, limit), encoding)


def decode(data: bytes, encoding: str | None = None, hint: str = "") -> str:
    """Unicode in any of its encodings is recognised; a legacy code page is never guessed."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not marked and not (encoding or "").lower().endswith(("le", "be")):
        marked = _unmarked_unicode(data[:4096])
    if not marked and encoding and b"\0" not in data and not data.isascii():
        # One code page serves all the files of a command, and some of them may be UTF-8 already.
        with suppress(UnicodeError):
            return data.decode("utf-8")
    chosen = marked or encoding or "utf-8"
    try:
        "a".encode(chosen)
    except (LookupError, ValueError):
        raise InputError(f"{encoding!r} is not the name of a text encoding") from None
    try:
        return data.decode(chosen).lstrip("\ufeff")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        if marked:
            line = data[:start].decode(chosen, "replace").count("\n") + 1
            raise InputError(
                f"this is not valid {marked.removesuffix('-sig')}; is the file cut off or damaged?", f"line {line}"
            ) from None
        names, word = _likely_code_pages(data, start), data[max(0, start - 12) : start + 12]
        readings = " or ".join(f"{name}, as in {word.decode(name, 'replace')!r}" for name in names)
        cause = f"the encoding is not {chosen} (perhaps {readings}); save the file as UTF-8"
        line = data.count(b"\n", 0, start) + 1
        raise Remediable(f"{cause}, or {hint}" if hint else cause, f"line {line}", encoding=names[0]) from None


def _unmarked_unicode(sample: bytes) -> str | None:
    """UTF-32 or UTF-16 with no byte-order mark, by where the zero bytes of its ASCII characters fall."""
    for name, highest, plane in (("utf-32-le", 3, 2), ("utf-32-be", 0, 1)):
        if len(sample) >= 4 and not any(sample[highest::4]) and max(sample[plane::4]) <= 0x10 and any(sample):
            return name
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(1, len(sample) // 100, 2 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _likely_code_pages(data: bytes, start: int) -> list[str]:
    """Short texts fit several code pages equally well, so the detector only suggests."""
    from charset_normalizer import from_bytes

    sample = data[max(0, start - 5000) : start + 5000]
    fitting = {name for match in from_bytes(sample, cp_isolation=_CODE_PAGES) for name in match.could_be_from_charset}
    return [name for name in _CODE_PAGES if name in fitting][:3] or _CODE_PAGES[:1]
