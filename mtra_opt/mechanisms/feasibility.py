"""Whether an instance has any assignment."""

from mtra_opt.mechanisms.leximin.several_items import SeveralItems
from mtra_opt.mechanisms.leximin.vigilant_eating import VigilantEating
from mtra_opt.mechanisms.type_by_type import one_type
from mtra_opt.user_objects.instance import Instance


def check_feasible(instance: Instance, solver: str | None = None) -> None:
    """Raises NoAssignment, which names the people and the limits at fault, if there is none. Clashes are not seen."""
    if instance.by_item and instance.market.nested:
        for t in range(len(instance.market.types)):
            SeveralItems(one_type(instance, t, instance.tier_of))
    elif instance.features and not instance.by_item:
        VigilantEating(instance, solver)
