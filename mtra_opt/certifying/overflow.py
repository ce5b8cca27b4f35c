"""The lottery that exceeds the supplies and quotas by the least on average, with the proof that it is least."""

from math import gcd

from mtra_opt.base.errors import Undecided
from mtra_opt.base.text import exact
from mtra_opt.certifying.decomposability import Cells, written_lottery, written_weights
from mtra_opt.certifying.inquiry import Inquiry, Proposal, holds
from mtra_opt.model.caps import Caps
from mtra_opt.rounding.walk import walk_bound

LEAST_OVERFLOW = "least-overflow"
_MOST_SHARES = 500


def least_overflow(inquiry: Inquiry) -> tuple[str, Proposal]:
    """A claim and its evidence. Where the least overflow is none, that is a plain lottery."""
    from formulations.overflow import OverflowModel

    if (size := inquiry.assignment.size) > _MOST_SHARES:
        raise Undecided(
            f"the assignment has {size:,} positive shares; the least overflow is sought for up to {_MOST_SHARES:,}"
        )
    instance, caps, held = inquiry.instance, Caps(inquiry.instance), Cells.of(inquiry, range(len(inquiry.rows)))
    bound = walk_bound(caps, [dict(row.entries()) for row in inquiry.rows])
    found = OverflowModel(inquiry.engine, held.support, held.capacity, held.shares).least(bound)
    weights = {tuple(held.cells[cell][1] for cell in outcome): weight for outcome, weight in found.weights.items()}
    lottery = written_lottery(instance, weights)
    if not (total := sum(weight * sum(caps.overflow(outcome).values()) for outcome, weight in weights.items())):
        return "decomposable", holds({"kind": "lottery", "lottery": lottery})
    common = gcd(found.penalty, *found.costs)
    return LEAST_OVERFLOW, holds(
        {
            "kind": "overflow-lottery",
            "lottery": lottery,
            "expected_overflow": exact(total, sum(weights.values())),
            "penalty": exact(found.penalty // common),
            "weights": written_weights(
                instance, {c: -w // common for c, w in zip(held.cells, found.costs, strict=True)}
            ),
        }
    )
