"""Numbered columns that look like choices, but only stand beside the answers: `Parent 1` and `Parent 2`."""

from collections.abc import Sequence

from mtra_opt.importing.forms.choices import ItemCells
from mtra_opt.importing.forms.oddities import ABOUT_THE_PERSON
from mtra_opt.importing.forms.proposals import families, holds_lists, ranked_run, sharing_cells
from mtra_opt.importing.forms.topics import Topic, mentions
from mtra_opt.importing.tables import words
from mtra_opt.importing.tables.columns import Column, cells_of

_FEWEST_ROWS_TO_TELL = 4


def without_bystanders(cells: ItemCells, columns: Sequence[Column], topic: Topic) -> list[Column]:
    """A family of columns is passed over only if others can be the answers, and there is a sign that it is not."""
    numeric = [c for c in columns if c.scored and c.given and not ABOUT_THE_PERSON.fullmatch(c.key)]
    rankings = [c for c in columns if c.mostly(lambda cell: ">" in cell) and holds_lists([c])]
    if len(numeric) < 2 and not rankings:
        return list(columns)
    are_offered = sum(words.folded(column.label) in cells.certain for column in numeric) > 1
    are_ranked = len(ranked_run(numeric)) > 2 and len(cells.people.names) >= _FEWEST_ROWS_TO_TELL
    names = set(cells.people.names)

    def stands_by(family: list[Column]) -> bool:
        found = cells_of(family)
        if any(c.mostly(words.is_score) or c.question or c in rankings for c in family) or not found:
            return False
        if any(words.folded(name) in cells.certain for name in (*found, *(column.label for column in family))):
            return False
        if any(words.says_choice(column.header) or mentions(column, topic.name) for column in family):
            return False
        if are_offered or words.NUMBERED_CONTACT.search(family[0].key):
            return True
        are_people = 2 * sum(count for cell, count in found.items() if cell in names) > found.total()
        # Among choices, several people make the same one, and one person's first is another's second.
        are_personal = 3 * len(found) > 2 * found.total() and not sharing_cells(family)
        return are_ranked and (are_people or are_personal)

    passed_over = {column for family in families(columns) if stands_by(family) for column in family}
    return [column for column in columns if column not in passed_over]
