"""One mechanism's outcome in one trial, and the one allocation that is drawn from it."""

from functools import cached_property

from mtra_opt.certifying.inquiry import Inquiry
from mtra_opt.drawing.draw import draw, draw_random_priority
from mtra_opt.files import values
from mtra_opt.mechanisms.registry import MechanismLike
from mtra_opt.model.market import Bundle
from mtra_opt.research.studies.variants import computed, seen_on
from mtra_opt.user_objects.assignment import Assignment
from mtra_opt.user_objects.instance import Instance


class Run(Inquiry):
    """`outcome` is on the instance that the mechanism was given, and `assignment` is the same on the true one."""

    def __init__(
        self, outcome: Assignment, mechanism: MechanismLike, truth: Instance | None = None, seed: str = "0"
    ) -> None:
        super().__init__(seen_on(truth or outcome.instance, outcome))
        self.outcome, self.mechanism, self.seed = outcome, mechanism, seed

    @classmethod
    def of(cls, instance: Instance, mechanism: MechanismLike, seed: str, samples: int | None) -> "Run":
        return cls(computed(instance, mechanism, seed, samples), mechanism, instance, seed)

    @cached_property
    def drawn(self) -> list[Bundle]:
        """As `mtra draw --overflow` draws it. Random priority is drawn by an order, so exactly at any size."""
        if self.outcome.mechanism == "rp":
            result = draw_random_priority(self.outcome.instance, self.seed)
        else:
            result = draw(self.outcome, self.seed, overflow=True, time_limit=None)
        return [values.bundle(list(result.assignment[agent]), self.market, "") for agent in self.instance.agents]
