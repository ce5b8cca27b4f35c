"""Bytes from a file, and text from bytes."""

import codecs
import re
import warnings
from collections.abc import Iterator, Mapping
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
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp932": "Japanese",
    "gbk": "Simplified Chinese",
    "cp949": "Korean",
    "cp950": "Traditional Chinese",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "cp1258": "Vietnamese",
    "cp874": "Thai",
    "mac_roman": "Western European, Mac",
    "cp850": "Western European, DOS",
    "cp866": "Cyrillic, DOS",
    "koi8_r": "Cyrillic, Unix",
    "euc_jp": "Japanese, Unix",
    "iso8859_2": "Central European, Unix",
}

_file_being_read: ContextVar[str] = ContextVar("file", default="")


class Ambiguous(InputError):
    """Input that can be read in several ways. `readings` maps each value of the argument `about` to its effect."""

    about = ""
    readings: Mapping[str, str] = {}

    def between(self, about: str, readings: Mapping[str, str]) -> "Ambiguous":
        self.about, self.readings = about, readings
        return self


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


def decode(data: bytes, encoding: str | None = None) -> str:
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
        line = data.count(b"\n", 0, start) + 1
        doubt = Ambiguous(
            f"the encoding is not {chosen}; save the file as UTF-8, or name its code page", f"line {line}"
        )
        raise doubt.between("encoding", _readings(data, start)) from None


def _unmarked_unicode(sample: bytes) -> str | None:
    """UTF-32 or UTF-16 with no byte-order mark, by where the zero bytes of its ASCII characters fall."""
    for name, highest, plane in (("utf-32-le", 3, 2), ("utf-32-be", 0, 1)):
        if len(sample) >= 4 and not any(sample[highest::4]) and max(sample[plane::4]) <= 0x10 and any(sample):
            return name
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > max(1, len(sample) // 100, 2 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _readings(data: bytes, start: int) -> dict[str, str]:
    """A few words in each code page that can read the file. Short texts fit several, so the detector only sorts."""
    from charset_normalizer import from_bytes

    sample = data[data.rfind(b"\n", 0, start) + 1 :][:5000]
    sample = sample[: sample.rfind(b"\n") + 1] or sample
    fitting = {name for fit in from_bytes(sample, cp_isolation=[*_CODE_PAGES]) for name in fit.could_be_from_charset}
    readings, seen = {}, set()
    for name in sorted(_CODE_PAGES, key=lambda name: name not in fitting):
        with suppress(UnicodeError):
            if (digest := hash(data.decode(name))) not in seen:
                seen.add(digest)
                cells = (cell for cell in re.split('[,;"\t\r\n]', sample.decode(name, "replace")) if not cell.isascii())
                shown = ", ".join(repr(cell[:30]) for cell in list(dict.fromkeys(cells))[:4])
                readings[name] = f"{_CODE_PAGES[name]} ({name}): {shown}"
    return readings
