"""The maximal sets of preferences on which a combination of properties is always possible, for two agents.

A set works exactly when every two of its members, equal or not, do. So the answers are the maximal cliques of
the graph of possible pairs.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby, islice
from operator import itemgetter

import networkx as nx

from mtra_opt.base.budget import announce, limited_to
from mtra_opt.base.documents import FORMAT_VERSION, VERSION_2, Json, PathLike
from mtra_opt.base.errors import InputError, Undecided
from mtra_opt.base.limits import DEFAULT_TIME_LIMIT
from mtra_opt.base.text import counted, large_count, listed
from mtra_opt.certifying.registry import property_names
from mtra_opt.files.storage import write_json
from mtra_opt.model.lexicographic import Lexicographic
from mtra_opt.model.preference import Preference
from mtra_opt.research.existence.exists import exists
from mtra_opt.research.spaces.arguments import DomainLike, Items, Supply, space_of
from mtra_opt.research.spaces.symmetry import classes_of
from mtra_opt.user_objects.display import MAX_SHOWN_ROWS, Block, Displayable, Table

FAIR_LOTTERY = ("sd-efficient", "sd-envy-free", "decomposable")
_MAX_PREFERENCES, _MAX_DOMAINS = 2_000, 100_000


@dataclass(frozen=True, repr=False)
class Domains(Displayable):
    """Pairs and domains are positions in `rankings`. `classes` has one domain of each kind, with its count.

    `ranks` gives, for each ranking, the number of each bundle's class. It is empty if there are no ties.
    """

    properties: tuple[str, ...]
    rankings: Sequence[Sequence[tuple[str, ...]]]
    lexicographic: Sequence[int]
    impossible_pairs: Sequence[tuple[int, int]]
    domains: Sequence[tuple[int, ...]]
    classes: Sequence[tuple[tuple[int, ...], int]]
    ranks: Sequence[Sequence[int]] = ()

    def to_dict(self) -> Json:
        return {
            "format_version": VERSION_2 if self.ranks else FORMAT_VERSION,
            "properties": list(self.properties),
            "rankings": [list(map(list, ranking)) for ranking in self.rankings],
            "lexicographic": list(self.lexicographic),
            "impossible_pairs": list(map(list, self.impossible_pairs)),
            "domains": list(map(list, self.domains)),
            "classes": [{"domain": list(domain), "count": count} for domain, count in self.classes],
        } | ({"ranks": list(map(list, self.ranks))} if self.ranks else {})

    def save(self, path: PathLike) -> None:
        write_json(path, self.to_dict())

    def _written(self, k: int) -> str:
        labels = list(map("+".join, self.rankings[k]))
        ranked = zip(self.ranks[k] if self.ranks else range(len(labels)), labels, strict=True)
        return " > ".join(" = ".join(label for _, label in tied) for _, tied in groupby(ranked, key=itemgetter(0)))

    def blocks(self, most: int | None = MAX_SHOWN_ROWS) -> list[Block]:
        def numbers(positions: Iterable[int]) -> str:
            return " ".join(map(str, positions)) or "none"

        lexicographic, everything = set(self.lexicographic), set(range(len(self.rankings)))
        clashes: dict[int, set[int]] = {k: set() for k in everything}
        for one, other in self.impossible_pairs:
            clashes[one].add(other)
            clashes[other].add(one)
        preferences = (
            (str(k), self._written(k), ("yes" if k in lexicographic else ""), numbers(sorted(clashes[k])))
            for k in range(len(self.rankings))
        )
        classes = (
            (str(len(d)), str(count), str(len(lexicographic.intersection(d))), numbers(sorted(everything - set(d))))
            for d, count in self.classes
        )
        return [
            Table.cut("Preferences", ("No.", "Ranking", "Lexicographic", "Impossible with"), preferences, most),
            Table.cut(
                "Maximal domains, up to renaming", ("Size", "Copies", "Lexicographic", "Leaves out"), classes, most
            ),
            f"An assignment that is {listed(self.properties, 11)} always exists on each of "
            f"{counted(len(self.domains), 'maximal domain')}, and on no larger set.",
        ]

    def __repr__(self) -> str:
        return f"<Domains: {len(self.domains):,}>"


def domains(
    properties: str | Iterable[str] = FAIR_LOTTERY,
    *,
    agents: int = 2,
    types: int = 2,
    domain: DomainLike = "linear",
    items: Items | None = None,
    supply: Supply | None = None,
    ties: bool = False,
    solver: str | None = None,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
) -> Domains:
    """All maximal subsets of `domain` on which the properties are always possible. Raises Undecided if a profile is."""
    names, space = tuple(property_names(properties)), space_of(agents, types, domain, items, supply, ties)
    if agents != 2 or space.preference_count > _MAX_PREFERENCES:
        raise InputError(
            f"domains are computed for 2 agents and up to {_MAX_PREFERENCES:,} preferences; {space} has "
            f"{large_count(space.preference_count)}"
        )
    classes = classes_of(space, True, True)
    impossible: set[tuple[int, int]] = set()
    with limited_to(time_limit):
        batches = list(classes.batches())
        for done, batch in enumerate(batches):
            announce("Deciding pairs", done, len(batches))
            for pair, _ in classes.members(batch):
                found = exists(space.instance(classes.profile(pair)), names, solver=solver, time_limit=None)
                if found.verdict == "unknown":
                    raise Undecided(f"a profile was not decided: {found.reason}")
                if found.verdict == "impossible":
                    impossible.update((min(image), max(image)) for image in classes.images[:, pair].tolist())
    graph = nx.complete_graph(len(classes.listings))
    graph.remove_edges_from(impossible)
    graph.remove_nodes_from([one for one, other in impossible if one == other])
    # Preferences that clash with none are in every domain, and would only deepen the search.
    everywhere = [node for node, degree in graph.degree if degree == len(graph) - 1]
    graph.remove_nodes_from(everywhere)
    cliques = list(islice(nx.find_cliques(graph), _MAX_DOMAINS + 1)) or [[]]
    if len(cliques) > _MAX_DOMAINS:
        raise Undecided(f"there are more than {_MAX_DOMAINS:,} maximal domains")
    maximal = sorted((tuple(sorted(clique + everywhere)) for clique in cliques), key=lambda d: (-len(d), d))
    seen, representatives = set[tuple[int, ...]](), []
    for members in maximal:
        if members not in seen:
            copies = {tuple(sorted(image)) for image in classes.images[:, list(members)].tolist()}
            seen |= copies
            representatives.append((members, len(copies)))
    preferences: list[Preference] = list(map(space.preference, classes.listings))
    return Domains(
        names,
        [[tuple(p.market.names(bundle)) for bundle in p.ranking()] for p in preferences],
        [k for k, preference in enumerate(preferences) if isinstance(preference, Lexicographic)],
        sorted(impossible),
        maximal,
        representatives,
        [list(map(p.rank, p.ranking())) for p in preferences] if space.ties else (),
    )
