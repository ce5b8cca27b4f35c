"""LexiPS: in phase k, each agent eats one unit of her k-th most important type."""

from mtra_opt.errors import NotApplicable
from mtra_opt.mechanisms.options import Options
from mtra_opt.mechanisms.table import Table
from mtra_opt.model.assignment import Assignment
from mtra_opt.model.instance import Instance
from mtra_opt.model.tree import Lexicographic, separate_picker
from mtra_opt.text import quoted

ENVY_WARNING = (
    "Warning: some supplies are above 1, and then LexiPS can cause envy. It stays sd-efficient and decomposable. "
    "The verdict on sd-envy-free says whether it does here."
)


def lexicographic_profile(instance: Instance) -> list[Lexicographic]:
    if profile := instance.lexicographic:
        return profile
    pairs = zip(instance.agents, instance.preferences, strict=True)
    agent = next(name for name, preference in pairs if not isinstance(preference, Lexicographic))
    raise NotApplicable(
        f"LexiPS needs lexicographic preferences, and that of agent {quoted(agent)} is not; MPS takes any"
    )


def lexips(instance: Instance, options: Options) -> Assignment:
    profile = lexicographic_profile(instance)
    table = Table(instance)
    for phase in range(len(instance.market.types)):
        for agent, preference in enumerate(profile):
            order = preference.orders[preference.importance[phase]]
            table.seat(agent, separate_picker([order], table.available))
        table.eat_until(phase + 1)
        table.clear()
    assignment = table.outcome(by_type=True)
    if max(instance.market.supply) > 1 and len(instance.market.types) > 1:
        assignment.notes.append(ENVY_WARNING)
    return assignment
