"""Tables and proofs, as the parts of a certificate."""

from collections.abc import Iterable, Sequence
from typing import TypedDict

from mtra_opt.base.budget import announce, checkpoint, listening
from mtra_opt.base.documents import Json
from mtra_opt.base.errors import Undecided
from mtra_opt.certifying.inquiry import Inquiry
from mtra_opt.certifying.registry import decide
from mtra_opt.files.assignment_forms import listed
from mtra_opt.research.proving.forcing import derive
from mtra_opt.research.proving.network import Network
from mtra_opt.research.proving.question import Question
from mtra_opt.research.proving.rules import assignment_of
from mtra_opt.verifier.profiles import Profile
from mtra_opt.verifier.setting import Link, Setting
from mtra_opt.verifier.symmetry import Symmetry
from mtra_opt.verifier.tables import SYMMETRIES, Entry


class WrittenEntry(TypedDict):
    profile: list[int]
    assignment: Json
    evidence: dict[str, Json]


class Entries(TypedDict):
    preferences: list[Json]
    entries: list[WrittenEntry]


class Writer:
    def __init__(self, question: Question) -> None:
        self._question = question
        self._records: dict[Entry, tuple[Json, dict[str, Json]]] = {}

    def record(self, entry: Entry) -> tuple[Json, dict[str, Json]] | None:
        """The assignment with evidence for each of the properties, or None if it lacks one."""
        if entry not in self._records:
            question = self._question
            inquiry = Inquiry(assignment_of(question.profiles.problem(entry.profile), entry.rows), question.solver)
            # A lottery is the dearest to look for, so it comes last.
            names = sorted(question.properties, key=lambda name: name in ("decomposable", "ex-post-efficient"))
            with listening(None):
                if any(decide(inquiry, name).verdict == "fails" for name in names):
                    return None
            evidence = {name: inquiry.settled[name].evidence for name in question.properties}
            self._records[entry] = listed(inquiry.assignment), evidence
        return self._records[entry]

    def entries(self, entries: Sequence[Entry]) -> Entries:
        preferences = sorted({ranks for entry in entries for ranks in entry.profile})
        position, records = {ranks: k for k, ranks in enumerate(preferences)}, list[WrittenEntry]()
        for entry in entries:
            checkpoint()
            announce("Certifying the assignments", len(records), len(entries))
            if (record := self.record(entry)) is None:
                raise Undecided("an assignment that the solver found lacks one of the properties")
            profile = [position[ranks] for ranks in entry.profile]
            records.append({"profile": profile, "assignment": record[0], "evidence": record[1]})
        return {"preferences": list(map(self._question.written, preferences)), "entries": records}

    def table(self, entries: Sequence[Entry], symmetry: Symmetry) -> Json:
        kept = [name for name, has in zip(SYMMETRIES, (symmetry.anonymous, symmetry.neutral), strict=True) if has]
        return {"evidence": {"kind": "table", "symmetry": kept, **self.entries(entries)}}

    def irreducibility(self, tables: Iterable[Sequence[Entry]]) -> Json:
        numbers: dict[Entry, int] = {}
        without = [[numbers.setdefault(entry, len(numbers)) for entry in table] for table in tables]
        return {"irreducible": {**self.entries(list(numbers)), "without": without}}

    def proof(self, profiles: Sequence[Profile], symmetry: Symmetry) -> Json:
        question = self._question
        network = Network(question.profiles, question.axioms, symmetry, profiles[0], question.solver)
        for profile in profiles:
            network.add(profile)
        for number in range(len(profiles)):
            for pair in network.pairs(number):
                network.link(pair)
        return {"evidence": self.case_analysis(network, derive(network.setting, question.solver)["steps"])}

    def case_analysis(self, network: Network, steps: list[Json]) -> Json:
        setting, question, used = network.setting, self._question, dict[int, int]()
        # Only the links that the steps use are kept, in the order of their first use.
        for step in steps:
            if "split" in step:
                step["split"] = dict(step["split"])
            for record in step.get("sum", [step.get("split")]):
                if "link" in record:
                    record["link"] = used.setdefault(record["link"], len(used))
        written = [
            dict(zip(setting.agents, map(question.written, profile), strict=True)) for profile in network.profiles
        ]
        links = [_written_link(setting, setting.links[number]) for number in used]
        return {"kind": "case-analysis", "profiles": written, "links": links, "steps": steps}


def _written_link(setting: Setting, link: Link) -> Json:
    names, key = setting.agents, setting.market.item_key
    optional = {
        "agent": None if link.liar is None else names[link.liar],
        "agents": {names[old]: names[new] for old, new in enumerate(link.agents) if old != new},
        "items": [[key(old), key(new)] for old, new in enumerate(link.items) if old != new],
    }
    return {"from": link.source, "to": link.target} | {name: value for name, value in optional.items() if value}
