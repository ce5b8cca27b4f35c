"""Checking a published draw: the certificates, the chances, and the draw from the seed."""

import hashlib
from pathlib import Path

import mtra_opt
from mtra_opt import Draw, Instance
from mtra_opt.base.documents import Json
from mtra_opt.base.errors import InputError
from mtra_opt.base.shell import command_text
from mtra_opt.files.assignments import Infeasible
from mtra_opt.files.documents import opened
from mtra_opt.reports import wording
from mtra_opt.user_objects.display import Block, Table
from page.python.running import matching, needs_program, results

_REPEATED = ("mps", "lexips", "per-type-ps", "deadlines", "rounds", "rp")


class _Stop(Exception):
    """The check ends early, with a verdict and its reason."""


def check(files: list[str], seed: str, name: str, mechanism: str) -> Json:
    published = _Published(files)
    try:
        verdict, headline = "holds", published.check(seed, name, mechanism)
    except _Stop as stop:
        verdict, headline = stop.args
    return {"verdict": verdict, "headline": headline, "blocks": published.blocks}


class _Published:
    """The files, by what they hold. `blocks` collects what is shown."""

    def __init__(self, files: list[str]) -> None:
        self.blocks: list[Block] = []
        self._instances, self._allocations, self._certificates = list[str](), list[str](), dict[str, Json]()
        for file in files:
            if Path(file).suffix.lower() in (".csv", ".xlsx"):
                self._allocations.append(file)
                continue
            with opened(file) as document:
                if not isinstance(document, dict) or not document.keys() & {"claims", "agents"}:
                    raise InputError("this is no instance or certificate; an allocation must be given as CSV")
                if "claims" in document:
                    self._certificates[file] = document
                else:
                    self._instances.append(file)
        if self._instances[1:] or not (self._instances or self._certificates):
            raise InputError("give one published instance, or its certificate; those end in .json")

    def check(self, seed: str, name: str, mechanism: str) -> str:
        instance = self._verified_instance()
        named = {str(document["assignment"].get("mechanism")) for document in self._certificates.values()}
        is_guessed = mechanism == "auto" and len(named) != 1
        if mechanism == "auto":
            mechanism = mtra_opt.choose_mechanism(instance).mechanism if is_guessed else named.pop()
        if mechanism not in _REPEATED or (mechanism == "rp" and self._certificates):
            raise _Stop("unknown", "The certificate is valid, but only the program mtra can repeat this draw.")
        drawn, lottery = self._repeated(instance, mechanism, seed)
        flags = ["-m", mechanism, *(["--lottery", lottery] if lottery else []), "--seed", seed]
        command = command_text(["mtra", "draw", *(self._instances or ["instance.json"]), *flags])
        fixed = [*(self._instances or list(self._certificates)[:1]), *([lottery] if lottery else [])]
        agents = matching(instance, name)
        self.blocks[:0] = [
            results(drawn, agents) if agents else f"Nobody is called “{name}”.",
            f"This is the draw of {command}, which should be the command in your notice.",
            "It is fair only if these very files were published before anyone knew the seed:",
            Table("Files", ("Name", "SHA-256"), [(file, _digest(file)) for file in dict.fromkeys(fixed)]),
        ]
        for file in (file for file in self._allocations if not _is_same(instance, file, drawn)):
            if is_guessed or lottery:
                raise _Stop("unknown", f"{file} is not this draw. Compare the command below with that in your notice.")
            raise _Stop("fails", f"{file} is NOT the draw that this seed gives.")
        if not self._certificates:
            return f"The draw was repeated by {mechanism}. There was no certificate to check."
        also = ", and the allocation is the one that the seed gives" if self._allocations else ""
        return f"The certificate holds{also}."

    def _verified_instance(self) -> Instance:
        instance = mtra_opt.read_instance(self._instances[0]) if self._instances else None
        for file, document in self._certificates.items():
            result = mtra_opt.verify(file, instance=instance)
            if result.status == "invalid":
                raise _Stop("fails", f"{file} is INVALID: {result.reason}.")
            if not result.valid or not document.keys() >= {"instance", "assignment"}:
                raise _Stop("unknown", f"{file} is not proved: {result.reason or 'it is not about a draw'}.")
            instance = instance or mtra_opt.read_instance(document["instance"])
            rows = [(wording.of_property(claim.property).title, claim.verdict) for claim in result.claims]
            self.blocks.append(Table(f"What {file} proves", ("Guarantee", "Verdict"), rows))
        assert instance is not None
        self.blocks += instance.caveats()
        return instance

    def _holding(self, name: str) -> dict[str, Json]:
        """The evidence of each certificate in which this claim holds."""
        return {
            file: claim["evidence"]
            for file, document in self._certificates.items()
            for claim in document["claims"]
            if (claim["property"], claim["verdict"]) == (name, "holds")
        }

    def _repeated(self, instance: Instance, mechanism: str, seed: str) -> tuple[Draw, str | None]:
        """The draw, and the file of its lottery if it needs one. The certificates must be about its very shares."""
        for evidence in (evidence for evidence in self._holding("draw").values() if evidence["seed"] != seed):
            raise _Stop("fails", f"The certificate is about the seed “{evidence['seed']}”, not “{seed}”.")
        if mechanism == "rp":
            return mtra_opt.draw_random_priority(instance, seed), None
        in_rounds = mtra_opt.draw_rounds(instance, seed) if mechanism == "rounds" else None
        shares = in_rounds.allocation() if in_rounds else mtra_opt.solve(instance, mechanism)
        for file, document in self._certificates.items():
            if mtra_opt.read_assignment(instance, document["assignment"]) != shares:
                raise _Stop("fails", f"{file} is not about what {mechanism} gives.")
        if in_rounds or not needs_program(instance, mechanism):
            return in_rounds or mtra_opt.draw(shares, seed), None
        for file in self._holding("decomposable"):
            return mtra_opt.draw(shares, seed, lottery=file), file
        raise _Stop("unknown", "There is no published lottery, so only the program mtra can repeat this draw.")


def _digest(file: str) -> str:
    return hashlib.sha256(Path(file).read_bytes()).hexdigest()


def _is_same(instance: Instance, file: str, drawn: Draw) -> bool:
    if Path(file).read_bytes() == drawn.to_csv().encode():
        return True
    try:
        published = mtra_opt.read_assignment(instance, file)
    except Infeasible:
        return False
    return all(
        published.marginals(agent) == {name: {item: items.count(item) for item in items} for name, items in own.items()}
        for agent, own in drawn.items.items()
    )
