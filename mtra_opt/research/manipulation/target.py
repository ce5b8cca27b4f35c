"""What is asked about one agent's reports."""

from dataclasses import dataclass

from mtra_opt.model.lexicographic import Lexicographic
from mtra_opt.model.preference import Preference
from mtra_opt.user_objects.assignment import Assignment
from mtra_opt.user_objects.instance import Instance

SPACES = {
    "linear": "any ranking of the bundles",
    "lexicographic": "any lexicographic preference",
    "item-orders": "any item orders, with the true importance order",
    "weak": "any ranking of the bundles, with or without ties",
    "partial": "any list of acceptable bundles, with or without ties",
}
STRICT_SPACES = ("linear", "lexicographic", "item-orders")


@dataclass(frozen=True)
class Target:
    """With `strong`, a report counts if the truth does not dominate it; otherwise it must dominate the truth."""

    truthful: Assignment
    agent: int
    space: str
    strong: bool

    @property
    def instance(self) -> Instance:
        return self.truthful.instance

    @property
    def truth(self) -> Preference:
        return self.instance.preferences[self.agent]

    @property
    def importance(self) -> tuple[int, ...]:
        if isinstance(self.truth, Lexicographic):
            return self.truth.importance
        return tuple(range(len(self.instance.market.types)))
