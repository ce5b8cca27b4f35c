"""One request from the script, and its reply, both as JSON. Errors and warnings are worded as in a terminal."""

import json
import time
import warnings
from collections.abc import Callable
from importlib import import_module

from mtra_opt.base.budget import listening
from mtra_opt.base.errors import InputError, InputWarning
from mtra_opt.base.solvers import GIVING_UP
from mtra_opt.user_objects.display import Table

_SECONDS_BETWEEN_MESSAGES = 0.1
_NOT_ON_THE_PAGE = {
    "preflibtools": "This page does not read PrefLib files.",
    **dict.fromkeys(("flint", "numpy", "ortools"), "This needs a solver, which this page does not have."),
}


def _plain(value: object) -> object:
    if isinstance(value, Table):
        return vars(value)
    raise TypeError(f"{type(value).__name__} is not for the page")


def reply(request: str, progress: Callable[[str], object]) -> str:
    """`action` names a function in a module beside this one, as in `reading.read`."""
    arguments, last = json.loads(request), 0.0
    module, name = arguments.pop("action").split(".")

    def listener(activity: str, done: int | None, total: int | None) -> None:
        nonlocal last
        if time.monotonic() > last + _SECONDS_BETWEEN_MESSAGES:
            last = time.monotonic()
            progress(f"{activity}: {done:,} of {total:,}" if total else activity)

    with listening(listener), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            answer = getattr(import_module(f"page.python.{module}"), name)(**arguments)
        except InputError as error:
            answer = {"error": str(error)}
        except (*GIVING_UP, MemoryError) as error:
            answer = {"error": f"Unknown: {str(error) or 'the memory ran out'}"}
        except ModuleNotFoundError as error:
            if error.name not in _NOT_ON_THE_PAGE:
                raise
            answer = {"error": f"{_NOT_ON_THE_PAGE[error.name]} Use the program mtra.", "needsProgram": True}
    said = [str(warning.message) for warning in caught if warning.category is InputWarning]
    return json.dumps(answer | {"warnings": list(dict.fromkeys(said))}, default=_plain)
