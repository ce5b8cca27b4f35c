"""Filling the templates. Every value is escaped, and control characters are spelled out."""

import base64
import hashlib
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from mtra_opt.base.shell import command_lines
from mtra_opt.base.text import counted, listed, printable
from mtra_opt.base.version import __version__
from mtra_opt.user_objects.display import amount, percent


def _width(weight: int, unit: int) -> str:
    """A bar's length, in per cent."""
    return f"{1000 * weight // unit / 10:g}" if unit else "0"


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("mtra_opt.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    script = (files("mtra_opt.reports") / "templates" / "report.js").read_text(encoding="utf-8")
    # The page's policy lets this one script run, by its hash, and no other.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment.globals.update(version=__version__, script=Markup(script), script_hash=digest, by_shell=command_lines)
    environment.globals.update(amount=amount, percent=percent, width=_width, counted=counted, listed=listed)
    environment.filters["grouped"] = "{:,}".format
    return environment


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)
