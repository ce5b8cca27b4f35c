"""Commands that turn other files into instances, and back."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import mtra_opt
from mtra_opt.base.errors import InputError
from mtra_opt.base.shell import command_after
from mtra_opt.base.text import quoted
from mtra_opt.cli import options as o
from mtra_opt.cli.prompting import answered, can_prompt, offer_recipe, refuse
from mtra_opt.cli.terminal import show, tell, working

Many = list[str] | None
Text = str | None


def _group(title: str) -> Callable[..., Any]:
    """Makes the flags of one group in `--help`. A switch has no metavar."""
    return lambda metavar, help, *names: Option(*names, metavar=metavar, help=help, rich_help_panel=title)


_files, _rules = _group("What to read"), _group("What there is to give out")
_lists, _people = _group("What people's lists mean"), _group("Who takes part")
_layout, _cells = _group("Where things stand in a table"), _group("What cells mean")


def _pairs(given: Many, flag: str, form: str, at_last: bool = False, bare: bool = False) -> dict[str, str]:
    """`at_last` splits at the last `=`, as a header may have one. With `bare`, a value alone has the empty key."""
    pairs: dict[str, str] = {}
    for text in given or ():
        name, _, value = map(str.strip, text.rpartition("=") if at_last else text.partition("="))
        if not (value and (name or bare)) or name in pairs:
            raise InputError(f"expected {form}, once for each; found {quoted(text)}", flag)
        pairs[name] = value
    return pairs


def _one_or_pairs(given: Many, flag: str, form: str) -> str | dict[str, str] | None:
    """One value for all, or one for each name."""
    if not given:
        return None
    return given[0] if len(given) == 1 and "=" not in given[0] else _pairs(given, flag, form)


def import_(
    types: Annotated[
        Many, _files("NAME=FILE", "A type and its CSV, TSV, xlsx or PrefLib file. With --bundles, a NAME.", "--type")
    ] = None,
    bundles: Annotated[Path | None, _files("FILE", "One table of ranked bundles, such as pizza+tea.")] = None,
    supply: Annotated[Many, _files("NAME=N|FILE", "Copies of each item, or a table of items.")] = None,
    encoding: Annotated[Text, _files("NAME", "A legacy code page, such as cp1252.")] = None,
    sheet: Annotated[Text, _files("NAME", "The sheet of a workbook.")] = None,
    recipe: Annotated[Path | None, _files("FILE", "Take flags from this file; those given here overrule it.")] = None,
    default_supply: Annotated[int | None, _rules("N", "Copies of each item that has no supply of its own.")] = None,
    sessions: Annotated[Text, _rules("add|apart|periods", "For an item with a row for each session.")] = None,
    group: Annotated[Many, _rules("COLUMN", "The column of groups in a table of items.")] = None,
    caps: Annotated[Many, _rules("GROUP=N|N|FILE", "The most people on a group's items.", "--cap")] = None,
    forbid: Annotated[Many, _rules("A+B|FILE", "Items, or a person and an item, that may not go together.")] = None,
    not_twice: Annotated[bool, _rules(None, "Nobody gets the same item in two types.", "--not-twice")] = False,
    clash: Annotated[Many, _rules("COLUMN", "Nobody gets two items with the same cell in this column.")] = None,
    days: Annotated[Many, _rules("COLUMN", "The days on which an item meets. Items that overlap clash.")] = None,
    hours: Annotated[
        Many, _rules("COLUMN", "Its hours, as 9:00-10:30; or give twice, for the start and the end.")
    ] = None,
    open_to: Annotated[Many, _rules("COLUMN", "A column of both people and items, such as the year.")] = None,
    close_small: Annotated[bool, _rules(None, "Close items that would miss their minimum.", "--close-small")] = False,
    nothing: Annotated[bool, _rules(None, "Let people go without: add the item 'nothing'.", "--nothing")] = False,
    all_or_nothing: Annotated[bool, _rules(None, "Each gets every type or none.", "--all-or-nothing")] = False,
    place_most: Annotated[bool, _rules(None, "Leave the fewest without. This can cause envy.", "--place-most")] = False,
    importance: Annotated[
        Text, _lists("none|NAME,…|FILE", "none, or the types with the most important first, or a table.")
    ] = None,
    needs: Annotated[Many, _lists("[TYPE=]N|N-M|COLUMN", "How many different items each person gets.")] = None,
    default_need: Annotated[Text, _lists("N|N-M", "For those whose cell in that column is empty.")] = None,
    unranked: Annotated[
        Text, _lists("RULE", "For unranked items: last (tied), unacceptable, listed or random.")
    ] = None,
    ties: Annotated[Text, _lists("keep|listed|random", "Keep ties, which is the default, or break them.")] = None,
    seed: Annotated[str, _lists("TEXT", "The seed for 'random'.")] = "0",
    repeats: Annotated[Text, _lists("first", "Of an item chosen twice, the first mention counts.")] = None,
    id_column: Annotated[Many, _people("COLUMN", "The column that names people; several are joined.")] = None,
    resubmitted: Annotated[Text, _people("RULE", "Keep the latest, earliest, last-row or first-row.")] = None,
    class_list: Annotated[Path | None, _people("FILE", "A table of everyone who takes part.")] = None,
    absent: Annotated[Text, _people("RULE", "For those who did not answer: indifferent, last or nothing.")] = None,
    only_common: Annotated[bool, _people(None, "Keep only the people who are in every file.", "--only-common")] = False,
    by_position: Annotated[bool, _people(None, "Number the people of a file with no names.", "--by-position")] = False,
    priority: Annotated[Text, _people("COLUMN", "The column of priority tiers.")] = None,
    priority_order: Annotated[Text, _people("ORDER", "As in 'high>low', or lowest-first or highest-first.")] = None,
    placed: Annotated[Many, _people("COLUMN", "The item of those who are placed already.")] = None,
    carry: Annotated[Many, _people("COLUMN", "A column to carry along to the draw.")] = None,
    columns: Annotated[Many, _layout("COLUMN=ROLE[:TYPE]", "A column's role, such as choice.", "--column")] = None,
    type_column: Annotated[Text, _layout("COLUMN", "With a row for each period, the column that names it.")] = None,
    ignore_columns: Annotated[Many, _layout("COLUMN", "A column to pass over.", "--ignore-column")] = None,
    header_rows: Annotated[Many, _layout("[FILE=]ROWS", "The header's rows, as in 1-2; 0 if it has none.")] = None,
    repeated_headers: Annotated[Text, _layout("apart", "Columns with one header are different items.")] = None,
    skip_rows: Annotated[Many, _layout("[FILE=]ROWS", "Rows to leave out, as in 7,9-10.")] = None,
    keep_rows: Annotated[
        Many, _layout("[FILE=]ROWS", "Rows that count, though they look like totals or tests.")
    ] = None,
    transpose: Annotated[bool, _layout(None, "People are the columns, not the rows.", "--transpose")] = False,
    values: Annotated[Many, _cells("[NAME=]ranks|ratings", "What a table's numbers are.")] = None,
    scale: Annotated[Many, _cells("A>B>C", "The order of a table's words, best first.")] = None,
    never: Annotated[Many, _cells("WORD", "A rating or a word that makes its item unacceptable.")] = None,
    blank: Annotated[Many, _cells("WORD", "A cell that means no answer.")] = None,
    items: Annotated[Many, _cells("NAME", "A doubtful cell or column that is an item.", "--item")] = None,
    rename: Annotated[Many, _cells("OLD=NEW", "Read a cell, an item or a person under another name.")] = None,
    save_recipe: Annotated[Path | None, Option(metavar="FILE", help="Save the flags, to use them again.")] = None,
    output: o.Output = None,
    as_json: o.AsJson = False,
) -> None:
    """Build an instance from form exports, spreadsheets or PrefLib files.

    Start with --type and --supply. Whatever else is needed is asked for, with the flags that answer it.
    """
    flags, refusal = dict(locals()), None
    with working(as_json):
        given = (*(types or ()), *(supply or ()), *(caps or ()), *(forbid or ()), importance or "")
        named = [Path(text.partition("=")[2] or text) for text in given if text]
        named += [Path(str(path).rpartition("#")[0]) for path in named if "#" in path.name]
        o.check_outputs([output, save_recipe], [bundles, class_list, *named])
        o.check_outputs([output], [recipe])
        try:
            result = mtra_opt.import_instance(**_arguments(flags))
        except mtra_opt.ImportRefused as open_question:
            refusal = open_question
    more = [
        word
        for flag, path in (("--save-recipe", save_recipe), ("--output", output))
        if path
        for word in (flag, str(path))
    ]
    if refusal and (as_json or not can_prompt()):
        raise refuse(refusal, [*more, "--json"] if as_json else more)
    if refusal:
        result = answered(refusal, more)
    with working(as_json):
        if output:
            result.save(output)
        if save_recipe:
            result.save_recipe(save_recipe)
    if as_json:
        for line in [*result.role_table().to_text().splitlines(), *result.caveats(), *str(result.account).splitlines()]:
            tell(line)
    ending = (
        f"Wrote {output}." if output else "Nothing was saved; add --output FILE.json, or --json to print the instance."
    )
    show(as_json, result.to_dict, lambda: [result.role_table(), *result.blocks(20), *result.account.blocks(), ending])
    if refusal:
        tell("")
        tell(command_after("With your answers, the whole command is:", [*result._recipe.command(), *more]))
        if not save_recipe:
            offer_recipe(result)


def _arguments(flags: dict[str, Any]) -> dict[str, Any]:
    """Those of `import_instance`."""
    types, id_columns = flags["types"] or [], flags["id_column"] or [None]
    only_names = flags["bundles"] or (flags["recipe"] and not any("=" in text for text in types))
    parsed = {
        "types": [n for text in types for n in text.split(",")] if only_names else _pairs(types, "--type", "NAME=FILE"),
        "id_column": id_columns if id_columns[1:] else id_columns[0],
        "supply": _one_or_pairs(flags["supply"], "--supply", "NAME=N or NAME=FILE"),
        "caps": _one_or_pairs(flags["caps"], "--cap", "GROUP=N, with * for all the others"),
        "needs": _one_or_pairs(flags["needs"], "--needs", "TYPE=N or TYPE=COLUMN"),
        "values": _one_or_pairs(flags["values"], "--values", "NAME=ranks or NAME=ratings"),
        "rename": _pairs(flags["rename"], "--rename", "OLD=NEW", at_last=True),
        "columns": _pairs(flags["columns"], "--column", "COLUMN=ROLE", at_last=True),
    }
    for name in ("header_rows", "skip_rows", "keep_rows"):
        parsed[name] = _pairs(flags[name], "--" + name.replace("_", "-"), "ROWS or FILE=ROWS", at_last=True, bare=True)
    own = ("save_recipe", "output", "as_json")
    return {name: value for name, value in (flags | parsed).items() if name not in own and value not in (None, [], {})}


def export(
    instance: o.InstanceFile,
    output: Annotated[Path, Option("--output", "--out", "-o", metavar="FILE", help="A .soc, .soi, .toc or .toi file.")],
    type: Annotated[Text, Option(metavar="NAME", help="Only this type's orders; by default the bundles'.")] = None,
    preferences_only: Annotated[
        bool, Option("--preferences-only", help="Leave out the tiers and constraints, which PrefLib cannot hold.")
    ] = False,
    as_json: o.AsJson = False,
) -> None:
    """Write an instance's preferences as a PrefLib file."""
    with working(as_json):
        o.check_outputs([output], [instance])
        mtra_opt.export_preflib(mtra_opt.read_instance(instance), output, type=type, preferences_only=preferences_only)
    show(as_json, lambda: {"file": str(output)}, lambda: [f"Wrote {output}."])
