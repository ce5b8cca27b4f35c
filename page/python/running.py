"""The chances, the draw and the files for the instance that was read last.

Each step is the call that a command makes.
"""

import shutil
import zipfile
from functools import lru_cache
from itertools import islice

import mtra_opt
from mtra_opt import Assignment, Certificate, Draw, Instance
from mtra_opt.base.documents import Json
from mtra_opt.base.shell import command_text
from mtra_opt.drawing.result import MAIN_PROPERTIES
from mtra_opt.reports import wording
from mtra_opt.user_objects.display import Block, Table, percent
from page.python.files import ALLOCATION, CERTIFICATE, INSTANCE, NOTICES, PROMISE, REPORT, out

_SHOWN_PEOPLE, _SHOWN_CHANCES = 25, 8
_PROPERTIES = ("-p", ",".join(MAIN_PROPERTIES))


@lru_cache(1)
def _parsed(content: bytes) -> Instance:
    return mtra_opt.read_instance(out(INSTANCE))


class _Steps:
    """One instance and mechanism, with what has been computed for them."""

    def __init__(self, instance: Instance, mechanism: str) -> None:
        self.instance, self.mechanism = instance, mechanism
        self.shares: Assignment | None = None if mechanism == "rounds" else mtra_opt.solve(instance, mechanism)
        self.draw = lru_cache(1)(self._draw)

    def _draw(self, seed: str) -> Draw:
        return mtra_opt.draw(self.shares, seed) if self.shares else mtra_opt.draw_rounds(self.instance, seed)


@lru_cache(1)
def _steps_for(content: bytes, mechanism: str) -> _Steps:
    return _Steps(_parsed(content), mechanism)


def _steps(mechanism: str) -> _Steps:
    return _steps_for(out(INSTANCE).read_bytes(), mechanism)


def needs_program(instance: Instance, mechanism: str) -> bool:
    is_joint = mechanism == "mps" and len(instance.market.types) > 1 and not instance.by_item
    return is_joint or mechanism == "rp" or not instance.market.nested


def chances(mechanism: str) -> Json:
    instance, blocks = _parsed(out(INSTANCE).read_bytes()), list[Block]()
    if mechanism == "auto":
        blocks.append(str(choice := mtra_opt.choose_mechanism(instance)))
        mechanism = choice.mechanism
    words = wording.of_mechanism(mechanism)
    blocks.append(words.meaning)
    if needs_program(instance, mechanism):
        lottery = ["--find-lottery", CERTIFICATE] if mechanism == "mps" else []
        command = ["mtra", "draw", INSTANCE, "-m", mechanism, *lottery, "--seed", "SEED", "-o", ALLOCATION]
        return {"mechanism": mechanism, "blocks": blocks, "publish": [INSTANCE], "takeAway": command_text(command)}
    if (shares := _steps(mechanism).shares) is None:
        blocks.append("Each round follows the draw of the last, so there are no chances to show before the seed.")
        return {"mechanism": mechanism, "blocks": blocks, "publish": [INSTANCE]}
    certificate = mtra_opt.certify(shares, MAIN_PROPERTIES)
    certificate.save(out(PROMISE))
    blocks += [guarantees(certificate), *certificate.notes, *mtra_opt.Summary(shares).blocks(_SHOWN_PEOPLE)]
    return {"mechanism": mechanism, "blocks": blocks, "publish": [INSTANCE, PROMISE], "hasPeople": True}


def guarantees(certificate: Certificate) -> Table:
    rows = [
        (words.title, claim.verdict, words.meaning if claim.verdict == "holds" else claim.explanation)
        for claim in certificate.claims
        for words in [wording.of_property(claim.property)]
    ]
    return Table("Guarantees, checked in exact arithmetic", ("Guarantee", "Verdict", "Meaning"), rows)


def matching(instance: Instance, name: str) -> list[str]:
    return [agent for agent in instance.agents if name.strip().casefold() in agent.casefold()]


def people(mechanism: str, name: str, seed: str | None = None) -> Json:
    """Those whose names have this text: their chances or, with a seed, what they got."""
    steps = _steps(mechanism)
    agents = matching(steps.instance, name)
    if seed is not None:
        return {"blocks": [results(steps.draw(seed), agents)]}
    assert steps.shares is not None
    shares = steps.shares

    def cells(agent: str) -> list[str]:
        lists = (
            (f"{o} {percent(p.numerator, p.denominator)}" for o, p in row.items())
            for row in shares.marginals(agent).values()
        )
        return [", ".join(islice(own, _SHOWN_CHANCES)) + (", …" if next(own, None) else "") for own in lists]

    rows = ([agent, *cells(agent)] for agent in agents)
    return {"blocks": [Table.cut("Chances", ("Name", *steps.instance.types), rows, _SHOWN_PEOPLE)]}


def results(drawn: Draw, agents: list[str]) -> Table:
    items = drawn.items
    rows = ([agent, *map(", ".join, items[agent].values())] for agent in agents)
    return Table.cut("Who got what", ("Name", *drawn.types), rows, _SHOWN_PEOPLE)


def draw(mechanism: str, seed: str) -> Json:
    drawn = _steps(mechanism).draw(seed)
    assert drawn.summary
    shared = [INSTANCE, "-m", mechanism, "--seed", seed]
    commands = [
        ["mtra", "draw", *shared, "-o", ALLOCATION, "--certificate", CERTIFICATE],
        ["mtra", "report", *shared, *(_PROPERTIES if drawn.shares else ()), "-o", REPORT],
        ["mtra", "notices", *shared, "-o", "notices"],
    ]
    return {
        "blocks": [*drawn.summary.blocks(_SHOWN_PEOPLE), *drawn.notes],
        "commands": list(map(command_text, commands)),
    }


def write(mechanism: str, name: str, seed: str = "") -> Json:
    """A file of the draw is made only when it is asked for. The others are there already."""
    if name not in (ALLOCATION, CERTIFICATE, REPORT, NOTICES):
        return {}
    drawn = _steps(mechanism).draw(seed)
    if name == ALLOCATION:
        drawn.save(out(name))
    elif name == CERTIFICATE:
        drawn.certificate().save(out(name))
    elif name == REPORT:
        mtra_opt.report(drawn, MAIN_PROPERTIES if drawn.shares else None, files=[INSTANCE]).save(out(name))
    else:
        shutil.rmtree(folder := out("notices"), ignore_errors=True)
        mtra_opt.notices(drawn, files=[INSTANCE]).save(folder)
        with zipfile.ZipFile(out(name), "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(folder.iterdir()):
                archive.write(file, f"notices/{file.name}")
    return {}
