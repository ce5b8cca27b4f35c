"""Every choice of an import: as Python arguments, as a command, and as a file to use again."""

import os
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import Field, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from mtra_opt.base.documents import Json, PathLike
from mtra_opt.base.errors import InputError
from mtra_opt.base.text import quoted, suggestion
from mtra_opt.files import values as checked
from mtra_opt.files.decoding import warn
from mtra_opt.files.documents import opened
from mtra_opt.files.storage import write_json

BREAKING = ("listed", "random")
PREFERENCE_ROLES = ("choice", "item", "rank", "rating", "ranking", "reversed", "ticks", "never")
ROLES = (
    *PREFERENCE_ROLES,
    "person",
    "time",
    "type",
    "priority",
    "carried",
    "supply",
    "minimum",
    "group",
    "cap",
    "offered",
    "session",
    "clash",
    "days",
    "hours",
    "open-to",
    "placed",
    "unread",
)
# As the column of names, it says that there is none.
NO_COLUMN = "#0"
_OPTIONS = {
    "ties": ("keep", *BREAKING),
    "unranked": ("last", "unacceptable", *BREAKING),
    "values": ("ranks", "ratings"),
    "repeats": ("first",),
    "resubmitted": ("latest", "earliest", "last-row", "first-row"),
    "sessions": ("add", "apart", "periods"),
    "repeated_headers": ("apart",),
    "absent": ("indifferent", "last", "nothing"),
}
_FLAGS = {
    "types": "--type",
    "ignore_columns": "--ignore-column",
    "columns": "--column",
    "items": "--item",
    "caps": "--cap",
}
FORM_FILES = ("types", "bundles", "importance")
SIDE_FILES = ("supply", "class_list", "caps", "forbid")
_TABLE_NAME = re.compile(r".*\.(csv|tsv|txt|xls[xm](#.+)?|[st]o[ci]|cat)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Recipe:
    """The arguments of `import_instance`, with text for every path and number.

    In `header_rows`, `skip_rows` and `keep_rows` a key is a file, and the empty key is every file of preferences.
    """

    types: Mapping[str, str] | tuple[str, ...] = ()
    bundles: str | None = None
    supply: Mapping[str, str] | str | None = None
    default_supply: str | None = None
    importance: tuple[str, ...] | str | None = None
    needs: Mapping[str, str] | str | None = None
    default_need: str | None = None
    placed: tuple[str, ...] = ()
    class_list: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    header_rows: Mapping[str, str] = field(default_factory=dict)
    skip_rows: Mapping[str, str] = field(default_factory=dict)
    keep_rows: Mapping[str, str] = field(default_factory=dict)
    transpose: bool = False
    id_column: tuple[str, ...] | str | None = None
    type_column: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    ignore_columns: tuple[str, ...] = ()
    carry: tuple[str, ...] = ()
    priority: str | None = None
    priority_order: str | None = None
    values: Mapping[str, str] | str | None = None
    scale: tuple[str, ...] = ()
    blank: tuple[str, ...] = ()
    never: tuple[str, ...] = ()
    items: tuple[str, ...] = ()
    rename: Mapping[str, str] = field(default_factory=dict)
    repeats: str | None = None
    resubmitted: str | None = None
    absent: str | None = None
    only_common: bool = False
    by_position: bool = False
    ties: str | None = None
    unranked: str | None = None
    seed: str = "0"
    sessions: str | None = None
    repeated_headers: str | None = None
    group: tuple[str, ...] = ()
    caps: Mapping[str, str] | str | None = None
    forbid: tuple[str, ...] = ()
    not_twice: bool = False
    clash: tuple[str, ...] = ()
    days: tuple[str, ...] = ()
    hours: tuple[str, ...] = ()
    open_to: tuple[str, ...] = ()
    close_small: bool = False
    nothing: bool = False
    all_or_nothing: bool = False
    place_most: bool = False

    def __post_init__(self) -> None:
        for name, options in _OPTIONS.items():
            given = getattr(self, name)
            for word in given.values() if isinstance(given, Mapping) else [given]:
                if word is not None and word not in options:
                    what = "meaning" if name == "values" else "rule"
                    raise InputError(f"unknown {what} {quoted(word)}{suggestion(word, options)}", flag_of(name))
        for role in (text.partition(":")[0] for text in self.columns.values()):
            if role not in ROLES:
                raise InputError(f"unknown role {quoted(role)}{suggestion(role, ROLES)}", "--column")
        # A name may be looked up more than once: as a cell, and as a part of one.
        for old, new in self.rename.items():
            if self.rename.get(new, new) != new:
                raise InputError(f"{quoted(old)} becomes {quoted(new)}, which is renamed in turn", "--rename")

    def given(self) -> dict[str, Any]:
        """The choices that differ from the default."""
        return {f.name: value for f in fields(self) if (value := getattr(self, f.name)) != getattr(_DEFAULT, f.name)}

    def plus(self, **more: Any) -> dict[str, Any]:
        """New values for these choices, with lists and mappings added to the present ones."""
        for name, value in more.items():
            present = getattr(self, name)
            if isinstance(present, tuple) and name != "importance":
                more[name] = tuple(dict.fromkeys([*present, *value]))
            elif isinstance(present, Mapping):
                more[name] = {**present, **value}
        return more

    def updated(self, arguments: Mapping[str, Any]) -> "Recipe":
        """With those of a caller's arguments that are not at their default."""
        given = {f.name: _as_text(f, arguments[f.name]) for f in fields(self) if arguments.get(f.name) is not None}
        given = {name: value for name, value in given.items() if value != getattr(_DEFAULT, name)}
        # Lists of words add up; files and everything else are replaced.
        added = self.plus(**{name: given[name] for name in _ADDED_TO if name in given})
        return replace(self, **(given | added))

    def flags(self) -> list[tuple[str, ...]]:
        """Each with its value."""
        return [flag for name, value in self.given().items() for flag in _flags(name, value)]

    def command(self) -> list[str]:
        return ["mtra", "import", *(word for flag in self.flags() for word in flag)]

    def uses_of(self, path: str, among: Iterable[str]) -> list[tuple[str, Any]]:
        """The choices that name this file, each with the key or position at which it does, if it has several."""
        return [(name, key) for name in among for key, value in _entries(getattr(self, name)) if value == path]

    def with_file(self, uses: Collection[tuple[str, Any]], path: str) -> "Recipe":
        changes: dict[str, Any] = {}
        for name in {name for name, _ in uses}:
            present = getattr(self, name)
            new = {key: path if (name, key) in uses else value for key, value in _entries(present)}
            changes[name] = new if isinstance(present, Mapping) else new.get(None) or tuple(new.values())
        return replace(self, **changes)

    def reads_only(self, path: str) -> bool:
        """Whether a flag need not say which file it is about."""
        return _with_files(self.given(), lambda _: path) == self.given()

    def save(self, path: PathLike) -> None:
        """Files are named from the recipe's folder."""
        choices, folder = self.given(), Path(os.path.realpath(path)).parent
        for name in ("skip_rows", "keep_rows"):
            if choices.pop(name, None):
                warn(f"{flag_of(name)} is not saved, as other people will stand in those rows next time", str(path))
        is_new = choices.keys() & _SINCE_VERSION_3 or self.importance == "none" or isinstance(self.id_column, tuple)
        write_json(
            path, {"format_version": 3 if is_new else 2, **_with_files(choices, lambda name: _seen_from(folder, name))}
        )


_DEFAULT = Recipe()
_SINCE_VERSION_3 = {
    "needs",
    "placed",
    "sessions",
    "repeated_headers",
    "clash",
    "days",
    "hours",
    "open_to",
    "close_small",
}
_ADDED_TO = ("columns", "ignore_columns", "carry", "blank", "never", "items", "rename", "header_rows")


def _entries(value: Any) -> Iterable[tuple[Any, Any]]:
    return (
        value.items()
        if isinstance(value, Mapping)
        else enumerate(value)
        if isinstance(value, tuple)
        else [(None, value)]
    )


def _seen_from(folder: Path, name: str) -> str:
    """With forward slashes, which every system reads."""
    try:
        return Path(os.path.relpath(name, folder)).as_posix()
    except ValueError:
        # On Windows no relative path leads to another drive.
        return Path(os.path.abspath(name)).as_posix()


def flag_of(name: str) -> str:
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


def is_amount(text: str) -> bool:
    """Whether what `--needs` gives is a number or a range, and no column."""
    return re.fullmatch(r"\s*[0-9]+\s*([-–]\s*[0-9]+\s*)?", text) is not None


def names_file(text: str) -> bool:
    return _TABLE_NAME.fullmatch(text) is not None or os.path.isfile(text)


def read_recipe(path: PathLike) -> Recipe:
    with opened(path) as document:
        checked.check_version(document)
        checked.only_keys(document, ["format_version", *(f.name for f in fields(Recipe))], "")
        folder = os.path.dirname(path)
        choices = _with_files(
            _DEFAULT.updated(document).given(), lambda name: os.path.normpath(os.path.join(folder, name)), folder
        )
        return Recipe(**choices)


def _with_files(choices: Json, change: Callable[[str], str], folder: str = "") -> Json:
    """The choices with `change` applied to every path. Files are looked for in `folder`."""

    def changed(value: Any) -> Any:
        if isinstance(value, str):
            return change(value) if names_file(os.path.join(folder, value)) else value
        return {k: changed(v) for k, v in value.items()} if isinstance(value, Mapping) else tuple(map(changed, value))

    return {name: changed(value) if name in FORM_FILES + SIDE_FILES else value for name, value in choices.items()}


def _as_text(choice: Field[Any], value: Any) -> Any:
    """An argument in the shape that its field declares."""
    shape, flag = str(choice.type), flag_of(choice.name)

    def text(part: Any) -> str:
        if not isinstance(part, str | int | float | os.PathLike):
            raise InputError(f"expected text, a number or a path, found {quoted(part)}", flag)
        return str(part)

    if choice.type is bool:
        # YAML is read as text.
        if isinstance(value, str) and value.lower() not in ("true", "false", "yes", "no"):
            raise InputError(f"expected true or false, found {quoted(value)}", flag)
        return value.lower() in ("true", "yes") if isinstance(value, str) else bool(value)
    many = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
    if choice.name.endswith("_rows"):
        by_file = value if isinstance(value, Mapping) else {"": value}
        return {text(k): ",".join(map(text, v)) if isinstance(v, list | tuple) else text(v) for k, v in by_file.items()}
    if isinstance(value, Mapping) and "Mapping" in shape:
        return {text(key): text(part) for key, part in value.items() if part is not None}
    if "tuple" in shape and (many or "None" not in shape):
        return tuple(map(text, value if many else [value]))
    if shape.endswith("]"):
        raise InputError(f"expected a mapping, found {quoted(value)}", flag)
    return text(value)


def _flags(name: str, value: Any) -> Iterator[tuple[str, ...]]:
    if value is True:
        yield (flag_of(name),)
        return
    if isinstance(value, Mapping):
        value = [f"{key}={part}" if key else part for key, part in value.items()]
    elif isinstance(value, str):
        value = [value]
    elif name == "importance":
        value = [(">" if any("," in part for part in value) else ",").join(value)]
    for text in value:
        yield flag_of(name), text
