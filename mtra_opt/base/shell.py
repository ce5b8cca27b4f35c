"""Commands that a reader can paste into sh, PowerShell or cmd.exe, and that mean the same in each."""

import re
import shlex
import subprocess
from collections.abc import Sequence

from mtra_opt.base.text import printable

# PowerShell cuts a word that starts with a dash at a dot or a colon, and zsh expands one that starts with `=`.
_BARE = re.compile(r"--?[a-z][a-z-]*|[\w./][\w./:=+-]*", re.ASCII)
# What one of the shells still reads between double quotes. PowerShell takes typographic quotes for plain ones.
_LIVE_IN_DOUBLE_QUOTES = re.compile(r'["$`%!“”„]|\\(\\|\Z)|\A\Z')


def _is_portable(word: str) -> bool:
    return not _LIVE_IN_DOUBLE_QUOTES.search(word) and printable(word) == word


def command_text(words: Sequence[str]) -> str:
    """For every shell if that can be done, and otherwise for sh.

    >>> print(command_text(["mtra", "draw", "--seed", "Frühling"]))
    mtra draw --seed "Frühling"
    """
    if all(map(_is_portable, words)):
        return " ".join(word if _BARE.fullmatch(word) else f'"{word}"' for word in words)
    return shlex.join(words)


def command_lines(words: Sequence[str]) -> dict[str, str]:
    """The command by the name of its shell. One that means the same in all of them has the empty name."""
    if all(map(_is_portable, words)):
        return {"": command_text(words)}
    if any(printable(word) != word for word in words):
        return {"bash": " ".join(map(_for_bash, words))}
    return {
        "cmd.exe": " ".join(map(_for_cmd, words)),
        # Earlier versions drop empty words and inner quotes.
        "PowerShell 7.3 or later": " ".join(map(_for_powershell, words)),
        "sh": shlex.join(words),
    }


def command_after(lead: str, words: Sequence[str]) -> str:
    """In running text, which ends with the lead and the command for every shell, or else for sh."""
    *others, (shell, line) = command_lines(words).items()
    before = [f"In {name}: {text}" for name, text in others] + ([f"In {shell}:"] if shell else [])
    return "   ".join([*before, f"{lead} {line}"])


def _for_bash(word: str) -> str:
    """Characters that cannot be printed are given as bytes."""
    if printable(word) == word:
        return shlex.quote(word)
    return "$'" + "".join(f"\\x{byte:02x}" for byte in word.encode(errors="surrogateescape")) + "'"


def _for_cmd(word: str) -> str:
    """Quoted for the program's own parser, and then with a caret before all that cmd.exe would read first."""
    return re.sub(r'([()%!^"<>&|])', r"^\1", subprocess.list2cmdline([word]))


def _for_powershell(word: str) -> str:
    return word if _BARE.fullmatch(word) else "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"
