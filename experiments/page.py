"""The page in Chromium, from opening it to the draw. Run `make page-test` first, which installs what this needs."""

import random
import shutil
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from experiments.measuring import heading, row

PAGE = Path(__file__).parents[1] / "dist" / "mtra.html"


def _ratings(people: int, items: int) -> str:
    rng = random.Random(0)
    lines = [
        ",".join(
            ["Name", *(f"Rate the projects [Project {chr(65 + k // 26)}{chr(65 + k % 26)}]" for k in range(items))]
        )
    ]
    return "\n".join([*lines, *(",".join([f"Pupil {k}", *rng.choices("12345", k=items)]) for k in range(people))])


def run(small: bool) -> None:
    from playwright.sync_api import sync_playwright

    heading("People who rate 100 items", "Page, MB", "Ready, s", "Reading, s", "Chances, s", "Draw, s")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for people in (100,) if small else (100, 1000):
            (form := Path(folder, "form.csv")).write_text(_ratings(people, 100))
            recipe = f'{{"types": {{"item": "form.csv"}}, "values": "ratings", "supply": {people // 100}}}'
            Path(folder, "recipe.json").write_text(recipe)
            page, times = browser.new_page(), [time.perf_counter()]
            page.goto(PAGE.as_uri())
            page.wait_for_selector("body[data-ready=true]")
            times.append(time.perf_counter())
            page.locator("#run input[type=file]").set_input_files([form, Path(folder, "recipe.json")])
            for button, then in (("Read the form", "Show the chances"), ("Show the chances", "They are published")):
                page.get_by_role("button", name=button).click()
                page.get_by_role("button", name=then).wait_for(timeout=120_000)
                times.append(time.perf_counter())
            page.get_by_role("button", name="They are published").click()
            page.get_by_label("The seed, exactly").fill("1")
            page.get_by_role("button", name="Draw", exact=True).click()
            page.get_by_text("Drawn with the seed").wait_for(timeout=120_000)
            times.append(time.perf_counter())
            row(people, PAGE.stat().st_size / 1e6, *(b - a for a, b in pairwise(times)))
            page.close()
