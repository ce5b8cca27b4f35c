import base64
import hashlib
import json
import os
import re
import shutil
import subprocess
from dataclasses import replace
from urllib.parse import unquote

import pytest

import mtra_opt
from mtra_opt.mechanisms.registry import MECHANISMS
from mtra_opt.user_objects.display import Table
from tests.pages import NAMES, Page, awkward
from tests.support import EXAMPLES, FAULTS, case_assignment, from_rows, mtra, random_instance

SEMINAR = EXAMPLES / "seminar.json"
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")

# Run in a copy of the page, this searches, asks for fractions, and reports what a reader would see.
PROBE = """<script>
const seen = (selector) => [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility());
const found = { rows: seen("#shares tbody tr").length, research: seen("#research svg, #research table").length };
const search = document.getElementById("search");
search.value = QUERY;
search.dispatchEvent(new Event("input"));
found.names = seen("#shares tbody th").map((cell) => cell.textContent);
found.fractionsBefore = seen(".chances code").length;
document.getElementById("exact").click();
found.fractions = seen(".chances code").map((code) => code.textContent);
document.querySelectorAll("details").forEach((details) => (details.open = true));
found.overflow = document.documentElement.scrollWidth > window.innerWidth;
document.body.textContent = "FOUND" + encodeURIComponent(JSON.stringify(found)) + "FOUND";
</script>"""


def classes(report):
    return [value for key, value in Page(report.html).attributes if key == "class"]


def sections(report):
    return {value for key, value in Page(report.html).attributes if key == "id"}


@pytest.mark.parametrize("mechanism", ["mps", "serial-dictatorship"])
def test_names_stay_text_in_the_report_and_in_jupyter(mechanism):
    assignment = mtra_opt.solve(awkward(), mechanism)
    report = mtra_opt.report(assignment, seed=NAMES[1])
    others = [
        result._repr_html_() for result in (assignment, report.draw, report.summary, mtra_opt.lottery(assignment))
    ]
    for html in (report.html, *others):
        page = Page(html)
        assert not page.tags.keys() & {"b", "link", "img"} and page.tags["script"] == (html is report.html)
        assert all(name in page.text for name in NAMES)
        assert all(value.startswith("#") for key, value in page.attributes if key in ("href", "src"))


def test_the_only_script_is_fixed_and_allowed_by_its_hash():
    pages = [mtra_opt.report(mtra_opt.solve(instance)).html for instance in (awkward(), random_instance(1))]
    (script,) = {re.search("<script>(.*)</script>", html, re.DOTALL)[1] for html in pages}
    assert f"script-src 'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'" in pages[0]


def test_the_report_marks_envy_and_the_cycle_and_says_why_nothing_was_drawn():
    report = mtra_opt.report(case_assignment("eg:gc"), seed="x")
    assert classes(report).count("edge cycle") == len(report.certificate["no-generalized-cycle"].evidence["tuples"])
    assert classes(report).count("edge") + classes(report).count("edge cycle") == 5
    assert "1 envies 2 by 1/5" in report.html
    assert "Nothing was drawn" in report.html


def test_empty_pictures_are_left_out():
    content = mtra_opt.read_instance({"types": {"room": ["a", "b"]}, "agents": {"Ann": "a > b", "Bob": "b > a"}})
    assert not sections(mtra_opt.report(mtra_opt.solve(content, "serial-dictatorship"))) & {"timeline", "envy", "graph"}
    assert sections(mtra_opt.report(mtra_opt.solve(awkward()))) & {"timeline", "envy", "graph"} == {"timeline", "graph"}


def test_envy_of_a_higher_priority_is_not_mapped():
    document = {"types": {"room": ["a", "b"]}, "agents": {"Ann": "a > b", "Bob": "a > b"}}
    for priority, is_mapped in ((["Ann"], ["Bob"]), False), ((["Bob"], ["Ann"]), True):
        instance = mtra_opt.read_instance(document | {"priority": priority})
        assignment = from_rows(instance, {"Ann": {("a",): 1}, "Bob": {("b",): 1}})
        assert ("envy" in sections(mtra_opt.report(assignment, "sd-efficient"))) == is_mapped


def test_only_a_broken_promise_is_red(monkeypatch):
    assignment = mtra_opt.solve(mtra_opt.read_instance(SEMINAR), "lexips")
    report = mtra_opt.report(assignment)
    assert report.certificate.verdicts == mtra_opt.certify(assignment).verdicts
    assert report.certificate.verdicts["leximin-optimal"] == "fails" and "verdict fails" not in classes(report)
    monkeypatch.setitem(MECHANISMS, "lexips", replace(MECHANISMS["lexips"], promises=MECHANISMS["mps"].promises))
    html = mtra_opt.report(assignment).html
    assert "verdict fails" in html[: html.index('id="shares"')]


def test_a_property_that_nobody_promised_gets_no_long_search_and_no_exit_status(tmp_path, monkeypatch):
    monkeypatch.setattr("mtra_opt.reports.verdicts.BRIEF_SECONDS", 0)
    command = ("report", SEMINAR, "-m", "mps", "-o", tmp_path / "r.html", "--json")
    done = mtra(*command)
    printed = json.loads(done.stdout)
    assert done.exit_code == 0 and "-p decomposable" in printed["reasons"]["decomposable"]
    assert printed["verdicts"] == dict.fromkeys(printed["required"], "holds") | {"decomposable": "unknown"}
    assert json.loads(mtra(*command, "-p", "decomposable").stdout)["verdicts"] == {"decomposable": "fails"}
    assert mtra(*command, "--time-limit", 0).exit_code == 3


def test_the_report_has_the_draw_and_the_summary_that_draw_prints(tmp_path):
    how = (SEMINAR, "-m", "mps", "--overflow", "--json", "--seed")
    seed, drawn = next((k, d) for k in range(99) if (d := json.loads(mtra("draw", *how, k).stdout))["overflow"])
    assert json.loads(mtra("report", *how, seed, "-o", tmp_path / "r.html").stdout)["summary"] == drawn["summary"]
    over = drawn["overflow"][0]
    assert f"{over['item']} ({over['type']}) is 1 over" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert mtra("report", SEMINAR, "-m", "mps", "--overflow", "-o", tmp_path / "r.html").exit_code == 2


def test_the_chance_of_a_tied_first_choice_is_that_of_the_whole_tie():
    instance = mtra_opt.read_instance({"types": {"room": ["a", "b", "c"]}, "agents": {"Ann": "a = b > c"}})
    assignment = from_rows(instance, {"Ann": {("a",): "1/4", ("b",): "1/2", ("c",): "1/4"}})
    assert "75% for 1st choice" in mtra_opt.report(assignment, "sd-efficient").html


def test_the_terminal_gives_a_reason_once():
    assert mtra("demo").stdout.count("It is the MPS outcome") == 1


def test_columns_line_up_under_wide_and_combining_characters():
    table = Table("T", ("Name", "Share"), [("李明", "1"), ("Zoe\u0308", "2"), ("\x1b[2J", "3")])
    assert table.to_text().splitlines()[1:] == ["Name     Share", "李明     1", "Zoe\u0308      2", "\\x1b[2J  3"]


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
@pytest.mark.parametrize(
    ("agents", "width", "query", "name"),
    [(6, 500, "</SVG> tïtle", NAMES[1]), pytest.param(150, 1100, "149", "149", marks=pytest.mark.slow)],
)
def test_the_page_works_in_a_browser(tmp_path, agents, width, query, name):
    instance = awkward() if agents == 6 else random_instance(1, agents, 1, kinds=["lexicographic"], wide=False)
    assignment = mtra_opt.solve(instance)
    html = re.sub("default-src[^>]*", '"', mtra_opt.report(assignment, seed="x").html, count=1)
    probe = PROBE.replace("QUERY", json.dumps(query).replace("/", "\\/"))
    (tmp_path / "page.html").write_text(html + probe, encoding="utf-8")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        f"--disable-component-update --disable-sync --window-size={width},900 --dump-dom"
    )
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [CHROMIUM, *flags.split(), *as_root, f"--user-data-dir={tmp_path / 'profile'}"]
    dom = subprocess.run(
        [*command, (tmp_path / "page.html").as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    assert json.loads(unquote(dom.split("FOUND")[-2])) == {
        "rows": min(agents, 15),
        "research": 0,
        "names": [name],
        "fractionsBefore": 0,
        "fractions": list(map(str, assignment.shares(name).values())),
        "overflow": False,
    }


def test_latex_keeps_names_as_text():
    assert r"\$x\$ \& \textbackslash{}input\{a\} 100\%" in mtra_opt.solve(awkward()).to_latex()


@pytest.mark.parametrize(
    "how", [("-m", "mps", "--time-limit", 60), ("--assignment", "shares.json")], ids=["a stated limit", "given shares"]
)
def test_every_property_is_searched_in_full(tmp_path, monkeypatch, how):
    monkeypatch.setattr("mtra_opt.reports.verdicts.BRIEF_SECONDS", 0)
    monkeypatch.chdir(tmp_path)
    mtra("solve", SEMINAR, "-o", "shares.json")
    printed = json.loads(mtra("report", SEMINAR, *how, "--json").stdout)
    assert printed["verdicts"]["decomposable"] == "fails" and printed["required"] == list(printed["verdicts"])
    assert mtra("report", SEMINAR, *how[:2], "--time-limit", 0).exit_code == 3


@pytest.mark.slow
def test_a_slow_verdict_on_given_shares_is_reached():
    instance = mtra_opt.read_instance(FAULTS / "slow-report.json")
    report = mtra_opt.report(mtra_opt.read_assignment(instance, FAULTS / "slow-report-shares.json"))
    assert report.certificate.verdicts["decomposable"] != "unknown"
