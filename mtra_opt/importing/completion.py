"""Settles ties and gaps by the rules that the user chose, and records what it fills in."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import chain

from mtra_opt.base.errors import InputError
from mtra_opt.base.limits import MAX_IMPORTED_ENTRIES
from mtra_opt.base.randomness import HashStream
from mtra_opt.base.text import counted, listed, quoted
from mtra_opt.importing.ballots import Ballot, Ballots, WeakOrder, in_short
from mtra_opt.importing.job import Job
from mtra_opt.importing.recipe import BREAKING
from mtra_opt.model.problem import Filling

_ABSENT = {
    "indifferent": "were made indifferent among all choices",
    "last": "were made indifferent among all choices, and come after everyone else",
    "nothing": "accept no choice",
}


@dataclass(frozen=True)
class Completed:
    """An order for each person, and those who did not answer."""

    orders: list[WeakOrder]
    absent: list[str]
    fillings: list[Filling]


def check_size(entries: int) -> None:
    if entries > MAX_IMPORTED_ENTRIES:
        raise InputError(f"the complete preferences would have more than the limit of {MAX_IMPORTED_ENTRIES:,} entries")


def completed(
    job: Job, ballots: Ballots, people: Sequence[str], items: Sequence[str], topic: str, implied: bool
) -> Completed:
    """Unranked items are written at the end, unless they are unacceptable or their last place is `implied`."""
    recipe, position = job.recipe, {item: k for k, item in enumerate(items)}
    own = {person: ballots.of.get(person) or Ballot([]) for person in people}
    absent = {person: None for person, b in own.items() if recipe.absent and not (b.order or b.vetoes)}
    writes_rest = recipe.unranked not in (None, "unacceptable") and not implied
    breaking = recipe.ties if recipe.ties in BREAKING else None
    # A last tie is a tie like any other.
    last_rule = recipe.unranked if recipe.unranked in BREAKING else breaking
    check_size(len(items) * (len(people) if writes_rest else len(absent)))
    orders, tied, short, refusing = [], [], [], []
    for person, ballot in own.items():
        # Each person has her own stream, so that a late entry changes nobody else's order.
        stream = HashStream(recipe.seed, f"import/{topic}/{person}")
        order, excluded = ballot.order, ballot.vetoes | ballot.barred
        if excluded:
            order = list(filter(None, ([item for item in group if item not in excluded] for group in order)))
        ranked = sum(map(len, order))
        job.account.answers += ranked + len(ballot.vetoes)
        if breaking and ranked > len(order):
            tied.append(person)
            groups = (sorted(group, key=position.__getitem__) for group in order)
            order = [part for group in groups for part in _resolved(group, breaking, stream)]
        if ranked + len(excluded) < len(items):
            short += [] if person in absent else [person]
            if recipe.absent != "nothing" if person in absent else writes_rest:
                order = order + _resolved(_left_out(ballot, items), last_rule, stream)
        if not (order or implied or person in absent):
            refusing.append(quoted(person))
        orders.append(order)
    if barred := sum(len(b.barred.intersection(chain(*b.order))) for b in own.values() if b.barred):
        job.account.left_out[f"{counted(barred, 'choice')} in {topic} that the person may not have"] = (
            "--forbid or --open-to"
        )
    if short and not recipe.unranked:
        raise _unranked(job, ballots, items, short)
    if silent := [quoted(person) for person, b in own.items() if not (b.order or b.vetoes or person in absent)]:
        job.warn(f"{listed(silent)} ranked no choice in {topic}; see --absent and --skip-rows", ballots.file)
    if refusing:
        job.warn(f"no choice in {topic} is acceptable to {listed(refusing)}", ballots.file)
    notes = {
        f"Ties in {topic} were broken {_how(breaking, recipe.seed)}.": tied,
        f"Unranked choices in {topic} were put last, {_how(last_rule, recipe.seed)}.": short if writes_rest else [],
        f"Those who did not answer on {topic} {_ABSENT.get(recipe.absent or '')}.": list(absent),
    }
    return Completed(orders, list(absent), [Filling(note, tuple(who)) for note, who in notes.items() if who])


def _how(rule: str | None, seed: str) -> str:
    if rule == "random":
        return f"at random, with the seed {quoted(seed)}"
    return "in the order in which they are listed" if rule else "tied"


def _resolved(group: list[str], rule: str | None, stream: HashStream) -> WeakOrder:
    return [[item] for item in (stream.shuffled(group) if rule == "random" else group)] if rule else [group]


def _left_out(ballot: Ballot, items: Collection[str]) -> list[str]:
    named = ballot.vetoes.union(ballot.barred, *ballot.order)
    return [item for item in items if item not in named]


def _unranked(job: Job, ballots: Ballots, items: Sequence[str], short: Sequence[str]) -> InputError:
    ballot = ballots.of[short[0]]
    names = listed([quoted(item.replace("\t", "+")) for item in _left_out(ballot, items)], 3)
    cause = f"{quoted(short[0])} leaves {names} unranked ({counted(len(short), 'incomplete ballot')})"
    rest = _left_out(ballot, items)
    effects = {
        "last": ("They come last, all equally good", [*ballot.order, rest]),
        "unacceptable": ("They are never given", ballot.order),
        "random": ("They come last, in a random order", [*ballot.order, ["the rest, shuffled"]]),
        "listed": ("They come last, in the order in which they are listed", [*ballot.order, *([x] for x in rest)]),
    }
    options = (
        job.option(f"{text}. {short[0]}: {in_short(order).replace(chr(9), '+') or 'none'}", unranked=rule)
        for rule, (text, order) in effects.items()
    )
    return job.ask(f"{cause}. What do unranked items mean?", options, ballot.place, ballots.file)
