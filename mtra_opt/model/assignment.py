"""Exact fractional assignments: sparse, or a product of per-type marginals."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar, cast

from gmpy2 import mpz

from mtra_opt.budget import checkpoint
from mtra_opt.display import MAX_SHOWN_ROWS, Block, Displayable, Table
from mtra_opt.errors import InputError
from mtra_opt.limits import MAX_LISTED_SHARES
from mtra_opt.model import documents
from mtra_opt.model.instance import Instance
from mtra_opt.model.market import Bundle
from mtra_opt.model.rows import ListedRow, Marginal, Row, product_row
from mtra_opt.model.schedule import Schedule
from mtra_opt.storage import Json, PathLike, write_json, write_text
from mtra_opt.text import large_count, quoted, readable, suggestion

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Key = TypeVar("Key")


@dataclass(frozen=True)
class Marginals:
    """`weights[agent][type][item]`, over `unit`."""

    weights: Sequence[Sequence[Marginal]]
    unit: int


@dataclass
class Origin:
    """What is known about where an assignment came from. No verdict relies on it."""

    mechanism: str | None = None
    schedule: Schedule | None = None
    estimate: Json | None = None
    # Shares that a user hands in are examined as they are, even if they were once sampled.
    handed_in: bool = False
    notes: list[str] = field(default_factory=list)


class Assignment(Displayable):
    """Each agent's shares of bundles. Get one from `solve` or `read_assignment`."""

    def __init__(
        self, instance: Instance, rows: Sequence[Row], denominator: int, factors: Marginals | None = None
    ) -> None:
        self.instance, self.rows, self.denominator, self.factors = instance, rows, denominator, factors
        self.origin = Origin()

    @classmethod
    def listed(cls, instance: Instance, weights: Sequence[Mapping[Bundle, int]], denominator: int) -> "Assignment":
        return cls(instance, list(map(ListedRow.sorting, instance.preferences, weights)), denominator)

    @classmethod
    def product(cls, instance: Instance, factors: Marginals) -> "Assignment":
        pairs = zip(instance.preferences, factors.weights, strict=True)
        rows = [product_row(preference, marginals, factors.unit) for preference, marginals in pairs]
        return cls(instance, rows, factors.unit ** len(instance.market.types), factors)

    @property
    def mechanism(self) -> str | None:
        return self.origin.mechanism

    @property
    def schedule(self) -> Schedule | None:
        """The eating schedule, if an eating mechanism has just computed this assignment."""
        return self.origin.schedule

    @property
    def is_estimate(self) -> bool:
        """Whether these shares are a sample's frequencies rather than the mechanism's own."""
        return self.origin.estimate is not None

    @property
    def notes(self) -> list[str]:
        return self.origin.notes

    @cached_property
    def size(self) -> int:
        """The number of positive shares."""
        return sum(row.size() for row in self.rows)

    @cached_property
    def by_type(self) -> Marginals:
        if self.factors:
            return self.factors
        weights: list[list[dict[int, int]]] = [[{} for _ in self.instance.market.types] for _ in self.rows]
        for row, marginals in zip(self.rows, weights, strict=True):
            checkpoint()
            for bundle, weight in row.entries():
                for marginal, item in zip(marginals, bundle, strict=True):
                    marginal[item] = marginal.get(item, 0) + weight
        return Marginals(weights, self.denominator)

    @cached_property
    def unused(self) -> list[int]:
        """What is left of each item, over the denominator. An item is spare if this is positive."""
        unit = self.factors.unit if self.factors else self.denominator
        left = [supply * unit for supply in self.instance.market.supply]
        if self.factors:
            for item, total in _totals(chain.from_iterable(self.factors.weights)):
                left[item] -= total
            scale = self.denominator // unit
            return [amount * scale for amount in left]
        for bundle, total in _totals(cast(ListedRow, row).weights for row in self.rows):
            for item in bundle:
                left[item] -= total
        return left

    @cached_property
    def as_product(self) -> Marginals | None:
        """The marginals, if every row is the product of its own."""
        if self.factors:
            return self.factors
        for row in self.rows:
            held = [bundle for bundle, _ in row.entries()]
            if len(held) != math.prod(len(set(items)) for items in zip(*held, strict=True)):
                return None
        scale = mpz(self.denominator) ** (len(self.instance.market.types) - 1)
        for row, marginals in zip(self.rows, self.by_type.weights, strict=True):
            for bundle, weight in row.entries():
                checkpoint()
                if weight * scale != math.prod(mpz(m[item]) for m, item in zip(marginals, bundle, strict=True)):
                    return None
        return self.by_type

    def share(self, agent: str, bundle: Sequence[str]) -> Fraction:
        market = self.instance.market
        if isinstance(bundle, str) or len(bundle) != len(market.types):
            raise InputError(f"a bundle is a list with one item of each type, not {quoted(bundle)}")
        for name, known in zip(bundle, market.number_of, strict=True):
            if name not in known:
                raise InputError(f"there is no item {quoted(name)}{suggestion(name, known)}")
        numbers = tuple(known[name] for name, known in zip(bundle, market.number_of, strict=True))
        return Fraction(self.rows[self.instance.agent_number(agent)].weight(numbers), self.denominator)

    def shares(self, agent: str) -> dict[tuple[str, ...], Fraction]:
        """The agent's positive shares, best bundle first."""
        row, names = self.rows[self.instance.agent_number(agent)], self.instance.market.names
        _check_listable(row.size())
        return {tuple(names(bundle)): Fraction(weight, self.denominator) for bundle, weight in row.entries()}

    def marginals(self, agent: str) -> dict[str, dict[str, Fraction]]:
        """The agent's total share of each item, by type."""
        market, by_type = self.instance.market, self.by_type
        return {
            name: {market.items[item]: Fraction(weight, by_type.unit) for item, weight in marginal.items()}
            for name, marginal in zip(market.types, by_type.weights[self.instance.agent_number(agent)], strict=True)
        }

    def to_numpy(self, type: str | None = None) -> "NDArray[np.float64]":
        """Rounded shares with an axis for the agents and one for each type, or for the one type named."""
        import numpy as np

        market = self.instance.market
        if type is not None and type not in market.types:
            raise InputError(f"there is no type {quoted(type)}{suggestion(type, market.types)}")
        types = range(len(market.types)) if type is None else [market.types.index(type)]
        shape = (len(self.rows), *(len(market.items_of[t]) for t in types))
        if math.prod(shape) > 10**8:
            raise InputError(f"the array would have {large_count(math.prod(shape))} entries; name one type")
        matrix = np.zeros(shape)
        first = [market.items_of[t][0] for t in types]
        for agent, row in enumerate(self.rows):
            if type is None:
                for bundle, weight in row.entries():
                    matrix[agent, *map(int.__sub__, bundle, first)] = weight / self.denominator
            else:
                for item, weight in self.by_type.weights[agent][types[0]].items():
                    matrix[agent, item - first[0]] = weight / self.by_type.unit
        return matrix

    def to_dict(self, factored: bool = False) -> Json:
        """The file's content: a list of shares or, if `factored`, per-type marginals."""
        return documents.factored(self) if factored else documents.listed(self)

    def save(self, path: PathLike, factored: bool = False) -> None:
        """Write CSV if the name ends in `.csv`, and otherwise JSON, in a compact form if it is large."""
        if Path(path).suffix.lower() == ".csv":
            if factored:
                raise InputError("CSV lists shares of bundles; write marginals to a .json file", file=str(path))
            write_text(path, documents.as_csv(self))
        elif factored and not self.as_product:
            write_json(path, documents.factored(self))
        else:
            write_json(path, documents.compact(self, factored))

    def _lines(self) -> Iterator[tuple[str, ...]]:
        market = self.instance.market
        for name, row in zip(self.instance.agents, self.rows, strict=True):
            for bundle, weight in row.entries():
                yield name, *market.names(bundle), readable(weight, self.denominator)

    def _marginal_lines(self) -> Iterator[tuple[str, ...]]:
        market, by_type = self.instance.market, self.by_type
        for name, marginals in zip(self.instance.agents, by_type.weights, strict=True):
            for marginal in marginals:
                for item, weight in marginal.items():
                    yield name, *market.item_key(item), readable(weight, by_type.unit)

    def table(self, most: int | None = MAX_SHOWN_ROWS, factored: bool = False) -> Table:
        title = f"Assignment by {self.mechanism}" if self.mechanism else "Assignment"
        if factored or (self.factors and self.size > (most or MAX_LISTED_SHARES)):
            return Table.cut(f"{title}, by type", ("Agent", "Type", "Item", "Share"), self._marginal_lines(), most)
        return Table.cut(title, ("Agent", *self.instance.market.types, "Share"), self._lines(), most)

    def blocks(self, most: int | None = MAX_SHOWN_ROWS) -> list[Block]:
        return [self.table(most), *self.notes]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Assignment):
            return NotImplemented
        agents = self.instance.agents
        if agents != other.instance.agents or self.size != other.size:
            return False
        view = Assignment.marginals if self.factors and other.factors else Assignment.shares
        return all(view(self, agent) == view(other, agent) for agent in agents)

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"<Assignment: {len(self.rows):,} agents, {large_count(self.size)} positive shares>"


def _check_listable(count: int) -> None:
    if count > MAX_LISTED_SHARES:
        raise InputError(f"{large_count(count)} shares are too many to list; ask for the marginals")


def _totals(rows: Iterable[Mapping[Key, int]]) -> Iterable[tuple[Key, int]]:
    # Adding one key's numbers at a time keeps a long running total in the processor's cache.
    weights: dict[Key, list[int]] = defaultdict(list)
    for row in rows:
        for key, weight in row.items():
            weights[key].append(weight)
    return zip(weights, map(sum, weights.values()), strict=True)
