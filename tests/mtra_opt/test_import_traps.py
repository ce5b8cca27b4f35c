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
