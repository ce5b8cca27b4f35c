"""Known preferences, written as forms of many layouts."""

import csv
import io
import random
from dataclasses import dataclass, field

PEOPLE = ["Ada", "Bo", "Cy", "Di", "Ed", "Flo", "Gus", "Hal", "Ivy", "Jo", "Kit", "Lev"]
CLUBS = ["Clay", "Chess", "Film", "Judo", "Yoga", "Drama"]
# Legal names of items that look like something else. Each list is used whole, beside ordinary names.
ODD_NAMES = [
    *([name] for name in ("IP address", "Language", "Status", "Progress", "Finished", "Form", "Class", "Age", "Level")),
    *([name] for name in ("Nan", "Good", "Fine art", "Why not?", "No limits", "Other minds", "Size", "Group", "Tier")),
    *([name] for name in ("E = mc2", "P = NP", "C++", "R&D", "Art, design", "Q&A: live", "Web 2.0", "1984", "Never")),
    *([name] for name in ("Response type", "Custom data", "Credits", "Login", "Time", "Date", "Day", "Type", "Zip")),
    ["IP address", "Language"],
    ["Hyper", "Hyper text"],
    ["Plain", "Plain - Text"],
    ["4", "4.0"],
    ["Good", "Bad"],
    ["High", "Low", "Medium"],
    ["Social choice: voting", "Social choice: matching"],
    ["Law and order - Rome", "Law and order - Athens"],
    ["How to cook: fish", "How to cook: rice"],
    ["Rating agencies: law", "Rating agencies: history"],
    ["Mon", "Tue", "Wed", "Form"],
    ["Room 1", "Room 2"],
    [f"Project {k}" for k in range(1, 6)],
    [f"Topic {k}" for k in range(1, 5)],
    [f"P{k}" for k in range(1, 5)],
    ["Group A", "Group B", "Group C"],
    ["9:00", "10:00", "11:00"],
]
ENGLISH_CHOICES = ["Choice {}", "Preference {}", "{}. Wahl", "Your wishes [Choice {}]", "Option {}"]
ITEM_TABLES = [
    ("item,seats", "{},{}"),
    ("Club,Capacity,Session (min)", "{},{},45"),
    ("item,seats,Lower school", "{},{},yes"),
    ("Club,Places,Teacher", "{},{},Kim"),
    ("Club,Places,Room,Upper floor", "{},{},101,no"),
    ("Name,Max,Min. notice", "{},{},two days"),
    ("", "{},{}"),
]


@dataclass
class Form:
    """`orders` is what each person meant, and `supplies` what the table of items means, if there is one."""

    layout: str
    rows: list
    orders: dict
    items: list = field(default_factory=list)
    supplies: dict | None = None

    def files(self):
        return {"form.csv": as_csv(self.rows)} | ({"items.csv": as_csv(self.items)} if self.items else {})


def as_csv(rows):
    csv.writer(stream := io.StringIO()).writerows(rows)
    return stream.getvalue()


def _cells(rng, layout, items, order):
    if layout == "choices":
        return order
    if layout.endswith("cell"):
        return [{"cell": " > ", "comma cell": ", "}[layout].join(order)]
    if layout == "words":
        return [["Vem", "Tolu", "Ska", "Oru", "Pliv", "Nedda"][order.index(item)] for item in items]
    scores = sorted(rng.sample(range(1, 11), len(order)), reverse=True) if layout == "ratings" else range(1, 99)
    return [scores[order.index(item)] if item in order else "" for item in items]


def english_form(seed):
    """A plain form in English, whose items have odd names."""
    rng = random.Random(seed)
    odd = ODD_NAMES[seed % len(ODD_NAMES)]
    items = odd + CLUBS[: rng.choice([0, 2] if len(odd) > 2 else [0, 2, 3] if odd[1:] else [2, 3])]
    items = items if rng.random() < 0.7 else items[::-1]
    layout = rng.choice(["choices", "choices", "ranks", "ranks", "short ranks", "ratings", "grid", "cell"])
    length = 2 if layout == "short ranks" else len(items)
    orders = {name: rng.sample(items, length) for name in PEOPLE[: rng.choice([2, 3, 8])]}
    ordinals = rng.choice([["1st", "2nd", "3rd", "4th", "5th", "6th", "7th"], None, None])
    choices = ordinals or list(map(rng.choice(ENGLISH_CHOICES).format, range(1, 8)))
    headers = {"choices": choices[:length], "cell": ["Your order"], "grid": [f"Rank these [{x}]" for x in items]}
    rows = [["Name", *headers.get(layout, items)]]
    rows += [[name, *_cells(rng, layout, items, order)] for name, order in orders.items()]
    form = Form(layout, rows, orders)
    if rng.random() < 0.3:
        header, line = rng.choice(ITEM_TABLES)
        form.supplies = {item: rng.randint(4, 9) for item in items}
        form.items = [header.split(",")] if header else []
        form.items += [[item, n, *line.split(",")[2:]] for item, n in form.supplies.items()]
    return form


def foreign_form(seed):
    """A form with headings in a made-up language, and with what real forms have beside the answers."""
    rng = random.Random(seed)
    syllables = [c + v for c in "bgklmstvz" for v in "aeiou"]
    word = iter(["".join(rng.sample(syllables, 3)).title() + "x" for _ in range(40)]).__next__
    items = CLUBS[: rng.randint(3, 6)]
    layouts = ["choices", "choices", "ranks", "ratings", "grid", "words", "cell", "comma cell", "long", "turned"]
    layout = rng.choice(layouts)
    orders = {name: rng.sample(items, len(items)) for name in PEOPLE[: rng.randint(5, 12)]}
    stem = word()
    numbering = rng.choice(
        [f"{stem} {{}}".format, f"{{}}. {stem}".format, lambda k: f"{stem}_{k - 1}", lambda k: word()]
    )
    choices = [numbering(k + 1) for k in range(len(items))]
    headers = {"choices": choices, "cell": [word()], "comma cell": [word()], "grid": [f"{stem} [{x}]" for x in items]}
    rows = [[word(), *headers.get(layout, items)]]
    rows += [[name, *_cells(rng, layout, items, order)] for name, order in orders.items()]
    if layout == "long":
        ranked = ([name, item, k] for name, order in orders.items() for k, item in enumerate(order, 1))
        rows = [[word(), word(), word()], *ranked]
    elif layout == "turned":
        rows = list(map(list, zip(*rows, strict=True)))
    else:
        extras = [lambda k: rng.randint(11, 15), lambda k: rng.choice(["7a", "7b"]), lambda k: f"2026-03-01 09:{k:02}"]
        for extra in rng.sample(extras, rng.randint(0, 2)):
            at = rng.choice([0, 1, len(rows[0])])
            for k, row in enumerate(rows):
                row.insert(at, extra(k) if k else word())
        if layout == "choices" and rng.random() < 0.3:
            del rows[0]
    form = Form(layout, rows, orders)
    if rng.random() < 0.5:
        form.supplies = {item: rng.randint(4, 9) for item in items}
        form.items = [[word(), word()]] if rng.random() < 0.7 else []
        form.items += map(list, form.supplies.items())
        form.items = form.items if rng.random() < 0.7 else [row[::-1] for row in form.items]
    return form
