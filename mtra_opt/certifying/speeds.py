"""The converse of the eating theorem: speeds under which an eating algorithm gives this assignment."""

from mtra_opt.base.documents import Json
from mtra_opt.base.errors import NotApplicable
from mtra_opt.base.numbers import Rational
from mtra_opt.certifying.cycles import no_generalized_cycle
from mtra_opt.certifying.explain import explain
from mtra_opt.certifying.inquiry import Inquiry
from mtra_opt.certifying.registry import first_accepted
from mtra_opt.files.speeds import Pace, speeds_document
from mtra_opt.user_objects.assignment import Assignment


def eating_speeds(assignment: Assignment) -> Json:
    """Speeds for `solve(instance, "eating", speeds=...)` that reproduce the assignment.

    They exist exactly when it has no generalized cycle; otherwise NotApplicable describes one.
    """
    assignment.instance.require_only((), "eating at given speeds")
    inquiry = Inquiry(assignment)
    found = first_accepted(inquiry, "no-generalized-cycle", no_generalized_cycle(inquiry))
    if found.verdict == "fails":
        cycle = explain(inquiry, found.evidence)
        raise NotApplicable(f"no eating algorithm gives an assignment with a generalized cycle: {cycle}")
    # In step k of the exhaustion order, each agent eats her one held bundle whose first item runs out then.
    level = inquiry.levels(inquiry.order(found.evidence))
    steps = max(level)
    paces = []
    for row in assignment.rows:
        pace: Pace = []
        reached = 0
        for bundle, weight in row.entries():
            step = min(level[item] for item in bundle)
            if reached < step - 1:
                pace.append((Rational(step - 1, steps), Rational(0)))
            pace.append((Rational(step, steps), Rational(weight * steps, assignment.denominator)))
            reached = step
        paces.append(pace + ([(Rational(1), Rational(0))] if reached < steps else []))
    return speeds_document(assignment.instance, paces)
