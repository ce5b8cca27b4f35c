"""What `to_latex` writes compiles, stays on the page, and shows every row."""

import re
import shutil
import subprocess

import pytest

import mtra_opt
from tests.pages import awkward
from tests.support import FAIR, case_assignment, random_instance

pytestmark = pytest.mark.skipif(not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="no LaTeX")

NAMES = ["李华", "Żółć Ðorđe", "Иван", "Zoë", "😀", "W" * 300]


def compiled(folder, body, engine="pdflatex", preamble=r"\documentclass{article}"):
    """The text on the pages."""
    (folder / "t.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\\end{{document}}", encoding="utf-8")
    run = subprocess.run(
        [engine, "-halt-on-error", "-interaction=nonstopmode", "t.tex"], cwd=folder, capture_output=True
    )
    log = (folder / "t.log").read_text(encoding="utf-8", errors="replace")
    assert run.returncode == 0, log[-1500:]
    assert re.findall(r"^(?:Overfull|Missing character).*", log, re.MULTILINE) == []
    return subprocess.run(["pdftotext", "-layout", "t.pdf", "-"], cwd=folder, capture_output=True, text=True).stdout


def named(names):
    return mtra_opt.read_instance({"types": {"room": names}, "agents": {name: {"ranking": names} for name in names}})


@pytest.mark.parametrize("size", ["10pt", "12pt"])
def test_results_compile_within_the_margins(tmp_path, size):
    results = [mtra_opt.exists(case_assignment("eg:mps").instance, FAIR).proof()]
    for instance in (awkward(), named(NAMES), random_instance(1, 14, 1)):
        assignment = mtra_opt.solve(instance)
        results += [instance, assignment, mtra_opt.certify(assignment), mtra_opt.lottery(assignment)]
        results.append(mtra_opt.draw(assignment, "#_~^"))
    types = {f"type {k}": ["a"] for k in range(20)}
    preference = {"importance": list(types), "orders": types}
    results.append(mtra_opt.solve(mtra_opt.read_instance({"types": types, "agents": {"Ann": preference}})))
    text = compiled(tmp_path, "\n".join(r.to_latex() for r in results), preamble=rf"\documentclass[{size}]{{article}}")
    assert "U+674E" in text and "type 19" in text


def test_a_table_of_a_mechanism_shows_every_profile(tmp_path):
    theorem = mtra_opt.prove(2, 2, "lp-tree", axioms="sd-efficient,sd-envy-free,sd-weak-strategyproof")
    profiles = {row[0] for row in theorem.proof().blocks()[1].rows} - {""}
    text = compiled(tmp_path, theorem.proof().to_latex())
    assert len(profiles) > 20 and profiles <= set(re.findall(r"^\f? *(\d+) ", text, re.MULTILINE))


def test_a_comparison_of_four_mechanisms_fits(tmp_path):
    study = (
        'seed = 1\nsizes = ["3x2"]\ntrials = 3\nmodels = [{kind = "mallows", phi = 0.4}]\nmeasures = ["sd-efficient"]\n'
    )
    (tmp_path / "s.toml").write_text(study + 'mechanisms = ["mps", "lexips", "rp", "serial-dictatorship"]\n')
    mtra_opt.compare(tmp_path / "s.toml", tmp_path / "out", workers=1)
    assert "lexips" in compiled(tmp_path, (tmp_path / "out" / "summary.tex").read_text(encoding="utf-8"))


def test_chinese_names_are_set_where_a_font_has_them(tmp_path):
    if not shutil.which("xelatex") or subprocess.run(["kpsewhich", "xeCJK.sty"], capture_output=True).returncode:
        pytest.skip("no xeCJK")
    body = named(["李华", "Ann"]).to_latex()
    assert "李华" in compiled(tmp_path, body, "xelatex", r"\documentclass{article}\usepackage{xeCJK}")
    assert "U+674E" in compiled(tmp_path, body, "xelatex")
