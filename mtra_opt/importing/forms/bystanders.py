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
        if all(column.scored for column in family) or any(words.folded(cell) in cells.certain for cell in found):
            return False
        if any(words.says_choice(c.header) or mentions(c, topic.name) or c in rankings for c in family):
            return False
        are_people = 2 * sum(count for cell, count in found.items() if cell in names) > found.total()
        # Among choices, one person's first is another's second.
        share_nothing = not sharing_cells(family)
        if are_offered or words.KIN_OR_CONTACT.search(family[0].key):
            return True
        return are_ranked and (are_people or share_nothing)

    passed_over = {column for family in families(columns) if stands_by(family) for column in family}
    return [column for column in columns if column not in passed_over]
