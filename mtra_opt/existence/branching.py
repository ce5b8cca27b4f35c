"""The search over cases: solve the linear conditions, and split on whatever is wrong with the solution."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from formulations.existence import Literal, Model, Point, Refutation, envy_free_pairs
from mtra_opt.budget import announce, checkpoint
from mtra_opt.certifying.inquiry import Inquiry
from mtra_opt.certifying.registry import EQUAL_TREATMENT
from mtra_opt.errors import Undecided
from mtra_opt.existence.objections import Objection, reasons_against, trade_reason
from mtra_opt.model.assignment import Assignment
from mtra_opt.model.instance import Instance
from mtra_opt.model.market import Bundle
from mtra_opt.solving import engine_for
from mtra_opt.storage import Json
from mtra_opt.text import exact, large_count
from mtra_opt.verifier.conditions import FIELDS
from mtra_opt.verifier.impossibility import EFFICIENT

_MAX_CELLS = 50_000
_MAX_DEPTH = 400


@dataclass(frozen=True)
class Witness:
    inquiry: Inquiry
    lottery: dict[tuple[Bundle, ...], int]


@dataclass
class Proof:
    """`steps` is a tree in preorder. `uses` are the outer assumptions, and `excluded` the exclusions, that it needs."""

    steps: list[Json]
    uses: set[Literal] = field(default_factory=set)
    excluded: set[int] = field(default_factory=set)


class CaseSearch:
    def __init__(self, instance: Instance, properties: Collection[str], solver: str | None) -> None:
        market = instance.market
        if market.bundle_count * len(instance.agents) > _MAX_CELLS or len(instance.agents) > 40:
            size = f"{len(instance.agents):,} agents and {large_count(market.bundle_count)} bundles"
            raise Undecided(f"{size} are too many for the existence model")
        self._instance, self._properties, self._solver = instance, properties, solver
        self._lottery, self._engine = "decomposable" in properties, engine_for(solver)
        rankings = [list(preference.ranking()) for preference in instance.preferences]
        pairs = envy_free_pairs(rankings, "sd-envy-free" in properties, EQUAL_TREATMENT in properties)
        self._model = Model(rankings, market.supply, self._lottery, pairs)
        self._exclusions: list[dict[tuple[int, Bundle, Bundle], int] | Objection] = []
        self._excluded_by = np.full(len(self._model.columns), -1)
        self._learned: list[Objection] = []
        self.cases = 0

    def run(self) -> Witness | Json:
        """An assignment with the properties, or the evidence that there is none."""
        if self._lottery and (EFFICIENT | {"sd-weak-efficient"}).intersection(self._properties):
            self._exclude_dominated_outcomes()
        found = self._explore([], [])
        if isinstance(found, Witness):
            return found
        reasons = (self._exclusions[number] for number in sorted(found.excluded))
        excluded = [
            r.reason if isinstance(r, Objection) else trade_reason(self._instance, r) for r in reasons
        ]
        return {"kind": "case-analysis", "excluded": excluded, "steps": found.steps}

    def _exclude_dominated_outcomes(self) -> None:
        model = self._model
        traders = len(self._instance.agents) if EFFICIENT.intersection(self._properties) else 2
        for column, better in model.dominated_outcomes(self._engine, traders):
            if self._excluded_by[column] < 0:
                pairs = zip(model.cells(better), model.cells(column), strict=True)
                trades = {(agent, x, y): 1 for (agent, x), (_, y) in pairs if x != y}
                self._exclude(trades, self._having([(agent, y) for agent, _, y in trades]))

    def _having(self, cells: Sequence[tuple[int, Bundle]]) -> Any:
        return np.logical_and.reduce([self._model.gives(*cell) for cell in cells]) & (self._excluded_by < 0)

    def _exclude(self, reason: Any, columns: Any) -> None:
        self._excluded_by[columns] = len(self._exclusions)
        self._exclusions.append(reason)

    def _explore(self, assumed: list[Literal], envy_rows: list[Literal]) -> Witness | Proof:
        self.cases += 1
        announce(f"Searching: {self.cases:,} cases so far")
        if assumed and assumed[-1].opposite() in assumed:
            return self._closed({assumed[-1]: 1, assumed[-1].opposite(): 1}, assumed)
        # Strict denials of earlier cases stay out of the LP, where they would replace its guiding objective.
        rows = [a for a in assumed if a.kind != "none" and not (a.negated and a.strict)]
        while True:
            checkpoint()
            allowed = self._excluded_by < 0
            for literal in assumed:
                if literal.kind == "none" and not literal.negated:
                    allowed &= ~self._model.gives(literal.agent, literal.bundle)
            for literal in assumed:
                if literal.kind == "none" and literal.negated and not self._model.row(literal)[allowed].any():
                    return self._closed({literal: 1}, assumed)
            point = self._model.solve(self._engine, allowed, rows, envy_rows)
            if isinstance(point, Refutation):
                return self._closed(point.multipliers, assumed)
            found = self._examine(point, assumed)
            if isinstance(found, Witness):
                return found
            whole = (
                self._having([(c.agent, c.bundle) for c in found.ways_out])
                if found.only_about_support
                else None
            )
            if whole is None or not whole[list(point.weights)].any():
                return self._split(found, assumed, envy_rows)
            self._exclude(found, whole)

    def _examine(self, point: Point, assumed: Sequence[Literal]) -> Witness | Objection:
        rows: list[Counter[Bundle]] = [Counter() for _ in self._instance.agents]
        for column, weight in point.weights.items():
            for agent, bundle in self._model.cells(column):
                rows[agent][bundle] += weight
        objections = [o for o in self._learned if all(c.bundle in rows[c.agent] for c in o.ways_out)]
        inquiry = Inquiry(Assignment.listed(self._instance, rows, point.total), self._solver)
        if not objections:
            reasons = reasons_against(inquiry, self._properties)
            objections = [Objection.of(self._instance, self._properties, reason) for reason in reasons]
            self._learned += [objection for objection in objections if objection.only_about_support]
        if objections:
            return min(objections, key=lambda o: sum(way.opposite() not in assumed for way in o.ways_out))
        weights = point.weights.items() if self._lottery else ()
        return Witness(inquiry, {tuple(x for _, x in self._model.cells(column)): w for column, w in weights})

    def _split(
        self, objection: Objection, assumed: list[Literal], envy_rows: list[Literal]
    ) -> Witness | Proof:
        if sum(not literal.negated for literal in assumed) > _MAX_DEPTH:
            raise Undecided(f"the case analysis is more than {_MAX_DEPTH} levels deep")
        proof, denied = Proof([{"split": objection.reason}]), list[Literal]()
        for way in objection.ways_out:
            case = self._explore([*assumed, *denied, way], list(envy_rows))
            local = {*denied, way}.difference(assumed)
            # A proof that uses nothing of this split closes the outer case too.
            if isinstance(case, Witness) or not case.uses & local:
                return case
            proof.steps += case.steps
            proof.uses |= case.uses - local
            proof.excluded |= case.excluded
            denied.append(way.opposite())
        return proof

    def _closed(self, multipliers: dict[Literal, int], assumed: Sequence[Literal]) -> Proof:
        if not self._lottery:
            return Proof([], set(assumed))
        total = np.zeros(len(self._excluded_by), dtype=object)
        for literal, times in multipliers.items():
            total += self._model.row(literal).astype(object) * times
        survivors = total > (0 if any(literal.strict for literal in multipliers) else -1)
        step = {"sum": [{"times": exact(times), **self._written(c)} for c, times in multipliers.items()]}
        proof = Proof(
            [step], set(multipliers).intersection(assumed), set(self._excluded_by[survivors].tolist()) - {-1}
        )
        survivors &= self._excluded_by < 0
        for literal in assumed:
            if literal.kind == "none" and not literal.negated:
                removed = survivors & self._model.gives(literal.agent, literal.bundle)
                if removed.any():
                    proof.uses.add(literal)
                    survivors &= ~removed
        return proof

    def _written(self, literal: Literal) -> Json:
        def fields() -> Iterator[tuple[str, Any]]:
            market = self._instance.market
            for key in FIELDS[literal.kind]:
                value = getattr(literal, key)
                if key == "item":
                    yield key, market.item_key(value)
                else:
                    yield key, market.names(value) if key.endswith("bundle") else self._instance.agents[value]

        return {"kind": literal.kind, **dict(fields())} | ({"not": True} if literal.negated else {})
