"""Made-up files as offices vary them: languages, timestamps, tables of items and class lists."""

import pytest

from tests.importing import answering, imported, readings, refused, said, write

CHOICES = "Name,Choice 1,Choice 2\nAda,Clay,Film\nBo,Film,Clay\n"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "header",
    [
        "Vœu 1,Vœu 2,Vœu 3",
        "1er choix,2e choix,3ème choix",
        "Primera opción,Segunda opción,Tercera opción",
        "Prima scelta,Seconda scelta,Terza scelta",
        "1e keuze,2e keuze,3e keuze",
        "第1希望,第2希望,第3希望",
        "Prio 1,Prio 2,Prio 3",
    ],
)
def test_numbered_items_under_choices_are_no_ranks(header):
    write(a=f"Name,{header}\nAda,2,3,1\n")
    assert said(imported("--type club=a.csv")[0]) == {"Ada": "2 > 3 > 1"}


@pytest.mark.parametrize(
    ("header", "late", "early"),
    [
        ("Timestamp", "April 2, 2026 9:00 AM", "March 12, 2026 at 1:00 PM"),
        ("Date", "Thursday, 2 April 2026, 9:00 AM", "Monday, 30 March 2026, 1:00 PM"),
        ("Horodateur", "mardi 7 juillet 2026 09:00", "mardi 30 juin 2026 10:00"),
        ("Timestamp", "02-Apr-26 09:00", "30-Mar-26 09:00"),
        ("Timestamp", "46084.4", "46083.5"),
        ("Timestamp", "2026-03-02T09:00:00-05:00", "2026-03-02T10:00:00Z"),
        ("Timestamp", "2026/11/01 1:10:00 AM EST", "2026/11/01 1:30:00 AM EDT"),
        ("Timestamp", "2026/03/02 1:00:00 午後 GMT+9", "2026/03/02 9:00:00 午前 GMT+9"),
        ("Timestamp", "2026/03/02 12:10:00 PM NZDT", "2026/03/02 12:30:00 AM NZDT"),
    ],
)
def test_the_latest_response_is_found_by_its_time(header, late, early):
    write(a=f'{header},Name,Choice 1,Choice 2\n"{late}",Ada,Clay,Film\n"{early}",Ada,Film,Clay\n')
    assert said(imported("--type club=a.csv --resubmitted latest")[0]) == {"Ada": "Clay > Film"}


def test_times_that_differ_in_unknown_words_are_not_compared():
    write(a="Timestamp,Name,Choice 1\n2026/03/02 1:00 CH,Ada,Clay\n2026/03/02 9:00 SA,Ada,Film\n")
    assert "unreadable" in refused("--type club=a.csv --resubmitted latest")


@pytest.mark.parametrize(
    ("table", "minimums"),
    [
        ("```csv\nClub,Places\nClay,2\nFilm,1\n```\n", []),
        ("Club,Size\nClay,1-2\nFilm,1\n", [1]),
        ("Club,Clay,Film\nMin,1,0\nMax,2,1\n", [1]),
        ("Club,Places,Min price\nClay,2,10\nFilm,1,5\n", []),
    ],
)
def test_tables_of_items(table, minimums):
    write(a=CHOICES, items=table)
    document = imported("--type club=a.csv --supply items.csv")[0].to_dict()
    assert document["types"] == {"club": {"Clay": 2, "Film": 1}}
    assert [quota["min"] for quota in document.get("quotas", [])] == minimums


def test_a_room_number_need_not_be_the_supply():
    write(a=CHOICES, items="Club,Room\nClay,101\nFilm,102\n")
    assert answering("--type club=a.csv --supply items.csv", "^None")[0].types == {"club": {"Clay": 1, "Film": 1}}


def test_project_numbers_may_be_saved_as_decimals():
    write(a="Name,Choice 1,Choice 2\nAda,2.0,1.0\n", items="No,Title,Places\n1,Graphs,1\n2,Logic,1\n")
    assert said(imported("--type club=a.csv --supply items.csv")[0]) == {"Ada": "2 > 1"}


def test_no_command_is_proposed_that_blanks_every_choice():
    write(a=CHOICES, items="Club,Places\nJudo,1\nGolf,1\n")
    assert "--blank" not in refused("--type club=a.csv --supply items.csv")


@pytest.mark.parametrize(
    ("table", "order"),
    [
        ("Name,1st,2nd,3rd\nAda,2,3,1\n", "2 > 3 > 1"),
        ("Name,Choice 1,Choice 2,Choice 3\nAda,7,0,0\n", "7"),
        ("Name,Year,Clay,Film,Judo\nAda,1,5,5,3\nBo,2,2,1,4\nCy,3,3,2,5\n", "Clay = Film > Judo"),
        ("Name,Clay,Film\nAda,Not interested,Very interested\n", "Film > Clay"),
    ],
)
def test_the_right_reading_is_offered(table, order):
    write(a=table)
    assert next(answers for found, answers in readings(2, types={"club": "a.csv"}) if said(found)["Ada"] == order)


def test_a_class_list_is_matched_by_address_where_names_are_typed_freely():
    write(
        a="Email Address,Name,Choice 1,Choice 2\nada@example.org,Ada A,Clay,Film\n",
        everyone="Name,Email\nAda Ash,ada@example.org\nBo Birch,bo@example.org\n",
    )
    instance, _ = answering("--type club=a.csv --class-list everyone.csv", "Name people by", "any item will do$")
    assert said(instance) == {"ada@example.org": "Clay > Film", "bo@example.org": "Clay = Film"}


def test_a_title_may_stand_between_header_rows():
    write(a="RespondentID,Name,Order the rooms,,\nSpring term\n,,101,102,103\n9001,Ada,2,3,1\n")
    instance, warnings = imported("--type room=a.csv")
    assert said(instance) == {"Ada": "103 > 101 > 102"}
    assert "row 2" in warnings
