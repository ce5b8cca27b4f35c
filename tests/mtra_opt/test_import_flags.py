"""Saying it outright, the wider model, recipes and refusals."""

import json
import os
import random
import shlex
import subprocess
import sys
from contextlib import suppress
from itertools import product
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given

import mtra_opt
from tests.fuzzing import damaged
from tests.importing import FORMS, answering, imported, recorded, refused, said, shares, sure, write
from tests.support import ROOT, mtra, seeds

PAIR = "Name,Choice 1,Choice 2\nAda,Clay,Chess\nBo,Chess,Clay\n"
FOUR = "Name,Choice 1,Choice 2,Choice 3\n" + "".join(f"{name},Clay,Chess,Film\n" for name in ("Ada", "Bo", "Cy", "Di"))
SLOTS = "Name,Mon,Tue\nAda,1,2\nBo,2,1\n"
TWO_TYPES = "--type club=a.csv --type day=b.csv --importance club,day"


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_every_column_and_cell_has_a_role():
    write(
        a="Timestamp,Name,Class,Shoe,Choice 1,Choice 2\n1/1/2026 9:00,Ada,7a,38,Clay,-\n"
        "1/1/2026 9:01,Bo,7b,40,Chess,Clay\n"
    )
    with pytest.warns(mtra_opt.InputWarning) as caught:
        instance = mtra_opt.import_instance({"club": "a.csv"}, carry="class", unranked="last")
    assert {(role.kind, role.role): role.names for role in instance.roles} == {
        ("columns", "unread"): ("Timestamp", "Shoe"),
        ("columns", "person"): ("Name",),
        ("columns", "carried along"): ("Class",),
        ("columns", "choice"): ("Choice 1", "Choice 2"),
        ("cells", "blank"): ("-",),
        ("cells", "item"): ("Clay", "Chess"),
    }
    assert [str(w.message).split(";")[0] for w in caught] == [
        "a.csv: only one person named 'Chess'",
        "a.csv: these columns are unread: 'Shoe'",
    ]
    assert "carried along" in mtra("import", "--type", "club=a.csv", "--carry", "Class", "--unranked", "last").stdout


def test_questions_come_one_at_a_time_and_their_command_survives_a_shell():
    name = "it's $(my) file.csv"
    Path(name).write_bytes(
        'Name,Choice 1,Choice 2,"Can\'t\ndo `x`"\nAda,Café,Café,Chess\nBo,chess,Café,\nAda,Café,Café,Chess\n'
        "Cy,Chess,Film,Café\n,Film,,\nDi,Chess,,\nTotal,,,\n".encode("cp1252")
    )
    answers = ["cp1252", "Leave", "Leave", "latest", "refuse", "first mention", "one item", "--supply club=2", "last"]
    instance, asked = answering(f"--type {shlex.quote('club=' + name)} -o 'the result.json'", *answers)
    Path("the result.json").unlink()
    script = f'mtra() {{ {shlex.quote(sys.executable)} -m mtra_opt "$@"; }}; {asked.splitlines()[-1]} --unranked last'
    subprocess.run(["sh", "-c", script], check=True, capture_output=True, env=os.environ | {"PYTHONPATH": str(ROOT)})
    assert (
        said(instance)
        == said(mtra_opt.read_instance("the result.json"))
        == {
            "Bo": "Chess > Café > Film",
            "Ada": "Café > Film",
            "Cy": "Chess > Film",
            "Di": "Chess > Café = Film",
        }
    )


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        ("x\ny,z,w\nwho,p,q\nAda,b,a\n", "--header-rows 3 --column q=choice --column p=choice", "a > b"),
        ("Ada,2,1\n", "--header-rows 0 --column '#2-3=rank' --rename '#2=b' --rename '#3=a'", "a > b"),
        ("Name,Q,,Other\n,b,a,\nAda,1,2,9\n", "--header-rows 1-2 --column Q=rating", "a > b"),
        ("Kid,Order them,\n,b,a\nAda,2,1\n", "", "a > b"),
        (",Your order\nAda,a > b\n", "", "a > b"),
        ("Name,a,b,Age\nAda,gold,tin,3\n", "--scale 'Gold>Silver=Tin'", "a > b"),
        ("Name,a,b,c\nAda,2,3,1\n", "--scale '2>3=1'", "a > b = c"),
        ("Name,Order\nAda,a = b > c\n", "", "a = b > c"),
        ("Name,Order\nAda,E=mc2 > c\n", "", "E=mc2 > c"),
        ('Name,Q [1st choice],Q [2nd choice]\nAda,"Art, design",c\n', "", "Art, design > c"),
        ('Name,Order\nAda,"[""a"",""b, c""]"\n', "--column Order=ranking", "a > b, c"),
        ("Name,Choice 1,Choice 2\nAda,None,a\n", "--item None", "None > a"),
        ("Name,Choice 1,Choice 2\nAda,pass,a\n", "--blank PASS", "a"),
        ("Name,Age,Mon,Tue\nAda,3,2,1\n", "--item Age --values ranks", "Tue > Mon > Age"),
        ("Name,what,how much\nAda,a,9\nAda,b,2\n", "--column what=choice --column 'how much=rating'", "a > b"),
        ("Name,a,b,c,Not this\nAda,1,2,3,a\n", "--column 'Not this=never'", "b > c"),
    ],
)
def test_the_user_can_say_it_outright(text, flags, expected):
    write(a=text)
    assert said(imported(f"--type club=a.csv {flags}")[0]) == {"Ada": expected}


@pytest.mark.parametrize(
    ("question", "row", "meaning"),
    [("Order from least to most liked", "1,2,3", "ratings"), ("Score (lower is better)", "9,4,4", "ranks")],
)
def test_a_heading_that_reverses_the_usual_direction_is_asked_about(question, row, meaning):
    write(a=f"Name,{question} [a],{question} [b],{question} [c]\nAda,{row}\n")
    assert f"add: --values {meaning}" in refused("--type club=a.csv")


def test_ignoring_the_names_of_people_leaves_those_of_items():
    write(a="Name,ID,Choice 1\nAda,7,Clay\n", b="Name,Seats\nClay,no limit\n")
    instance, _ = answering("--type club=a.csv --supply b.csv --ignore-column Name", "No limit")
    assert (said(instance), instance.types["club"]) == ({"7": "Clay"}, {"Clay": 1_000_000})


def test_columns_can_be_given_to_types():
    write(a="Name,A1,A2,B1,B2\nAda,x,y,2,1\n")
    instance, _ = imported("--type s=a.csv --type t=a.csv --importance s,t --column 'A*=choice:s' --column 'B*=rank:t'")
    assert said(instance) == {"Ada": "x > y; B2 > B1"}
    write(a="Name,Morning,Evening\nAda,x,y\n")
    flags = "--type morning=a.csv --type evening=a.csv --importance morning,evening"
    assert (
        said(answering(flags, "Morning", "Evening")[0])
        == said(imported(f"{flags} --column '*ning=choice'")[0])
        == {"Ada": "x; y"}
    )


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Name,nights,Clay,Chess,Film\nAda,2,5,5,1\n", "'nights' was read as an item"),
        ("Name,Choice 1\nAda,a\nBo,a\nCy,Any is fine\nDi,Any is fine\n", "'Any is fine' was read as an item"),
        ("Name,Choice 1\nAda,Chess\nBo,Chess\nCy,Ches\n", "is 'Chess' for 'Ches' meant"),
        ("Name,Choice 1\nAda,a\nAda.,a\n", "read as different people"),
        ("Name,Email,Choice 1\nAda,a@example.org,a\nAda Ash,a@example.org,a\n", "have one address"),
        ("Name,Choice 1\nAda,a\nPrinted on Monday,\n", "'Printed on Monday' ranked no choice"),
        ("Name,a,b,Which can you not do?\nAda,5,5,a\n", "seems to list refused items"),
    ],
)
def test_what_is_doubtful_is_a_warning(text, doubt):
    write(a=text)
    assert doubt in imported("--type club=a.csv --supply 9 --unranked last --values ratings")[1]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--column Name=persn", "did you mean 'person'"),
        ("--column 'Choice 1=choice:clab'", "no type 'clab'"),
        ("--column 'Choice 1=choice' --column 'Choice 2=item'", "both the roles"),
        ("--column 'Choice 2=supply'", "none in which it can have this role"),
        ("--skip-rows other.csv=2", "no table is called"),
        ("--header-rows two", "expected rows"),
        ("--priority-order 'a>b'", "--priority"),
        ("--cap Kim=2", "no table of items has the group 'Kim'"),
        ("--forbid Clay+Chess", "one item of each type"),
        ("--forbid Adda+Chess", "did you mean 'Ada'"),
        ("--rename a=b --rename b=a", "renamed in turn"),
    ],
)
def test_no_flag_is_passed_over(flags, cause):
    write(a=PAIR)
    assert cause in refused(f"--type club=a.csv {flags}")


@pytest.mark.parametrize(
    ("first", "second", "rule", "kept"),
    [
        ("2026-03-04 09:00", "2026-03-02 09:00", "latest", "a"),
        ("2026-03-04 09:00", "2026-03-02 09:00", "earliest", "b"),
        ("2026-03-04 09:00", "2026-03-02 09:00", "last-row", "b"),
        ("3/2/2026 1:00:00 PM", "3/2/2026 11:00:00 AM", "latest", "a"),
        ("1/3/2026 9:00", "28/2/2026 9:00", "latest", "a"),
        ("01.03.2026 09:00", "02.02.2026 09:00", "latest", "a"),
        ("1/3/2026 9:00", "2/2/2026 9:00", "latest", None),
        ("Monday", "Tuesday", "latest", None),
    ],
)
def test_which_response_is_kept(first, second, rule, kept):
    write(a=f"Timestamp,Name,Choice 1\n{first},Ada,a\n{second},ada,b\n")
    if kept:
        assert said(imported(f"--type club=a.csv --resubmitted {rule}")[0]) == {"Ada": kept}
    else:
        assert "--resubmitted last-row" in refused(f"--type club=a.csv --resubmitted {rule}")


def test_a_class_list():
    write(
        a="Email,Choice 1,Choice 2\nada@example.org,Clay,Chess\nzed@example.org,Chess,Clay\n",
        roll="Name,E-mail,Class\nAda,ADA@example.org,7a\nBo,bo@example.org,7b\n",
    )
    flags = "--type club=a.csv --class-list roll.csv --carry Class --carry Name"
    instance, message = answering(flags, "any item will do$", "Leave out 'zed")
    assert "a.csv lacks 'bo@example.org'" in message
    assert said(instance) == {"ada@example.org": "Clay > Chess", "bo@example.org": "Clay = Chess"}
    assert (recorded(instance, "did not answer"), recorded(instance, "left out")) == (
        ("bo@example.org",),
        ("zed@example.org",),
    )
    assert instance.details["bo@example.org"] == {"Class": "7b", "Name": "Bo"}
    assert imported(f"{flags} --only-common --absent last")[0].tier_of == (0, 1)
    assert sure(imported(f"{flags} --only-common --absent nothing")[0])["bo@example.org"] == "nothing"
    write(a=PAIR, roll="Cy\nBo\nAdda\n")
    assert said(
        answering("--type club=a.csv --class-list roll.csv --supply 2", "slips", "any item will do$")[0]
    ).keys() == {"Adda", "Bo", "Cy"}


def test_carried_columns_reach_the_draw_which_reads_back():
    write(a="Name,Email,Class,Choice 1,Choice 2\nAda,a@example.org,7a,Clay,Chess\nBo,b@example.org,,Chess,Clay\n")
    instance = mtra_opt.import_instance({"club": "a.csv"}, carry=["Email", "Class", "Name"])
    assignment = mtra_opt.solve(instance, "mps")
    mtra_opt.draw(assignment, "1").save("drawn.csv")
    assert {"Ada", "Clay", "a@example.org", "7a"} == set(Path("drawn.csv").read_text().splitlines()[1].split(","))
    assert mtra_opt.read_assignment(instance, "drawn.csv") == assignment


@pytest.mark.parametrize(
    ("order", "tiers"),
    [("lowest-first>*", (1, 0, 2, 2)), ("vip>highest-first>*", (1, 2, 3, 0)), ("vip=9>*", (1, 0, 1, 0))],
)
def test_orders_of_priority(order, tiers):
    write(a="Name,Level,Choice 1\nAda,10,a\nBo,9,a\nCy,,a\nDi,VIP,a\n")
    assert (
        mtra_opt.import_instance({"club": "a.csv"}, supply=4, priority="Level", priority_order=order).tier_of == tiers
    )


KIM = {"type": "club", "items": ["Clay", "Chess"], "max": 2, "name": "Kim"}
LOU = {"type": "club", "items": ["Film"], "max": 3, "name": "Lou"}
TUTORS = "Club,Seats,Tutor\nClay,4,Kim\nChess,4,kim\nFilm,4,Lou\n"


@pytest.mark.parametrize(
    ("items", "flags", "quotas"),
    [
        ("Club,Min,Max\nClay,,4\nChess,0,4\nFilm,2,4\n", "", [{"type": "club", "items": ["Film"], "min": 2}]),
        (TUTORS, "--cap Kim=2 --cap '*=3'", [KIM, LOU]),
        (TUTORS, "--cap 2 --group Tutor", [KIM, LOU | {"max": 2}]),
        (TUTORS, "--cap caps.csv", [KIM, LOU | {"min": 1}]),
        (TUTORS, "--cap Clay+Chess=2", [KIM | {"name": "Clay+Chess"}]),
        ("Club,Seats,Tutor,Tutor limit\nClay,4,Kim,2\nChess,4,Kim,\nFilm,4,Lou,3\n", "", [KIM, LOU]),
        (
            "Club,Seats,Tutor\nClay,4,Kim\nChess,4,Kim & Lou\nFilm,4,Lou\n",
            "--cap Kim=2 --cap Lou=3",
            [KIM, LOU | {"items": ["Chess", "Film"]}],
        ),
        (
            "Clay,4,1\nChess,4,0\nFilm,4,0\n",
            "--column 'b.csv:#2=supply' --column 'b.csv:#3=minimum'",
            [{"type": "club", "items": ["Clay"], "min": 1}],
        ),
        ("Clay\nChess\nFilm\n", "--default-supply 4", None),
        ("Title,Code,Places\nPottery,Clay,4\nBoard games,Chess,4\nCinema,Film,\n", "--default-supply 4", None),
    ],
)
def test_tables_of_items(items, flags, quotas):
    write(a=FOUR, b=items, caps="Tutor,Minimum,Maximum\nKim,,2\nLou,1,3\n")
    instance, _ = imported(f"--type club=a.csv --supply b.csv {flags}")
    assert (instance.types["club"], instance.to_dict().get("quotas")) == ({"Clay": 4, "Chess": 4, "Film": 4}, quotas)


def test_items_that_the_table_lacks():
    write(a='Name,Choice 1,Choice 2\nAda,Ches,"Clay (room 4)"\nBo,Other,Topic 13\n', b="Club\nClay\nChess\nTopic 12\n")
    instance, message = answering("--type club=a.csv --supply b.csv", "slips", "'Topic 13': no answer", "last")
    assert "'Chess' for 'Ches'" in message
    assert said(instance) == {"Ada": "Chess > Clay", "Bo": ""}


def test_one_workbook_has_the_answers_and_the_items():
    book = openpyxl.Workbook()
    for title, text in (("Answers", PAIR), ("Items", "Club,Seats\nClay,2\nChess,3")):
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save("a.xlsx")
    assert answering("--type club=a.xlsx --supply a.xlsx#Items", "Answers")[0].types == {
        "club": {"Clay": 2, "Chess": 3}
    }


def test_a_bare_position_is_a_column_of_the_answers():
    write(a="Name,Age,a,b\nAda,7,1,2\n", b="Club,Seats\na,2\nb,3\n")
    assert imported("--type club=a.csv --supply b.csv --ignore-column '#2'")[0].types == {"club": {"a": 2, "b": 3}}


def test_periods_may_have_commas():
    write(a='Name,Date,Choice 1\nAda,"Mon, 2",a\nAda,"Tue, 3",b\nBo,"Mon, 2",a\nBo,"Tue, 3",b\n')
    assert answering("--type club=a.csv --supply 2", "A row is for", "Mon, 2 matters")[0].types == {
        "Mon, 2": {"a": 2},
        "Tue, 3": {"b": 2},
    }


def test_supplies_for_each_period():
    write(b="Club,mon,tue\nClay,2,1\nChess,1,0\nFilm,0,3\n")
    instance, _ = answering(
        f"--type club={FORMS / 'row-per-day.csv'} --supply club=b.csv", "A row is for", "last", "mon matters"
    )
    assert instance.types == {"mon": {"Clay": 2, "Chess": 1, "Film": 0}, "tue": {"Clay": 1, "Chess": 0, "Film": 3}}


@pytest.mark.parametrize("given", ["Mon+Clay", "day:Mon+club:clay", "pairs.csv"])
def test_forbidden_pairs(given):
    write(a=PAIR, b=SLOTS, pairs="Day,Club\nMon,Clay\n")
    assert imported(f"{TWO_TYPES} --forbid {given}")[0].to_dict()["forbidden"] == [["Clay", "Mon"]]


@pytest.mark.parametrize("given", ["Ada+Clay", "pairs.csv"])
def test_a_person_can_be_kept_from_an_item(given):
    write(a=PAIR, pairs="Student,Club\nAda,Clay\n")
    assert sure(imported(f"--type club=a.csv --forbid {given}")[0]) == {"Ada": "Chess", "Bo": "Clay"}


def test_a_veto_is_not_mixed_up_with_an_item_left_unranked():
    write(a="Name,a,b,c,d\nAda,1,,,never\nBo,1,2,3,4\n")
    instance, _ = imported("--type club=a.csv --never never --unranked last --nothing")
    assert (said(instance)["Ada"], instance.unlisted) == ("a > b = c > nothing", "unacceptable")
    assert recorded(instance, "put last") == ("Ada",)


def test_an_instance_with_no_assignment_is_refused():
    write(a="Name,Choice 1\nAda,Clay\nBo,Clay\nCy,Chess\n", b="Club,Seats\nClay,1\nChess,5\n")
    instance, message = answering("--type club=a.csv --supply b.csv --unranked unacceptable", "without")
    assert "Ada" in message
    assert instance.types["club"]["nothing"] == 3


def test_nothing_is_for_each_type_unless_it_is_all_or_nothing():
    write(a="Name,Choice 1\nAda,Clay\nBo,Clay\n", b=SLOTS)
    flags = f"{TWO_TYPES} --unranked unacceptable"
    assert shares(imported(f"{flags} --nothing")[0], "lexips")["Ada"] == {"Clay+Mon": 0.5, "nothing+Mon": 0.5}
    assert shares(imported(f"{flags} --all-or-nothing")[0])["Ada"] == {"Clay+Mon": 0.5, "nothing+nothing": 0.5}


def test_bundles_with_ties_short_lists_and_constraints():
    write(a="Name,a+x,a+y,b+x,b+y\nAda,1,1,,\nBo,2,,1,\n")
    flags = "--bundles a.csv --type s,t --values ranks"
    ax, ay, bx, by = product("ab", "xy")
    assert imported(f"{flags} --unranked last")[0].classes("Ada") == [[ax, ay], [bx, by]]
    instance, _ = imported(f"{flags} --unranked unacceptable --nothing --forbid a+y --forbid Bo+b")
    assert instance.classes("Ada") == instance.classes("Bo") == [[ax], [("nothing", "nothing")]]


@given(seeds)
def test_place_most_leaves_out_as_few_as_brute_force(seed):
    rng = random.Random(seed)
    lists = [rng.sample("abcd", rng.randint(1, 2)) for _ in range(rng.randint(2, 5))]
    write(
        a="Name,Choice 1,Choice 2\n" + "".join(f"p{k},{','.join(own)}\n" for k, own in enumerate(lists)),
        b="Club\na\nb\nc\nd\n",
    )
    with pytest.warns(mtra_opt.InputWarning, match="can cause envy"):
        instance = mtra_opt.import_instance({"club": "a.csv"}, supply="b.csv", unranked="unacceptable", place_most=True)
    fewest = len(lists) - max(len(set(taken)) for taken in product(*lists))
    assert instance.types["club"]["nothing"] == fewest
    assert sum(row.get("nothing", 0) for row in shares(instance).values()) == fewest
    assert recorded(instance, "can cause envy") == ()


def test_a_recipe_serves_next_term_and_from_any_folder(monkeypatch):
    Path("office").mkdir()
    write(a="Name,a,b\nAda,Yes,No\nTest,No,No\n", new="Name,a,b\nBo,No,Yes\nCy,Yes,Yes\n", b="item,supply\na,2\nb,2\n")
    flags = "--type club=a.csv --supply b.csv --scale Yes --never No --skip-rows 3 --save-recipe office/r.json"
    assert "--skip-rows is not saved" in imported(flags)[1]
    assert json.loads(Path("office/r.json").read_text())["supply"] == os.path.join("..", "b.csv")
    monkeypatch.chdir("office")
    instance, _ = imported("--recipe r.json --type club=../new.csv")
    assert (said(instance), instance.types["club"]) == ({"Bo": "b", "Cy": "a = b"}, {"a": 2, "b": 2})
    write(r_yaml="types: {club: ../new.csv}\nscale: Yes>No\nnothing: false\nnevr: No\n")
    assert "did you mean 'never'" in refused("--recipe r.yaml")
    write(r_yaml="types: {club: ../new.csv}\nscale: Yes>No\nnothing: false\ncolumns: [a]\n")
    assert "expected a mapping" in refused("--recipe r.yaml")


@pytest.mark.slow
@given(seeds)
def test_the_command_of_any_refusal_guesses_nothing_and_no_option_crashes(seed):
    rng = random.Random(seed)
    for source in rng.sample(sorted(FORMS.rglob("*.c*")), 2):
        Path(name := f"a{source.suffix}").write_bytes(damaged(source.read_bytes(), rng))
        arguments = rng.choice(
            [{}, {}, {}, {"types": {"club": FORMS / "ok.csv"}, rng.choice(["supply", "class_list"]): name}]
        )
        try:
            mtra_opt.import_instance(**{"types": {"club": name}} | arguments)
        except mtra_opt.ImportRefused as refusal:
            assert mtra(*shlex.split(refusal.lines()[-1])[1:]).exit_code == 2
            for option in refusal.questions[0].options:
                with suppress(mtra_opt.InputError):
                    mtra_opt.import_instance(**option.arguments)
        except mtra_opt.InputError as error:
            assert error.cause
