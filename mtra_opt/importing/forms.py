"""Ballots from a table: a column for each choice, a column for each item, or a row for each ranked bundle."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from mtra_opt.errors import InputError
from mtra_opt.files import values
from mtra_opt.files.grids import Grid, decimal, key_of
from mtra_opt.importing.ballots import Ballots, Reading, WeakOrder
from mtra_opt.importing.columns import choice_number, is_blank, is_number, is_score, people_and_rest
from mtra_opt.text import listed, quoted

_QUESTION_AND_ITEM = re.compile(r"(.+?)\s*\[(.+)\]", re.DOTALL)
_RANK_WORD = re.compile(r"\b(rank(s|ed|ing|ings)?|order|choices?)\b")
_RATING_WORD = re.compile(r"\b(rate|ratings?|scores?|stars|points)\b")


def table_ballots(grid: Grid, file: str, reading: Reading, about: str = "", besides: Collection[str] = ()) -> Ballots:
    """If the same file also serves the topics `besides`, only the columns that mention `about` are read."""
    people, named, columns = people_and_rest(grid, reading)
    if besides:
        columns = _mentioning(grid, columns, about, besides)
    scored = {k: all(is_score(cell) or is_blank(cell) for cell in grid.column(k)) for k in columns}
    choices = {k: number for k in columns if (number := choice_number(grid.header[k])) is not None}
    # `Option 1` above numbers may as well be an item, and `1st choice` above numbers a choice of numbered items.
    items_by_header = choices and all(scored[k] and "option" in key_of(grid.header[k]) for k in choices)
    if choices and not reading.values and items_by_header:
        raise InputError(
            "are the columns items? Then give --values ranks or --values ratings; otherwise call them 'choice 1', …"
        )
    if choices and not (items_by_header or len(choices) < sum(scored[k] for k in columns if k not in choices)):
        ballots = _from_choices(grid, file, people, choices, [k for k in columns if k not in choices])
    else:
        ballots = _from_scores(grid, file, people, columns, reading.values)
    ballots.named = named
    ballots.places = {person: f"row {number}" for person, (number, _) in zip(people, grid.rows, strict=True)}
    return ballots


def _mentioning(grid: Grid, columns: Sequence[int], about: str, besides: Collection[str]) -> list[int]:
    def mentions(k: int, word: str) -> bool:
        question = match[1] if (match := _QUESTION_AND_ITEM.fullmatch(grid.header[k])) else grid.header[k]
        return re.search(rf"\b{re.escape(key_of(word))}s?\b", key_of(question)) is not None

    own = [k for k in columns if mentions(k, about) and not any(mentions(k, other) for other in besides)]
    if not own and any(mentions(k, other) for k in columns for other in besides):
        raise InputError(f"this file is given for several types, but no header mentions {quoted(about)}")
    return own or list(columns)


def _from_choices(grid: Grid, file: str, people: list[str], choices: Mapping[int, int], others: list[int]) -> Ballots:
    for number, count in Counter(choices.values()).items():
        if count > 1:
            same = listed([quoted(grid.header[k]) for k in choices if choices[k] == number])
            raise InputError(f"{same} are each choice {number}; leave columns out with --ignore-column")
    columns = sorted(choices, key=choices.__getitem__)
    orders: dict[str, WeakOrder] = {}
    for person, (number, cells) in zip(people, grid.rows, strict=True):
        chosen: dict[str, None] = {}
        for k in columns:
            if not is_blank(cells[k]):
                if (item := values.name(cells[k], grid.place(number, k))) in chosen:
                    raise InputError(f"{quoted(person)} chose {quoted(item)} twice", grid.place(number, k))
                chosen[item] = None
        orders[person] = [[item] for item in chosen]
    items = dict.fromkeys(item for order in orders.values() for (item,) in order)
    for k in others:
        given = [cell for cell in grid.column(k) if cell]
        if 2 * sum(cell in items for cell in given) > len(given):
            cause = f"the column {quoted(grid.header[k])} holds items, but is not a numbered choice"
            raise InputError(
                f"{cause}; rename it, as in 'choice {len(columns) + 1}', or leave it out with --ignore-column"
            )
    return Ballots(file, list(items), orders, complete=False, notes=_passed_over(grid, others))


def _passed_over(grid: Grid, columns: Sequence[int]) -> list[str]:
    return [f"These columns were not read: {listed([quoted(grid.header[k]) for k in columns])}."] * bool(columns)


def _from_scores(grid: Grid, file: str, people: list[str], columns: list[int], meaning: str | None) -> Ballots:
    def is_text(k: int) -> bool:
        given = [cell for cell in grid.column(k) if not is_blank(cell)]
        return bool(given) and not any(re.search(r"^\W*\d", cell) or is_score(cell) for cell in given)

    texts = [k for k in columns if is_text(k)]
    if not (columns := [k for k in columns if k not in texts]) or len(texts) > len(columns):
        raise InputError(
            "no preferences were found: expected columns such as 'first choice', or a column of numbers for each "
            f"item; the header has {listed(list(map(quoted, grid.header)), 8)}"
        )
    question, items = _item_names([grid.header[k] for k in columns])
    scores = [
        {
            item: _score(cells[k], grid.place(number, k))
            for item, k in zip(items, columns, strict=True)
            if not is_blank(cells[k])
        }
        for number, cells in grid.rows
    ]
    worded = any(not is_blank(cells[k]) and not is_number(cells[k]) for _, cells in grid.rows for k in columns)
    notes = _passed_over(grid, texts)
    if meaning is None:
        meaning = "ranks" if worded else _ranks_or_ratings(scores, len(items), key_of(f"{grid.title} {question}"))
        notes.append(f"The numbers were read as {meaning}, so {'lower' if meaning == 'ranks' else 'higher'} is better.")
    orders = {person: weak_order(row, meaning == "ratings") for person, row in zip(people, scores, strict=True)}
    return Ballots(file, items, orders, notes=notes)


def _item_names(headers: list[str]) -> tuple[str, list[str]]:
    """Forms head a grid's columns `The question [the item]`."""
    matches = [match for header in headers if (match := _QUESTION_AND_ITEM.fullmatch(header))]
    questions = list(dict.fromkeys(match[1] for match in matches))
    shared = len(matches) == len(headers) and len(questions) == 1
    if not shared and len(questions) < len(matches):
        stray = [quoted(h) for h in headers if not h.startswith(questions[0])]
        raise InputError(
            f"{listed(stray)} do not belong to the question {quoted(questions[0])}; leave them out with --ignore-column"
        )
    items = [values.name(name, "the header") for name in ([match[2] for match in matches] if shared else headers)]
    for item, count in Counter(items).items():
        if count > 1:
            raise InputError(f"the item {quoted(item)} is repeated", "the header")
    return questions[0] if shared else "", items


def _score(cell: str, place: str) -> Any:
    if is_number(cell):
        return decimal(cell, place)
    if (number := choice_number(cell)) is None:
        raise InputError(
            f"expected a rank or a rating, found {quoted(cell)}; if this column is no item, use --ignore-column", place
        )
    return number


def weak_order(scores: Mapping[str, Any], higher_is_better: bool) -> WeakOrder:
    groups = defaultdict(list)
    for item, score in scores.items():
        groups[score].append(item)
    return [groups[score] for score in sorted(groups, reverse=higher_is_better)]


def _ranks_or_ratings(scores: Sequence[Mapping[str, Any]], item_count: int, wording: str) -> str:
    """A wrong guess would turn every preference upside down, so only clear cases are decided."""
    rows = [sorted(row.values()) for row in scores if row]
    says_ranks, says_ratings = bool(_RANK_WORD.search(wording)), bool(_RATING_WORD.search(wording))

    def is_ranking(row: list[Any]) -> bool:
        """As 1, 2, 3; with ties as 1, 2, 2, 4; or with places left out as 2, 3."""
        with_gaps = len(set(row)) == len(row) and all(s.denominator == 1 and 1 <= s <= item_count for s in row)
        return with_gaps or all(score == k + 1 or (k and score == row[k - 1]) for k, score in enumerate(row))

    def is_no_ranking(row: list[Any]) -> bool:
        if row == list(range(len(row))) or len(row) < 2:
            return False
        outside = row[0] < 1 or row[-1] > item_count or any((2 * score).denominator != 1 for score in row)
        return outside or (row[0] >= 2 and len(set(row)) < len(row) and sum(row) != len(row) * (len(row) + 1) // 2)

    strict = sum(row == list(range(1, len(row) + 1)) for row in rows)
    impossible = sum(map(is_no_ranking, rows))
    if not says_ratings and all(map(is_ranking, rows)) and (says_ranks or 2 * strict > len(rows)):
        return "ranks"
    if not says_ranks and (
        says_ratings or (impossible >= max(len(rows) / 10, min(3, len(rows))) and 10 * strict < len(rows))
    ):
        return "ratings"
    raise InputError(
        "the numbers could be ranks (1 is best) or ratings (higher is better); say which with --values ranks or "
        "--values ratings"
    )


def long_bundle_ballots(grid: Grid, file: str, reading: Reading) -> tuple[Ballots, list[str]] | None:
    """For a table with a person, a rank or rating, and a column for each type. Items are joined with tabs."""
    keys = list(map(key_of, grid.header))
    scoring = [k for k, key in enumerate(keys) if key in ("rank", "position", "choice", "rating", "score")]
    if len(scoring) != 1 or not all(map(is_score, grid.column(scoring[0]))):
        return None
    people, named, columns = people_and_rest(grid, reading, repeats_allowed=True)
    columns.remove(scoring[0])
    if not named or not columns:
        raise InputError("a row for each ranked bundle needs a column of names, and one for each type")
    scores: dict[str, dict[str, Any]] = defaultdict(dict)
    for person, (number, cells) in zip(people, grid.rows, strict=True):
        bundle = "\t".join(" ".join(values.name(cells[k], grid.place(number, k)).split("\t")) for k in columns)
        if bundle in scores[person]:
            raise InputError(f"{quoted(person)} lists this bundle twice", f"row {number}")
        scores[person][bundle] = _score(cells[scoring[0]], grid.place(number, scoring[0]))
    ratings = (reading.values or ("ratings" if keys[scoring[0]] in ("rating", "score") else "ranks")) == "ratings"
    items = list(dict.fromkeys(bundle for row in scores.values() for bundle in row))
    orders = {person: weak_order(row, ratings) for person, row in scores.items()}
    return Ballots(file, items, orders, complete=False), [grid.header[k] for k in columns]
