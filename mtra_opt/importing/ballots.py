"""What people said about the items of one file, before ties and gaps are resolved."""

from dataclasses import dataclass, field

# Groups of tied items, best first. Items that are left out are unranked.
WeakOrder = list[list[str]]


@dataclass
class Ballots:
    """`items` is in the file's own order. `complete` says that the file lists them all, chosen or not."""

    file: str
    items: list[str]
    orders: dict[str, WeakOrder]
    named: bool = True
    complete: bool = True
    notes: list[str] = field(default_factory=list)
    places: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Reading:
    """The user's answers to what a table cannot tell by itself."""

    values: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    id_column: str | None = None
    ignore_columns: tuple[str, ...] = ()
    by_position: bool = False


def voter_name(position: int) -> str:
    return f"voter {position + 1}"
