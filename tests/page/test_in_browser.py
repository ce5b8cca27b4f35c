"""The built page in Chromium with no network, beside the command line."""

import base64
import io
import json
import re
import shlex
import shutil
import zipfile
from pathlib import Path

import openpyxl
import pytest

from tests.support import EXAMPLES, ROOT, mtra

pytestmark = pytest.mark.page
FORMS, PAGE, SEED = EXAMPLES / "forms", ROOT / "dist" / "mtra.html", "4 8 15 ä"
CAMP = ROOT / "tests" / "forms"


class Visitor:
    def __init__(self, page):
        self.page = page

    def click(self, text):
        self.page.get_by_role("button", name=re.compile(text)).first.click()
        self.wait()

    def wait(self):
        self.page.wait_for_selector("body:not([aria-busy=true])")

    def add(self, *files):
        self.page.locator("input[type=file]:visible").set_input_files(files)
        self.page.get_by_role("button", name=f"Remove {Path(files[-1]).name}").wait_for()

    def fill(self, label, text):
        self.page.get_by_label(re.compile(label)).locator("visible=true").first.fill(text)

    def text(self):
        return self.page.locator("main").inner_text()

    def error(self):
        return self.page.locator("#error").inner_text()

    def download(self, name):
        with self.page.expect_download() as download:
            self.click(f": {name}$")
        download.value.save_as(target := Path("page", name))
        return target

    def draw_and_compare(self, *import_flags):
        """Every file must be that of the commands, from the user's own flags or else from the page's recipe."""
        self.click("Show the chances")
        assert not self.error()
        instance = self.download("instance.json")
        shutil.copy(self.download("recipe.json"), "recipe.json")
        assert mtra("import", *(import_flags or ("--recipe", "recipe.json")), "-o", "instance.json").exit_code == 0
        assert instance.read_bytes() == Path("instance.json").read_bytes()
        assert not self.page.get_by_label("The seed, exactly").count()
        self.click("They are published")
        self.fill("The seed, exactly", SEED)
        self.click("^Draw$")
        for line in self.page.locator("#step pre").text_content().splitlines():
            assert mtra(*shlex.split(line)[1:]).exit_code == 0
        for name in ("allocation.csv", "certificate.json", "report.html"):
            assert self.download(name).read_bytes() == Path(name).read_bytes(), name
        with zipfile.ZipFile(self.download("notices.zip")) as archive:
            assert {n: archive.read(n) for n in archive.namelist()} == {
                file.as_posix(): file.read_bytes() for file in Path("notices").iterdir()
            }

    def check(self, *files, seed=SEED, name=""):
        self.click("Check a draw")
        while self.page.locator("#check").get_by_role("button", name="Remove").count():
            self.page.locator("#check").get_by_role("button", name="Remove").first.click()
        self.add(*files)
        self.page.locator("#check").get_by_label("The seed").fill(seed)
        self.fill("Your name", name)
        self.click("^Check$")
        assert not self.error()
        return self.page.locator("#verdict").inner_text()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    if not (program := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def visitor(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(FORMS, tmp_path, dirs_exist_ok=True)
    context, faults = browser.new_context(offline=True), []
    context.set_default_timeout(60_000)
    context.on("request", lambda sent: sent.url.startswith(("file:", "data:", "blob:")) or faults.append(sent.url))
    page = context.new_page()
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.goto(PAGE.as_uri())
    page.wait_for_selector("body[data-ready=true]")
    yield Visitor(page)
    context.close()
    assert not faults


def test_the_clubs_form_and_a_forged_certificate(visitor):
    visitor.click("School clubs")
    visitor.click("'Never' rules an item out")
    visitor.click("Best first: Very keen > Fine")
    visitor.fill("Limits on groups", "Kim=3")
    visitor.click("Apply these rules")
    visitor.page.get_by_label("Role of Class").select_option("carried")
    visitor.wait()
    assert "Clay = Chess > Film" in visitor.text()
    flags = "--type club=clubs.csv --supply club-places.csv --scale 'Very keen>Fine' --never Never"
    visitor.draw_and_compare(*shlex.split(flags), "--cap", "Kim=3", "--carry", "Class")

    club = Path("allocation.csv").read_text(encoding="utf-8-sig").splitlines()[1].split(",")[1]
    said = visitor.check("instance.json", "certificate.json", "allocation.csv", name="ann")
    assert said.startswith("The certificate holds, and the allocation")
    assert f"Ann\t{club}" in said
    verdicts = {visitor.check("certificate.json", "allocation.csv", seed=seed).partition(" ")[0] for seed in "1234"}
    assert "allocation.csv" in verdicts
    forged = json.loads(Path("certificate.json").read_text())
    forged["instance"]["agents"]["Ann"]["orders"]["club"].reverse()
    Path("forged.json").write_text(json.dumps(forged))
    assert visitor.check("forged.json").startswith("forged.json is INVALID")


def test_a_camp_with_cancelling_and_going_back(visitor):
    for name in ("camp-three-periods.csv", "camp-places.csv"):
        shutil.copy(CAMP / name, name)
    visitor.add("camp-three-periods.csv", "camp-places.csv")
    visitor.fill("What it hands out", "Mon, Tue, Wed")
    visitor.click("Read the form")
    visitor.page.get_by_label("Nobody gets the same item twice").check()
    visitor.page.get_by_label("What a person did not list").select_option("last")
    visitor.click("Apply these rules")
    visitor.click("they all count alike")
    visitor.page.get_by_role("button", name="Show the chances").evaluate(
        "button => { button.click(); document.getElementById('cancel').click(); }"
    )
    visitor.wait()
    assert visitor.error().startswith("Cancelled")
    visitor.click("1. Files")
    visitor.click("Read the form")
    visitor.draw_and_compare()
    assert visitor.check("certificate.json", "allocation.csv").startswith("The certificate holds, and the allocation")
    assert "about the seed" in visitor.check("certificate.json", seed="another")


def test_a_form_that_needs_questions_and_its_recipe_next_term(visitor):
    rows = "Imię;Glina;Szachy;Film\n<b>Ala</b>;super;dobrze;słabo\nOla;dobrze;super;słabo\nEla;super;słabo;dobrze\n"
    Path("jesień.csv").write_text(rows, encoding="utf-8")
    visitor.add("jesień.csv")
    visitor.click("Read the form")
    visitor.click("items, with words of a scale")
    visitor.page.locator("#question").get_by_role("textbox").fill("super>dobrze>słabo")
    visitor.click("^Answer$")
    assert re.search("<b>Ala</b>\t.*Glina > Szachy > Film", visitor.text())
    visitor.draw_and_compare()

    Path("wiosna.csv").write_text(rows.replace("Ola", "Ula"), encoding="utf-8")
    visitor.click("1. Files")
    visitor.click("Remove jesień.csv")
    visitor.add("wiosna.csv", "recipe.json")
    visitor.click("Read the form")
    assert re.search("Ula\t.*Szachy > Glina > Film", visitor.text())


def test_a_workbook_by_lexips(visitor):
    for name in ("topics", "slots"):
        book = openpyxl.Workbook()
        for line in Path(f"{name}.csv").read_text(encoding="utf-8-sig").splitlines():
            book.active.append(line.split(","))
        book.save(f"{name}.xlsx")
    visitor.add("topics.xlsx", "slots.xlsx")
    visitor.page.get_by_label("slots.xlsx is").select_option("form")
    for box, name in zip(visitor.page.get_by_label("What it hands out").all(), ("topic", "slot"), strict=True):
        box.fill(name)
    visitor.click("Read the form")
    visitor.fill("Places in each item", "slot=2")
    visitor.page.get_by_label("What a person did not list").select_option("last")
    visitor.click("Apply these rules")
    visitor.click("topic matters more than slot")
    visitor.draw_and_compare()
    assert "-m lexips" in visitor.page.locator("#step pre").text_content()

    visitor.click("3. Chances")
    visitor.page.locator("#step").get_by_label("Method").select_option("mps")
    visitor.wait()
    assert "mtra draw instance.json -m mps --find-lottery" in visitor.text()


def test_several_items_each(visitor):
    shutil.copy(CAMP / "wishes" / "bids.csv", "bids.csv")
    recipe = {
        "types": {"paper": "bids.csv"},
        "needs": "Papers",
        "scale": ["Yes>Maybe"],
        "never": ["Conflict"],
        "supply": 3,
    }
    Path("last.json").write_text(json.dumps(recipe))
    visitor.add("bids.csv", "last.json")
    visitor.click("Read the form")
    visitor.draw_and_compare()
    assert visitor.check("certificate.json", "allocation.csv").startswith("The certificate holds, and the allocation")


def test_bad_input_has_the_terminals_message(visitor):
    Path("empty.csv").write_text("")
    visitor.add("empty.csv")
    visitor.click("Read the form")
    assert mtra("import", "--type", "item=empty.csv").stderr.removeprefix("Error: ").strip() in visitor.text()


def test_the_file_is_small_and_has_no_gpl_library():
    text = PAGE.read_text(encoding="utf-8")
    assert PAGE.stat().st_size < 40e6
    assert "default-src 'none'" in text
    packed = re.search(r'id="packages.zip">([^<]*)', text)[1]
    names = zipfile.ZipFile(io.BytesIO(base64.b64decode(packed))).namelist()
    assert {"mtra_opt", "jinja2"} <= (folders := {name.partition("/")[0] for name in names})
    assert folders.isdisjoint({"preflibtools", "prefsampling", "flint"})


def test_columns_named_by_numbers_keep_their_order(visitor):
    Path("form.csv").write_text("Name,1,2\nAda,Clay,Judo\nBo,Judo,Clay")
    Path("last.json").write_text('{"types": {"club": "form.csv"}, "columns": {"2": "choice", "1": "choice"}}')
    visitor.add("form.csv", "last.json")
    visitor.click("Read the form")
    assert re.search("Ada\t.*Judo > Clay", visitor.text())
