"""The ballots of a file, for one type or for each of its periods."""

from dataclasses import replace
from pathlib import Path

from mtra_opt.base.errors import InputError
from mtra_opt.base.limits import MAX_TYPES
from mtra_opt.base.text import counted
from mtra_opt.files import values
from mtra_opt.files.decoding import naming
from mtra_opt.importing import preflib
from mtra_opt.importing.ballots import Answers, Ballots, mentioned
from mtra_opt.importing.forms.header import check_header
from mtra_opt.importing.forms.layouts import table_answers
from mtra_opt.importing.forms.long_rows import long_answers, long_columns
from mtra_opt.importing.forms.people import Respondents, respondents
from mtra_opt.importing.forms.submissions import one_row_each, rows_by
from mtra_opt.importing.forms.topics import Topic
from mtra_opt.importing.items.stocks import offered
from mtra_opt.importing.job import Job
from mtra_opt.importing.tables.columns import headers


def read_ballots(job: Job, path: str, topic: Topic) -> dict[str, Ballots]:
    """By type."""
    with naming(path):
        if Path(path).suffix.lower() in preflib.SUFFIXES:
            return {topic.name: preflib.preflib_ballots(job, path)}
        table, items = job.table(path), () if job.recipe.bundles else offered(job, topic.name)
        check_header(job, table, items)
        people = respondents(job, table, topic.name)
        if long := long_columns(job, people, topic):
            people, answers = long_answers(job, people, _periods(job, people, topic), *long, topic)
        else:
            people = one_row_each(job, people, _periods(job, people, topic))
            answers = table_answers(job, people, topic, items)
        add_particulars(job, people, answers)
        periods, found = _periods(job, people, topic), {}
        groups = rows_by(periods)
        for rows in groups:
            own = [answers.rows[i] for i in rows]
            part = answers if answers.complete or not groups[1:] else replace(answers, items=mentioned(own))
            ballots = dict(zip((people.names[i] for i in rows), own, strict=True))
            found[periods[rows[0]]] = Ballots(path, ballots, part, bool(people.naming), is_own_row=not topic.besides)
        return found


def _periods(job: Job, people: Respondents, topic: Topic) -> list[str]:
    """Each row's type."""
    table = people.table
    if not (columns := job.stated(table, "type")):
        return [topic.name] * len(table.rows)
    job.assign(table, columns, "type")
    periods = [" ".join(" ".join(cells).split()) for cells in zip(*(column.cells for column in columns), strict=True)]
    if empty := [i for i, period in enumerate(periods) if not period]:
        skipping = job.rows_answer("skip_rows", table.file, [table.rows[i] for i in empty])
        cause = f"the type is missing in {counted(len(empty), 'row')}. Are they to be left out?"
        raise job.ask(
            cause, [job.option(f"Leave {table.row_list(empty)} out", **skipping)], table.place(empty[0], columns[0])
        )
    spelling = {period.casefold(): period for period in reversed(periods)}
    if len(spelling) > MAX_TYPES:
        raise InputError(f"{headers(columns)} has {len(spelling):,} values, but the limit is {MAX_TYPES} types")
    names = {key: values.name(period, headers(columns)) for key, period in spelling.items()}
    return [names[period.casefold()] for period in periods]


def add_particulars(job: Job, people: Respondents, answers: Answers) -> None:
    """Each ballot's place, and the person's priority, needs, placement and carried cells."""
    table = people.table
    priorities, carried = job.stated(table, "priority"), job.stated(table, "carried")
    if priorities[1:]:
        raise InputError(f"only one column can give the priority, not {headers(priorities)}", "--priority")
    job.assign(table, priorities, "priority")
    job.assign(table, carried, "carried along")
    job.note_people(table, people.names)
    needs = {
        text: column
        for text in job.columns_of_needs()
        for column in job.stated(table, "needs")
        if column in table.select(text.rpartition(":")[2] if ":#" in text else text)
    }
    job.assign(table, needs.values(), "needs")
    job.assign(table, job.stated(table, "placed"), "placed already")
    placing = [("", column) for column in job.stated(table, "placed", topics=())]
    for name in sorted({role.partition(":")[2] for role in job.recipe.columns.values()} - {""}):
        placing += [
            (name, column) for column in job.stated(table, "placed", topics=[name]) if ("", column) not in placing
        ]
    titles = [" ".join(column.name.split()) for column in carried]
    for index, ballot in enumerate(answers.rows):
        ballot.place = f"row {table.rows[index]}"
        ballot.priority = priorities[0].cells[index] if priorities else None
        if needs or placing:
            ballot.cells = {
                text: column.cells[index] for text, column in needs.items() if column.cells[index] in column.given
            }
            ballot.placed = [
                (name, column.cells[index]) for name, column in placing if column.cells[index] in column.given
            ]
        if carried:
            ballot.carried = {title: column.cells[index] for title, column in zip(titles, carried, strict=True)}
