"""Does any mechanism on a space of profiles have all of these axioms?"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from mtra_opt.base.budget import announce, limited_to
from mtra_opt.base.documents import VERSION_2, Json, PathLike
from mtra_opt.base.errors import NotApplicable, Undecided, truth_of
from mtra_opt.base.solvers import GIVING_UP, check_solver
from mtra_opt.base.text import counted, listed
from mtra_opt.base.version import __version__
from mtra_opt.files.storage import write_json
from mtra_opt.mechanisms.table import TableMechanism
from mtra_opt.research.existence.narration import narrate_cases
from mtra_opt.research.proving import TIME_LIMIT
from mtra_opt.research.proving.question import Question, axiom_names
from mtra_opt.research.proving.stages import Search, Stage
from mtra_opt.research.spaces.arguments import DomainLike, Items, Supply, space_of
from mtra_opt.running.resuming import resumed
from mtra_opt.user_objects.display import MAX_SHOWN_ROWS, Block, Displayable, Document, Table
from mtra_opt.user_objects.instance import describe
from mtra_opt.verifier.mechanisms import check_mechanism_claim, read_setting
from mtra_opt.verifier.profiles import Profile, Profiles
from mtra_opt.verifier.subject import Rejected
from mtra_opt.verifier.tables import Row, read_entries


@dataclass(repr=False)
class Theorem(Displayable):
    """The result of `prove`. It is true in a condition if a mechanism is possible.

    `profiles` counts those of the proof, or of the table up to its symmetry. `known_as` names the project's mechanism
    that the table is, if it is one. `covered` says how far a search got that ended in `unknown`.
    """

    verdict: Literal["impossible", "possible", "unknown"]
    axioms: tuple[str, ...]
    _space: Profiles
    known_as: str | None = None
    reason: str | None = None
    covered: Sequence[str] = ()
    _certificate: Json | None = None

    @property
    def space(self) -> str:
        return str(self._space)

    @property
    def _claim(self) -> Json:
        return self._certificate["claims"][0] if self._certificate else {"evidence": {}}

    @property
    def profiles(self) -> int:
        evidence = self._claim["evidence"]
        return len(evidence.get("profiles") or evidence.get("entries", ()))

    @property
    def irreducible(self) -> bool:
        """Whether the certificate also shows that no profile of the proof can be dropped."""
        return "irreducible" in self._claim

    @property
    def explanation(self) -> str:
        wanted, size = listed(self.axioms, len(self.axioms)), counted(self.profiles, "profile")
        if self.verdict == "impossible":
            least = ", and none can be dropped" if self.irreducible else "; it was not shown that all are needed"
            return f"Impossible: no mechanism for {self.space} is {wanted}. The proof uses {size}{least}."
        if self.verdict == "unknown":
            return " ".join([f"Unknown for {self.space}: {self.reason}.", *self.covered])
        renamed = {"anonymous": ["agents"], "neutral": ["items", "types"]}
        parts = [part for name in self._claim["evidence"]["symmetry"] for part in renamed[name]]
        return (
            f"Possible: {self.known_as or 'a mechanism'} is {wanted} for {self.space}. Its table has {size}"
            f"{f', up to renaming {listed(parts)}' * bool(parts)}, and was checked exactly."
        )

    @cached_property
    def mechanism(self) -> TableMechanism:
        """The table, for `solve`, `manipulate`, `search` and `census`."""
        if self.verdict != "possible":
            raise NotApplicable("only the verdict 'possible' has a mechanism")
        return TableMechanism(self.certificate())

    def proof(self) -> Document:
        """The proof, or the table, for a person. Print it, or call `to_latex` on it."""
        space, evidence = self.certificate()["space"], self._claim["evidence"]
        if self.verdict == "impossible":
            return Document([self.explanation, *narrate_cases(read_setting(space, self._claim), evidence)])
        entries = enumerate(read_entries(self._space, evidence, ()), 1)
        rows = [line for number, entry in entries for line in self._lines(number, *entry)]
        return Document([self.explanation, Table("The mechanism", ("Profile", "Agent", "Best first", "Shares"), rows)])

    def _lines(self, number: int, profile: Profile, rows: Sequence[Row]) -> Iterable[tuple[str, ...]]:
        market = self._space.market
        for agent, ranks, row in zip(self._space.agents, profile, rows, strict=True):
            preference = self._space.preference(ranks)
            held = (f"{share} of {market.label(x)}" for x in preference.ranking() if (share := row[market.code_of[x]]))
            yield str(number), agent, describe(preference, market.bundle_count), ", ".join(held)

    def certificate(self) -> Json:
        if self._certificate is None:
            raise NotApplicable("an unknown verdict has no certificate")
        return self._certificate

    def save(self, path: PathLike) -> None:
        """Write the certificate. That of a possible verdict is also the mechanism's file."""
        write_json(path, self.certificate())

    def to_dict(self) -> Json:
        keys = ("verdict", "profiles", "irreducible", "space", "known_as", "explanation", "reason")
        lists = {"axioms": list(self.axioms), "reports": self._space.reports, "covered": list(self.covered)}
        return {"format_version": VERSION_2, **{key: getattr(self, key) for key in keys}, **lists}

    def blocks(self, most: int | None = MAX_SHOWN_ROWS) -> list[Block]:
        return [self.explanation]

    def __bool__(self) -> bool:
        return truth_of(self.verdict, "possible", self.reason)

    def __repr__(self) -> str:
        return f"<Theorem: {self.verdict}>"


def prove(
    agents: int,
    types: int | None = None,
    domain: DomainLike = "linear",
    *,
    axioms: str | Iterable[str],
    reports: str | None = None,
    items: Items | None = None,
    supply: Supply | None = None,
    ties: bool = False,
    solver: str | None = None,
    time_limit: float | None = TIME_LIMIT,
    state: PathLike | None = None,
) -> Theorem:
    """Find a mechanism with the axioms, as a table over the whole space, or prove from a few profiles that none exists.

    The space is given as to `census`. A liar may report any preference of the domain, or else of `reports`. The
    progress of an unfinished run is kept in `state`, or in the cache, and the same call goes on from there.

    >>> prove(3, 1, axioms="ex-post-efficient, sd-envy-free, sd-strategyproof")
    <Theorem: impossible>
    >>> prove(3, 1, axioms="sd-efficient, equal-treatment-of-equals, sd-strategyproof").known_as
    'rp'
    """
    check_solver(solver)
    question = Question(space_of(agents, types, domain, items, supply, ties), axiom_names(axioms), reports, solver)
    identity = {"space": str(question.space), "axioms": question.axioms, "reports": reports, "release": __version__}
    stages: list[Stage] = []
    try:
        with limited_to(time_limit), resumed(state, identity, "proof search") as journal:
            verdict, parts, known_as = Search(question, journal, stages).run()
            certificate = question.certificate(verdict, parts)
            announce("Checking the certificate")
            try:
                check_mechanism_claim(certificate["space"], certificate["claims"][0])
            except Rejected as error:
                raise Undecided(f"what was found did not pass the exact check ({error})") from None
    except GIVING_UP as error:
        return Theorem("unknown", question.axioms, question.profiles, None, str(error), [f"{s}." for s in stages])
    return Theorem(verdict, question.axioms, question.profiles, known_as, _certificate=certificate)
