"""Atomic writing, and what all written documents share."""

import json
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from mtra_opt.base.documents import Json, PathLike
from mtra_opt.base.errors import InputError
from mtra_opt.base.limits import MAX_FILE_BYTES

_FOREIGN_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".pdf", ".docx", ".html", ".tex", ".png", ".soc")


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Turns what the system has against a path into an input error."""
    try:
        if "\0" in str(path):
            raise OSError("its name has a NUL")
        try:
            Path(path).resolve().stat()
        except (FileNotFoundError, NotADirectoryError):
            pass
        except RuntimeError:
            raise OSError("it is a loop of links") from None
        yield
    except OSError as error:
        raise InputError(f"cannot be written ({error.strerror or error})", file=str(path)) from None


@contextmanager
def atomic_file(path: PathLike) -> Iterator[IO[bytes]]:
    """A binary stream whose content replaces the file only once it is complete."""
    named = Path(path)
    with writing(path):
        if named.exists() and not named.is_file():
            # Replacing a device or a pipe would destroy it; a folder fails here with the right message.
            with named.open("wb") as stream:
                yield stream
            return
        target = named.resolve()
        partial = target.with_name(f".{secrets.token_hex(6)}.partial")
        try:
            with partial.open("xb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                partial.chmod(target.stat().st_mode)
            partial.replace(target)
        finally:
            with suppress(OSError):
                partial.unlink()


def write_text(path: PathLike, text: str) -> None:
    with atomic_file(path) as stream:
        stream.write(text.encode(errors="backslashreplace"))


def json_text(value: Any, ascii_only: bool = False) -> str:
    """JSON with one record to a line, which people can read and which stays compact at scale."""
    encode = json.JSONEncoder(ensure_ascii=ascii_only, check_circular=False).encode

    def lay_out(part: Any, depth: int) -> str:
        values = list(part.values()) if isinstance(part, dict) else part
        if not isinstance(values, list) or depth > 4 or not any(isinstance(v, dict | list) for v in values):
            return encode(part)
        if depth and _is_small(part, 2) and len(line := encode(part)) <= 100:
            return line
        inner = (encode(v) if len(values) > 200 else lay_out(v, depth + 1) for v in values)
        if isinstance(part, dict):
            inner = (f"{encode(key)}: {text}" for key, text in zip(part, inner, strict=True))
        opening, closing = "{}" if isinstance(part, dict) else "[]"
        indent = "\n" + " " * (depth + 1)
        return f"{opening}{indent}{f',{indent}'.join(inner)}{indent[:-1]}{closing}"

    return lay_out(value, 0) + "\n"


def _is_small(part: Any, levels: int) -> bool:
    """Whether it is worth trying on one line: at most 8 entries at the first levels, and no long list further down."""
    if not isinstance(part, dict | list):
        return True
    values = part.values() if isinstance(part, dict) else part
    return len(part) <= (8 if levels > 0 else 50) and all(_is_small(value, levels - 1) for value in values)


def check_suffix(path: PathLike, kind: str) -> None:
    """Refuse a name that promises another format than the one that will be written."""
    if (suffix := Path(path).suffix.lower()) in _FOREIGN_SUFFIXES and suffix != f".{kind.lower()}":
        raise InputError(f"this would be written as {kind}, not as {suffix}; choose another name", file=str(path))


def write_json(path: PathLike, document: Json) -> None:
    check_suffix(path, "JSON")
    text = json_text(document)
    if (len(text) if text.isascii() else len(text.encode(errors="backslashreplace"))) > MAX_FILE_BYTES:
        cause = f"this would pass the limit of {MAX_FILE_BYTES // 2**20} MiB, and could not be read again"
        raise InputError(cause, file=str(path))
    write_text(path, text)
