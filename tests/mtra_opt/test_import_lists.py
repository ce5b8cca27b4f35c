"""Importing lists of items: needs, clashes, and the other wishes of offices."""

import shutil

import pytest

import mtra_opt
from tests.importing import FORMS, imported, refused, write


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    shutil.copytree(FORMS / "wishes", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def chances(instance, mechanism="auto"):
    shares = mtra_opt.solve(instance, mechanism)
    return {agent: next(iter(shares.marginals(agent).values())) for agent in instance.agents}


def test_a_need_for_each_person():
    instance, _ = imported("--type paper=bids.csv --needs Papers --scale Yes>Maybe --never Conflict --supply 2")
    items = mtra_opt.draw(mtra_opt.solve(instance, "per-type-ps"), "1").items
    assert [len(set(own["paper"])) for own in items.values()] == [2, 3, 3]
    assert "P4" not in items["Ada"]["paper"]
    assert "P1" not in items["Cy"]["paper"]


def test_someone_placed_uses_a_place():
    rows = chances(imported("--type club=fixed.csv --placed 'Placed in'")[0])
    assert rows == {"Ada": {"Film": 1}, "Bo": {"Clay": 1}, "Cy": {"Chess": 1}}


@pytest.mark.parametrize("flags", ["--supply 2 --forbid year-forbid.csv", "--supply year-items.csv --open-to Year"])
def test_items_open_only_to_some(flags):
    rows = chances(imported(f"--type club=year.csv {flags}")[0])
    assert rows["Ada"] == rows["Cy"] == {"Chess": 1}


def test_small_items_close_and_that_is_recorded():
    instance, _ = imported("--type club=small.csv --supply small-items.csv --close-small")
    assert list(chances(instance).values()) == [{"Clay": 1}] * 3 + [{"Chess": 1}] * 3
    assert any("'Film'" in filling.note for filling in instance.filled_in)


def test_no_importance_is_offered_first():
    write(a="Name,AM choice 1,AM choice 2,PM choice 1,PM choice 2\nAda,Clay,Judo,Clay,Judo\nBo,Judo,Clay,Clay,Judo")
    message = refused("--type AM=a.csv --type PM=a.csv")
    assert message.index("--importance none") < message.index("matters more")


@pytest.mark.parametrize(
    ("flags", "clashes"),
    [("--days Days --hours Hours", {("A", "B"), ("B", "D")}), ("--clash Course", {("A", "C")})],
)
def test_clashes_from_the_table_of_items(flags, clashes):
    write(
        a="Name,Choice 1,Choice 2,Choice 3,Choice 4\nAda,A,B,C,D\nBo,D,C,B,A",
        items="Item,Places,Days,Hours,Course\nA,2,Mon Wed,9:00-10:30,x\nB,2,Wed,10:00-11:00,y\n"
        "C,2,Tue Thu,9:00-10:30,x\nD,2,MW,10:30am-1pm,z",
    )
    instance, _ = imported(f"--type c=a.csv --supply items.csv --needs 2 {flags}")
    assert {tuple(item for _, item in clash) for clash in instance.to_dict()["clashes"]} == clashes


def test_few_children_at_the_camp_miss_every_first_choice():
    types = " ".join(f"--type {day}={FORMS / 'camp-three-periods.csv'}" for day in ("Mon", "Tue", "Wed"))
    instance, _ = imported(
        f"{types} --supply {FORMS / 'camp-places.csv'} --importance none --not-twice --unranked last"
    )
    for seed in "123":
        items = mtra_opt.draw_rounds(instance, seed).items
        assert all(len({item for (item,) in own.values()}) == 3 for own in items.values())
        unlucky = [a for a, own in items.items() if all(own[t][0] not in instance.items(a)[t][0] for t in own)]
        assert len(unlucky) <= 25
