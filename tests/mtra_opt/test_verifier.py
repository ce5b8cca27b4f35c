import copy
import json
import random
import subprocess
import sys
from fractions import Fraction

import pytest
from hypothesis import given

import mtra_opt
from mtra_opt.verifier.claims import EVIDENCE
from tests.fuzzing import mutated
from tests.reference import Problem
from tests.support import (
    CASES,
    FAIR,
    ROOT,
    WEAK,
    case,
    case_assignment,
    random_assignment,
    random_document,
    random_instance,
    seeds,
)

OTHER = {"holds": "fails", "fails": "holds"}


def status(document):
    try:
        return mtra_opt.verify(document).status
    except mtra_opt.InputError:
        return "unreadable"


def certificate_of(name, properties=None):
    return mtra_opt.certify(case_assignment(name), properties).to_dict()


@given(seeds)
def test_no_evidence_from_anywhere_proves_a_false_verdict(seed):
    instance = random_instance(seed)
    target = mtra_opt.certify(random_assignment(seed, instance))
    donors = [
        target,
        *(mtra_opt.certify(random_assignment(seed + k, instance), solver=s) for k, s in ((1, None), (2, "ortools"))),
    ]
    pieces = [claim.evidence for donor in donors for claim in donor.claims]
    pieces += [{"kind": "phases", "start": start} for start in ("together", "by-importance")]
    pieces += [{"kind": kind} for kind in ("every-pair", "every-holding", "product")]
    false_claims = [
        {"property": name, "verdict": OTHER[verdict], "evidence": piece | {"kind": kind}}
        for name, verdict in target.verdicts.items()
        for kind in EVIDENCE[name][verdict == "holds"]
        for piece in pieces
    ]
    assert {c.status for c in mtra_opt.verify(target.to_dict() | {"claims": false_claims}).claims} == {"rejected"}


@given(seeds)
def test_a_mutated_certificate_is_rejected_or_still_true(seed):
    rng = random.Random(seed)
    example = rng.choice([c for c in CASES if len(c["instance"]["agents"]) == 2])
    assignment = mtra_opt.read_assignment(mtra_opt.read_instance(example["instance"]), example["assignment"])
    document = mtra_opt.certify(
        assignment, [rng.choice(mtra_opt.PROPERTIES)], solver=rng.choice([None, "ortools"])
    ).to_dict()
    for _ in range(30):
        changed = mutated(document, rng)
        if status(changed) == "valid":
            instance = mtra_opt.read_instance(changed["instance"])
            again = mtra_opt.read_assignment(instance, changed["assignment"])
            for claim in changed["claims"]:
                assert claim["verdict"] in ("unknown", mtra_opt.certify(again, [claim["property"]]).claims[0].verdict)


@pytest.mark.parametrize("name", ["eg:gc", "eg:lps", "rm:mpsnreal", "eg:ps Q'"])
def test_emptied_evidence_is_rejected(name):
    document = certificate_of(name)
    for claim in document["claims"]:
        emptied = {key: type(value)() if key != "kind" else value for key, value in claim["evidence"].items()}
        for evidence in [None, {}, *[emptied] * (len(emptied) > 1)]:
            result = mtra_opt.verify(document | {"claims": [claim | {"evidence": evidence}]})
            assert result.status == "invalid"
            assert claim["property"] in result.reason
    assert status(document | {"claims": []}) == "invalid"
    assert status({key: value for key, value in document.items() if key != "assignment"}) == "invalid"


def test_an_infeasible_assignment_makes_a_certificate_invalid():
    document = certificate_of("eg:mps")
    document["assignment"]["shares"][0]["share"] = str(Fraction(1, 2) + Fraction(1, 10**40))
    assert "add up to" in mtra_opt.verify(document).reason


def test_a_spare_item_can_have_neither_a_price_nor_a_place_in_the_order():
    instance = {"types": {"t": ["a", "b"]}, "agents": {"x": "a > b"}}
    base = {"instance": instance, "assignment": {"shares": [{"agent": "x", "bundle": ["b"], "share": 1}]}}
    for evidence in (
        {"kind": "prices", "order": [], "prices": [{"item": ["t", "a"], "price": "1"}]},
        {"kind": "prices", "order": [], "prices": [{"item": ["t", "b"], "price": "-1"}]},
        {"kind": "exhaustion-order", "order": [[["t", "a"]]]},
    ):
        assert (
            status(base | {"claims": [{"property": "sd-efficient", "verdict": "holds", "evidence": evidence}]})
            == "invalid"
        )


@given(seeds)
def test_random_weights_separate_exactly_when_brute_force_says_so(seed):
    document, rng = random_document(seed), random.Random(seed)
    assignment = random_assignment(seed, mtra_opt.read_instance(document))
    rows = {agent: assignment.shares(agent) for agent in document["agents"]}
    weights = {(agent, x): rng.randint(-3, 3) for agent, row in rows.items() for x in row}
    scores = [
        sum(map(weights.get, o.items()))
        for o in Problem(document).outcomes()
        if all(cell in weights for cell in o.items())
    ]
    records = [{"agent": agent, "bundle": list(x), "weight": weight} for (agent, x), weight in weights.items()]
    evidence = {"kind": "separating-weights", "agents": list(rows), "weights": records}
    claims = [{"property": "decomposable", "verdict": "fails", "evidence": evidence}]
    valid = mtra_opt.verify({"instance": document, "assignment": assignment.to_dict(), "claims": claims}).valid
    assert valid == all(score < sum(w * rows[agent][x] for (agent, x), w in weights.items()) for score in scores)


@pytest.mark.parametrize("properties", [FAIR, WEAK, "leximin-optimal,decomposable"])
def test_forged_impossibility_proofs_are_rejected(properties):
    rankings = ("1F+1B > 1F+2B > 2F+2B > 2F+1B", "1F+2B > 1F+1B > 2F+1B > 2F+2B")
    instance = mtra_opt.read_instance(
        {"types": case("eg:mps")["instance"]["types"], "agents": dict(zip("12", rankings, strict=True))}
    )
    document, rng = mtra_opt.exists(instance, properties).certificate(), random.Random(0)
    (claim,) = document["claims"]
    assert status(document) == "valid"
    for name in claim["properties"]:
        assert (
            status(document | {"claims": [claim | {"properties": [p for p in claim["properties"] if p != name]}]})
            == "invalid"
        )
    for k in range(len(claim["evidence"].get("steps", []))):
        cut = copy.deepcopy(document)
        del cut["claims"][0]["evidence"]["steps"][k]
        assert status(cut) == "invalid"
    for seed in range(40):
        other = random_instance(seed, 2, 2, wide=False)
        if mtra_opt.exists(other, properties).verdict == "exists":
            assert status(document | {"instance": other.to_dict()}) == "invalid"
    for _ in range(400):
        if status(changed := mutated(document, rng)) == "valid" and changed["claims"][0]["verdict"] != "unknown":
            assert (
                mtra_opt.exists(mtra_opt.read_instance(changed["instance"]), changed["claims"][0]["properties"]).verdict
                == "impossible"
            )


def test_forged_lies_are_rejected():
    instance = mtra_opt.read_instance(case("rm:lpsnsp truthful")["instance"])
    document, rng = mtra_opt.manipulate(instance, "lexips").certificate(), random.Random(0)
    (claim,) = document["claims"]
    truth = instance.to_dict()["agents"][claim["evidence"]["agent"]]
    for change in (
        {"mechanism": "mps"},
        {"mechanism": "rp"},
        {"reports": "item-orders"},
        {"verdict": "holds"},
        {"evidence": claim["evidence"] | {"report": truth}},
        {"evidence": claim["evidence"] | {"misreported": claim["evidence"]["truthful"]}},
    ):
        assert status(document | {"claims": [claim | change]}) == "invalid"
    assert status(document | {"claims": [claim | {"mechanism": "os:system"}]}) == "unknown"
    assert {status(mutated(document, rng)) for _ in range(400)} <= {"valid", "invalid", "unreadable"}


def test_the_verifier_runs_where_no_solver_can_be_imported(tmp_path):
    instance = case_assignment("eg:mps").instance
    documents = [certificate_of("eg:gc"), mtra_opt.exists(instance, FAIR).certificate()]
    documents.append(mtra_opt.manipulate(case_assignment("rm:mpsnsp truthful").instance).certificate())
    blocked = ["pulp", "ortools", "highspy", "flint", "networkx", "numpy", "formulations.engine"]
    blocked += ["mtra_opt.mechanisms", "mtra_opt.certifying"]
    code = f"import sys; sys.modules.update(dict.fromkeys({blocked})); from mtra_opt.cli.main import main; main()"
    for document in documents:
        (tmp_path / "c.json").write_text(json.dumps(document))
        done = subprocess.run(
            [sys.executable, "-c", code, "verify", tmp_path / "c.json", "--json"], capture_output=True, cwd=ROOT
        )
        assert json.loads(done.stdout)["valid"], done.stderr


def binary_types(count):
    types = {f"t{k}": [f"a{k}", f"b{k}"] for k in range(count)}
    return types, {"importance": list(types), "orders": types}


def test_equal_product_rows_are_compared_without_visiting_their_bundles():
    types, preference = binary_types(24)
    halves = {name: dict.fromkeys(items, "1/2") for name, items in types.items()}
    claims = [{"property": "sd-envy-free", "verdict": "holds", "evidence": {"kind": "every-pair"}}]
    document = {"instance": {"types": types, "agents": dict.fromkeys("xy", preference)}, "claims": claims}
    assert mtra_opt.verify(document | {"assignment": {"marginals": dict.fromkeys("xy", halves)}}).valid


def test_the_cases_of_a_wide_split_are_made_only_as_needed():
    types, preference = binary_types(14)
    evidence = {
        "kind": "case-analysis",
        "excluded": [],
        "steps": [{"split": {"kind": "strict-envy", "agent": "x", "envied": "x"}}],
    }
    claim = {"property": "existence", "verdict": "impossible", "properties": WEAK.split(","), "evidence": evidence}
    assert (
        "stops before"
        in mtra_opt.verify({"instance": {"types": types, "agents": {"x": preference}}, "claims": [claim]}).reason
    )


@pytest.mark.parametrize(
    ("share", "expected"), [("-1e-400", "invalid"), ("1e400", "invalid"), ("1e-100001", "unknown")]
)
def test_extreme_numbers_get_a_reason(share, expected):
    document = certificate_of("eg:mps")
    document["assignment"]["shares"][0]["share"] = share
    assert status(document) == expected


def test_a_lie_is_reported_under_the_mechanism_that_was_replayed():
    document = mtra_opt.manipulate(case_assignment("rm:mpsnsp truthful").instance).certificate()
    document["claims"][0]["mechanism"] = "theirs:rule"
    assert "(mps," in mtra_opt.verify(document, mechanism="mps").claims[0].property
