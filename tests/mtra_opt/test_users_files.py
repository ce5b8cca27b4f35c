"""No command loses what a user made, or ends in a traceback over a path."""

import json
from pathlib import Path

import pytest

from tests.support import EXAMPLES, mtra

NOTICES = ("notices", EXAMPLES / "seminar.json", "-m", "lexips", "-o")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def content():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_a_users_own_list_of_pages_proves_nothing():
    Path("out").mkdir()
    Path("out/notices.csv").write_text("title,page\nThesis,thesis.html\n")
    Path("out/thesis.html").write_text("mine")
    before = content()
    assert mtra(*NOTICES, "out").exit_code == 2
    assert content() == before


@pytest.mark.parametrize("name", ["1-ann.html", "notices.csv", ".notices.sha256.json"])
def test_an_edited_file_stops_the_next_run(name):
    mtra(*NOTICES, "out", "--seed", 1)
    with Path("out", name).open("a") as stream:
        stream.write("my note")
    before, result = content(), mtra(*NOTICES, "out", "--seed", 2)
    assert result.exit_code == 2 and name in result.stderr
    assert content() == before


def test_system_files_stay_and_stop_nothing():
    mtra(*NOTICES, "out", "--seed", "spring")
    Path("out/2-ben.html").unlink()
    for name in (".DS_Store", "Thumbs.db"):
        Path("out", name).write_text(name)
    assert mtra(*NOTICES, "out", "--seed", "autumn").exit_code == 0
    assert "autumn" in Path("out/2-ben.html").read_text() and Path("out/.DS_Store").read_text() == ".DS_Store"
    assert list(Path().iterdir()) == [Path("out")] and Path("out/Thumbs.db").exists()


@pytest.mark.parametrize("name", ["x" * 300, "loop", "loop/inside"])
@pytest.mark.parametrize("command", [NOTICES, ("solve", EXAMPLES / "seminar.json", "-o")])
def test_a_path_that_cannot_be_written_is_named(command, name):
    Path("loop").symlink_to("loop")
    result = mtra(*command, name)
    assert result.exit_code == 2 and "cannot be written" in result.stderr


@pytest.mark.parametrize("encoding", ["\0", "hex", "no such"])
def test_a_recipe_with_no_real_encoding(encoding):
    Path("a.csv").write_text("Name,Choice 1\nAda,Clay\n")
    Path("r.json").write_text(json.dumps({"types": {"club": "a.csv"}, "encoding": encoding}))
    result = mtra("import", "--recipe", "r.json")
    assert result.exit_code == 2 and "not the name of a text encoding" in result.stderr
