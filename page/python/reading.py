"""From the user's files and answers to an instance. The answers are the arguments of `import_instance`."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mtra_opt.base.documents import Json
from mtra_opt.base.errors import InputError
from mtra_opt.base.shell import command_text
from mtra_opt.importing.build import imported
from mtra_opt.importing.job import Job
from mtra_opt.importing.questions import Question
from mtra_opt.importing.recipe import PREFERENCE_ROLES, ROLES, Recipe, names_file, read_recipe
from mtra_opt.importing.refusal import ImportRefused, run_or_refuse
from mtra_opt.importing.tables.columns import Column, Table
from page.python.files import INSTANCE, RECIPE, out

_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_PEOPLE = 5, 150, 12

# The last attempt: an answer refers to its tables, or to its question.
_job = Job(Recipe())
_question: Question | None = None


def _recipe(answers: Json) -> Recipe:
    return Recipe().updated({key: dict(v["pairs"]) if isinstance(v, dict) else v for key, v in answers.items()})


def _answers(arguments: Json) -> Json:
    """A mapping travels as pairs. JavaScript would sort keys such as "3" and "2", and columns count in their order."""
    return {key: {"pairs": list(v.items())} if isinstance(v, Mapping) else v for key, v in arguments.items()}


def start(forms: list[tuple[str, str]], tables: Mapping[str, str], recipe: str | None) -> Json:
    """The first answers. `forms` pairs each type with its file, and `tables` maps each argument to its file."""
    types = dict(forms)
    if recipe is None:
        return {"answers": _answers({"types": types, **tables})}
    saved = read_recipe(recipe)
    new_names = {name: os.path.basename(name) for name in _files_of(saved.given())}
    for old, new in ((saved.types, types), *((getattr(saved, key), file) for key, file in tables.items())):
        olds, news = ({name.partition("#")[0] for name in _files_of(files)} for files in (old, new))
        if len(olds) == len(news) == 1:
            new_names[olds.pop()] = news.pop()
    answers = _renamed(saved.given(), new_names)
    return {"answers": _answers({**tables, **answers})}


def _files_of(value: Any) -> Iterator[str]:
    if isinstance(value, Mapping | tuple):
        for part in value.values() if isinstance(value, Mapping) else value:
            yield from _files_of(part)
    elif isinstance(value, str) and names_file(value):
        yield value


def _renamed(value: Any, names: Mapping[str, str]) -> Any:
    """This term's files stand where last term's did, also in front of a sheet or a column."""
    if isinstance(value, Mapping):
        return {_renamed(key, names): _renamed(part, names) for key, part in value.items()}
    if isinstance(value, tuple):
        return [_renamed(part, names) for part in value]
    for old in sorted(names, key=len) if isinstance(value, str) else ():
        if value == old or value.startswith((f"{old}#", f"{old}:#")):
            return names[old] + value.removeprefix(old)
    return value


def read(answers: Json) -> Json:
    """The sheets with their roles; and a question, an error, or how the people are read."""
    global _question

    def attempt(job: Job) -> Any:
        global _job
        _job = job
        return imported(job)

    recipe, _question = _recipe(answers), None
    try:
        instance = run_or_refuse(recipe, attempt)
    except ImportRefused as refusal:
        _question = refusal.questions[0]
        options = [{"text": option.text, "answers": _answers(option.arguments)} for option in _question.options]
        result: Json = {"question": {"text": _question.text, "options": options, "prompt": _question.prompt}}
    except InputError as error:
        result = {"problem": str(error)}
    except ModuleNotFoundError:
        result = {"problem": f"This needs the program mtra. Run: {command_text([*recipe.command(), '-o', INSTANCE])}"}
    else:
        instance.save(out(INSTANCE))
        recipe.save(RECIPE + ".saved")
        os.replace(RECIPE + ".saved", out(RECIPE))
        cells = instance.role_table()
        cells = replace(cells, title="How the cells are read", rows=[row for row in cells.rows if row[1] == "cells"])
        blocks = [*instance.blocks(_SHOWN_PEOPLE), *([cells] if cells.rows else []), *instance.account.blocks()]
        result = {"blocks": blocks}
    return result | {"sheets": list(_sheets("blocks" in result)), "roles": _roles(recipe)}


def _sheets(is_read: bool) -> Iterator[Json]:
    def role(table: Table, column: Column) -> str:
        return ", ".join(_job.roles_of(table, column)) if is_read or _job.has_role(table, column) else "not read yet"

    for number, table in enumerate(_job.tables):
        columns = [
            {
                "header": column.name,
                "role": role(table, column),
                "cells": column.cells[:_SHOWN_ROWS],
            }
            for column in table.columns[:_SHOWN_COLUMNS]
        ]
        about = f"{table.file}: the first {min(_SHOWN_ROWS, len(table.rows))} of {len(table.rows):,} rows"
        more = f", and {_SHOWN_COLUMNS} of {len(table.columns):,} columns" if table.columns[_SHOWN_COLUMNS:] else ""
        yield {"number": number, "title": about + more, "columns": columns}


def _roles(recipe: Recipe) -> list[str]:
    types = list(recipe.types) if len(recipe.types) > 1 else []
    return [*ROLES, *(f"{role}:{name}" for name in types for role in PREFERENCE_ROLES)]


def type_in(answers: Json, text: str) -> Json:
    _repeat(answers)
    if _question is None:
        raise InputError("there is no open question")
    return {"answers": _answers(_question.arguments_for(text))}


def give_role(answers: Json, sheet: int, column: int, role: str) -> Json:
    _repeat(answers)
    table = _job.tables[sheet]
    return {"answers": _answers(_job.with_role(table, table.columns[column], role).given())}


def _repeat(answers: Json) -> None:
    """After a cancelled step the worker is new, and knows no attempt."""
    if json.dumps(_job.recipe.given()) != json.dumps(_recipe(answers).given()):
        with suppress(InputError):
            read(answers)
