"""Printed commands mean the same in every shell. sh is run; the other two are read by their documented rules."""

import json
import os
import re
import subprocess

from hypothesis import given
from hypothesis import strategies as st

import mtra_opt
from mtra_opt.base.shell import command_lines
from tests.pages import Page
from tests.support import EXAMPLES

words = st.lists(st.text("a1 -=,.:;'\"\\$%!^&|<>()`#@*~ü“’{}", max_size=6), min_size=1, max_size=4)


def by_a_windows_program(line):
    """Microsoft's rules for the arguments of a C program."""
    found, word, quoted = [], None, False
    for slashes, quote, other in re.findall(r'(\\*)(")|(.)', line):
        if other == " " and not quoted:
            found, word = found + ([] if word is None else [word]), None
            continue
        word = (word or "") + other + slashes[: len(slashes) // 2] + '"' * (len(slashes) % 2)
        quoted ^= bool(quote) and len(slashes) % 2 == 0
    return found + ([] if word is None else [word])


def by_cmd(line):
    passed, quoted, characters = "", False, iter(line)
    for character in characters:
        if character == "^" and not quoted:
            passed += next(characters)
            continue
        assert character not in ("%!" if quoted else "%!&|<>()")
        quoted ^= character == '"'
        passed += character
    return by_a_windows_program(passed)


def by_powershell(line):
    token = r"""'((?:[^'’]|''|’’)*)'|"([^"“”$`]*)"|([\w./=+:-]+)"""
    assert re.fullmatch(rf"(?:(?:{token})(?: |$))+", line)
    return [re.sub(r"(['’])\1", r"\1", single) + double + bare for single, double, bare in re.findall(token, line)]


def by_sh(line, shell="sh"):
    return subprocess.run([shell, "-c", f"printf '%s\\0' {line}"], capture_output=True).stdout.decode().split("\0")[:-1]


@given(words)
def test_each_shell_reads_the_words_back(given_words):
    lines = command_lines(given_words)
    for shell, read in {"cmd.exe": by_cmd, "PowerShell 7.3 or later": by_powershell, "sh": by_sh}.items():
        assert read(lines.get("") or lines[shell]) == given_words


def test_a_line_break_in_a_seed_is_spelt_out():
    assert by_sh(command_lines(["a\nü", "b c"])["bash"], "bash") == ["a\nü", "b c"]


def test_a_notice_has_one_command_if_it_can():
    assignment = mtra_opt.solve(mtra_opt.read_instance(EXAMPLES / "seminar.json"), "lexips")
    plain, priced = (Page(mtra_opt.notices(mtra_opt.draw(assignment, s)).page("Ann")) for s in ("Frühling", "$5 or 5%"))
    assert '--seed "Frühling"' in plain.text and plain.tags["pre"] == 1
    assert "In cmd.exe:" in priced.text and priced.tags["pre"] == 3


def test_a_recipe_names_a_file_on_another_drive_in_full(tmp_path, monkeypatch):
    def no_way(*_):
        raise ValueError("path is on mount 'C:', start on mount 'D:'")

    form = EXAMPLES / "forms" / "slots.csv"
    instance = mtra_opt.import_instance({"slot": form}, supply=2)
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "relpath", no_way)
        instance.save_recipe(tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["types"] == {"slot": form.as_posix()}
    assert mtra_opt.import_instance(recipe=tmp_path / "r.json").to_dict() == instance.to_dict()
