"""Checking a published draw: the certificate, the chances, and the draw from the seed."""

from functools import lru_cache
from pathlib import Path

import mtra_opt
from mtra_opt import Draw, Instance
from mtra_opt.base.documents import Json
from mtra_opt.base.errors import InputError
from mtra_opt.base.shell import command_text
from mtra_opt.files.documents import opened
from mtra_opt.mechanisms.registry import MECHANISMS
from mtra_opt.reports import wording
from mtra_opt.user_objects.display import Block, Table
from page.python.running import matching, needs_program, results


def _sorted_by_kind(files: list[str]) -> dict[str, list[str]]:
    kinds: dict[str, list[str]] = {"instance": [], "certificate": [], "allocation": []}
    for file in files:
        if Path(file).suffix.lower() in (".csv", ".xlsx"):
            kinds["allocation"].append(file)
            continue
        with opened(file) as document:
            if not isinstance(document, dict) or not document.keys() & {"claims", "agents"}:
                raise InputError("this is no instance, certificate or allocation")
            kinds["certificate" if "claims" in document else "instance"].append(file)
    if kinds["instance"][1:] or kinds["allocation"][1:]:
        raise InputError("give the files of one draw: there are two instances or two allocations here")
    if not (kinds["instance"] or kinds["certificate"]):
        raise InputError("give the published instance or certificate, which ends in .json")
    return kinds


def _verdict(good: bool | None, text: str, blocks: list[Block]) -> Json:
    return {"verdict": {True: "holds", False: "fails", None: "unknown"}[good], "headline": text, "blocks": blocks}


@lru_cache(1)
def _document(file: str, content: bytes) -> Json:
    with opened(file) as document:
        return dict(document)


def check(files: list[str], seed: str, name: str, mechanism: str) -> Json:
    kinds, blocks = _sorted_by_kind(files), list[Block]()
    source: str | Json | None = next(iter(kinds["instance"]), None)
    documents = [_document(file, Path(file).read_bytes()) for file in kinds["certificate"]]
    for file, document in zip(kinds["certificate"], documents, strict=True):
        result = mtra_opt.verify(file, instance=source)
        if not result.valid:
            bad = result.status == "invalid"
            return _verdict(
                False if bad else None, f"{file} {'is INVALID' if bad else 'is not proved'}: {result.reason}.", []
            )
        if "assignment" not in document:
            return _verdict(None, f"{file} is valid, but it is not about a draw.", result.blocks())
        source = source or document["instance"]
        rows = [(wording.of_property(claim.property).title, claim.verdict) for claim in result.claims]
        blocks.append(Table(f"What {file} proves", ("Guarantee", "Verdict"), rows))
    assert source
    instance = mtra_opt.read_instance(source)
    blocks += instance.caveats()
    named = {document["assignment"].get("mechanism") for document in documents}
    if mechanism == "auto":
        mechanism = named.pop() if len(named) == 1 else mtra_opt.choose_mechanism(instance).mechanism
    if mechanism not in (*MECHANISMS, "rounds") or mechanism in ("eating", "serial-dictatorship"):
        return _verdict(None, "The certificate is valid, but this page cannot repeat its mechanism.", blocks)
    return _check_draw(instance, mechanism, documents, kinds, seed, name, blocks)


def _check_draw(
    instance: Instance,
    mechanism: str,
    documents: list[Json],
    kinds: dict[str, list[str]],
    seed: str,
    name: str,
    blocks: list[Block],
) -> Json:
    claims = [claim for document in documents for claim in document["claims"] if claim["verdict"] == "holds"]
    for stated in (claim["evidence"]["seed"] for claim in claims if claim["property"] == "draw"):
        if stated != seed:
            return _verdict(False, f"The certificate is about the seed “{stated}”, not “{seed}”.", blocks)
    drawn: Draw
    lottery: list[str] = []
    if mechanism in ("rounds", "rp"):
        drawn = (mtra_opt.draw_rounds if mechanism == "rounds" else mtra_opt.draw_random_priority)(instance, seed)
    else:
        shares = mtra_opt.solve(instance, mechanism)
        if any(mtra_opt.read_assignment(instance, document["assignment"]) != shares for document in documents):
            return _verdict(False, f"The certificate's chances are not those that {mechanism} gives.", blocks)
        if needs_program(instance, mechanism):
            lottery = ["--lottery", *kinds["certificate"][:1]]
            if not any(claim["property"] == "decomposable" for claim in claims):
                return _verdict(
                    None, "There is no published lottery, so only the program mtra can repeat this draw.", blocks
                )
        drawn = mtra_opt.draw(shares, seed, lottery=lottery[1] if lottery else None)
    command = ["mtra", "draw", *(kinds["instance"] or ["instance.json"]), "-m", mechanism, *lottery, "--seed", seed]
    agents = matching(instance, name)
    found: Block = results(drawn, agents) if agents else f"Nobody is called “{name}”."
    blocks = [
        found,
        f"This is the draw of {command_text(command)}, which should be the command in your notice.",
        *blocks,
    ]
    for file in kinds["allocation"]:
        if not _is_same(instance, file, drawn):
            return _verdict(False, f"{file} is NOT the draw that this seed gives.", blocks)
    if not documents:
        return _verdict(True, "The draw was repeated. There was no certificate to check.", blocks)
    also = ", and the allocation is the one that the seed gives" if kinds["allocation"] else ""
    return _verdict(True, f"The certificate holds{also}.", blocks)


def _is_same(instance: Instance, file: str, drawn: Draw) -> bool:
    published = mtra_opt.read_assignment(instance, file)
    return all(
        published.marginals(agent) == {name: {item: items.count(item) for item in items} for name, items in own.items()}
        for agent, own in drawn.items.items()
    )
