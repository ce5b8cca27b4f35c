"""The statements about particular profiles."""

import networkx as nx

from mtra_opt.certifying.graph import numbered_graph
from mtra_opt.certifying.inquiry import Inquiry, written_tuples
from mtra_opt.mechanisms.registry import solve
from mtra_opt.research.existence.exists import exists
from mtra_opt.research.manipulation.manipulate import manipulate
from mtra_opt.research.paper import data
from mtra_opt.research.paper.data import bundle, table, word
from mtra_opt.research.paper.findings import Effort, Finding, has, refuted, reproduced, settled
from mtra_opt.research.spaces.rankings import tree_of
from mtra_opt.user_objects.assignment import Assignment
from mtra_opt.verifier.claims import check_claim
from mtra_opt.verifier.comparison import shortfall
from mtra_opt.verifier.misreport import pays
from mtra_opt.verifier.subject import Rejected

_QUARTERS = "11:1/4 12:1/4 21:1/4 22:1/4"
_EG_GC = ("11:0.4 22:0.6", "11:0.2 12:0.4 21:0.4")


def dominates(better: Assignment, worse: Assignment) -> bool:
    pairs = zip(better.rows, worse.rows, strict=True)
    return better != worse and not any(shortfall(a, b, worse.denominator, better.denominator) for a, b in pairs)


def _is_cycle(assignment: Assignment, *pairs: tuple[str, str]) -> bool:
    instance, graph = assignment.instance, numbered_graph(assignment)
    edges = [(bundle(instance, x), bundle(instance, y)) for x, y in pairs]
    if not all(graph.has_edge(*edge) for edge in edges):
        return False
    tuples = written_tuples(instance, [(graph.edges[edge]["agents"][0], *edge) for edge in edges])
    try:
        check_claim(
            Inquiry(assignment), "no-generalized-cycle", "fails", {"kind": "generalized-cycle", "tuples": tuples}
        )
    except Rejected:
        return False
    return True


def undecomposable(effort: Effort) -> Finding:
    crossed = table(data.IMPOSSIBLE, *data.CROSSED)
    return reproduced(crossed, {"P is not decomposable": not has(crossed, "decomposable")})


def per_type_ps(effort: Effort) -> Finding:
    outcome = solve(data.SEPARABLE, "per-type-ps")
    better = table(data.SEPARABLE, "11:1/4 12:1/2 22:1/4", "11:1/4 21:1/2 22:1/4")
    facts = {
        "per-type PS gives Q": outcome == table(data.SEPARABLE, _QUARTERS, _QUARTERS),
        "Q' dominates it": dominates(better, outcome),
    }
    return reproduced(outcome, dict(facts))


def impossibility(effort: Effort) -> Finding:
    found = exists(data.IMPOSSIBLE, "sd-efficient,sd-envy-free,decomposable", time_limit=None)
    fact = "its profile has no sd-efficient, sd-envy-free lottery"
    return reproduced(data.IMPOSSIBLE, {fact: settled(found.verdict, "impossible")})


def tight_impossibility(effort: Effort) -> Finding:
    instance = data.IMPOSSIBLE_TREES
    found = exists(instance, "sd-weak-efficient,sd-weak-envy-free,decomposable", time_limit=None)
    facts: dict[str, object] = {
        "its preferences are LP-trees": all(tree_of(list(p.ranking())) for p in instance.preferences),
        "they have no lottery with the two weak properties": settled(found.verdict, "impossible"),
    }
    return reproduced(instance, facts)


def cycle_means_inefficient(effort: Effort) -> Finding:
    crossed = table(data.IDENTICAL, *data.CROSSED)
    if has(crossed, "sd-efficient") and not has(crossed, "no-generalized-cycle"):
        return refuted("an sd-efficient assignment has a generalized cycle, so this step is no rule", crossed)
    return Finding("checked", "on 1 profile (sampled)")


def lexips_example(effort: Effort) -> Finding:
    outcome, quarters = solve(data.THREE_AGENTS, "lexips"), "11:1/4 13:1/4 21:1/4 23:1/4"
    facts: dict[str, object] = {
        "LexiPS gives P": outcome == table(data.THREE_AGENTS, quarters, quarters, "32:1"),
        "P is decomposable": has(outcome, "decomposable"),
    }
    return reproduced(outcome, facts)


def lexips_not_lexi_efficient(effort: Effort) -> Finding:
    outcome = solve(data.THREE_AGENTS, "lexips")
    return reproduced(outcome, {"the LexiPS outcome is not lexi-efficient": not has(outcome, "lexi-efficient")})


def _lie(truthful: Assignment, lying: Assignment, agent: int, printed: tuple[Assignment, Assignment]) -> Finding:
    found = manipulate(truthful.instance, truthful.mechanism or "", agent=str(agent + 1), time_limit=None)
    facts: dict[str, object] = {
        "the outcomes are P and P'": (truthful, lying) == printed,
        f"agent {agent + 1} gains": pays(agent, truthful, lying, strong=False),
        "the search finds a lie unaided": settled(found.verdict, "manipulable"),
    }
    return reproduced(truthful, facts)


def lexips_lie(effort: Effort) -> Finding:
    printed = (table(data.LEXIPS_TRUTH, "112:1", "221:1"), table(data.LEXIPS_LIE, "112:1/2 212:1/2", "121:1/2 221:1/2"))
    return _lie(solve(data.LEXIPS_TRUTH, "lexips"), solve(data.LEXIPS_LIE, "lexips"), 1, printed)


def mps_lie(effort: Effort) -> Finding:
    truthful = table(data.MPS_TRUTH, "12:1/2 21:1/4 22:1/4", "11:1/2 21:1/4 22:1/4")
    printed = truthful, table(data.MPS_LIE, "12:1/2 21:1/2", "11:1/2 22:1/2")
    return _lie(solve(data.MPS_TRUTH, "mps"), solve(data.MPS_LIE, "mps"), 0, printed)


def mps_example(effort: Effort) -> Finding:
    outcome = solve(data.IMPOSSIBLE, "mps")
    return reproduced(outcome, {"MPS gives P": outcome == table(data.IMPOSSIBLE, *data.CROSSED)})


def mps_undecomposable(effort: Effort) -> Finding:
    outcome = solve(data.THREE_AGENTS, "mps")
    rows = ("11:1/3 21:1/6 22:1/6 32:1/12 33:1/4", "11:1/3 21:1/6 23:1/6 33:1/3", "12:1/3 22:1/3 32:1/12 33:1/4")
    facts: dict[str, object] = {
        "MPS gives P": outcome == table(data.THREE_AGENTS, *rows),
        "P is not decomposable": not has(outcome, "decomposable"),
    }
    return reproduced(outcome, facts)


def cycle_example(effort: Effort) -> Finding:
    q = table(data.IMPOSSIBLE, *_EG_GC)
    facts: dict[str, object] = {
        "P dominates Q": dominates(table(data.IMPOSSIBLE, *data.CROSSED), q),
        "the relation is acyclic": nx.is_directed_acyclic_graph(numbered_graph(q)),
        "the three tuples are a generalized cycle": _is_cycle(q, ("11", "22"), ("12", "21"), ("21", "11")),
    }
    return reproduced(q, facts)


def cycle_example_tuples(effort: Effort) -> Finding:
    q = table(data.IMPOSSIBLE, *_EG_GC)
    printed = {("11", "22"), ("12", "22"), ("21", "22"), ("12", "21"), ("12", "11"), ("21", "11")}
    found = {(word(q.instance, x), word(q.instance, y)) for x, y in numbered_graph(q).edges}
    if found == printed:
        return Finding("reproduced", "the tuples are as listed")
    wrong = ", ".join(f"({x}, {y})" for x, y in sorted(printed ^ found))
    return refuted(f"there are {len(found)} improvable tuples, not {len(printed)}; the list is wrong at {wrong}", q)


def cycle_not_necessary(effort: Effort) -> Finding:
    crossed = table(data.IDENTICAL, *data.CROSSED)
    facts: dict[str, object] = {
        "P is sd-efficient": has(crossed, "sd-efficient"),
        "the three tuples are a generalized cycle": _is_cycle(crossed, ("11", "12"), ("12", "21"), ("21", "22")),
    }
    return reproduced(crossed, facts)


def cycle_not_sufficient(effort: Effort) -> Finding:
    middle = table(data.IDENTICAL, *data.MIDDLE)
    facts: dict[str, object] = {
        "its assignment has no generalized cycle": has(middle, "no-generalized-cycle"),
        "it is not lexi-efficient": not has(middle, "lexi-efficient"),
    }
    return reproduced(middle, facts)


def literal_lexi_efficiency(effort: Effort) -> Finding:
    swapped = table(data.CONTENT_THIRD, "2:1", "1:1", "3:1")
    # An agent who has all of her favourite cannot gain strictly, so read literally nothing dominates this.
    content = any(row.weight(next(row.preference.ranking())) == swapped.denominator for row in swapped.rows)
    if content and not has(swapped, "no-generalized-cycle"):
        return refuted("if every agent must gain strictly, this is lexi-efficient and has a cycle", swapped)
    return Finding("checked", "on 1 profile (sampled)")
