"""The model of `formulations.mechanisms` on Z3, in linear real arithmetic. Nothing may be concluded from it."""

import ctypes
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import lru_cache
from typing import Any

import z3

from formulations.interruptible import solved
from formulations.mechanisms import Cell, Clause, Inequality, Rows, Unknowns
from formulations.programs import GaveUp

_LONGEST_RUN = 1e6

_fraction = lru_cache(maxsize=10_000)(Fraction)


def _name(cell: Cell) -> str:
    return "s{}_{}_{}".format(*cell)


def _number(value: int) -> str:
    return f"{value}.0" if value >= 0 else f"(- {-value}.0)"


@lru_cache(maxsize=100_000)
def _written(inequality: Inequality) -> str:
    terms = " ".join(f"(* {_number(times)} {_name(cell)})" for cell, times in inequality.terms)
    return f"({'>' if inequality.strict else '>='} (+ 0.0 {terms}) {_number(-inequality.constant)})"


@contextmanager
def _interruptible() -> Iterator[None]:
    """A Ctrl-C that arrives while ctypes converts an argument comes out as another error."""
    try:
        yield
    except ctypes.ArgumentError as error:
        if "KeyboardInterrupt" in str(error):
            raise KeyboardInterrupt from None
        raise


class Smt:
    """Talks to Z3 in SMT-LIB text and through its C interface, as its Python objects cost more than the solving."""

    def __init__(self, unknowns: Unknowns, checkpoint: Callable[[], float]) -> None:
        self._unknowns, self._checkpoint = unknowns, checkpoint
        # A context serves one thread at a time, and Z3's own handler of Ctrl-C is one for the whole process.
        self._context = z3.Context()
        self._solver, self._real = z3.SimpleSolver(self._context), z3.RealSort(self._context)
        self._solver.set("ctrl_c", False)
        self._pending: list[str] = []
        self._shares: dict[int, list[list[Any]]] = {}
        self._switches: dict[int, Any] = {}

    def _declare(self, profile: int) -> None:
        if profile in self._shares:
            return
        unknowns, lines = self._unknowns, self._pending
        cells = [[(profile, agent, code) for code in range(unknowns.bundles)] for agent in range(unknowns.agents)]
        self._shares[profile] = [[z3.Function(_name(cell), self._real) for cell in row] for row in cells]
        lines += [f"(declare-const {_name(cell)} Real)(assert (>= {_name(cell)} 0.0))" for row in cells for cell in row]
        lines += [f"(assert (= 1.0 (+ 0.0 {' '.join(map(_name, row))})))" for row in cells]
        if unknowns.allocations:
            drawn = defaultdict(list)
            for number, counted in enumerate(unknowns.distributions(profile)[0]):
                lines.append(f"(declare-const {(weight := f'w{profile}_{number}')} Real)(assert (>= {weight} 0.0))")
                for cell in counted:
                    drawn[cell].append(weight)
            lines += [f"(assert (= {_name(c)} (+ 0.0 {' '.join(drawn[c])})))" for row in cells for c in row]

    def _switch(self, switch: int) -> Any:
        if switch not in self._switches:
            self._switches[switch] = z3.Bool(f"on{switch}", self._context)
            self._pending.append(f"(declare-const on{switch} Bool)")
        return self._switches[switch]

    @_interruptible()
    def add(self, clause: Clause, switches: Collection[int]) -> None:
        for profile in {cell[0] for inequality in clause for cell, _ in inequality.terms}:
            self._declare(profile)
        for switch in switches:
            self._switch(switch)
        parts = [*(f"(not on{switch})" for switch in switches), *map(_written, clause)]
        self._pending.append(f"(assert (or false {' '.join(parts)}))")

    @_interruptible()
    def solve(self, on: Collection[int], profiles: Iterable[int]) -> dict[int, Rows] | set[int]:
        solver, context, wanted = self._solver, self._solver.ctx.ref(), list(profiles)
        for profile in wanted:
            self._declare(profile)
        assumed = (z3.Ast * len(on))(*(self._switch(switch).ast for switch in on))
        solver.from_string("".join(self._pending))
        self._pending.clear()
        if self._check(assumed) == z3.Z3_L_FALSE:
            return {int(switch.decl().name()[2:]) for switch in solver.unsat_core()}
        model = solver.model()

        def value(share: Any) -> Fraction:
            found = z3.Z3_model_get_const_interp(context, model.model, share.ast)
            return _fraction(z3.Z3_get_numeral_string(context, found))

        return {k: tuple(tuple(map(value, row)) for row in self._shares[k]) for k in wanted}

    def _check(self, assumed: Any) -> int:
        """Z3's clock may run out before a coarse one of the caller does, so only the checkpoint ends the search."""
        solver = self._solver

        def check() -> int:
            return int(z3.Z3_solver_check_assumptions(solver.ctx.ref(), solver.solver, len(assumed), assumed))

        while True:
            seconds = min(self._checkpoint(), _LONGEST_RUN)
            solver.set("timeout", int(1000 * seconds) + 1)
            status = solved(check, self._context.interrupt, time.monotonic() + seconds)
            if status is None:
                self._checkpoint()
                raise GaveUp("Z3 did not stop at its time limit")
            if status != z3.Z3_L_UNDEF:
                return status
            if solver.reason_unknown() not in ("timeout", "canceled"):
                self._checkpoint()
                raise GaveUp(f"Z3 gave up ({solver.reason_unknown()})")
