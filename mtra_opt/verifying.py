"""The public entry to the verifier."""

from typing import TYPE_CHECKING

from mtra_opt.files.documents import Source
from mtra_opt.limits import VERIFY_TIME_LIMIT
from mtra_opt.verifier.certificate import Verification, verify_certificate

if TYPE_CHECKING:
    from mtra_opt.certifying.results import Certificate
    from mtra_opt.mechanisms.registry import MechanismLike


def verify(
    certificate: "Source | Certificate",
    *,
    mechanism: "MechanismLike | None" = None,
    time_limit: float | None = VERIFY_TIME_LIMIT,
) -> Verification:
    """Check a certificate, given as a file, a dictionary or a Certificate, with no solver.

    A misreport to a mechanism of your own is replayed only if you name that `mechanism` here.
    """
    own = None
    if mechanism is not None:
        from mtra_opt.mechanisms.registry import find_mechanism

        own = find_mechanism(mechanism).run
    return verify_certificate(
        certificate.to_dict() if hasattr(certificate, "to_dict") else certificate, own, time_limit
    )
