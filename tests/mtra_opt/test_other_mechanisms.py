"""`prove --other-than`: characterisations, other mechanisms, and forgeries of both."""

import copy
import itertools
import json
from functools import cache

import pytest

import mtra_opt
from tests.support import mtra

OF_PS = "sd-efficient,sd-envy-free,sd-weak-strategyproof"


@cache
def proved(axioms, name="mps"):
    return mtra_opt.prove(3, 1, axioms=axioms, other_than=name)


@pytest.mark.parametrize(("axioms", "name"), [(OF_PS, "mps"), ("sd-efficient,equal-treatment,sd-strategyproof", "rp")])
def test_the_characterisations_of_bogomolnaia_and_moulin(axioms, name):
    theorem = proved(axioms, name)
    assert (theorem.verdict, theorem.named_has_axioms, theorem.profiles) == ("impossible", True, 10)
    assert "characterise it" in mtra_opt.verify(theorem.certificate()).claims[0].property
    assert "Forced, in this order" in str(theorem.proof())


def test_a_mechanism_that_lacks_the_axioms():
    other = proved("sd-efficient,equal-treatment,sd-strategyproof")
    assert (other.verdict, other.named_has_axioms, other.known_as) == ("possible", False, "rp")
    none = proved("ex-post-efficient,sd-envy-free,sd-strategyproof")
    assert (none.verdict, none.named_has_axioms) == ("impossible", False)
    assert "do not characterise" in none.explanation


def test_the_other_mechanism_differs_at_one_profile_and_has_the_axioms_everywhere():
    theorem, changed = proved("sd-envy-free,sd-weak-strategyproof"), 0
    items = theorem.certificate()["space"]["types"]["F"]
    for orders in itertools.product(map(list, itertools.permutations(items)), repeat=3):
        agents = {name: {"orders": {"F": order}} for name, order in zip("123", orders, strict=True)}
        instance = mtra_opt.read_instance({"types": {"F": items}, "agents": agents})
        shares = mtra_opt.solve(instance, theorem.mechanism)
        if shares != mtra_opt.solve(instance, "mps"):
            changed += 1
            assert mtra_opt.certify(shares, "sd-envy-free")
        assert mtra_opt.manipulate(instance, theorem.mechanism).verdict == "none"
    assert changed == theorem.profiles == 1


def _step(claim):
    return next(proof for proof in claim["evidence"]["forced"] if len(proof["profiles"]) > proof["free"])


@pytest.mark.parametrize(
    ("forge", "reason"),
    [
        (lambda claim: claim["evidence"]["forced"].pop(), "not shown to be forced"),
        (lambda claim: claim["evidence"]["forced"].reverse(), "before it is forced"),
        (lambda claim: _step(claim).update(free=99), "no such outcome"),
        (lambda claim: claim["axioms"].pop(), "none of the axioms"),
        (lambda claim: claim.update(other_than="rp"), "not that of rp"),
        (lambda claim: claim.pop("other_than"), "does not prove this"),
        (lambda claim: claim["evidence"]["named"]["entries"].pop(), "does not cover"),
    ],
)
def test_a_forged_characterisation_is_rejected(forge, reason):
    certificate = copy.deepcopy(proved(OF_PS).certificate())
    forge(certificate["claims"][0])
    assert reason in mtra_opt.verify(certificate).reason


def _as_the_named(claim):
    claim["evidence"] |= {key: claim["evidence"]["named"][key] for key in ("preferences", "entries")}


@pytest.mark.parametrize(
    ("forge", "reason"),
    [
        (lambda claim: claim["axioms"].append("sd-weak-strategyproof"), "gains by a misreport"),
        (lambda claim: claim["evidence"]["reports"].pop(), "a report is missing"),
        (_as_the_named, "nothing is changed"),
    ],
)
def test_a_forged_other_mechanism_is_rejected(forge, reason):
    certificate = copy.deepcopy(proved("sd-efficient,sd-envy-free").certificate())
    forge(certificate["claims"][0])
    assert reason in mtra_opt.verify(certificate).reason


def test_past_the_limits_of_a_table_the_named_mechanism_rests_on_its_theorems():
    theorem = mtra_opt.prove(5, 1, axioms="sd-envy-free", other_than="mps")
    assert (theorem.verdict, theorem.profiles) == ("possible", 1)
    certificate = theorem.certificate()
    assert "not checked here" in mtra_opt.verify(certificate).claims[0].property
    certificate["claims"][0]["other_than"] = "rp"
    assert not mtra_opt.verify(certificate).valid


def test_the_command(tmp_path):
    space = ("prove", "--agents", 3, "--types", 1, "-p", OF_PS)
    result = mtra(*space, "--other-than", "mps", "--certificate", tmp_path / "c.json", "--json")
    assert {"verdict": "impossible", "named_has_axioms": True}.items() <= json.loads(result.stdout).items()
    assert "not defined in Coq" in mtra("verify", tmp_path / "c.json", "--coq", tmp_path / "c.v").stderr
    assert mtra(*space, "--other-than", "eating").exit_code == 2
