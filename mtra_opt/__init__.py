"""Exact, certified mechanisms and searches for multi-type resource allocation.

The names in `__all__`, as docs/python.md describes them, are the public API. Submodules are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from mtra_opt.version import __version__

if TYPE_CHECKING:
    from mtra_opt.certifying.certify import certify
    from mtra_opt.certifying.graph import improvable_graph, save_graph
    from mtra_opt.certifying.registry import PROPERTIES
    from mtra_opt.certifying.results import Certificate, Claim
    from mtra_opt.certifying.speeds import eating_speeds
    from mtra_opt.errors import InputError, MtraError, NotApplicable, Undecided
    from mtra_opt.existence.exists import Existence, exists
    from mtra_opt.exploring.census import Census, census
    from mtra_opt.exploring.domains import Domains, domains
    from mtra_opt.exploring.search import Search, search
    from mtra_opt.files.instances import read_instance
    from mtra_opt.files.reading import read_assignment
    from mtra_opt.importing.build import import_instance
    from mtra_opt.importing.preflib import export_preflib
    from mtra_opt.lotteries.draw import Draw, draw, draw_random_priority
    from mtra_opt.lotteries.lottery import Lottery, Outcome, lottery
    from mtra_opt.manipulation.manipulate import Manipulation, manipulate
    from mtra_opt.mechanisms.registry import solve
    from mtra_opt.model.assignment import Assignment
    from mtra_opt.model.instance import Instance
    from mtra_opt.model.schedule import Schedule
    from mtra_opt.paper.audit import Audit, audit_paper
    from mtra_opt.reports.page import Report, report
    from mtra_opt.studies.compare import Comparison, compare, trial_instance
    from mtra_opt.verifier.certificate import Verification
    from mtra_opt.verifying import verify

__all__ = [
    "PROPERTIES",
    "Assignment",
    "Audit",
    "Census",
    "Certificate",
    "Claim",
    "Comparison",
    "Domains",
    "Draw",
    "Existence",
    "InputError",
    "Instance",
    "Lottery",
    "Manipulation",
    "MtraError",
    "NotApplicable",
    "Outcome",
    "Report",
    "Schedule",
    "Search",
    "Undecided",
    "Verification",
    "__version__",
    "audit_paper",
    "census",
    "certify",
    "compare",
    "domains",
    "draw",
    "draw_random_priority",
    "eating_speeds",
    "exists",
    "export_preflib",
    "import_instance",
    "improvable_graph",
    "lottery",
    "manipulate",
    "read_assignment",
    "read_instance",
    "report",
    "save_graph",
    "search",
    "solve",
    "trial_instance",
    "verify",
]

# Names load on first use, so that commands start quickly and the verifier loads no mechanism.
_MODULES = {
    "errors": ("InputError", "MtraError", "NotApplicable", "Undecided"),
    "model.instance": ("Instance",),
    "model.assignment": ("Assignment",),
    "model.schedule": ("Schedule",),
    "files.instances": ("read_instance",),
    "files.reading": ("read_assignment",),
    "mechanisms.registry": ("solve",),
    "certifying.certify": ("certify",),
    "certifying.registry": ("PROPERTIES",),
    "certifying.results": ("Certificate", "Claim"),
    "certifying.graph": ("improvable_graph", "save_graph"),
    "certifying.speeds": ("eating_speeds",),
    "verifying": ("verify",),
    "verifier.certificate": ("Verification",),
    "lotteries.lottery": ("Lottery", "Outcome", "lottery"),
    "lotteries.draw": ("Draw", "draw", "draw_random_priority"),
    "manipulation.manipulate": ("Manipulation", "manipulate"),
    "existence.exists": ("Existence", "exists"),
    "exploring.search": ("Search", "search"),
    "exploring.census": ("Census", "census"),
    "exploring.domains": ("Domains", "domains"),
    "paper.audit": ("Audit", "audit_paper"),
    "studies.compare": ("Comparison", "compare", "trial_instance"),
    "importing.build": ("import_instance",),
    "importing.preflib": ("export_preflib",),
    "reports.page": ("Report", "report"),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
