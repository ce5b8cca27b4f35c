"""Reading PrefLib's ordinal and categorical formats, and the format that it had before 2022.

Each line is checked here first, as preflibtools passes over what it does not understand.
"""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain, islice

from mtra_opt.base.errors import InputError
from mtra_opt.base.limits import MAX_AGENTS, MAX_IMPORTED_ENTRIES, MAX_ITEMS, MAX_TABLE_BYTES
from mtra_opt.base.text import quoted
from mtra_opt.files import values
from mtra_opt.files.decoding import Ambiguous, decode, read_bytes
from mtra_opt.importing.account import USED
from mtra_opt.importing.ballots import Answers, Ballot, Ballots, voter_name, weak_order
from mtra_opt.importing.forms.scales import scale_levels
from mtra_opt.importing.forms.scores import doubt_vetoes
from mtra_opt.importing.job import Job
from mtra_opt.importing.tables import words

SUFFIXES = (".soc", ".soi", ".toc", ".toi", ".cat")

_GROUP = r"(?:[0-9]{1,9}|\{[0-9]{1,9}(?:,[0-9]{1,9})*+\}|\{\})"
_VOTE = re.compile(rf"([0-9]{{1,12}}):((?:{_GROUP}(?:,{_GROUP})*+)?),?")
_NAME = re.compile(r"#\s*(ALTERNATIVE|CATEGORY)\s+NAME\s+([0-9]{1,9})\s*:(.*)", re.IGNORECASE)
_COUNT = re.compile(r"#\s*NUMBER\s+(VOTERS|ALTERNATIVES|CATEGORIES)\s*:\s*([0-9]{1,12})", re.IGNORECASE)
_MAX_LINES = MAX_AGENTS + MAX_ITEMS + 1000
_LIMITS = f"the limits are {MAX_AGENTS:,} voters and {MAX_IMPORTED_ENTRIES:,} voters × alternatives"

Lines = Iterator[tuple[int, str]]


@dataclass
class _Profile:
    """`votes` has each line's number, its count and its order."""

    names: dict[int, str] = field(default_factory=dict)
    categories: dict[int, str] = field(default_factory=dict)
    stated: dict[str, int] = field(default_factory=dict)
    votes: list[tuple[int, int, str]] = field(default_factory=list)
    voters: int = 0

    def add_name(self, kind: str, number: int, name: str, place: str) -> None:
        names = self.names if kind == "alternative" else self.categories
        if number in names:
            raise InputError(f"{kind} {number} is named twice", place)
        names[number] = values.name(name.strip() or str(number), place)

    def add_vote(self, number: int, line: str) -> None:
        if re.search(r"[0-9]\s+[0-9]", line) or not (match := _VOTE.fullmatch(re.sub(r"\s+", "", line))):
            cause = f"expected a count and an order, as in '2: 1,{{2,3}},4', found {quoted(line)}"
            raise InputError(cause, f"line {number}")
        self.votes.append((number, int(match[1]), match[2]))
        self.voters += int(match[1])
        if self.voters > MAX_AGENTS or self.voters * len(self.names) > MAX_IMPORTED_ENTRIES:
            raise InputError(_LIMITS)


def _lines(text: str) -> Lines:
    """Those that are not empty. Too many are refused before any is looked at."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > _MAX_LINES:
        raise InputError(f"the file has more than {_MAX_LINES:,} lines; {_LIMITS}")
    if text.count(",") > MAX_IMPORTED_ENTRIES + _MAX_LINES:
        raise InputError(_LIMITS)
    return ((number, line) for number, line in enumerate(map(str.strip, text.split("\n")), 1) if line)


def _read_current(lines: Lines, profile: _Profile) -> None:
    for number, line in lines:
        if not line.startswith("#"):
            profile.add_vote(number, line)
        elif match := _NAME.fullmatch(line):
            profile.add_name(match[1].lower(), int(match[2]), match[3], f"line {number}")
        elif match := _COUNT.fullmatch(line):
            profile.stated[match[1].lower()] = int(match[2])


def _read_old(alternatives: int, lines: Lines, profile: _Profile) -> None:
    """After the number of alternatives come `1,name` for each, then `voters,votes,orders`, then `count,order`."""
    profile.stated["alternatives"] = alternatives
    for number, line in islice(lines, alternatives):
        if not (match := re.fullmatch(r"([0-9]{1,9})\s*,(.*)", line)):
            raise InputError(f"expected a number and a name, as in '1,Clay', found {quoted(line)}", f"line {number}")
        profile.add_name("alternative", int(match[1]), match[2], f"line {number}")
    for number, line in islice(lines, 1):
        if not (match := re.fullmatch(r"[0-9]{1,12}\s*,\s*([0-9]{1,12})\s*,\s*[0-9]{1,12}", line)):
            raise InputError(
                f"expected the numbers of voters, votes and orders, found {quoted(line)}", f"line {number}"
            )
        profile.stated["voters"] = int(match[1])
    for number, line in lines:
        profile.add_vote(number, line.replace(",", ":", 1) if "," in line else f"{line}:")


def _profile(job: Job, path: str) -> _Profile:
    try:
        lines, profile = _lines(decode(read_bytes(path, MAX_TABLE_BYTES), job.recipe.encoding)), _Profile()
    except Ambiguous as doubt:
        raise job.about_encoding(doubt) from None
    first = list(islice(lines, 1))
    if first and re.fullmatch("[0-9]{1,9}", first[0][1]):
        _read_old(int(first[0][1]), lines, profile)
    else:
        _read_current(chain(first, lines), profile)
    if not profile.voters or not profile.names:
        raise InputError("expected the names of the alternatives, as in '# ALTERNATIVE NAME 1: …', and then votes")
    for what, found in (("voters", profile.voters), ("alternatives", len(profile.names))):
        if profile.stated.get(what, found) != found:
            raise InputError(
                f"the header promises {profile.stated[what]:,} {what}, but there are {found:,}; is the file complete?"
            )
    if profile.voters * len(profile.names) > MAX_IMPORTED_ENTRIES:
        raise InputError(_LIMITS)
    return profile


def _groups(profile: _Profile) -> dict[str, tuple[tuple[int, ...], ...]]:
    """Each distinct order's groups of alternatives, with the empty ones, which stand for empty categories."""
    from preflibtools.instances import CategoricalInstance

    lines = {order: number for number, _, order in reversed(profile.votes)}
    for order, number in lines.items():
        if order.count(",") > len(profile.names) + max(len(profile.categories), 1000):
            raise InputError("this order has more entries than there are alternatives", f"line {number}")
    parsed = CategoricalInstance()
    parsed.parse([f"1:{order}" for order in lines])
    for (order, number), groups in reversed(list(zip(lines.items(), parsed.preferences, strict=True))):
        ranked, place = list(chain.from_iterable(groups)), f"line {number}"
        for alternative in set(ranked) - profile.names.keys():
            raise InputError(f"alternative {alternative} is not named in the header", place)
        if len(set(ranked)) < len(ranked):
            raise InputError(f"alternative {Counter(ranked).most_common(1)[0][0]} is repeated", place)
        if len(groups) != (expected := len(profile.categories) or profile.stated.get("categories", len(groups))):
            raise InputError(f"expected {expected} categories, found {len(groups)} in {quoted(order)}", place)
    return dict(zip(lines, parsed.preferences, strict=True))


def _category_levels(job: Job, path: str, categories: list[str]) -> tuple[dict[int, int], set[int]]:
    """The place of each category that ranks, best first unless a scale says otherwise, and those that veto."""
    never = {k for k, name in enumerate(categories) if job.is_never(name)}
    ranking = {k: name for k, name in enumerate(categories) if k not in never and not job.is_blank(name)}
    scale = scale_levels(job, path, Counter(ranking.values()))
    if scale is None and any(
        words.is_veto(name) or words.REFUSING.search(name.casefold()) or name.casefold() == "no"
        for name in categories[:1]
    ):
        job.warn("the first category was read as the best; if it is not, give their order with --scale", path)
    job.assign_cells(path, ranking.values(), "best first")
    job.assign_cells(path, (categories[k] for k in sorted(never)), "unacceptable")
    doubt_vetoes(job, path, set(ranking.values()))
    return {k: scale[name] if scale else k for k, name in ranking.items()}, never


def preflib_ballots(job: Job, path: str) -> Ballots:
    profile = _profile(job, path)
    uses = Counter(map(job.renamed, profile.names.values()))
    names = {k: new if uses[new := job.renamed(name)] == 1 else f"{new} ({k})" for k, name in profile.names.items()}
    job.assign_cells(path, names.values(), "item")
    levels, never = _category_levels(job, path, [profile.categories[k] for k in sorted(profile.categories)])
    meanings = {}
    for order, groups in _groups(profile).items():
        ranked = (
            (names[x], levels.get(k, k))
            for k, group in enumerate(groups)
            if k in levels or not profile.categories
            for x in group
        )
        meanings[order] = weak_order(ranked, False), frozenset(names[x] for k in never for x in groups[k])
    rows = [Ballot(*meanings[order], f"line {number}") for number, count, order in profile.votes for _ in range(count)]
    job.account.mark(path, (number for number, _, _ in profile.votes), USED)
    voters = {voter_name(position): ballot for position, ballot in enumerate(rows)}
    return Ballots(path, voters, Answers(rows, list(names.values()), complete=True), named=False)
