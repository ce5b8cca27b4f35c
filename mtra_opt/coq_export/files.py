"""The name of a Coq file, and what `verify` says about one."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mtra_opt.base.documents import Json, PathLike
from mtra_opt.base.errors import InputError
from mtra_opt.base.shell import command_after
from mtra_opt.user_objects.display import Block, Table


@dataclass(frozen=True)
class CoqClaim:
    """`reason` says why the claim is not exported, and is None if it is."""

    property: str
    verdict: str
    reason: str | None = None

    def __str__(self) -> str:
        return f"{self.property} {self.verdict}" + (f" ({self.reason})" if self.reason else "")


@dataclass(frozen=True)
class CoqFile:
    """`file` is None if none was written, as the certificate is invalid or proves nothing."""

    file: str | None
    claims: Sequence[CoqClaim] = ()

    def to_dict(self) -> Json:
        return {
            "file": self.file,
            "exported": [{"property": c.property, "verdict": c.verdict} for c in self.claims if not c.reason],
            "not_exported": [vars(c).copy() for c in self.claims if c.reason],
        }

    def blocks(self) -> list[Block]:
        if self.file is None:
            return ["No Coq file was written."]
        rows = [(c.property, c.verdict, f"not exported: {c.reason}" if c.reason else "exported") for c in self.claims]
        advice = f"Wrote {self.file}. Coq has not seen it yet. {command_after('Check it with:', ['coqc', self.file])}"
        return [Table.cut("Coq", ("Claim", "Verdict", "In the file"), rows, None), advice]


def check_name(path: PathLike) -> None:
    """Coq takes the name of a file for that of a module. One called N would hide the library's numbers."""
    name = Path(path)
    if name.suffix == ".v" and re.fullmatch("[A-Za-z_][A-Za-z0-9_']*", name.stem) and name.stem != "N":
        return
    words = re.findall("[A-Za-z0-9]+", name.stem)
    advice = "_".join((["proof"] if not words or words[0][0].isdigit() or words == ["N"] else []) + words)
    cause = "Coq needs a file name of ASCII letters, digits and _, which starts with a letter and ends in .v"
    raise InputError(
        f"{'Coq keeps this name for its numbers' if name.name == 'N.v' else cause}; try {advice}.v", file=str(path)
    )
