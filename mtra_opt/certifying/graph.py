"""The improvable-tuple graph in NetworkX, and generalized cycles on it."""

import json
from collections.abc import Collection
from pathlib import Path
from typing import Any

from mtra_opt.base.budget import checkpoint
from mtra_opt.base.documents import FORMAT_VERSION, PathLike
from mtra_opt.base.errors import InputError, Undecided
from mtra_opt.base.text import large_count, printable
from mtra_opt.certifying.peeling import Peeling
from mtra_opt.files.storage import atomic_file
from mtra_opt.user_objects.assignment import Assignment

MAX_TUPLES = 500_000


def tuple_count(assignment: Assignment, most: int) -> int:
    """The number of (agent, improvable tuple) pairs, or some number above `most`."""
    count = 0
    for row in assignment.rows:
        for bundle, _ in row.entries():
            if (count := count + row.preference.rank(bundle)) > most:
                return count
    return count


def numbered_graph(assignment: Assignment) -> Any:
    """Bundles as nodes, and an edge x → y with its `agents` for each improvable tuple (x, y)."""
    import networkx as nx

    if (count := tuple_count(assignment, MAX_TUPLES)) > MAX_TUPLES:
        raise Undecided(f"the graph has {large_count(count)} improvable tuples or more; the limit is {MAX_TUPLES:,}")
    graph = nx.DiGraph()
    for agent, row in enumerate(assignment.rows):
        checkpoint()
        ranking, better = row.preference.ranking(), []
        for held, _ in row.entries():
            graph.add_node(held)
            while (bundle := next(ranking)) != held:
                better.append(bundle)
            for bundle in better:
                if not graph.has_edge(bundle, held):
                    graph.add_edge(bundle, held, agents=[])
                graph[bundle][held]["agents"].append(agent)
            better.append(held)
    return graph


def peel_graph(graph: Any, used_up: Collection[int]) -> Peeling:
    """Drop the edges that leave a bundle with an item that is neither spare nor in a bundle with an edge into it."""
    graph, waiting = graph.copy(), set(used_up)
    order = []
    while gone := waiting - {item for bundle, degree in graph.in_degree() if degree for item in bundle}:
        checkpoint()
        order.append(sorted(gone))
        waiting -= gone
        graph.remove_edges_from(list(graph.out_edges([bundle for bundle in graph if gone.intersection(bundle)])))
    return Peeling(order, [(agents[0], x, y) for x, y, agents in graph.edges(data="agents")])


def improvable_graph(assignment: Assignment) -> Any:
    """A `networkx.DiGraph` of the improvable tuples.

    Nodes are bundles, as tuples of names. An edge x → y lists the `agents` who hold y and prefer x, and has
    `in_cycle` set if it belongs to some generalized cycle.
    """
    import networkx as nx

    assignment.instance.require_only((), "the graph of improvable tuples")
    instance, numbered = assignment.instance, numbered_graph(assignment)
    used_up = {item for item, left in enumerate(assignment.unused) if not left}
    cyclic = {(x, y) for _, x, y in peel_graph(numbered, used_up).core}
    for x, y, data in numbered.edges(data=True):
        data.update(agents=[instance.agents[agent] for agent in data["agents"]], in_cycle=(x, y) in cyclic)
    return nx.relabel_nodes(numbered, {bundle: tuple(instance.market.names(bundle)) for bundle in numbered})


def save_graph(graph: Any, path: PathLike) -> None:
    """Write an improvable-tuple graph as GraphML (`.graphml`) or as node-link JSON (`.json`)."""
    import networkx as nx

    suffix = Path(path).suffix.lower()
    if suffix not in (".graphml", ".json"):
        raise InputError("a graph is written as .graphml or .json", file=str(path))
    flat = nx.convert_node_labels_to_integers(graph, label_attribute="bundle")
    flat.graph["format_version"] = FORMAT_VERSION
    with atomic_file(path) as stream:
        if suffix == ".json":
            stream.write(json.dumps(nx.node_link_data(flat, edges="edges")).encode())
            return
        # GraphML has no lists, and XML no control characters.
        for _, data in flat.nodes(data=True):
            data.update(label=printable(" + ".join(data["bundle"])), bundle=json.dumps(data["bundle"]))
        for _, _, data in flat.edges(data=True):
            data["agents"] = json.dumps(data["agents"])
        nx.write_graphml(flat, stream)
