import os
import shutil
import subprocess
from html.parser import HTMLParser

import pytest

import mtra_opt
from tests.support import FAIR, case_assignment, random_instance

NAMES = [
    "<b>",
    "</svg><script>document.title='x'</script>",
    "=1+1",
    "[red]",
    "$x$ & \\input{a} 100%",
    '"quoted" {{ 7*7 }}',
]
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")

# Run in a copy of the page, this reports what a reader would see.
PROBE = """<script>document.body.innerHTML = JSON.stringify({
  overflow: document.documentElement.scrollWidth > window.innerWidth,
  pictures: [...document.querySelectorAll('svg')].filter(s => s.getBoundingClientRect().height > 40).length,
  rows: document.querySelectorAll('#shares tbody tr').length, bold: document.querySelectorAll('b').length})</script>"""


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), [], ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.text += data


def awkward():
    agents = {name: {"ranking": [[item] for item in NAMES]} for name in NAMES}
    return mtra_opt.read_instance({"types": {NAMES[0]: NAMES}, "agents": agents})


@pytest.mark.parametrize("mechanism", ["mps", "serial-dictatorship"])
def test_names_stay_text_in_the_report_and_in_jupyter(mechanism):
    assignment = mtra_opt.solve(awkward(), mechanism)
    report = mtra_opt.report(assignment, seed=NAMES[1])
    for html in (
        report.html,
        assignment._repr_html_(),
        report.draw._repr_html_(),
        mtra_opt.lottery(assignment)._repr_html_(),
    ):
        page = Page(html)
        assert not page.tags & {"b", "script", "link", "img"}
        assert all(name in page.text for name in NAMES)
        assert all(value.startswith("#") for key, value in page.attributes if key in ("href", "src"))


def test_the_report_marks_envy_and_the_cycle_and_says_why_nothing_was_drawn():
    report = mtra_opt.report(case_assignment("eg:gc"), seed="x")
    classes = [value for key, value in Page(report.html).attributes if key == "class"]
    assert classes.count("edge cycle") == len(report.certificate["no-generalized-cycle"].evidence["tuples"])
    assert classes.count("edge") + classes.count("edge cycle") == 5
    assert "1 envies 2 by 1/5" in report.html
    assert "Nothing was drawn" in report.html


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
@pytest.mark.parametrize("agents", [2, 6, 150])
def test_the_page_lays_out_in_a_browser(tmp_path, agents):
    instance = awkward() if agents == 6 else random_instance(1, agents, 2, kinds=["lexicographic"], wide=False)
    html = mtra_opt.report(mtra_opt.solve(instance, "lexips"), seed="x").html
    (tmp_path / "page.html").write_text(html.replace("default-src 'none';", "") + PROBE, encoding="utf-8")
    flags = (
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
        "--disable-component-update --disable-sync"
    )
    as_root = ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        CHROMIUM,
        *flags.split(),
        *as_root,
        f"--user-data-dir={tmp_path / 'profile'}",
        "--window-size=1100,900",
        "--dump-dom",
    ]
    dom = subprocess.run(
        [*command, (tmp_path / "page.html").as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    assert f'{{"overflow":false,"pictures":3,"rows":{agents},"bold":0}}' in dom


def test_latex_keeps_names_as_text():
    assert r"\$x\$ \& \textbackslash{}input\{a\} 100\%" in mtra_opt.solve(awkward()).to_latex()


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="LaTeX is not installed")
def test_latex_compiles(tmp_path):
    assignment = mtra_opt.solve(awkward(), "serial-dictatorship")
    results = [assignment.instance, assignment, mtra_opt.certify(assignment), mtra_opt.draw(assignment, "#_~^")]
    results.append(mtra_opt.exists(case_assignment("eg:mps").instance, FAIR).proof())
    body = "\n".join(result.to_latex() for result in results)
    (tmp_path / "t.tex").write_text(
        f"\\documentclass{{article}}\\begin{{document}}\n{body}\\end{{document}}", encoding="utf-8"
    )
    assert subprocess.run(["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True).returncode == 0
