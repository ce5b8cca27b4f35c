"""Runs Coq. The checkers take seconds to compile, so most tests check many theorems beside one compiled copy."""

import re
import shutil
import subprocess

import pytest

from mtra_opt.coq_export import library

needs_coq = pytest.mark.skipif(not shutil.which("coqc"), reason="Coq is not installed (apt-get install coq)")

REALS_AXIOMS = {"ClassicalDedekindReals.sig_forall_dec", "FunctionalExtensionality.functional_extensionality_dep"}
# What Coq says when a checker returns false. Any other error would be a fault of the exporter.
CHECK_FAILED = 'has type "true = true" while it is expected to have type'
_IMPORTS = """From Coq Require Import String List Bool ZArith QArith Rbase Lra.
Import ListNotations.
Require Import Checkers.
Open Scope R_scope.
Set Silent.
"""


def coqc(path):
    return subprocess.run(["coqc", path.name], cwd=path.parent, capture_output=True, text=True, timeout=3000)


def assert_compiles_alone(path):
    done = coqc(path)
    assert (done.returncode, done.stderr) == (0, "")
    assert set(re.findall(r"^(\S+)$", done.stdout, re.MULTILINE)) == {"Axioms:", *REALS_AXIOMS}


class Coq:
    def __init__(self, folder):
        self.folder, self.path = folder, folder / "Checkers.v"
        definitions, checkers = library.definitions(library.SOURCES), library.checkers(library.SOURCES)
        self.path.write_text(f"{definitions}From Coq Require {library.TACTICS}.\n{checkers}")
        done = coqc(self.path)
        assert (done.returncode, done.stderr) == (0, "")

    def errors(self, texts):
        """For each text, Coq's first error, or "" if it accepts all of it."""
        ending = 'Reset start.\nCheck "next text"%string.\n'
        script = _IMPORTS + "".join(f"Definition start := tt.\n{text}\n{ending}" for text in texts)
        run = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8", "timeout": 3000}
        *answers, _ = subprocess.run(["coqtop", "-q"], input=script, cwd=self.folder, **run).stdout.split('"next text"')
        assert len(answers) == len(texts)
        return [" ".join("".join(answer.partition("Error")[1:]).partition(" < ")[0].split()) for answer in answers]

    def check(self, sources):
        """The errors of each exported theorem, by its name."""
        texts = [
            f"{s.statement}{s.data}Module Evidence.\n{s.evidence}End Evidence.\n"
            f"Definition certified : {s.theorem} := Evidence.proof."
            for s in sources.values()
        ]
        return {name: error for name, error in zip(sources, self.errors(texts), strict=True) if error}
