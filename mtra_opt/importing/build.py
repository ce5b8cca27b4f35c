"""`import_instance`, and what it returns."""

import os
from collections.abc import Mapping, Sequence

from mtra_opt.base.documents import PathLike
from mtra_opt.base.text import listed
from mtra_opt.importing.account import Account
from mtra_opt.importing.assembly import assembled
from mtra_opt.importing.job import Job, Role
from mtra_opt.importing.recipe import Recipe, read_recipe
from mtra_opt.importing.refusal import run_or_refuse
from mtra_opt.user_objects.display import Table
from mtra_opt.user_objects.instance import Instance

Rows = int | str | Sequence[int] | Mapping[str, int | str | Sequence[int]]


class ImportedInstance(Instance):
    """An instance that knows how it was read.

    `roles` has the role of every column and distinct cell, and `account` what became of every row.
    """

    account: Account
    roles: Sequence[Role] = ()
    _recipe = Recipe()

    def role_table(self) -> Table:
        def short(name: str) -> str:
            return " ".join((name if len(name) <= 40 else name[:39] + "…").split())

        rows = [
            (os.path.basename(role.file), role.kind, role.role, listed(list(map(short, role.names)), 8))
            for role in self.roles
        ]
        return Table("Roles", ("File", "Part", "Read as", "Which"), rows)

    def save_recipe(self, path: PathLike) -> None:
        """Write the arguments of this import as JSON, for `import_instance(recipe=path)`."""
        self._recipe.save(path)


def import_instance(
    types: Mapping[str, PathLike] | Sequence[str] | None = None,
    *,
    bundles: PathLike | None = None,
    supply: Mapping[str, int | PathLike] | int | PathLike | None = None,
    importance: Sequence[str] | PathLike | None = None,
    ties: str | None = None,
    unranked: str | None = None,
    seed: str = "0",
    values: str | Mapping[str, str] | None = None,
    only_common: bool = False,
    by_position: bool = False,
    nothing: bool = False,
    encoding: str | None = None,
    sheet: str | None = None,
    id_column: str | Sequence[str] | None = None,
    ignore_columns: Sequence[str] = (),
    header_rows: Rows | None = None,
    skip_rows: Rows | None = None,
    transpose: bool = False,
    columns: Mapping[str, str] | None = None,
    type_column: str | None = None,
    carry: Sequence[str] = (),
    scale: Sequence[str] = (),
    blank: Sequence[str] = (),
    never: Sequence[str | int] | int = (),
    items: Sequence[str] = (),
    rename: Mapping[str, str] | None = None,
    repeats: str | None = None,
    resubmitted: str | None = None,
    class_list: PathLike | None = None,
    absent: str | None = None,
    priority: str | None = None,
    priority_order: str | None = None,
    default_supply: int | None = None,
    group: Sequence[str] = (),
    caps: Mapping[str, int] | int | PathLike | None = None,
    forbid: Sequence[PathLike] | PathLike = (),
    not_twice: bool = False,
    all_or_nothing: bool = False,
    place_most: bool = False,
    recipe: PathLike | None = None,
    keep_rows: Rows | None = None,
    sessions: str | None = None,
    repeated_headers: str | None = None,
    needs: Mapping[str, int | str] | int | str | None = None,
    default_need: int | str | None = None,
    clash: Sequence[str] = (),
    days: Sequence[str] = (),
    hours: Sequence[str] = (),
    open_to: Sequence[str] = (),
    placed: Sequence[str] = (),
    close_small: bool = False,
) -> ImportedInstance:
    """Build an instance from `types`, which maps each type to its file, or from a table of ranked `bundles`.

    With `bundles`, `types` may list the names of the types. The other arguments are the flags of `mtra import`, and
    overrule those in the file `recipe`. Where a file can be read in several ways, `ImportRefused` asks which.
    """
    arguments = locals() | {"seed": str(seed)}
    return run_or_refuse((Recipe() if recipe is None else read_recipe(recipe)).updated(arguments), imported)


def imported(job: Job) -> ImportedInstance:
    instance = ImportedInstance.of(assembled(job))
    instance.roles, instance.account, instance._recipe = job.roles(), job.account, job.recipe
    return instance
