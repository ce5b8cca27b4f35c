"""Checks a whole certificate against its own instance and assignment."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from mtra_opt.budget import announce, limited_to
from mtra_opt.display import MAX_SHOWN_ROWS, Block, Displayable, Table
from mtra_opt.errors import InputError, PastLimit, Undecided
from mtra_opt.files import values
from mtra_opt.files.assignments import parse_assignment
from mtra_opt.files.documents import Source, opened
from mtra_opt.files.instances import parse_instance
from mtra_opt.model.assignment import Assignment
from mtra_opt.model.instance import Instance
from mtra_opt.storage import Json
from mtra_opt.text import quoted
from mtra_opt.verifier.claims import EVIDENCE, check_claim
from mtra_opt.verifier.impossibility import check_impossibility
from mtra_opt.verifier.misreport import STRONG, WEAK, check_misreport
from mtra_opt.verifier.subject import Rejected, Subject, require

Status = Literal["proved", "rejected", "unchecked", "nothing claimed"]
OwnRun = Callable[[Instance], Assignment]


@dataclass(frozen=True)
class CheckedClaim:
    property: str
    verdict: str
    status: Status
    reason: str = ""


@dataclass(frozen=True, repr=False)
class Verification(Displayable):
    """The result of `verify`. It is true in a condition only if the certificate is valid."""

    claims: Sequence[CheckedClaim]
    notes: Sequence[str] = ()

    @property
    def status(self) -> Literal["valid", "invalid", "unknown"]:
        statuses = {claim.status for claim in self.claims}
        return "invalid" if "rejected" in statuses else "unknown" if "unchecked" in statuses else "valid"

    @property
    def valid(self) -> bool:
        return self.status == "valid"

    @property
    def reason(self) -> str | None:
        """Why the certificate is not valid."""
        wanted = "rejected" if self.status == "invalid" else "unchecked"
        return next((f"{c.property}: {c.reason}" for c in self.claims if c.status == wanted), None)

    def __bool__(self) -> bool:
        return self.valid

    def to_dict(self) -> Json:
        claims = [vars(claim).copy() for claim in self.claims]
        return {
            "valid": self.valid,
            "status": self.status,
            "reason": self.reason,
            "claims": claims,
            "notes": list(self.notes),
        }

    def blocks(self, most: int | None = MAX_SHOWN_ROWS) -> list[Block]:
        rows = ((c.property, c.verdict, f"{c.status}: {c.reason}" if c.reason else c.status) for c in self.claims)
        ending = {
            "valid": "The certificate is valid.",
            "invalid": f"The certificate is INVALID. {self.reason}.",
            "unknown": f"The certificate could not be checked in full. {self.reason}.",
        }
        return [Table.cut("Claims", ("Claim", "Verdict", "Check"), rows, most), *self.notes, ending[self.status]]

    def __repr__(self) -> str:
        return f"<Verification: {self.status}>"


def verify_certificate(source: Source, own: OwnRun | None = None, seconds: float | None = None) -> Verification:
    with opened(source) as document, limited_to(seconds):
        values.check_version(document)
        if "agents" in document and "instance" not in document:
            raise InputError("this is an instance, not a certificate; `mtra certify --certificate FILE` writes one")
        instance = parse_instance(values.member(document, "instance", ""), "instance")
        try:
            claims = values.sequence(values.member(document, "claims", ""), "claims")
            require(claims, "it makes no claim")
            subject = None
            if "assignment" in document:
                subject = Subject(parse_assignment(document["assignment"], instance, "assignment"))
        except (Rejected, InputError, Undecided) as error:
            return Verification([_refusal("certificate", "", error)])
        checked = [_check(instance, subject, claim, own) for claim in claims]
    notes = instance.caveats()
    if subject and subject.assignment.mechanism:
        notes.append(
            f"The claims are about the stated shares; that {subject.assignment.mechanism} made them is not checked."
        )
    return Verification(checked, notes)


def _refusal(name: str, verdict: str, error: Exception) -> CheckedClaim:
    return CheckedClaim(
        name, verdict, "unchecked" if isinstance(error, Undecided | PastLimit) else "rejected", str(error)
    )


def _check(instance: Instance, subject: Subject | None, claim: Any, own: OwnRun | None) -> CheckedClaim:
    name, verdict = "claim", ""
    try:
        name, verdict = (values.name(values.member(claim, key, ""), key) for key in ("property", "verdict"))
        require((name, verdict) == (claim["property"], claim["verdict"]), "the property or verdict is misspelt")
        require(name in (*EVIDENCE, WEAK, STRONG, "existence"), f"{quoted(name)} is not a property")
        announce(f"Verifying {name}")
        if verdict == "unknown":
            return CheckedClaim(name, verdict, "nothing claimed")
        if name in (WEAK, STRONG):
            name = f"{name} ({check_misreport(instance, claim, own)}, {claim['reports']} reports)"
        elif name == "existence":
            require(verdict == "impossible", "existence is certified by an assignment and its properties")
            check_impossibility(instance, claim)
            name = f"existence ({', '.join(claim['properties'])})"
        elif subject is None:
            raise Rejected("the certificate has no assignment")
        else:
            check_claim(subject, name, verdict, values.member(claim, "evidence", ""))
    except (Rejected, InputError, Undecided) as error:
        return _refusal(name, verdict, error)
    return CheckedClaim(name, verdict, "proved")
