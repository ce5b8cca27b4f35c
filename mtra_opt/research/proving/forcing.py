"""A proof as a person would find it: the axioms force some shares at one profile, and misreports carry them on.

Each step looks at a window of one profile, its links, and what is already known at their other ends. Only when no
such window forces anything are bounds tried, and then wider windows, so the last step may be a longer case analysis.
The steps that the contradiction does not need are left out, and each of the others is proved by LPs.
"""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import accumulate

from formulations.mechanisms import Inequality, Refutation
from mtra_opt.base.budget import announce, checkpoint
from mtra_opt.base.documents import Json
from mtra_opt.base.errors import Undecided
from mtra_opt.base.numbers import ZERO, Rational
from mtra_opt.research.existence.evidence import written_condition, written_sum
from mtra_opt.research.proving.rules import Rule, Rules
from mtra_opt.verifier.conditions import Condition
from mtra_opt.verifier.setting import Setting
from mtra_opt.verifier.tables import Rows

# Bounds that are not met exactly are sought among the multiples of 1/_GRID.
_GRID = 12


class _Window:
    """Some rules in a solver. Those of the `inner` profiles that are not linear are added as they are broken."""

    def __init__(self, rules: Rules, premises: Sequence[Rule], inner: Collection[int] = ()) -> None:
        self._rules, self._inner, self._oracle = rules, inner, rules.oracle()
        self._numbers: dict[Rule, int] = {}
        self.premises = list(premises)

    def solve(self, premises: Sequence[Rule]) -> dict[int, Rows] | list[Rule]:
        """Assignments at the inner profiles, or those of the premises and the new rules that leave none."""
        premises = list(premises)
        while True:
            for rule in premises:
                if rule not in self._numbers:
                    self._oracle.add(rule.clause, [self._numbers.setdefault(rule, len(self._numbers))])
            found = self._oracle.solve([self._numbers[rule] for rule in premises], self._inner)
            if isinstance(found, set):
                return [rule for rule in premises if self._numbers[rule] in found]
            table = {k: tuple(tuple(map(Rational, row)) for row in rows) for k, rows in found.items()}
            if not (broken := [rule for k, rows in table.items() for rule in self._rules.broken_at(k, rows)]):
                return table
            premises += broken
            self.premises += broken


class _Derivation:
    def __init__(self, setting: Setting, solver: str | None) -> None:
        self._setting, self._rules = setting, Rules(setting, solver)
        # What has been forced, in order, each with rules from which it follows.
        self._facts: dict[Rule, list[Rule]] = {}
        self._bounds: dict[Condition, Rational] = {}
        self._links_at = [
            [number for number, link in enumerate(setting.links) if profile in link[:2]]
            for profile in range(len(setting.profiles))
        ]

    def _around(self, profiles: Collection[int]) -> set[int]:
        ends = (end for k in profiles for number in self._links_at[k] for end in self._setting.links[number][:2])
        return {*profiles, *ends}

    def _window(self, inner: Collection[int]) -> _Window:
        rules, near = self._rules, self._around(inner)
        premises = [rule for k in sorted(inner) for rule in rules.at(k)]
        premises += [
            rule for number in sorted({n for k in inner for n in self._links_at[k]}) for rule in rules.along(number)
        ]
        return _Window(rules, premises + [fact for fact in self._facts if fact.profiles <= near], inner)

    def contradiction(self) -> list[Rule]:
        """Rules and facts that cannot all hold. `stale` has the profiles worth another look, easiest kind first."""
        everything = set(range(len(self._setting.profiles)))
        stale = {kind: set(everything) for kind in ("values", "bounds", "wide")}
        while kind := next((kind for kind, profiles in stale.items() if profiles), None):
            announce(f"Writing the proof: {len(self._facts):,} bounds on shares are forced")
            stale[kind].remove(profile := min(stale[kind]))
            window = self._window(self._around([profile]) if kind == "wide" else [profile])
            if isinstance(found := window.solve(window.premises), list):
                return self._in_two_steps(profile, window) if kind == "values" else found
            if forced := self._forced(window, profile, found[profile], kind == "bounds"):
                self._facts |= forced
                for profiles in stale.values():
                    profiles |= self._around([profile]) - {profile}
        window = self._window(everything)
        if not isinstance(found := window.solve(window.premises), list):
            raise Undecided("the axioms do not contradict each other on these profiles")
        return found

    def _in_two_steps(self, profile: int, window: _Window) -> list[Rule]:
        """If the profile's own rules force shares that are enough for the contradiction, those are stated first."""
        alone = _Window(self._rules, self._rules.at(profile), [profile])
        if isinstance(found := alone.solve(alone.premises), list):
            return found
        self._facts |= (forced := self._forced(alone, profile, found[profile], bounds=False))
        rest = [rule for rule in window.premises if rule not in alone.premises]
        stated = _Window(self._rules, []).solve([*rest, *forced])
        return stated if isinstance(stated, list) else window.premises

    def _questions(self, profile: int) -> Iterator[Condition]:
        """Each share and each `cum`, from below and from above."""
        for agent, preference in enumerate(self._setting.profiles[profile].preferences):
            tops = list(accumulate(preference.classes(), list.__add__))[:-1]
            for bundles in dict.fromkeys(tuple(sorted(some)) for some in [*zip(preference.ranking()), *tops]):
                for kind in ("at-least", "at-most"):
                    yield Condition(kind, agent, profile=profile, bundles=bundles)

    def _forced(self, window: _Window, profile: int, first: Rows, bounds: bool) -> dict[Rule, list[Rule]]:
        """New facts. Each solution that turns up refutes a guess, or with `bounds` only weakens it."""
        code, seen, forced = self._setting.market.code_of, [first], {}
        for question in self._questions(profile):
            sign = 1 if question.kind == "at-least" else -1
            while True:
                checkpoint()
                totals = {sign * sum((rows[question.agent][code[x]] for x in question.bundles), ZERO) for rows in seen}
                guess = Rational(math.floor(min(totals) * _GRID), _GRID) if bounds else min(totals)
                if guess <= self._bounds.get(question, min(sign, 0)) or (len(totals) > 1 and not bounds):
                    break
                fact = self._rules.rule([question._replace(share=sign * guess)])
                found = window.solve([*window.premises, denial := self._denial(fact)])
                if isinstance(found, list):
                    self._bounds[question], forced[fact] = guess, [rule for rule in found if rule is not denial]
                else:
                    seen.append(found[profile])
        return forced

    def _denial(self, fact: Rule) -> Rule:
        return self._rules.rule([fact.conditions[0].opposite()])

    def steps(self) -> list[Json]:
        last = self._fewest(self.contradiction(), [], set())
        needed, steps = set(last), self._refutation(last)
        for fact, premises in reversed(self._facts.items()):
            if fact in needed:
                announce(f"Writing the proof: {len(steps):,} steps are checked")
                needed.update(used := self._fewest(premises, [self._denial(fact)], needed))
                claim = {
                    "kind": "either",
                    "condition": written_condition(self._setting.profiles[0], fact.conditions[0]),
                }
                steps = [{"split": claim}, *self._refutation(used), *steps]
        return steps

    def beside_named(self, free: Collection[int]) -> list[Json]:
        """The steps that refute a difference from a named mechanism, in one case analysis."""
        rules, setting, market = self._rules, self._setting, self._setting.market
        rules.at(0).append(rules.by_reason({"kind": "differs"}))
        premises = self._window(free).premises + [
            rules.by_reason({"kind": "forced", "profile": k, "agent": name, "bundle": market.names(x)})
            for k, rows in setting.named.items()
            for name, row in zip(setting.agents, rows, strict=True)
            for x, share in zip(market.bundles, row, strict=True)
            if k and share
        ]
        if not isinstance(core := _Window(rules, [], free).solve(premises), list):
            raise Undecided("the solver's contradiction is none in exact arithmetic")
        return self._refutation(core)

    def _fewest(self, premises: Sequence[Rule], denial: list[Rule], needed: Collection[Rule]) -> list[Rule]:
        """A minimal contradictory part. Facts that would add a step to the proof are the first to go."""
        window, kept = _Window(self._rules, []), [*premises, *denial]
        for rule in sorted(premises, key=lambda r: (r in needed or r not in self._facts, -len(r.clause))):
            if rule in kept and isinstance(found := window.solve([r for r in kept if r is not rule]), list):
                kept = found
        return kept

    def _refutation(self, premises: Sequence[Rule]) -> list[Json]:
        found = self._rules.branching().decide([rule.clause for rule in premises])
        if not isinstance(found, Refutation):
            raise Undecided("the solver's contradiction is none in exact arithmetic")
        single = [rule for rule in premises if len(rule.clause) == 1]
        opening = [{"split": rule.reason} for rule in single if rule.reason]
        return [*opening, *self._written(found, premises, {rule.clause[0]: rule.conditions[0] for rule in single})]

    def _written(
        self, tree: Refutation, premises: Sequence[Rule], given: Mapping[Inequality, Condition]
    ) -> Iterator[Json]:
        if tree.clause is None:
            # An inequality is its condition times the denominator of the condition's share.
            terms = {given[part]: k * given[part].share.denominator for part, k in (tree.multipliers or {}).items()}
            yield dict(written_sum(self._setting.profiles[0], terms))
            return
        rule, given = premises[tree.clause], dict(given)
        yield {"split": rule.reason}
        for inequality, condition, case in zip(rule.clause, rule.conditions, tree.cases, strict=True):
            yield from self._written(case, premises, {**given, inequality: condition})
            given[inequality.opposite()] = condition.opposite()


def refute(setting: Setting, free: Collection[int], solver: str | None) -> list[Json]:
    return _Derivation(setting, solver).beside_named(free)


def derive(setting: Setting, solver: str | None = None) -> Json:
    """Evidence that nothing has the axioms in this setting. Raises Undecided if something has."""
    return {"kind": "case-analysis", "steps": _Derivation(setting, solver).steps()}
