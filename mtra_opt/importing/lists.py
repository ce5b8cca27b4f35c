"""What an import says about lists of items: how many each person needs, and who is placed already."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from mtra_opt.base.errors import InputError
from mtra_opt.base.text import counted, listed, quoted, suggestion
from mtra_opt.files.item_lists import parse_need
from mtra_opt.importing.ballots import Ballot, Ballots
from mtra_opt.importing.items.stocks import Stock
from mtra_opt.importing.job import Job
from mtra_opt.importing.joining import Joined
from mtra_opt.importing.recipe import is_amount
from mtra_opt.importing.tables.words import loosely
from mtra_opt.model.item_lists import Need
from mtra_opt.model.problem import Filling


def needs_of(job: Job, everyone: Joined, topics: Sequence[str]) -> dict[str, Need]:
    """Each person's need of a type. `topics` has its name, and then that of the file it was split from."""
    given = job.recipe.needs
    text = next((given[t] for t in topics if t in given), "1") if isinstance(given, Mapping) else given or "1"
    if is_amount(text):
        return dict.fromkeys(everyone.people, parse_need(text, "--needs"))
    needs, lacking = {}, []
    for person in everyone.people:
        own = [ballots for ballots in everyone.files if person in ballots.of and ballots.of[person].cells.get(text)]
        own.sort(key=lambda ballots: ballots.topic != topics[0])
        if not own:
            lacking.append(person)
            continue
        ballot = own[0].of[person]
        try:
            needs[person] = parse_need(re.sub(r"^([0-9]+)[.,]0*$", r"\1", ballot.cells[text]), ballot.place)
        except InputError:
            cause = f"{quoted(ballot.cells[text])} under {quoted(text)} is no number of items. How many is it?"
            typed = job.typed("a number, or a range such as 3-4", "rename", "N", ballot.cells[text])
            raise job.ask(cause, [], ballot.place, own[0].file, typed) from None
    if lacking and job.recipe.default_need is None:
        job.check_was_found("needs", text)
        options = (job.option(counted(count, "item"), default_need=str(count)) for count in (1, 0))
        cause = f"{listed(list(map(quoted, lacking)))} gave no number under {quoted(text)}. How many do they need?"
        raise job.ask(cause, options, typed=job.typed("a number, or a range such as 3-4", "default_need", "N"))
    if lacking:
        usual = parse_need(job.recipe.default_need, "--default-need")
        job.records.append(Filling(f"Those who gave no number of items need {usual}.", tuple(lacking)))
        needs |= dict.fromkeys(lacking, usual)
    return needs


def placements(job: Job, everyone: Joined, stocks: Mapping[str, Stock]) -> dict[str, dict[str, list[str]]]:
    """For each type, the items of those who are placed already."""
    found: dict[str, dict[str, list[str]]] = {name: {} for name in stocks}
    known = {name: {loosely(item): item for item in stock.supplies} for name, stock in stocks.items()}
    for ballots in everyone.files:
        for person, ballot in ballots.of.items():
            for topic, cell in ballot.placed if person in everyone.people else ():
                among = [topic] if topic else [ballots.topic] if ballots.is_own_row else list(stocks)
                whole = any(loosely(cell) in known.get(name, ()) for name in among)
                for part in [cell] if whole else filter(None, map(str.strip, re.split("[;,]", cell))):
                    name = _type_with(job, part, among, known, ballots, ballot)
                    own = found[name].setdefault(person, [])
                    own[:] = dict.fromkeys([*own, known[name][loosely(part)]])
    return found


def _type_with(
    job: Job, item: str, among: Iterable[str], known: Mapping[str, Mapping[str, str]], ballots: Ballots, ballot: Ballot
) -> str:
    types = [name for name in among if loosely(item) in known.get(name, ())]
    if types[1:]:
        cause = (
            f"several types have {quoted(item)}; say which a column places people in with --column HEADER=placed:TYPE"
        )
        raise InputError(cause, ballot.place, ballots.file)
    if not types:
        every = [name for items in known.values() for name in items.values()]
        cause = (
            f"someone is placed in {quoted(item)}, which is no item{suggestion(item, every).rstrip('?')}. What is it?"
        )
        typed = job.typed("the item that is meant", "rename", "ITEM", item)
        raise job.ask(cause, [job.option("It places nobody", blank=[item])], ballot.place, ballots.file, typed)
    return types[0]


def with_placements(
    job: Job, ballots: Ballots, placed: Mapping[str, list[str]], stock: Stock, needs: Mapping[str, Need]
) -> Ballots:
    """Someone who is placed accepts nothing else, so every assignment gives her those items and counts their places."""
    changed = {}
    for person, items in placed.items():
        ballot = ballots.of.get(person) or Ballot([])
        if not needs[person].least <= len(items) <= needs[person].most:
            cause = f"{quoted(person)} is placed in {counted(len(items), 'item')} but needs {needs[person]}"
            raise InputError(
                f"{cause}; a person is placed in all her items of a type, or in none", ballot.place, ballots.file
            )
        changed[person] = replace(
            ballot, order=[items], vetoes=frozenset(), barred=frozenset(stock.supplies.keys() - items)
        )
    if changed:
        job.records.append(
            Filling(f"Those who were placed already in {ballots.topic} accept nothing else.", tuple(changed))
        )
        job.account.left_out[f"the choices in {ballots.topic} of {listed(list(map(quoted, changed)))}"] = "--placed"
    return replace(ballots, of=ballots.of | changed)
