import networkx as nx
import pytest
from hypothesis import given

import mtra_opt
from mtra_opt.certifying.graph import numbered_graph, peel_graph
from mtra_opt.certifying.inquiry import Inquiry
from tests.reference import Problem, dominates
from tests.support import FAIR, case_assignment, random_assignment, random_document, random_instance, rows_of, seeds


@given(seeds)
def test_the_graph_has_the_improvable_tuples_and_marks_the_cyclic_ones(seed):
    document = random_document(seed)
    problem, assignment = Problem(document), random_assignment(seed, mtra_opt.read_instance(document))
    graph, rows = mtra_opt.improvable_graph(assignment), rows_of(assignment)
    assert set(graph.edges) == problem.improvable(rows)
    assert {(x, y) for x, y, marked in graph.edges(data="in_cycle") if marked} == problem.cyclic_tuples(rows)


@given(seeds)
def test_the_implicit_search_equals_the_one_on_the_graph(seed):
    inquiry = Inquiry(random_assignment(seed, random_instance(seed, 4, 2)))
    explicit = peel_graph(numbered_graph(inquiry.assignment), inquiry.used_up)
    assert inquiry.peeling.order == explicit.order
    assert bool(inquiry.peeling.core) == bool(explicit.core)
    assert {(x, y) for _, x, y in inquiry.peeling.core} <= {(x, y) for _, x, y in explicit.core}


@given(seeds)
def test_better_assignments_are_better(seed):
    document = random_document(seed)
    problem, assignment = Problem(document), random_assignment(seed, mtra_opt.read_instance(document))
    certificate, old = mtra_opt.certify(assignment), rows_of(assignment)
    for name in ("sd-efficient", "lexi-efficient", "leximin-optimal"):
        assert (certificate[name].better_assignment is None) == bool(certificate[name])
    if better := certificate["sd-efficient"].better_assignment:
        assert better != assignment
        assert all(dominates(problem.rankings[agent], better.shares(agent), old[agent]) for agent in old)
    if better := certificate["lexi-efficient"].better_assignment:
        for agent, ranking in problem.rankings.items():
            assert [better.share(agent, x) for x in ranking] >= [old[agent].get(x, 0) for x in ranking]
    if better := certificate["leximin-optimal"].better_assignment:
        assert problem.sorted_cums(rows_of(better)) > problem.sorted_cums(old)


def test_two_agent_efficiency_with_many_agents_and_only_long_trades():
    items = [f"i{k}" for k in range(12)]
    agents = {
        str(k): {"ranking": [items[(k + 1) % 12], items[k], *(items[(k + d) % 12] for d in range(2, 12))]}
        for k in range(12)
    }
    instance = mtra_opt.read_instance({"types": {"t": items}, "agents": agents})
    own = mtra_opt.read_assignment(
        instance, {"shares": [{"agent": str(k), "bundle": [items[k]], "share": 1} for k in range(12)]}
    )
    certificate = mtra_opt.certify(own, "sd-efficient,sd-weak-efficient")
    assert certificate.verdicts == {"sd-efficient": "fails", "sd-weak-efficient": "holds"}
    assert len(certificate["sd-weak-efficient"].evidence["groups"]) < 66


def test_no_time_means_unknown_with_a_reason():
    certificate = mtra_opt.certify(case_assignment("eg:gc"), time_limit=0)
    assert set(certificate.verdicts.values()) == {"unknown"}
    assert "time limit" in certificate["decomposable"].reason
    with pytest.raises(mtra_opt.Undecided):
        bool(certificate["decomposable"])
    assert {claim.status for claim in mtra_opt.verify(certificate).claims} == {"nothing claimed"}


@pytest.mark.parametrize("suffix", ["graphml", "json"])
def test_the_graph_exports(tmp_path, suffix):
    mtra_opt.save_graph(mtra_opt.improvable_graph(case_assignment("eg:gc")), tmp_path / f"g.{suffix}")
    if suffix == "graphml":
        assert nx.read_graphml(tmp_path / "g.graphml").number_of_edges() == 5
    else:
        assert (tmp_path / "g.json").read_text().count('"source"') == 5


def test_large_outcomes_use_the_compact_forms(tmp_path):
    items = {name: [f"{name}{k}" for k in range(150)] for name in "abc"}
    agents = {str(k): {"importance": list("abc" if k % 2 else "bca"), "orders": items} for k in range(150)}
    outcome = mtra_opt.solve(mtra_opt.read_instance({"types": items, "agents": agents}), "lexips")
    certificate = mtra_opt.certify(outcome, FAIR)
    certificate.save(tmp_path / "c.json")
    assert outcome.size > 10**7
    assert all(certificate.claims)
    assert mtra_opt.verify(tmp_path / "c.json").valid
    with pytest.raises(mtra_opt.InputError, match="--factored"):
        outcome.to_dict()


def test_results_are_true_only_for_a_proved_yes():
    instance = case_assignment("eg:mps").instance
    outcome = mtra_opt.solve(instance)
    assert mtra_opt.certify(outcome, "sd-efficient")
    assert not any(
        [
            mtra_opt.certify(outcome),
            mtra_opt.lottery(outcome),
            mtra_opt.exists(instance, FAIR),
            mtra_opt.manipulate(instance, "rp"),
        ]
    )
    with pytest.raises(mtra_opt.Undecided):
        bool(mtra_opt.exists(instance, FAIR, time_limit=0))
    with pytest.raises(mtra_opt.InputError, match="read_instance"):
        mtra_opt.solve("lunch.yaml")
