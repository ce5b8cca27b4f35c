"""The interface, version 3 files and draws of release 1.2.0. Never edit the files; only add."""

import json
from pathlib import Path

import pytest

import mtra_opt
from tests.released import test_promises

V3 = Path(__file__).parent / "v3"


def test_the_interface_of_version_3_only_grows(monkeypatch):
    monkeypatch.setattr(test_promises, "HERE", V3)
    test_promises.test_the_interface_only_grows()


@pytest.mark.parametrize("entry", json.loads((V3 / "draws.json").read_bytes())["entries"], ids=lambda e: e["name"])
def test_draws_never_change(entry):
    instance, mechanism = mtra_opt.read_instance(entry["instance"]), entry["mechanism"]
    assert mtra_opt.choose_mechanism(instance).mechanism == entry["auto"]
    for seed, expected in entry["draws"].items():
        if mechanism == "rounds":
            drawn = mtra_opt.draw_rounds(instance, seed)
        else:
            drawn = mtra_opt.draw(mtra_opt.solve(instance, mechanism), seed)
        assert " | ".join(map(" ".join, drawn.assignment.values())) == expected


@pytest.mark.parametrize("path", sorted(V3.glob("certificate-*.json")), ids=lambda path: path.stem)
def test_certificates_verify(path):
    assert {claim.status for claim in mtra_opt.verify(path).claims} == {"proved"}


def test_instances_and_assignments_open_whole():
    for path in (V3 / "instance.json", V3 / "instance-clashes.json"):
        assert json.loads(json.dumps(mtra_opt.read_instance(path).to_dict())) == json.loads(path.read_bytes())
    shares = mtra_opt.solve(instance := mtra_opt.read_instance(V3 / "instance.json"), "per-type-ps")
    assert mtra_opt.read_assignment(instance, V3 / "marginals.json") == shares
    assert mtra_opt.read_assignment(instance, V3 / "draw.csv") == mtra_opt.draw(shares, "1").allocation()


def test_a_recipe_gives_the_same_instance():
    imported = mtra_opt.import_instance(recipe=V3 / "recipe" / "recipe.json")
    assert imported.to_dict() == mtra_opt.read_instance(V3 / "recipe" / "instance.json").to_dict()


def test_draws_from_a_compact_lottery_never_change():
    certificate = json.loads((V3 / "certificate-lottery-changes.json").read_bytes())
    shares = mtra_opt.read_assignment(mtra_opt.read_instance(certificate["instance"]), certificate["assignment"])
    drawn = [list(mtra_opt.draw(shares, seed, lottery=certificate).assignment.values())[:8] for seed in "12"]
    assert [" ".join(map("+".join, bundles)) for bundles in drawn] == [
        "a1+b1 a1+b0 a1+b0 a1+b0 a0+b0 a2+b0 a0+b0 a2+b0",
        "a1+b1 a1+b0 a1+b0 a0+b0 a2+b0 a2+b0 a2+b0 a2+b0",
    ]
