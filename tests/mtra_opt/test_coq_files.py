"""What `verify --coq` writes, says and refuses. None of this needs Coq."""

import json
import re
import subprocess
import sys

import pytest

import mtra_opt
from experiments import inputs
from mtra_opt.coq_export import library
from tests.support import EXAMPLES, ROOT, mtra

LUNCH = mtra_opt.solve(mtra_opt.read_instance(EXAMPLES / "lunch.yaml"))


@pytest.fixture
def proof(tmp_path):
    mtra_opt.certify(LUNCH).save(tmp_path / "proof.json")
    return tmp_path / "proof.json"


def opening(path):
    return path.read_text(encoding="utf-8").partition("(* THE DATA *)")[0]


def test_what_is_left_out_is_named_on_the_terminal_in_json_and_in_the_file(proof, tmp_path):
    shown = mtra("verify", proof, "--coq", tmp_path / "lunch.v")
    assert shown.exit_code == 0 and re.search(r"leximin-optimal +holds +not exported", shown.stdout)
    said = json.loads(mtra("verify", proof, "--coq", tmp_path / "lunch.v", "--json").stdout)["coq"]
    assert [claim["property"] for claim in said["exported"]] == ["sd-efficient", "sd-envy-free", "decomposable"]
    assert len(said["not_exported"]) == 7
    heading = " ".join(opening(tmp_path / "lunch.v").partition("*)")[0].split())
    assert all(f"{claim['property']} {claim['verdict']}" in heading for claim in said["not_exported"])
    assert "coq" not in mtra_opt.verify(proof).to_dict()


def test_a_reader_has_at_most_200_lines_and_nothing_is_assumed(tmp_path):
    theorem = mtra_opt.prove(3, 1, axioms="sd-efficient,sd-envy-free,sd-strategyproof").certificate()
    claim = {key: value for key, value in theorem["claims"][0].items() if key != "irreducible"}
    every = {*mtra_opt.PROPERTIES, "equal-treatment-of-equals", "sd-weak-strategyproof", "anonymous", "neutral"}
    claim["axioms"] = sorted({*claim["axioms"], *every})
    assert mtra_opt.verify(theorem | {"claims": [claim]}, coq=tmp_path / "theorem.v")
    assert opening(tmp_path / "theorem.v").count("\n") <= 200
    sources = library.definitions(library.SOURCES) + library.checkers(library.SOURCES)
    assert not re.search(r"\b(Admitted|admit|Axioms?|Parameters?|Conjecture|Classical)\b", sources)


def test_the_data_is_the_instance_as_written(tmp_path):
    agents = {
        "Ann": {"importance": ["drink", "food"], "orders": {"food": ["soup"], "drink": [{"tie": ["tea", "cola"]}]}},
        "Ben": {"ranking": [["soup", "cola"], {"tie": [["pizza", "tea"], ["soup", "tea"]]}]},
    }
    wider = {"unlisted": "unacceptable", "forbidden": [["pizza", "cola"]], "priority": [["Ben"], ["Ann"]]}
    wider["quotas"] = [{"type": "drink", "items": ["tea"], "min": 1}]
    types = {"food": {"pizza": 1, "soup": 2}, "drink": ["tea", "cola"]}
    shares = mtra_opt.solve(mtra_opt.read_instance({"types": types, "agents": agents, **wider}))
    assert mtra_opt.verify(mtra_opt.certify(shares, "sd-efficient"), coq=tmp_path / "wide.v")
    text = " ".join((tmp_path / "wide.v").read_text().split())
    assert "it has ties, short lists, forbidden bundles, priority tiers and quotas." in text
    assert 'people := [("Ann", 1); ("Ben", 0)]' in text and '(o1_soup, "soup", 2)' in text
    assert "[AtLeast [o2_tea] 1]; forbidden := [[o0_pizza; o3_cola]]; unlisted_is_unacceptable := true" in text
    assert "Lexicographic [[[o2_tea; o3_cola]]; strict [o1_soup]]" in text
    assert "Ranking [[[o1_soup; o3_cola]]; [[o0_pizza; o2_tea]; [o1_soup; o2_tea]]]" in text


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("my-proof.v", "my_proof.v"),
        ("2x2.v", "proof_2x2.v"),
        ("a.b.v", "a_b.v"),
        ("x.txt", "x.v"),
        ("N.v", "proof_N.v"),
    ],
)
def test_a_name_that_coq_rejects_is_refused(name, advice, proof, tmp_path):
    refused = mtra("verify", proof, "--coq", tmp_path / name)
    assert refused.exit_code == 2 and f"try {advice}" in refused.stderr and not (tmp_path / name).exists()


def test_an_invalid_certificate_leaves_an_older_file_alone(proof, tmp_path):
    document = json.loads(proof.read_text())
    document["claims"][-1] |= {"verdict": "holds", "evidence": {"kind": "product"}}
    proof.write_text(json.dumps(document))
    (tmp_path / "old.v").write_text("old")
    refused = mtra("verify", proof, "--coq", tmp_path / "old.v")
    assert refused.exit_code == 1 and "No Coq file was written" in refused.stdout
    assert (tmp_path / "old.v").read_text() == "old"


def test_nothing_to_export_is_an_error(tmp_path):
    lie = ROOT / "experiments" / "results" / "lexips-item-orders-lie.json"
    refused = mtra("verify", lie, "--coq", tmp_path / "lie.v")
    assert refused.exit_code == 2 and "no claim can be exported: sd-weak-strategyproof fails" in refused.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("mechanism", "cause"), [("mps", "steps of computation"), ("per-type-ps", "words and numbers")]
)
def test_a_certificate_past_the_limits_is_refused(mechanism, cause, tmp_path):
    shares = mtra_opt.solve(inputs.lexicographic(10, 9, "near-identical"), mechanism)
    certificate = mtra_opt.certify(shares, "sd-efficient" if mechanism == "mps" else "decomposable")
    with pytest.raises(mtra_opt.NotApplicable, match=f"too large for Coq.*{cause}"):
        mtra_opt.verify(certificate, coq=tmp_path / "large.v")
    assert not list(tmp_path.iterdir())


def test_plain_verify_does_not_load_the_exporter(proof):
    program = (
        f"import mtra_opt, sys; assert mtra_opt.verify({str(proof)!r}); print([m for m in sys.modules if 'coq' in m])"
    )
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=ROOT).stdout == "[]\n"
