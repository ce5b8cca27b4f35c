"""Lexicographic preferences, from a file for each type."""

from collections.abc import Mapping
from itertools import permutations

from mtra_opt.base.errors import InputError
from mtra_opt.base.text import quoted
from mtra_opt.importing.ballots import Ballots, WeakOrder
from mtra_opt.importing.completion import completed
from mtra_opt.importing.draft import Draft, check_type_names, count_mentions, unlisted_meaning, with_bars, written
from mtra_opt.importing.forms.topics import Topic
from mtra_opt.importing.importance import importance_ballots, shared_importance
from mtra_opt.importing.items.caps import Caps
from mtra_opt.importing.items.forbidding import read_forbidden
from mtra_opt.importing.items.spelling import respelt
from mtra_opt.importing.items.stocks import periods_of, read_stock
from mtra_opt.importing.job import Job
from mtra_opt.importing.joining import joined
from mtra_opt.importing.outside import NOTHING, add_nothing, needs_ample_nothing
from mtra_opt.importing.reading import read_ballots
from mtra_opt.model.problem import Filling


def from_types(job: Job, sources: Mapping[str, str], caps: Caps) -> Draft:
    recipe = job.recipe
    if not (recipe.type_column or recipe.sessions or "type" in recipe.columns.values()):
        # The types are known already, and a slip in one's name is better told than asked about.
        check_type_names(job, list(sources), ())
    read, origin = _read_types(job, sources)
    names, importance = list(read), job.recipe.importance
    check_type_names(job, names, sources)
    shared = names if importance is None else shared_importance(importance, names)
    everyone = joined(job, [*read.values(), *([] if shared else [importance_ballots(job, str(importance), names)])])
    files, stocks = {}, {}
    for name, ballots in zip(names, everyone.files, strict=False):
        counts = count_mentions(ballots.answers.items, ballots)
        stocks[name] = read_stock(job, [name, origin[name]], counts, ballots, caps)
        files[name] = stocks[name].in_sessions(respelt(job, ballots, stocks[name].spelling))
        job.assign_cells(ballots.file, () if ballots.answers.complete else counts, "item")
    forbidden = read_forbidden(job, {name: stock.supplies for name, stock in stocks.items()}, everyone.people)
    files = {name: with_bars(ballots, forbidden.vetoes.get(name, {})) for name, ballots in files.items()}
    unlisted = unlisted_meaning(job, any(ballots.exclude_any() for ballots in files.values()))
    draft = Draft(everyone, stocks, forbidden, shared or names, unlisted)
    orders = {name: _orders(job, draft, name, ballots) for name, ballots in files.items()}
    importances = _shared(job, draft) if shared else _own(draft, everyone.files[len(names)])
    for k, person in enumerate(everyone.people):
        draft.agents[person] = {"importance": importances[k], "orders": {t: written(orders[t][k]) for t in names}}
    return draft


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
            read[part], origin[part] = ballots, name
    return read, origin


def _orders(job: Job, draft: Draft, name: str, ballots: Ballots) -> list[WeakOrder]:
    stock, people = draft.stocks[name], draft.everyone.people
    if not (items := list(stock.supplies)):
        raise InputError(f"nobody chose any {quoted(name)}", file=ballots.file)
    ample = needs_ample_nothing(job, stock, bool(draft.forbidden.combinations) or ballots.exclude_any())
    added = add_nothing(job, name, stock, len(people), ample)
    done = completed(job, ballots, people, items, name, implied=draft.unlisted == "last" and not added)
    draft.absent |= dict.fromkeys(done.absent)
    draft.fillings += [*_notes(ballots, name), *done.fillings, *added]
    if not added:
        return done.orders
    return [order if any(NOTHING in tied for tied in order) else [*order, [NOTHING]] for order in done.orders]


def _notes(ballots: Ballots, topic: str) -> list[Filling]:
    return [Filling(f"{note.removesuffix('.')} ({topic}).") for note in ballots.answers.notes]


def _shared(job: Job, draft: Draft) -> list[list[str]]:
    names = list(draft.importance)
    if names[1:]:
        if job.recipe.importance is None:
            orders = permutations(names) if len(names) <= 3 else [(t, *(u for u in names if u != t)) for t in names]
            options = (
                job.option(f"For everyone, {' matters more than '.join(order)}", importance=order) for order in orders
            )
            typed = job.typed(
                "the types, most important first, or a file with each person's order", "importance", "NAME,…|FILE"
            )
            raise job.ask("the form does not say which type matters most. Does one?", options, typed=typed)
        draft.fillings.append(Filling(f"Everyone was given the importance order {' > '.join(names)}."))
    return [names] * len(draft.everyone.people)


def _own(draft: Draft, ballots: Ballots) -> list[list[str]]:
    names, people = list(draft.stocks), draft.everyone.people
    draft.fillings += _notes(ballots, "importance") if names[1:] else []
    if absent := tuple(person for person in people if person not in ballots.of):
        draft.fillings.append(Filling(f"Those who gave no importance order have {' > '.join(names)}.", absent))
    return [[name for (name,) in ballots.of[person].order] if person in ballots.of else names for person in people]
