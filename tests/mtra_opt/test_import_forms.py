"""Made-up files in the shapes of real ones, each with its right result."""

import csv
import io
import re
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest

import mtra_opt
from tests.importing import FORMS, answering, imported, readings, recorded, refused, said, shares, sure

PERIODS = "--type Morning={0} --type Evening={0} --importance Morning,Evening"


@pytest.fixture(autouse=True)
def among_the_forms(monkeypatch):
    monkeypatch.chdir(FORMS)


READ_AS_THEY_COME = {
    "moodle-rank.csv": {
        "Ada Ash": "Clay > Chess > Film",
        "Bo Birch": "Chess > Film > Clay",
        "Cy Cedar": "Film > Clay > Chess",
    },
    "moodle-accept.csv": {
        "Ada Ash": "Clay > Chess > Film",
        "Bo Birch": "Clay > Chess = Film",
        "Cy Cedar": "Chess = Film > Clay",
    },
    "ticks.csv": {
        "ada@example.org": "Clay > Chess > Film",
        "bo@example.org": "Clay = Film > Chess",
        "cy@example.org": "Chess > Film > Clay",
    },
    "brackets.csv": {"Ada": "Clay > Chess", "Bo": "Chess > Clay"},
    "tied.csv": {"Ada": "Clay = Chess", "Bo": "Clay > Chess"},
    "two-headers.csv": {
        "ada@example.org": "101 > 102 > 103",
        "bo@example.org": "103 > 101 > 102",
        "cy@example.org": "102 > 103 > 101",
    },
    "roll.csv": {"501": "Clay > Chess", "502": "Chess > Clay"},
    "old.soc": {"voter 1": "Clay > Chess > Film", "voter 2": "Clay > Chess > Film", "voter 3": "Film > Clay > Chess"},
    "bids.cat": {"voter 1": "Clay = Chess > Film", "voter 2": "Film > Clay = Chess"},
}
# What the first question says, and the right reading.
READ_AFTER_QUESTIONS = {
    "nopref.csv": ("unranked", {"Ada": "Clay > Chess", "Bo": "", "Cy": "Film"}),
    "count-column.csv": (
        "'shifts' are unlike",
        {"Ada": "Mon > Tue > Wed", "Bo": "Tue > Wed > Mon", "Cy": "Wed > Mon > Tue"},
    ),
    "repeat.csv": (
        "2 rows with a repeat.*--repeats first",
        {"Ada": "Clay > Chess", "Bo": "Chess > Film > Clay", "Cy": "Film"},
    ),
    "resubmitted.csv": ("--resubmitted latest", {"Ada": "Chess > Clay", "Bo": "Clay > Chess"}),
    "words.csv": (
        r"'Ideal' \(3×\), 'Busy' \(3×\) and 'Possible'.*--scale",
        {
            "ada": "Mon 9-11 > Tue 9-11 > Wed 9-11",
            "bo": "Tue 9-11 > Wed 9-11 > Mon 9-11",
            "cy": "Wed 9-11 > Mon 9-11 > Tue 9-11",
        },
    ),
    "period-columns.csv": (
        "several questions",
        {"Ada": "Clay > Chess; Clay > Film", "Bo": "Chess > Clay; Film > Clay"},
    ),
    "row-per-day.csv": ("--type-column", {"Ada": "Clay > Chess; Film > Clay", "Bo": "Clay > Chess; Clay > Film"}),
    "no-header.csv": (
        "Is it a header",
        {"Ada": "Clay > Chess > Film", "Bo": "Chess > Film > Clay", "Cy": "Film > Clay > Chess"},
    ),
    "empty-names.csv": ("the names under 'Name' are empty", {"voter 1": "Clay > Chess", "voter 2": "Chess > Clay"}),
}


@pytest.mark.parametrize("name", READ_AS_THEY_COME)
def test_files_that_need_no_flag(name):
    assert said(imported(f"--type club={name}")[0]) == READ_AS_THEY_COME[name]


def is_reached(expected, path, **arguments):
    return any(said(instance) == expected for instance, _ in readings(3, types={"club": path}, supply=9, **arguments))


@pytest.mark.parametrize("name", READ_AFTER_QUESTIONS)
def test_the_question_gives_the_cause_and_offers_the_right_reading(name):
    cause, expected = READ_AFTER_QUESTIONS[name]
    assert re.search(cause, refused(f"--type club={name}"), re.DOTALL)
    assert is_reached(expected, name)


def delimited(rows, **dialect):
    csv.writer(stream := io.StringIO(), **dialect).writerows(rows)
    return stream.getvalue()


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([int(cell) if re.fullmatch(r"-?\d+", cell) else cell or None for cell in row])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


RESAVED = {
    "semicolons": lambda rows: delimited(rows, delimiter=";").encode("utf-8-sig"),
    "utf-16 tabs": lambda rows: delimited(rows, delimiter="\t").encode("utf-16"),
    "quoted, with spaces": lambda rows: delimited(
        [[f" {c} " for c in row] for row in rows], quoting=csv.QUOTE_ALL
    ).encode(),
    "title and margins": lambda rows: delimited(
        [["", "Spring term"], ["", "Year 7"], ["", "Draft"], [], *(["", *row, ""] for row in rows), []]
    ).encode(),
    "xlsx": workbook,
}


@pytest.mark.parametrize("variant", RESAVED)
def test_saving_the_forms_again_changes_nothing(tmp_path, variant):
    expected = READ_AS_THEY_COME | {name: orders for name, (_, orders) in READ_AFTER_QUESTIONS.items()}
    for name in (name for name in expected if name.endswith(".csv")):
        (tmp_path / name).write_bytes(RESAVED[variant](list(csv.reader(Path(name).read_text().splitlines()))))
        assert is_reached(expected[name], tmp_path / name), name
        if name in READ_AS_THEY_COME:
            assert said(mtra_opt.import_instance({"club": tmp_path / name})) == expected[name]


@pytest.mark.parametrize("word", ["0", "Deny"])
def test_moodle_denials_are_pointed_out_and_can_be_vetoes(word):
    assert "marked 'Deny'" in imported("--type club=moodle-accept.csv")[1]
    instance, _ = imported(f"--type club=moodle-accept.csv --never {word}")
    assert sure(instance) == {"Ada Ash": "Chess", "Bo Birch": "Clay", "Cy Cedar": "Film"}


@pytest.mark.parametrize("flags", ["--values ranks", "--ignore-column '* - Text' --ignore-column '* - Allocation'"])
def test_no_flag_turns_moodle_upside_down(flags):
    assert said(imported(f"--type club=moodle-rank.csv {flags}")[0]) == READ_AS_THEY_COME["moodle-rank.csv"]


def test_ties_are_used():
    assert sure(imported("--type club=tied.csv")[0]) == {"Ada": "Chess", "Bo": "Clay"}


def test_untidy_data_is_recorded():
    assert recorded(answering("--type club=repeat.csv", "first mention", "last")[0], "first mention") == ("Ada", "Cy")
    assert recorded(answering("--type club=resubmitted.csv", "latest")[0], "latest") == ("Ada",)
    instance, _ = answering("--type club=nopref.csv", "last")
    assert (recorded(instance, "read as blank"), list(instance.types["club"])) == (
        ("Bo", "Cy"),
        ["Clay", "Chess", "Film"],
    )


def test_minimums_are_read():
    assert "need 6 people and there are 4" in refused("--type club=minimum-choices.csv --supply club=minimum.csv")
    instance, message = answering("--type club=ok.csv --supply club=min-max.csv", "not read")
    assert "need 6 people" in message
    assert '--ignore-column "Min Size"' in message
    assert (instance.types["club"], instance.features) == ({"Clay": 4, "Chess": 4, "Film": 4}, ())


def test_a_supervisor_is_unread_until_capped():
    assert "unread: 'supervisor'" in imported("--type club=ok.csv --supply club=supervisors.csv")[1]
    instance, _ = imported("--type club=ok.csv --supply club=supervisors.csv --cap Kim=2")
    assignment = mtra_opt.solve(instance, "mps")
    for seed in range(10):
        assert sum(x != ("Film",) for x in map(tuple, mtra_opt.draw(assignment, str(seed)).assignment.values())) == 2


def test_short_lists_with_an_outside_option():
    instance, _ = imported(
        "--type club=short-lists.csv --supply club=three-items.csv --unranked unacceptable --nothing"
    )
    third = {"Clay": Fraction(1, 3), "nothing": Fraction(2, 3)}
    assert shares(instance) == {"Ada": third, "Bo": third, "Cy": third, "Di": {"Chess": 1}}


def test_priority():
    assert re.search("unread: 'priority'.*--priority", imported("--type club=priority.csv")[1])
    assert sure(answering("--type club=priority.csv --priority priority", "high>low")[0]) == {
        "Ada": "Clay",
        "Bo": "Chess",
    }
    instance, _ = imported("--type club=priority.csv --priority priority --priority-order 'low>high'")
    assert sure(instance) == {"Ada": "Chess", "Bo": "Clay"}


def test_periods_and_not_the_same_club_twice():
    plain, _ = imported(PERIODS.format("period-choices.csv"))
    assert imported(PERIODS.format("period-columns.csv"))[0].to_dict() == plain.to_dict()
    assert "Clay+Clay" in shares(plain)["Ada"]
    instance, _ = imported(PERIODS.format("period-choices.csv") + " --not-twice")
    assert not any("Clay+Clay" in row for row in shares(instance).values())
    assert list(answering("--type club=row-per-day.csv", "A row is for", "mon matters")[0].types) == ["mon", "tue"]


def test_a_supply_of_zero_is_never_given():
    for instance in (
        imported("--type club=ok.csv --supply club=zero-supply.csv")[0],
        mtra_opt.read_instance("zero-supply.yaml"),
    ):
        assert instance.types["club"]["Film"] == 0
        assert not any("Film" in row for row in shares(instance).values())


def test_a_plain_list_of_items():
    instance, _ = answering("--type club=ok.csv --supply club=item-list.csv", "last")
    assert instance.types["club"] == {"Clay": 1, "Chess": 1, "Film": 1, "Judo": 1}


# What the first question says, if there is one, and the right reading.
EXPORTS = {
    "qualtrics": (
        "preview",
        {"Ada Ash": "Chess - advanced > Clay > Film", "Bo Birch": "Film > Chess - advanced > Clay"},
    ),
    "qualtrics-words": ("--scale", {"Ada": "Clay > Film > Chess", "Bo": "Chess > Clay > Film"}),
    "codes-above-labels": (None, {"Ada": "Clay > Chess > Film", "Bo": "Chess > Clay > Film"}),
    "surveymonkey": ("--resubmitted", {"Ada": "Clay > Chess > Film", "Bo": "Chess > Clay > Film"}),
    "surveymonkey-ticks": ("--unranked", {"Ada": "Clay = Film", "Bo": "Chess"}),
    "microsoft-ranking": (None, {"Ada": "Clay > Chess > Art, design", "Bo": "Chess > Art, design > Clay"}),
    "microsoft-likert": ("--scale", {"Ada": "Clay > Film > Chess", "Bo": "Film > Clay = Chess"}),
    "microsoft-yes-no": ("their order", {"Ada": "Clay > Film > Chess", "Bo": "Chess = Film > Clay"}),
    "microsoft-places": ("'7a'", {"Ada": "Clay > Chess", "Bo": "Chess > Film"}),
    "google-ticks-by-item": ("--repeats", {"Ada": "Clay > Chess", "Bo": "Clay = Chess > Film"}),
    "google-availability": (
        "=ticks",
        {"Ada": "Mon 9-11 = Mon 11-13 = Tue 9-11", "Bo": "Mon 11-13 = Tue 9-11 = Tue 13-15"},
    ),
    "google-ticks-by-choice": ("one item or several", {"Ada": "Clay = Judo > Chess", "Bo": "Chess > Clay"}),
    "google-checkboxes": ("=ticks", {"Ada": "Clay = Film", "Bo": "Chess"}),
    "labelled-numbers": ("does not cover 'Year'", {"Ada": "Clay > Chess > Film", "Bo": "Film > Clay = Chess"}),
    "branching-sections": (None, {"Ada": "Clay > Chess", "Bo": "Chess > Clay"}),
    "row-per-item": (None, {"Ada": "Clay > Chess", "Bo": "Clay = Chess"}),
    "people-as-columns": ("--transpose", {"Ada": "Clay > Chess", "Bo": "Chess > Clay"}),
    "numbered-projects": ("numbered items", {"Ada": "17 > 4 > 23", "Bo": "4 > 9 > 17"}),
    "bare-numbers": (None, {"Ada": "Clay > Chess > Film", "Bo": "Film > Clay > Chess"}),
    "crosses": ("--scale", {"Ada": "Mon = Wed", "Bo": "Tue"}),
    "words-among-ranks": ("What is '.'", {"Ada": "Mon > Tue", "Bo": "Wed > Mon > Tue", "Cy": "Mon > Tue > Wed"}),
    "moodle-german": ("'Anmeldename' names them", {"a1": "Ton > Schach", "a2": "Schach > Film", "c": ""}),
    "two-grids": ("--type morning=", {"Ada": "Clay > Chess; Film > Clay", "Bo": "Chess > Clay; Clay > Film"}),
    "merged-cells": ("--type Morning=", {"Ada": "Clay > Chess; Clay > Film", "Bo": "Chess > Clay; Film > Clay"}),
    "two-numbers": ("Day 2=", {"Ada": "Clay > Chess; Clay > Film", "Bo": "Chess > Clay; Film > Clay"}),
    "only-numbers": ("Is it a header", {"501": "3 > 7 > 9", "502": "7 > 9 > 3", "503": "3 > 9 > 7"}),
    "no-names": (
        "with no name",
        {"voter 1": "Clay > Chess", "voter 2": "Chess > Clay", "voter 3": "Chess > Clay", "voter 4": "Chess > Clay"},
    ),
    "unnumbered-choices": ("Backup=choice", {"Ada": "Clay > Chess", "Bo": "Chess > Clay"}),
    "french": (None, {"Ada": "Clay > Chess", "Bo": "Chess > Clay"}),
    "ranks-per-period": (
        "--type-column Period",
        {"Ada": "Clay > Chess; Chess > Clay", "Bo": "Chess > Clay; Clay > Chess"},
    ),
    "list-in-a-cell": ("=ranking", {"Ada": "Clay > Chess > Film", "Bo": "Film > Clay"}),
    "short-header": (
        "Is it a header",
        {"Ada": "Clay > Chess > Film", "Bo": "Film > Clay", "Cy": "Chess > Clay > Film"},
    ),
    "number-among-ranks": (
        "'Student no.' are unlike",
        {"Ada": "Clay > Chess > Film", "Bo": "Chess > Clay > Film", "Cy": "Film > Chess > Clay"},
    ),
    "zero-for-unranked": ("0 means unranked", {"Ada": "Clay > Chess", "Bo": "Chess > Film", "Cy": "Judo > Clay"}),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_other_exports_are_right_at_once_or_after_questions(name):
    cause, expected = EXPORTS[name]
    if cause:
        assert re.search(cause, refused(f"--type club=exports/{name}.csv"), re.DOTALL)
        assert is_reached(expected, f"exports/{name}.csv")
    else:
        assert said(imported(f"--type club=exports/{name}.csv")[0]) == expected


@pytest.mark.parametrize(
    "header",
    ["Name,a - Metin,b,a,b - Metin,a - Dağıtım,b - Dağıtım", "Name,a_text,b,a,b_text,a_allocation,b_allocation"],
)
def test_moodle_is_known_in_other_languages_and_orders(tmp_path, header):
    (tmp_path / "a.csv").write_text(f"{header}\nAda,1. Choice,1,2,2. Choice,No,No\n", encoding="utf-8")
    assert said(mtra_opt.import_instance({"club": tmp_path / "a.csv"})) == {"Ada": "a > b"}
