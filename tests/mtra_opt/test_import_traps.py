"""Headers that invite a wrong reading. Each form is read right unasked, or is asked about and can be."""

import pytest

import mtra_opt
from tests.importing import readings, write

PEOPLE = ("Ada", "Bo", "Cy", "Di")
CHOICES = ("Clay,Chess,Film", "Chess,Film,Clay", "Film,Clay,Chess", "Clay,Film,Chess")
# The header, and the start of Ada's list.
TRAPS = {
    "Choice 3,Choice 2,Choice 1": "Film Chess Clay",
    "Wybór 3,Wybór 2,Wybór 1": "Film Chess Clay",
    "Drittwunsch,Zweitwunsch,Erstwunsch": "Film Chess Clay",
    "第三志愿,第二志愿,第一志愿": "Film Chess Clay",
    "Least preferred,Middle,Most preferred": "Film Chess Clay",
    "Favourite,Second choice,Third choice": "Clay Chess Film",
    "Choice 1,Choice 2,Which club do you NOT want?": "Clay Chess",
    "Last year,Choice 1,Choice 2": "Chess Film",
}


@pytest.mark.parametrize("header", TRAPS)
def test_no_wrong_reading_comes_unasked(header, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(form="\n".join([f"Name,{header}", *map(",".join, zip(PEOPLE, CHOICES, strict=True))]))
    arguments = {"types": {"club": "form.csv"}, "supply": 4, "unranked": "unacceptable"}

    def is_right(instance):
        return instance.agents == PEOPLE and [x for (x,) in instance.ranking("Ada")] == TRAPS[header].split()

    try:
        assert is_right(mtra_opt.import_instance(**arguments))
    except mtra_opt.ImportRefused:
        assert any(is_right(instance) for instance, _ in readings(2, **arguments))


RANKS = ("1,2,3", "3,1,2", "2,3,1", "1,3,2")
RATINGS = ("5,4,1", "2,5,5", "4,4,5", "5,1,2")
PARENTS = ("Pat,Sam", "Quin,Tam", "Pat,Sam", "Ro,")
MATES = ("Bo,Cy", "Ada,Di", "Di,Ada", "Cy,Bo")
CLUBS = "Clay,Chess,Film"


def form_with(header, *parts):
    write(form="\n".join([f"Name,{header}", *map(",".join, zip(PEOPLE, *parts, strict=True))]))


def imported(supply=4, **more):
    return mtra_opt.import_instance({"club": "form.csv"}, supply={"club": supply}, **more)


@pytest.mark.parametrize(
    ("header", "beside", "answers"),
    [
        (f"Parent 1,Parent 2,{CLUBS}", PARENTS, RANKS),
        (f"Parent 1,Parent 2,{CLUBS}", PARENTS, RATINGS),
        ("Guardian1,Guardian2,Q [Clay],Q [Chess],Q [Film]", PARENTS, RANKS),
        (f"Emergency contact 1 name,Emergency contact 2 name,{CLUBS}", PARENTS, RATINGS),
        ("Parent 1,Parent 2,Your order", PARENTS, ["Clay > Chess > Film", "Film > Clay > Chess"] * 2),
        (f"Rodzic 1,Rodzic 2,{CLUBS}", PARENTS, RANKS),
        (f"Kolega 1,Kolega 2,{CLUBS}", MATES, RANKS),
    ],
)
def test_numbered_columns_beside_the_answers_are_no_choices(header, beside, answers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    form_with(header, beside, answers)
    with pytest.warns(UserWarning, match=f"unread: '{header.split(',')[0]}'"):
        assert imported().ranking("Ada") == [("Clay",), ("Chess",), ("Film",)]


def test_numbered_columns_that_may_be_choices_are_asked_about_unless_the_table_of_items_tells(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    form_with(f"Language 1,Language 2,{CLUBS}", ("en,fr", "fr,en", "de,en", "en,de"), RANKS)
    with pytest.raises(mtra_opt.ImportRefused, match="Which columns hold the answers"):
        imported()
    write(items="item,seats\nClay,2\nChess,2\nFilm,2")
    with pytest.warns(UserWarning, match="unread: 'Language 1'"):
        assert imported("items.csv").ranking("Bo") == [("Chess",), ("Film",), ("Clay",)]


def test_ratings_under_feedback_are_never_dropped_in_silence(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    form_with("Clay,Chess,Feedback", RATINGS)
    with pytest.warns(UserWarning, match="under 'Feedback' are unread"):
        assert list(imported(values="ratings").types["club"]) == ["Clay", "Chess"]
    write(items="item,seats\nClay,2\nChess,2\nFeedback,2")
    assert imported("items.csv", values="ratings").ranking("Cy")[0] == ("Feedback",)


def test_columns_of_places_can_be_added_up(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    form_with("Choice 1,Choice 2,Choice 3", CHOICES)
    write(items="Club,Mon places,Tue places\nClay,2,1\nChess,,3\nFilm,1,0")
    with pytest.raises(mtra_opt.ImportRefused) as refusal:
        imported("items.csv")
    (adding,) = [option for option in refusal.value.questions[0].options if "add up: 2 + 1" in option.text]
    assert dict(mtra_opt.import_instance(**adding.arguments).types["club"]) == {"Clay": 3, "Chess": 3, "Film": 1}


@pytest.mark.parametrize("items", ["Club,Places min,Places max\nClay,1,4", "Club,Places Mon,Places Tue\nClay,1-4,5"])
def test_minimums_are_not_added_up(items, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(form="Name,Choice 1\nAda,Clay", items=items)
    with pytest.raises(mtra_opt.ImportRefused) as refusal:
        imported("items.csv", columns={"Places*": "supply"})
    assert not any("add up" in option.text for option in refusal.value.questions[0].options)


@pytest.mark.parametrize("name", ["Football", "Mobile"])
def test_numbered_items_stay_items_when_someone_refuses_one(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    form_with(f"Chess,Art,{name} 1,{name} 2", ("3,4,1,2", "1,2,3,no", "3,4,2,1", "3,2,1,4"))
    write(items=f"item,seats\nChess,2\nArt,2\n{name} 1,2\n{name} 2,2")
    instance = imported("items.csv", values="ranks", never=["no"], unranked="unacceptable")
    assert instance.ranking("Ada")[0] == (f"{name} 1",)


@pytest.mark.parametrize(
    ("header", "choices", "numbers"),
    [
        ("Parent workshop 1,Parent workshop 2,Adults,Children", ("A,B", "B,C", "C,A", "A,C"), ("2,1", "1,2") * 2),
        ("Activity 1,Activity 2,Mon,Tue,Wed", ("Art,Golf", "Chess,Golf", "Art,Judo", "Art,Judo"), RANKS),
    ],
)
def test_what_may_be_choices_never_gives_way_to_numbers_unasked(header, choices, numbers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    form_with(header, choices, numbers)
    with pytest.raises(mtra_opt.ImportRefused, match="may be answers"):
        imported(unranked="unacceptable")
