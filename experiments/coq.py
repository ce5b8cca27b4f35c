"""How long Coq takes over exported certificates: the largest published theorems, and assignments up to the limits."""

import json
import os
import shutil
import subprocess
import tarfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import mtra_opt
from experiments import inputs
from experiments.measuring import heading, row
from mtra_opt.base.documents import Json
from mtra_opt.coq_export.export import Source, source
from mtra_opt.verifier.certificate import check_certificate

RESULTS = Path(__file__).parent / "results"


def _stored() -> Iterator[tuple[str, bytes]]:
    for path in sorted(RESULTS.rglob("*.json")):
        yield path.name, path.read_bytes()
    for path in sorted(RESULTS.rglob("*.tar.xz")):
        with tarfile.open(path) as archive:
            for member in archive:
                if member.name.endswith(".json") and (stream := archive.extractfile(member)):
                    yield f"{member.name} in {path.name}", stream.read()


def published_impossibilities() -> dict[str, Json]:
    """Without the characterisations, which are not exported."""
    documents = ((name, json.loads(content)) for name, content in _stored() if b'"impossible"' in content)
    return {
        name: d
        for name, d in documents
        if any(c["verdict"] == "impossible" and "other_than" not in c for c in d.get("claims", ()))
    }


def exported(certificate: Json) -> Source:
    return source(certificate, check_certificate(certificate))


def _measure(label: str, written: Source) -> None:
    with TemporaryDirectory() as folder:
        Path(folder, "measured.v").write_text(str(written), encoding="utf-8")
        before = os.times()
        subprocess.run(["coqc", "measured.v"], cwd=folder, stdout=subprocess.DEVNULL, check=True)
        after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    row(label, f"{written.words:,}", f"{written.steps / 1e6:,.0f}", seconds)


def _assignment(label: str, instance: mtra_opt.Instance, mechanism: str = "mps") -> None:
    properties = "sd-efficient,sd-envy-free" + (",decomposable" if mechanism == "lexips" else "")
    _measure(label, exported(mtra_opt.certify(mtra_opt.solve(instance, mechanism), properties).to_dict()))


def run(small: bool) -> None:
    if not shutil.which("coqc"):
        print("\nCoq is not installed, so it is not measured.")
        return
    heading("Certificate", "Words", "Million steps", "coqc, CPU s")
    if small:
        _assignment("MPS, 4 agents, 2 types of 2 items", inputs.lexicographic(4, 2, "uniform", seats=2))
        return
    published = {name: (document, exported(document)) for name, document in published_impossibilities().items()}
    for about, command in (("instance", "exists"), ("space", "prove")):
        sources = {name: written for name, (document, written) in published.items() if about in document}
        name = max(sources, key=lambda name: sources[name].words)
        _measure(f"The largest of {len(sources)} from `{command}`: {name}", sources[name])
    for taste in inputs.TASTES:
        _assignment(f"MPS, 50 agents, 2 types of 10 items, {taste}", inputs.lexicographic(50, 2, taste, seats=5))
    _assignment("LexiPS, the same, with its lottery", inputs.lexicographic(50, 2, "near-identical", seats=5), "lexips")
    _assignment("MPS, 1,000 agents, 1 type of 20 items", inputs.lexicographic(1000, 1, "uniform", seats=50))
    _assignment("MPS, 50 agents who each list 2,500 bundles", inputs.full_rankings(50, 2, "uniform"))
