"""The names of what the page writes. They are in a folder of their own, apart from the user's files."""

from pathlib import Path

INSTANCE, RECIPE, PROMISE = "instance.json", "recipe.json", "chances-certificate.json"
ALLOCATION, REPORT, NOTICES, CERTIFICATE = "allocation.csv", "report.html", "notices.zip", "certificate.json"


def out(name: str) -> Path:
    folder = Path("..", "out")
    folder.mkdir(exist_ok=True)
    return folder / name
