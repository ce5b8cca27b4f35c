"""What the searches about one assignment share, and how they write evidence."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from mtra_opt.certifying.peeling import Peeling, peel
from mtra_opt.model.assignment import Assignment
from mtra_opt.model.instance import Instance
from mtra_opt.model.market import Bundle
from mtra_opt.solving import engine_for
from mtra_opt.storage import Json
from mtra_opt.text import exact
from mtra_opt.verifier.subject import Order, Subject

if TYPE_CHECKING:
    from formulations.engine import Engine

_LARGEST_PRODUCT_TO_SCAN = 20_000


@dataclass(frozen=True)
class Proposal:
    """`checked` is for evidence whose search was the verifier's own check, which need not run twice."""

    verdict: Literal["holds", "fails"]
    evidence: Json
    checked: bool = False


def holds(kind: str, **evidence: Any) -> Proposal:
    return Proposal("holds", {"kind": kind, **evidence})


def fails(kind: str, **evidence: Any) -> Proposal:
    return Proposal("fails", {"kind": kind, **evidence})


class Inquiry(Subject):
    def __init__(self, assignment: Assignment, solver: str | None = None) -> None:
        super().__init__(assignment)
        self.solver = solver
        self.settled: dict[str, Proposal] = {}

    @cached_property
    def engine(self) -> "Engine":
        return engine_for(self.solver)

    @cached_property
    def peeling(self) -> Peeling:
        return peel(self, range(len(self.rows)))

    def eating_order(self, even_if_large: bool = False) -> Iterator[Proposal]:
        """The evidence for an MPS outcome, if this is one. It settles nine properties in one pass."""
        cheap = not self.assignment.factors or self.assignment.size <= _LARGEST_PRODUCT_TO_SCAN
        if (cheap or even_if_large) and self.passed_over is None:
            yield holds("eating-order", order=self.written_order(self.closing_order))

    def written_order(self, order: Order) -> list[list[list[str]]]:
        return [list(map(self.market.item_key, group)) for group in order]

    def written_shares(self, changes: Mapping[tuple[int, Bundle], Any]) -> list[Json]:
        """The new shares after these changes, which are rationals in units of the assignment's weights."""
        ordered = sorted(changes, key=lambda cell: (cell[0], self.rows[cell[0]].preference.rank(cell[1])))
        return [
            written_cell(self.instance, agent, bundle)
            | {"share": exact(self.rows[agent].weight(bundle) + changes[agent, bundle], self.one)}
            for agent, bundle in ordered
            if changes[agent, bundle]
        ]


def written_cell(instance: Instance, agent: int, bundle: Bundle) -> Json:
    return {"agent": instance.agents[agent], "bundle": instance.market.names(bundle)}


def written_tuples(instance: Instance, tuples: Iterable[tuple[int, Bundle, Bundle]]) -> list[Json]:
    names = instance.market.names
    return [{"agent": instance.agents[agent], "prefers": names(x), "holds": names(y)} for agent, x, y in tuples]
