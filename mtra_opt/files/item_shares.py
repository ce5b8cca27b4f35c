"""Checking that chances of items are an assignment for lists of items."""

from collections import Counter
from collections.abc import Sequence

from mtra_opt.base.budget import checkpoint
from mtra_opt.base.text import listed, quoted, readable
from mtra_opt.model.item_lists import ItemLists
from mtra_opt.model.marginals import Marginal


def fault_of_row(lists: ItemLists, row: Sequence[Marginal], unit: int) -> str | None:
    """What is wrong with one agent's chances, if anything, as the end of a sentence about her."""
    checkpoint()
    market, clashing = lists.market, Counter[int]()
    for name, node, need, chances in zip(market.types, lists.nodes, lists.needs, row, strict=True):
        if not need.least * unit <= (total := sum(chances.values())) <= need.most * unit:
            return f"has {readable(total, unit)} items of {quoted(name)} in all, but needs {need}"
        for item, weight in chances.items():
            if item not in node.position:
                return f"has a chance of {quoted(market.item_label(item))}, which she does not accept"
            if weight > unit and item not in market.outside:
                return (
                    f"has {readable(weight, unit)} of {quoted(market.item_label(item))}, but no item can be had twice"
                )
            for clash in market.clashes_of[item]:
                clashing[clash] += weight
    for clash in (clash for clash, weight in clashing.items() if weight > unit):
        return f"has more than one of {listed(list(map(market.item_label, market.clashes[clash])))}, which clash"
    return None
