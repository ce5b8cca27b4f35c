import csv
import datetime
import io
import random
import zipfile

import openpyxl
import pytest
from hypothesis import given

import mtra_opt
from tests.fuzzing import damaged
from tests.support import EXAMPLES, FAIR, PREFLIB, random_instance, seeds

CHOICES = "Name,First choice,Second choice,Third choice\nAnn,café,tea,milk\nBen,tea,milk,café\nZoë,café,milk,tea\n"
RANKS = "Name,café,tea,milk\nAnn,1,2,3\nBen,3,1,2\nZoë,1,3,2\n"
RATINGS = "Name,café,tea,milk\nAnn,9.5,7,2\nBen,0,8.25,4\nZoë,10,1.5,6\n"
EXPECTED = {"Ann": ["café", "tea", "milk"], "Ben": ["tea", "milk", "café"], "Zoë": ["café", "milk", "tea"]}
SOC = (
    "# NUMBER VOTERS: 3\n# ALTERNATIVE NAME 1: a\n# ALTERNATIVE NAME 2: b\n# ALTERNATIVE NAME 3: c\n1: "
    "1,2,3\n1: 3,2,1\n1: 1,2,3\n"
)


@pytest.fixture
def file(tmp_path):
    def write(content, name="t.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def orders(instance, name="drink"):
    return {agent: preference["orders"][name] for agent, preference in instance.to_dict()["agents"].items()}


def with_lines(text, change):
    return "".join(change(k, line) + "\n" for k, line in enumerate(text.splitlines()))


def as_workbook(text, extra_sheet=False):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.append(["Survey"])
    for k, row in enumerate(csv.reader(io.StringIO(text))):
        stamp = datetime.datetime(2026, 3, 1, 9, k) if k else "When"
        sheet.append([stamp, *(float(cell) if cell[0].isdigit() else cell for cell in row)])
    book.create_sheet("Notes", 0).append(["a second table", "perhaps"] if extra_sheet else ["Read me"])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


VARIANTS = {
    "clean": lambda text: text,
    "mark": lambda text: text.encode("utf-8-sig"),
    "utf-16 tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: with_lines(
        text, lambda _, line: '"' + line.replace(",", '", "').replace(".", ",") + '" '
    ),
    "declared separator": lambda text: "sep=|\n" + text.replace(",", "|"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "spaces": lambda text: text.replace(",", " ,\xa0"),
    "case": lambda text: text.replace("Name", "NAME").replace("choice", "CHOICE"),
    "empty rows and columns": lambda text: "\n,,,\n" + with_lines(text, lambda _, line: f",{line},,\n,,,"),
    "title": lambda text: "Spring seminar, room 4\n\n" + text,
    "wide title": lambda text: "Seminar,,,March\n" + text,
    "timestamp": lambda text: with_lines(text, lambda k, line: f"{f'3/{k}/2026 9:15:00' if k else 'Sent'},{line}"),
    "other columns": lambda text: with_lines(
        text, lambda k, line: f"{k or 'ID'},{line},{f'a{k}@example.org,fine' if k else 'Email,Anything else?'}"
    ),
    "decomposed accents": lambda text: text.replace("é", "e\u0301", 1),
    "xlsx": as_workbook,
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("text", [CHOICES, RANKS, RATINGS], ids=["choices", "ranks", "ratings"])
def test_files_as_people_save_them(file, text, variant):
    assert orders(mtra_opt.import_instance({"drink": file(VARIANTS[variant](text))})) == EXPECTED


def test_a_code_page_is_named_not_guessed(file):
    path = file(CHOICES.encode("cp1252"))
    with pytest.raises(mtra_opt.InputError, match=r"(?s)line 2.*--encoding"):
        mtra_opt.import_instance({"drink": path})
    assert orders(mtra_opt.import_instance({"drink": path}, encoding="cp1252")) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name,a,b,c\nAnn,1,1,2\nBen,3,2,2\nCy,1,2,3\n", "--values"),
        ("Name,a,b,c\nAnn,0,1,2\nBen,2,1,0\n", "--values"),
        ("Name,a,b,c\nAnn,1,2,3\nBen,1,2,3\nCy,2,3,4\n", "--values"),
        ("Name,a,b,c\nAnn,1,2,\n", "--unranked listed"),
        ("Name,a,b\nAnn,1,2\nann,2,1\n", "rows 2 and 3: 'Ann' is repeated"),
        ("Name,a,b\nAnn,1,2\n,2,1\n", "row 3, column 'Name'"),
        ("Name,a,b\nAnn,1,2\nBen,2,l\n", "row 3, column 'b'"),
        ("Name,a,a\nAnn,1,2\n", "'a' is repeated"),
        ("Name,a,b\nAnn,1,2\nBen,2,1,5\nCy,1,2\nDi,1,2\n", "row 3"),
        ('Name,a,b\n"Ann,1,2\nBen,2,1\n', "quotation marks"),
        ("Name;a;b\nAnn;1,200;3\n", "thousands"),
        ("Name,Choice 1,Choice 2\nAnn,a,a\n", "chose 'a' twice"),
        ("Name,Choice 1,Choice 2\nAnn,a,b\nBen,A,b\n", "differ only in case"),
        ("Name,Choice 1,Choice 2\nAnn,a,b\nBen,a.,b\n", "a final dot"),
        ("Name,a,b\nAnn,1.5,9\nBen,7,3\nTotal,8.5,12\n", "row 4: 'Total' looks like a summary"),
        ("Rank them\nName,a,b,c\nAnn,,2,3\n", "--unranked listed"),
        ("Name,March 1st,March 2nd,March 3rd\nAnn,2,3,1\n", "with ranks"),
        ("Name,Age,a,b,c\nAnn,21,1,2,3\nBen,22,2,1,3\n", "'Age' are unlike"),
        ("Name,Year,a,b,c\nAnn,2024,5,5,3\nBen,2025,2,4,4\n", "'Year' are unlike"),
        ("Name,Favourite,Second choice\nAnn,2026-03-02,2026-03-09\n", "choice 1"),
        ("Name,Rate them (1 = best) [a],Rate them (1 = best) [b]\nAnn,4,4\nBen,3,5\n", "--values"),
        ("Name,Rank (2 = favourite) [a],Rank (2 = favourite) [b]\nAnn,1,2\n", "--values"),
        ("Ann,1,2,3\nBen,2,1,3\n", "Is it a header"),
        ("Name,Ticked\nAnn,a;b;\nBen,b;c;\n", "no preferences"),
        ("Name,Choice 1,Backup\nAnn,a,b\nBen,b,a\n", "holds items"),
        ("Name,Choice 1\nAnn,a\nBen,a\n", "(?s)1 short.*--nothing"),
        ("x,a,b\n17,1,2\n18,2,1\n", "--id-column"),
        ("Ann,a,b\nBen,b,a\n", "Is it a header"),
        (as_workbook(RANKS, extra_sheet=True), "several sheets"),
        (as_workbook(RANKS.replace("Ben", "=A1")), "has no value"),
        (b"PK\x03\x04 cut off", "not a readable xlsx"),
    ],
    ids=lambda value: value[-25:] if isinstance(value, str) else "workbook",
)
def test_what_is_unclear_is_refused_with_its_remedy(file, text, message):
    with pytest.raises(mtra_opt.InputError, match=message):
        mtra_opt.import_instance({"drink": file(text)})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Name,Days [March 1st],Days [March 2nd],Days [March 3rd]\nAnn,2,3,1\n",
            ["March 3rd", "March 1st", "March 2nd"],
        ),
        ("Name,First aid,Second language,Maths\nAnn,2,3,1\n", ["Maths", "First aid", "Second language"]),
        ("Name;Matrikelnr.;a;b\nAnn;412345;2;1\n", ["b", "a"]),
        ("Name,a,b,Total\nAnn,2,3,1\n", ["Total", "a", "b"]),
        ("Name,a,b,Total,Anything else?\nAnn,2,1,3.0,\n", ["b", "a"]),
        ("Name,1st choice,2nd choice,Mon,Tue,Wed\nAnn,102,101,1,2,3\n", ["102", "101"]),
        ("Name;Erste Wahl;Zweitwunsch;3. Wahl\nAnn;NA;2026-03-02;EU\n", ["NA", "2026-03-02", "EU"]),
        ("ID,Start time,Name,Your order\n1,3/2/26 9:14,Ann,b;c;a;\n", ["b", "c", "a"]),
        ("Name,Ranking\nAnn,b > a\n", ["b", "a"]),
        ("Name,a,b\nAnn,2nd choice,First choice\n", ["b", "a"]),
    ],
)
def test_headers_that_could_mislead(file, text, expected):
    assert orders(mtra_opt.import_instance({"drink": file(text)})) == {"Ann": expected}


def test_flags_do_only_what_they_say(file):
    path = file("Name,Age,A,B\nJörg,21,1,2\nBen,22,2,1\n")
    assert orders(mtra_opt.import_instance({"drink": path}, ignore_columns="age", encoding="cp1252"))["Jörg"] == [
        "A",
        "B",
    ]
    with pytest.raises(mtra_opt.InputError, match="no table has the column 'Aeg'"):
        mtra_opt.import_instance({"drink": file(RANKS)}, ignore_columns=["Aeg"])
    with pytest.raises(mtra_opt.InputError, match="most important type first"):
        mtra_opt.import_instance(
            {"a": file(RANKS), "b": file(RANKS)}, importance=file("Name,Least important\nAnn,a\n", "i.csv")
        )
    supplies = file("Nr;Thema;Plätze\n1;café;2\n2;tea;1\n3;milk;1\n;Total;4\n", "s.csv")
    assert mtra_opt.import_instance({"drink": file(RANKS)}, supply=supplies).types["drink"] == {
        "café": 2,
        "tea": 1,
        "milk": 1,
    }
    with pytest.raises(mtra_opt.InputError, match="expected the columns"):
        mtra_opt.import_instance({"drink": file(RANKS)}, supply=file("Item,Room\ncafé,101\n", "s.csv"))


def test_an_archive_that_unpacks_too_far_is_refused(file):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for k in range(26):
            archive.writestr(f"part{k}", bytes(10 * 2**20))
    with pytest.raises(mtra_opt.InputError, match="unpacked"):
        mtra_opt.import_instance({"drink": file(stream.getvalue(), "t.xlsx")})


def test_filling_in_is_seeded_and_recorded_all_the_way(file):
    path = file("Name,a,b,c,d,e,f\nAnn,5,5,5,1,,\nBen,1,2,3,4,5,6\n")
    listed = mtra_opt.import_instance({"drink": path}, values="ratings", ties="listed", unranked="listed")
    assert orders(listed) == {"Ann": list("abcdef"), "Ben": list("fedcba")}
    drawn = [
        mtra_opt.import_instance({"drink": path}, values="ratings", ties="random", unranked="random", seed=s)
        for s in "112345"
    ]
    assert orders(drawn[0]) == orders(drawn[1])
    assert len({tuple(orders(instance)["Ann"]) for instance in drawn}) > 2
    assert all(
        sorted(orders(instance)["Ann"][:3]) == list("abc") and orders(instance)["Ann"][3] == "d" for instance in drawn
    )
    assert [filling.agents for filling in drawn[0].filled_in] == [("Ann",), ("Ann",)]
    page = mtra_opt.report(mtra_opt.solve(drawn[0]))
    for text in (page.html, str(page.certificate), str(mtra_opt.verify(page.certificate.to_dict()))):
        assert "Ties in drink were broken at random" in text


def test_joining_supplies_and_importance(file):
    types = {"drink": file(CHOICES), "seat": file("Student,in,out\nzoë,2,1\nAnn,1,2\nDee,1,2\n", "seats.csv")}
    options = {
        "supply": {"seat": file("Item;Seats\nIN;2\nout;1\n", "supply.csv")},
        "importance": file("Name,What matters\nAnn,Seat > drink\nZoë,drink\nBen,seat\n", "importance.csv"),
    }
    with pytest.raises(mtra_opt.InputError, match=r"(?s)t.csv lacks 'Dee'.*seats.csv lacks 'Ben'.*--only-common"):
        mtra_opt.import_instance(types, **options)
    instance = mtra_opt.import_instance(types, only_common=True, **options)
    assert instance.types["seat"] == {"IN": 2, "out": 1}
    assert {a: p["importance"][0] for a, p in instance.to_dict()["agents"].items()} == {"Ann": "seat", "Zoë": "drink"}
    assert orders(instance, "seat")["Zoë"] == ["out", "IN"]
    assert instance.filled_in[0].agents == ("Ben", "Dee")
    with pytest.raises(mtra_opt.InputError, match="--importance"):
        mtra_opt.import_instance(types, only_common=True)


def test_one_form_for_two_types_and_the_importance(file):
    path = file(
        "Name,Topic 1st choice,Topic 2nd choice,Rank the slots [am],Rank the slots [pm],Most "
        "important\nAnn,a,b,2,1,slot\nBen,b,a,1,2,topic\n"
    )
    instance = mtra_opt.import_instance({"topic": path, "slot": path}, importance=path)
    assert instance.ranking("Ann") == [("a", "pm"), ("b", "pm"), ("a", "am"), ("b", "am")]


@pytest.mark.parametrize(
    "text",
    [
        "Name,1st,2nd,3rd,4th\nAnn,pizza+tea,pizza + "
        "cola,salad+cola,salad+tea\nBen,pizza+cola,salad+tea,pizza+tea,salad+cola\n",
        "Name,pizza+tea,pizza+cola,salad+tea,salad+cola\nAnn,1,2,4,3\nBen,3,1,2,4\n",
        "Name,Rank,food,drink\nAnn,1,pizza,tea\nAnn,2,pizza,cola\nAnn,4,salad,tea\nAnn,3,salad,cola\nBen,1,pizza,cola\nBen,2,salad,tea\nBen,3,pizza,tea\nBen,4,salad,cola\n",
    ],
    ids=["choices", "ranks", "long"],
)
def test_tables_of_bundles(file, text):
    instance = mtra_opt.import_instance(["food", "drink"], bundles=file(text))
    assert instance.to_dict()["agents"] == mtra_opt.read_instance(EXAMPLES / "lunch.yaml").to_dict()["agents"]


def test_nothing_covers_a_shortfall(file):
    instance = mtra_opt.import_instance({"drink": file("Name,Choice 1\nAnn,a\nBen,a\nCy,a\n")}, nothing=True)
    assert instance.types == {"drink": {"a": 1, "nothing": 2}}
    assert orders(instance)["Cy"] == ["a", "nothing"]


def test_preflib_keeps_the_order_of_lines_and_joins_only_on_request(file):
    types = {"drink": file(SOC, "a.soc"), "seat": file(CHOICES)}
    with pytest.raises(mtra_opt.InputError, match="--by-position"):
        mtra_opt.import_instance(types, importance="drink,seat")
    instance = mtra_opt.import_instance(types, importance="drink,seat", by_position=True)
    assert orders(instance) == {"Ann": list("abc"), "Ben": list("cba"), "Zoë": list("abc")}


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "promises 3 voters"),
        ("1: 3,x,1", "line 6"),
        ("1: 3,3,1", "repeated"),
        ("1: 3,4,1", "not named"),
        ("1: 3 2,1", "line 6"),
    ],
)
def test_bad_preflib_lines(file, line, message):
    with pytest.raises(mtra_opt.InputError, match=message):
        mtra_opt.import_instance({"drink": file(SOC.replace("1: 3,2,1", line), "a.soc")})


@given(seeds)
def test_export_reads_back(tmp_path, seed):
    instance = random_instance(seed, wide=False)
    mtra_opt.export_preflib(instance, tmp_path / "p.soc")
    again = mtra_opt.import_instance(list(instance.types), bundles=tmp_path / "p.soc")
    assert sorted(map(again.ranking, again.agents)) == sorted(map(instance.ranking, instance.agents))


@pytest.mark.parametrize(
    ("text", "name"),
    [(CHOICES, "t.csv"), (RATINGS, "t.csv"), (SOC, "t.toi"), (as_workbook(RANKS), "t.xlsx")],
    ids=["choices", "ratings", "preflib", "xlsx"],
)
@given(seeds)
def test_damaged_files_are_read_or_refused(file, text, name, seed):
    rng = random.Random(seed)
    for _ in range(3):
        path = file(damaged(text if isinstance(text, bytes) else text.encode(), rng), name)
        sources = rng.choice(
            [
                {"types": {"t": path}},
                {"bundles": path},
                {"types": {"t": file(RANKS, "ok.csv")}, rng.choice(["supply", "importance"]): path},
            ]
        )
        try:
            assert mtra_opt.solve(
                mtra_opt.import_instance(**sources, ties="listed", unranked="listed", nothing=True)
            ).size
        except mtra_opt.InputError as error:
            assert error.cause


@pytest.mark.skipif(not PREFLIB.is_dir(), reason="the PrefLib files are not beside the checkout")
@pytest.mark.parametrize(
    ("files", "options", "agents"),
    [
        ({"course": "00009-00000001.soc"}, {"supply": 17}, 146),
        ({"project": "00038-00000001.soi"}, {"unranked": "random"}, 35),
        ({"project": "00038-00000001.toc"}, {"ties": "listed"}, 35),
        ({"course": "00032-00000004.toi"}, {"ties": "random", "unranked": "listed", "nothing": True}, 15),
        (
            {"pub": "00013-00000002.csv", "restaurant": "00013-00000003.csv"},
            {
                "supply": {"pub": 4, "restaurant": 6},
                "ties": "random",
                "importance": "pub,restaurant",
                "only_common": True,
            },
            91,
        ),
    ],
    ids=["00009", "00038-soi", "00038-toc", "00032", "00013"],
)
def test_real_data_goes_from_import_to_report(files, options, agents):
    instance = mtra_opt.import_instance({name: PREFLIB / file for name, file in files.items()}, **options)
    page = mtra_opt.report(mtra_opt.solve(instance, "lexips"), seed="test")
    assert len(page.draw.assignment) == agents
    assert all(page.certificate[name] for name in FAIR.split(","))
    assert "unknown" not in page.certificate.verdicts.values()
    assert mtra_opt.verify(page.certificate).valid
