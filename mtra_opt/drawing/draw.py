"""One allocation, drawn with exactly the right probabilities from a public seed."""

from collections.abc import Sequence
from pathlib import Path

from mtra_opt.base.documents import PathLike, Source
from mtra_opt.base.errors import InputError, Undecided, expect
from mtra_opt.base.limits import DEFAULT_TIME_LIMIT
from mtra_opt.base.randomness import HashStream
from mtra_opt.certifying.certify import certify
from mtra_opt.drawing.items import draw_items
from mtra_opt.drawing.methods import Method, chosen_method, no_lottery
from mtra_opt.drawing.overflow import in_words, instead, overflow_of
from mtra_opt.drawing.result import MAIN_PROPERTIES, Draw, check_seed
from mtra_opt.mechanisms.serial_dictatorship import priority_order, take_in_turn
from mtra_opt.model.caps import Caps
from mtra_opt.user_objects.assignment import Assignment
from mtra_opt.user_objects.instance import Instance
from mtra_opt.user_objects.summary import Summary


def draw(
    assignment: Assignment,
    seed: str,
    *,
    lottery: Source | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    overflow: bool = False,
    find_lottery: PathLike | None = None,
) -> Draw:
    """Draw one allocation. The same assignment and seed give the same one on every machine.

    `lottery` is a certificate with a lottery to draw from. Raises NotApplicable if no lottery exists,
    and Undecided if the search for one does not end within `time_limit` seconds.
    With `overflow` any assignment can be drawn from, and a supply may be exceeded by up to `overflow_bound`.

    `find_lottery` is a certificate too, which is written first if there is no such file. That search reaches thousands
    of people, but another machine may find another lottery, so the file must be published with the draw.
    """
    expect(assignment, Assignment, "`solve` or `read_assignment`")
    check_seed(seed)
    if lottery is not None or find_lottery is not None:
        assignment.instance.require_bundles("a draw from a listed lottery")
    if find_lottery is not None:
        if lottery is not None:
            raise InputError("give --lottery or --find-lottery, not both")
        if not Path(lottery := find_lottery).exists():
            _write_lottery(assignment, find_lottery, time_limit)
    if assignment.instance.by_item:
        return draw_items(assignment, seed, overflow)
    method = chosen_method(assignment, lottery, overflow, time_limit)
    return drawn_by(method, seed, overflow, assignment.instance, assignment)


def _write_lottery(assignment: Assignment, path: PathLike, time_limit: float | None) -> None:
    certificate = certify(assignment, MAIN_PROPERTIES, time_limit=time_limit)
    claim, advice = certificate["decomposable"], instead(assignment.instance)
    if claim.verdict == "fails":
        raise no_lottery(assignment.instance, claim.explanation)
    if claim.verdict == "unknown":
        raise Undecided(f"no lottery to draw from was found: {claim.reason}. {advice}")
    certificate.save(path)


def overflow_bound(
    assignment: Assignment, *, lottery: Source | None = None, time_limit: float | None = DEFAULT_TIME_LIMIT
) -> int:
    """The most by which `draw(…, overflow=True)` can miss any one supply or quota, whatever the seed.

    With p types and no quotas it is at most p - 1.
    """
    expect(assignment, Assignment, "`solve` or `read_assignment`")
    if assignment.instance.by_item:
        assignment.instance.require_chances_of_items("a draw from chances")
        return 0
    return chosen_method(assignment, lottery, True, time_limit).bound


def draw_random_priority(instance: Instance, seed: str, *, overflow: bool = False) -> Draw:
    """Draw from random priority by shuffling the agents of each tier, which is exact for any number of them.

    Nothing ever goes over. With `overflow` the result says so.
    """
    expect(instance, Instance, "`read_instance`")
    check_seed(seed)
    instance.require_bundles("the mechanism 'rp'")
    method = Method("priority-order", 0, lambda stream: take_in_turn(instance, priority_order(instance, stream)))
    return drawn_by(method, seed, overflow, instance, None)


def drawn_by(method: Method, seed: str, overflow: bool, instance: Instance, shares: Assignment | None) -> Draw:
    """Run the method, and hold its outcome to its bound."""
    bundles, market = method.run(HashStream(seed, "draw")), instance.market
    over = overflow_of(Caps(instance), bundles)
    if any(record["extra"] > method.bound for record in over):
        raise AssertionError(f"the draw passes its bound of {method.bound}: {in_words(over)}")
    named = {agent: tuple(market.names(x)) for agent, x in zip(instance.agents, bundles, strict=True)}
    notes: Sequence[str] = shares.notes if shares else ()
    return Draw(
        named,
        market.types,
        seed,
        method.name,
        (*notes, *instance.caveats()),
        method.bound if overflow else None,
        over,
        instance=instance,
        shares=shares,
        listed=method.listed,
        summary=Summary.of_allocation(instance, bundles),
    )
