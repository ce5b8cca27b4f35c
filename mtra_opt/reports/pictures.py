"""The geometry of the research pictures, as plain data for the template. One with nothing to show is None."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import islice

import networkx as nx

from mtra_opt.base.documents import Json
from mtra_opt.base.errors import Undecided
from mtra_opt.base.text import readable
from mtra_opt.certifying.graph import numbered_graph, tuple_count
from mtra_opt.certifying.quantities import envy_row
from mtra_opt.certifying.results import Certificate
from mtra_opt.user_objects.assignment import Assignment
from mtra_opt.user_objects.schedule import Meal
from mtra_opt.verifier.subject import Reader

_MAX_AGENTS = 40
_MAX_MEALS, _MAX_SCHEDULE = 3_000, 100_000
_USUAL_NODES, _MAX_NODES, _MAX_GRAPH = 12, 36, 50_000
_CHARACTER_WIDTH = 6.8


def colour(number: int) -> str:
    """Pale, so that text on it stays readable; the golden angle keeps neighbours apart."""
    return f"hsl({(number * 137.508 + 200) % 360:.0f} 62% {82 - 7 * (number % 3)}%)"


def clipped(text: str, width: float) -> str:
    room = int(width / _CHARACTER_WIDTH)
    return text if len(text) <= room else text[: room - 1] + "…" if room > 3 else ""


def timeline(assignment: Assignment) -> Json | None:
    """A lane for each agent, or under per-type PS one for each of her types."""
    schedule, market = assignment.schedule, assignment.instance.market
    if schedule is None:
        return None
    if schedule.meal_count > _MAX_SCHEDULE:
        raise Undecided("the schedule is too long to draw")
    end, shown = schedule.times[-1], set(assignment.instance.agents[:_MAX_AGENTS])
    side_by_side = end == 1 and assignment.factors is not None and len(market.types) > 1
    lanes: dict[str, list[Meal]] = defaultdict(list)
    for meal in islice((meal for meal in schedule.meals if meal.agent in shown), _MAX_MEALS):
        lanes[f"{meal.agent} ({meal.types[0]})" if side_by_side else meal.agent].append(meal)
    left, width = min(190, 16 + _CHARACTER_WIDTH * max(map(len, lanes))), 980
    height = 26 if len(lanes) <= 30 else 15
    colours: dict[tuple[object, ...], int] = {}

    def x(time: Fraction) -> float:
        return round(left + (width - left - 12) * float(time / end), 1)

    def bar(meal: Meal) -> Json:
        label, span = " + ".join(meal.items), x(meal.end) - x(meal.start)
        return {
            "x": x(meal.start),
            "width": round(span, 1),
            "colour": colour(colours.setdefault((meal.types, meal.items), len(colours))),
            "label": clipped(label, span - 6),
            "tip": f"{meal.agent}: {label}, from {readable(meal.start)} to {readable(meal.end)}",
        }

    return {
        "width": width,
        "height": 24 + height * len(lanes),
        "lane_height": height,
        "left": left,
        "lanes": [
            {"name": clipped(name, left - 8), "y": 22 + k * height, "bars": list(map(bar, meals))}
            for k, (name, meals) in enumerate(lanes.items())
        ],
        "ticks": [{"x": x(end * k / 4), "label": readable(end * k / 4)} for k in range(5)]
        if end == 1
        else [{"x": x(Fraction(k)), "label": str(k)} for k in range(int(end) + 1)],
        "phases": end > 1,
        "cut": sum(map(len, lanes.values())) < schedule.meal_count,
        "ran_out": [f"{e.item} at {readable(e.time, longest=9)}" for e in schedule.exhaustions[:12]],
        "more_ran_out": max(0, len(schedule.exhaustions) - 12),
    }


def envy_map(certificate: Certificate) -> Json | None:
    """Among the first agents, and the pair in the evidence. Envy of an earlier tier does not count."""
    assignment, instance = certificate.assignment, certificate.assignment.instance
    if certificate.verdicts.get("sd-envy-free") == "holds" or assignment.is_estimate:
        return None
    evidence = _evidence(certificate, "sd-envy-free")
    pair = [instance.agent_numbers[evidence[key]] for key in ("agent", "envied") if key in evidence]
    agents = sorted(list(dict.fromkeys([*pair, *range(len(instance.agents))]))[:_MAX_AGENTS])
    names = [instance.agents[agent] for agent in agents]
    sizes = [
        (j, k, size)
        for j, agent in enumerate(agents)
        for k, size in enumerate(envy_row(assignment, agent, agents))
        if size and instance.tier_of[agent] <= instance.tier_of[agents[k]]
    ]
    if not sizes:
        return None
    largest = max(size for _, _, size in sizes)
    cell = min(44, 760 / len(names))
    margin = min(130, 14 + _CHARACTER_WIDTH * max(map(len, names)))
    return {
        "cell": round(cell, 3),
        "margin": round(margin),
        "side": round(cell * len(names), 1),
        "labels": [
            {"at": round((k + 0.5) * cell, 1), "name": clipped(name, margin - 8)} for k, name in enumerate(names)
        ],
        "lines": [round(k * cell, 1) for k in range(len(names) + 1)],
        "cells": [
            {
                "x": round(k * cell, 2),
                "y": round(j * cell, 2),
                "opacity": round(0.2 + 0.8 * float(size / largest), 2),
                "label": f"{float(size):.2g}" if cell >= 36 else "",
                "tip": f"{names[j]} envies {names[k]} by {readable(size)}",
            }
            for j, k, size in sizes
        ],
        "largest": readable(largest),
        "count": len(names),
        "cut": len(names) < len(instance.agents),
    }


def _evidence(certificate: Certificate, property: str) -> Json:
    return next((claim.evidence for claim in certificate.claims if claim.property == property), None) or {}


def tuple_graph(certificate: Certificate) -> Json | None:
    """The whole graph if it is small; otherwise the cycle, and the bundles that are held most."""
    assignment, market = certificate.assignment, certificate.assignment.instance.market
    if assignment.instance.features:
        # Generalized cycles are defined for the paper's model only.
        return None
    evidence = _evidence(certificate, "no-generalized-cycle")
    reader = Reader(assignment.instance)
    cycle = [(reader.bundle(t, "prefers"), reader.bundle(t, "holds")) for t in evidence.get("tuples", ())]
    listable = tuple_count(assignment, _MAX_GRAPH) <= _MAX_GRAPH
    whole = numbered_graph(assignment) if listable else nx.DiGraph(cycle)
    by_use = sorted(whole, key=lambda x: (-sum(len(a or ()) for _, _, a in whole.in_edges(x, data="agents")), x))
    in_cycle = list(dict.fromkeys(bundle for edge in cycle for bundle in edge))
    nodes = list(dict.fromkeys(in_cycle + by_use))[: max(_USUAL_NODES, min(len(in_cycle), _MAX_NODES))]
    graph = whole.subgraph(nodes)
    if not listable and not cycle:
        raise Undecided("the graph is too large to draw")
    if not graph.number_of_edges():
        return None
    radius = 70 + 9 * len(nodes)
    place = {
        x: (math.sin(2 * math.pi * k / len(nodes)), -math.cos(2 * math.pi * k / len(nodes)))
        for k, x in enumerate(sorted(nodes))
    }
    agents = assignment.instance.agents

    def arrow(better: tuple[int, ...], held: tuple[int, ...], who: list[int] | None) -> Json:
        (x1, y1), (x2, y2) = ((radius * c for c in place[bundle]) for bundle in (better, held))
        # A bend keeps the two directions between a pair apart, and the tip stops short of the node.
        bend_x, bend_y = (x1 + x2) / 2 + (y2 - y1) * 0.1, (y1 + y2) / 2 - (x2 - x1) * 0.1
        short = 9 / math.hypot(x2 - bend_x, y2 - bend_y)
        tip_x, tip_y = x2 + (bend_x - x2) * short, y2 + (bend_y - y2) * short
        holders = ", ".join(agents[agent] for agent in (who or [])[:6])
        return {
            "path": f"M{x1:.1f} {y1:.1f}Q{bend_x:.1f} {bend_y:.1f} {tip_x:.1f} {tip_y:.1f}",
            "in_cycle": (better, held) in cycle,
            "tip": f"{market.label(better)} is preferred to {market.label(held)}"
            + (f" by {holders}" if holders else ""),
        }

    return {
        "radius": radius,
        "nodes": [
            {
                "x": round(radius * x, 1),
                "y": round(radius * y, 1),
                "label_x": round((radius + 12) * x, 1),
                "label_y": round((radius + 12) * y + 6 * y**9 + 4, 1),
                "anchor": "middle" if abs(x) < 0.05 else "start" if x > 0 else "end",
                "label": clipped(market.label(bundle), max(470 - radius, 80)),
                "tip": market.label(bundle),
                "in_cycle": bundle in in_cycle,
            }
            for bundle, (x, y) in place.items()
        ],
        "edges": sorted((arrow(*edge) for edge in graph.edges(data="agents")), key=lambda edge: edge["in_cycle"]),
        "has_cycle": bool(cycle),
        "cycle_cut": len(in_cycle) > _MAX_NODES,
        "total": len(whole) if listable else None,
    }
