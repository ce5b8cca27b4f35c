"""The version 4 files of release 1.3.0. Never edit the files; only add."""

import json
from pathlib import Path

import pytest

import mtra_opt

V4 = Path(__file__).parent / "v4"


@pytest.mark.parametrize("mechanism", ["mps", "lexips", "per-type-ps"])
def test_certificates_verify_and_open_whole(mechanism):
    document = json.loads((V4 / f"certificate-{mechanism}.json").read_bytes())
    assert {claim.status for claim in mtra_opt.verify(document).claims} == {"proved"}
    instance = mtra_opt.read_instance(document["instance"])
    stored = mtra_opt.read_assignment(instance, V4 / f"shares-{mechanism}.csv")
    assert mtra_opt.read_assignment(instance, document["assignment"]) == stored
