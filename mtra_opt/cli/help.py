"""Plain `--help` in groups. A flag or a command names its group as its `rich_help_panel`."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand, TyperGroup


def _write(formatter: Any, groups: dict[str, list[tuple[str, str]]]) -> None:
    for title, rows in groups.items():
        with formatter.section(title):
            formatter.write_dl(rows)


class GroupedFlags(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups = defaultdict(list)
        for parameter in self.get_params(ctx):
            if row := parameter.get_help_record(ctx):
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                groups[getattr(parameter, "rich_help_panel", None) or usual].append(row)
        _write(formatter, groups)


class GroupedCommands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        groups = defaultdict(list)
        for name, command in self.commands.items():
            groups[getattr(command, "rich_help_panel", "")].append((name, command.short_help or ""))
        _write(formatter, groups)
