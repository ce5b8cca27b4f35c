"""Stochastic dominance between two rows, by one preference."""

from mtra_opt.model.market import Bundle
from mtra_opt.model.rows import ProductRow, Row
from mtra_opt.model.tree import Node


def shortfall(own: Row, other: Row, own_scale: int = 1, other_scale: int = 1) -> Bundle | None:
    """A bundle at which `own` has a lower `cum` than `other`, or None if `own` dominates.

    Both rows are ordered by the same preference. The scales bring them to one denominator.
    """
    if isinstance(own, ProductRow) and isinstance(other, ProductRow):
        start = [0] * len(own.marginals)
        return _product_shortfall(own, other, own.preference.root, start, 0, own_scale, other_scale)
    rank = own.preference.rank
    entries = iter(own.entries())
    lead, reached = 0, -1
    # The lead only falls at the other's bundles, so it is enough to collect own shares until they cover it.
    for bundle, weight in other.entries():
        lead -= weight * other_scale
        while lead < 0:
            held, own_weight = next(entries)
            lead, reached = lead + own_weight * own_scale, rank(held)
        if reached > rank(bundle):
            return bundle
    return None


def _product_shortfall(
    own: ProductRow, other: ProductRow, node: Node | None, bundle: list[int], lead: int, mine: int, theirs: int
) -> Bundle | None:
    """The same among bundles that pass through `node`, with `lead` gained on the better ones.

    `mine` and `theirs` are the products of the marginals above the node.
    """
    depth = _depth(node)
    mine_per_weight, theirs_per_weight = (
        mine * own.unit ** max(depth - 1, 0),
        theirs * other.unit ** max(depth - 1, 0),
    )
    if node is None:
        return tuple(bundle) if lead + mine < theirs else None
    own_weights, other_weights = own.marginals[node.type], other.marginals[node.type]
    for item in sorted(own_weights.keys() | other_weights.keys(), key=node.position.__getitem__):
        a, b = own_weights.get(item, 0), other_weights.get(item, 0)
        if lead < b * theirs_per_weight:
            bundle[node.type] = item
            if found := _product_shortfall(own, other, node.child(item), bundle, lead, mine * a, theirs * b):
                return found
        lead += a * mine_per_weight - b * theirs_per_weight
    return None


def _depth(node: Node | None) -> int:
    return 0 if node is None else 1 + _depth(node.child(node.order[0]))


def same_shares(one: Row, other: Row) -> bool:
    """Whether two rows of one assignment are equal."""
    if isinstance(one, ProductRow) and isinstance(other, ProductRow):
        return list(one.marginals) == list(other.marginals)
    return one.size() == other.size() and all(other.weight(bundle) == weight for bundle, weight in one.entries())
