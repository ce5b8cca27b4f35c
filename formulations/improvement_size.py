"""How much a dominating assignment can gain: the largest total fall in the agents' expected ranks.

Every sd-improvement moves shares from held bundles up to better ones, so with a variable for each such move:

    maximise Σ move · ranks gained   subject to   Σ moves out of a cell ≤ its share,
                                                  Σ move · ([o in the new bundle] - [o in the old]) ≤ what is spare of o
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from formulations.engine import Engine
from formulations.programs import Bundle, ExactLP, GaveUp
from formulations.refine import dot

_MAX_MOVES = 300_000


def largest_gain(
    engine: Engine, rankings: Sequence[Sequence[Bundle]], shares: Sequence[Mapping[Bundle, int]], spare: Sequence[int]
) -> Fraction:
    """Shares, spare amounts and the result are all in the same unit."""
    most = sum(sum(row.values()) for row in shares)
    lp = ExactLP([min(amount, most) for amount in spare])
    for ranking, row in zip(rankings, shares, strict=True):
        for rank, held in enumerate(ranking):
            if held not in row:
                continue
            if len(lp.columns) + rank > _MAX_MOVES:
                raise GaveUp(f"measuring the improvement needs more than {_MAX_MOVES:,} variables")
            engine.checkpoint()
            for better_rank, better in enumerate(ranking[:rank]):
                column = {len(lp.limits): 1}
                for taken, freed in zip(better, held, strict=True):
                    if taken != freed:
                        column[taken], column[freed] = 1, -1
                lp.add(column, gain=rank - better_rank)
            lp.limits.append(row[held])
    point = engine.optimum(lp).x
    return Fraction(dot(lp.gains, point), point.denominator)
