"""Lexicographic preferences or lists of items, from a file for each type."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import permutations

from mtra_opt.base.errors import InputError
from mtra_opt.base.text import quoted
from mtra_opt.files.item_lists import written_need
from mtra_opt.importing.ballots import Ballots, WeakOrder
from mtra_opt.importing.completion import completed
from mtra_opt.importing.draft import Draft, check_type_names, count_mentions, unlisted_meaning, with_bars, written
from mtra_opt.importing.forms.topics import Topic
from mtra_opt.importing.importance import importance_ballots, shared_importance
from mtra_opt.importing.items.caps import Caps
from mtra_opt.importing.items.clashes import Key, Timetable, same_items
from mtra_opt.importing.items.eligibility import closed_to
from mtra_opt.importing.items.forbidding import read_forbidden
from mtra_opt.importing.items.spelling import respelt
from mtra_opt.importing.items.stocks import periods_of, read_stock
from mtra_opt.importing.job import Job
from mtra_opt.importing.joining import joined
from mtra_opt.importing.lists import needs_of, placements, with_placements
from mtra_opt.importing.outside import NOTHING, add_nothing, needs_ample_nothing
from mtra_opt.importing.reading import read_ballots
from mtra_opt.model.item_lists import Need
from mtra_opt.model.problem import Filling


def from_types(job: Job, sources: Mapping[str, str], caps: Caps) -> Draft:
    recipe = job.recipe
    if not (recipe.type_column or recipe.sessions or "type" in recipe.columns.values()):
        # The types are known already, and a slip in one's name is better told than asked about.
        check_type_names(job, list(sources), ())
    read, origin = _read_types(job, sources)
    names, importance = list(read), recipe.importance
    check_type_names(job, names, sources)
    by_item = _has_lists(job, names)
    shared = names if importance is None or by_item else shared_importance(importance, names)
    everyone = joined(job, [*read.values(), *([] if shared else [importance_ballots(job, str(importance), names)])])
    files, stocks = {}, {}
    for name, ballots in zip(names, everyone.files, strict=False):
        counts = count_mentions(ballots.answers.items, ballots)
        stocks[name] = read_stock(job, [name, origin[name]], counts, ballots, caps)
        files[name] = stocks[name].in_sessions(respelt(job, ballots, stocks[name].spelling))
        job.assign_cells(ballots.file, () if ballots.answers.complete else counts, "item")
    supplies = {name: stock.supplies for name, stock in stocks.items()}
    draft = Draft(everyone, stocks, read_forbidden(job, supplies, everyone.people, by_item), shared or names, "last")
    if by_item:
        draft.needs = {name: needs_of(job, everyone, [name, origin[name]]) for name in names}
        draft.clashes = _clashes(job, draft)
    placed = placements(job, everyone, stocks)
    files = {name: _restricted(job, draft, name, ballots, placed[name]) for name, ballots in files.items()}
    draft.unlisted = unlisted_meaning(job, any(placed.values()) or any(b.exclude_any() for b in files.values()))
    orders = {name: _orders(job, draft, name, ballots, placed[name]) for name, ballots in files.items()}
    importances = [] if by_item else _shared(job, draft) if shared else _own(draft, everyone.files[len(names)])
    for k, person in enumerate(everyone.people):
        more = (
            {"needs": {t: written_need(draft.needs[t][person]) for t in names}}
            if by_item
            else {"importance": importances[k]}
        )
        draft.agents[person] = {"orders": {t: written(orders[t][k]) for t in names}, **more}
    return draft


def _has_lists(job: Job, names: Sequence[str]) -> bool:
    """Needs and clashes leave no place for an order of importance, so with them none is asked for."""
    recipe = job.recipe
    roles = {role.partition(":")[0] for role in recipe.columns.values()}
    has_clashes = recipe.clash or recipe.days or recipe.hours or roles & {"clash", "days", "hours"}
    is_none = recipe.importance in ("none", ("none",)) and list(names) != ["none"]
    if not (is_none or recipe.needs or has_clashes):
        return False
    if recipe.importance is not None and not is_none and names[1:]:
        raise InputError(
            "needs and clashes are for lists of items, which have no order of importance; give none", "--importance"
        )
    if recipe.all_or_nothing:
        raise InputError("this forbids bundles, so it is not defined with lists of items", "--all-or-nothing")
    return True


def _clashes(job: Job, draft: Draft) -> list[list[Key]]:
    timetable, forbidden = Timetable(job), draft.forbidden.combinations
    for name, stock in draft.stocks.items():
        if stock.table:
            timetable.read(name, stock.table)
    if any(len(combination) > 2 for combination in forbidden):
        raise InputError("with lists of items, only two items can be forbidden together", "--forbid")
    twice = (
        list(same_items({name: stock.activities() for name, stock in draft.stocks.items()}))
        if job.recipe.not_twice
        else []
    )
    if job.recipe.not_twice and not any(group[1:] for group in twice):
        job.warn("no item is of two types or has two sessions, so this forbids nothing", place="--not-twice")
    groups = [*timetable.clashes(), *twice, *(list(combination.items()) for combination in forbidden)]
    forbidden.clear()
    distinct = (list(dict.fromkeys(key for key in group if key[1].casefold() != NOTHING)) for group in groups)
    return [group for group in distinct if group[1:]]


def _restricted(job: Job, draft: Draft, name: str, ballots: Ballots, placed: Mapping[str, list[str]]) -> Ballots:
    """With what the organiser keeps from each person."""
    stock, people = draft.stocks[name], draft.everyone.people
    barred = closed_to(job, stock.table, people) if stock.table else {}
    for person, items in draft.forbidden.vetoes.get(name, {}).items():
        barred.setdefault(person, set()).update(items)
    needs = draft.needs.get(name) or dict.fromkeys(placed, Need())
    return with_placements(job, with_bars(ballots, barred), placed, stock, needs)


def _read_types(job: Job, sources: Mapping[str, str]) -> tuple[dict[str, Ballots], dict[str, str]]:
    """Each type's ballots, and the name under which its file was given, which a column of types may split."""
    read, origin = {}, {}
    for name, path in sources.items():
        topic = Topic(name, [other for other in sources if other != name and sources[other] == path])
        found = read_ballots(job, path, topic)
        if job.recipe.sessions == "periods" and list(found) == [name]:
            found = dict.fromkeys(periods_of(job, name), found[name])
        for part, ballots in found.items():
            if part in read:
                raise InputError(f"two types have the name {quoted(part)}", file=path)
            read[part], origin[part] = (
                replace(ballots, topic=part, is_own_row=ballots.is_own_row and not job.recipe.sessions),
                name,
            )
    return read, origin


def _orders(job: Job, draft: Draft, name: str, ballots: Ballots, placed: Collection[str]) -> list[WeakOrder]:
    stock, people = draft.stocks[name], draft.everyone.people
    if not (items := list(stock.supplies)):
        raise InputError(f"nobody chose any {quoted(name)}", file=ballots.file)
    needs = draft.needs[name].values() if draft.needs else [Need()] * len(people)
    restricted = draft.forbidden.combinations or draft.clashes or any(need.most > 1 for need in needs)
    ample = needs_ample_nothing(job, stock, bool(restricted) or ballots.exclude_any())
    added = add_nothing(job, name, stock, sum(need.least for need in needs), ample, draft.takers(name))
    done = completed(job, ballots, people, items, name, implied=draft.unlisted == "last" and not added)
    draft.absent |= dict.fromkeys(done.absent)
    draft.fillings += [*_notes(ballots, name), *done.fillings, *added]
    if not added:
        return done.orders
    return [
        order if person in placed or any(NOTHING in tied for tied in order) else [*order, [NOTHING]]
        for person, order in zip(people, done.orders, strict=True)
    ]


def _notes(ballots: Ballots, topic: str) -> list[Filling]:
    return [Filling(f"{note.removesuffix('.')} ({topic}).") for note in ballots.answers.notes]


def _shared(job: Job, draft: Draft) -> list[list[str]]:
    names = list(draft.importance)
    if names[1:]:
        if job.recipe.importance is None:
            none = job.option("No: they all count alike, and the luck is spread over them", importance="none")
            orders = permutations(names) if len(names) <= 3 else [(t, *(u for u in names if u != t)) for t in names]
            options = (
                job.option(f"For everyone, {' matters more than '.join(order)}", importance=order) for order in orders
            )
            typed = job.typed(
                "the types, most important first, or a file with each person's order", "importance", "NAME,…|FILE"
            )
            raise job.ask("the form does not say which type matters most. Does one?", [none, *options], typed=typed)
        draft.fillings.append(Filling(f"Everyone was given the importance order {' > '.join(names)}."))
    return [names] * len(draft.everyone.people)


def _own(draft: Draft, ballots: Ballots) -> list[list[str]]:
    names, people = list(draft.stocks), draft.everyone.people
    draft.fillings += _notes(ballots, "importance") if names[1:] else []
    if absent := tuple(person for person in people if person not in ballots.of):
        draft.fillings.append(Filling(f"Those who gave no importance order have {' > '.join(names)}.", absent))
    return [[name for (name,) in ballots.of[person].order] if person in ballots.of else names for person in people]
