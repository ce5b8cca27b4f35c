"""The three ways to write a preference."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from mtra_opt.errors import InputError
from mtra_opt.files import values
from mtra_opt.limits import MAX_LISTED_BUNDLES
from mtra_opt.model.market import Market
from mtra_opt.model.preference import Preference
from mtra_opt.model.ranking import from_codes
from mtra_opt.model.tree import Lexicographic, Node, from_root
from mtra_opt.text import large_count, listed, quoted


def parse_preference(value: Any, market: Market, place: str) -> Preference:
    if isinstance(value, str | list):
        return _ranking(value, market, place)
    values.only_keys(value, ("ranking", "importance", "orders", "tree"), place)
    if sum(key in value for key in ("ranking", "tree")) + ("orders" in value or "importance" in value) != 1:
        raise InputError("give exactly one of 'ranking', 'tree', or 'importance' with 'orders'", place)
    if "ranking" in value:
        return _ranking(value["ranking"], market, f"{place}.ranking")
    if "tree" in value:
        return from_root(market, _node(value["tree"], market, frozenset(), f"{place}.tree"))
    return _lexicographic(value, market, place)


def _chain(value: Any, place: str) -> Sequence[Any]:
    """A list, or text such as `a > b > c`."""
    return value.split(">") if isinstance(value, str) else values.sequence(value, place)


def _check_complete(found: Sequence[int], wanted: Sequence[int], label: Callable[[int], str], place: str) -> None:
    present = set(found)
    if len(present) < len(found):
        again = next(number for number, count in Counter(found).items() if count > 1)
        first = found.index(again)
        cause = f"{quoted(label(again))} is repeated, at positions {first + 1} and {found.index(again, first + 1) + 1}"
        raise InputError(cause, place)
    if len(found) < len(wanted):
        missing = [quoted(label(number)) for number in wanted if number not in present]
        cause = f"it lists {len(found):,} of {len(wanted):,} and must be complete; missing: {listed(missing)}"
        raise InputError(cause, place)


def _order(value: Any, market: Market, t: int, place: str) -> tuple[int, ...]:
    names = _chain(value, place)
    try:
        order = tuple(map(market.number_of[t].__getitem__, names))
    except (KeyError, TypeError):
        order = tuple(values.item_number(item, market, t, f"{place}[{i}]") for i, item in enumerate(names))
    _check_complete(order, market.items_of[t], market.items.__getitem__, place)
    return order


def _ranking(value: Any, market: Market, place: str) -> Preference:
    bundles = _chain(value, place)
    if market.bundle_count > min(MAX_LISTED_BUNDLES, 1000 + 10 * len(bundles)):
        cause = f"it lists {len(bundles):,} of {large_count(market.bundle_count)} bundles and must be complete"
        limit = f" (at most {MAX_LISTED_BUNDLES:,})" if market.bundle_count > MAX_LISTED_BUNDLES else ""
        raise InputError(f"{cause}{limit}; 'importance' with 'orders' is a shorter way to rank them all", place)
    codes = None
    if set(map(type, bundles)) <= {list, tuple}:
        with suppress(KeyError, TypeError):
            codes = list(map(market.code_of_names.__getitem__, map(tuple, bundles)))
    if codes is None:
        codes = [market.code_of[values.bundle(x, market, f"{place}[{i}]")] for i, x in enumerate(bundles)]
    _check_complete(codes, range(market.bundle_count), lambda code: market.label(market.bundles[code]), place)
    return from_codes(market, codes)


def _lexicographic(value: Any, market: Market, place: str) -> Lexicographic:
    every_type = range(len(market.types))
    at = f"{place}.importance"
    implied = len(market.types) == 1 and "importance" not in value
    names = market.types if implied else _chain(values.member(value, "importance", place), at)
    importance = tuple(values.type_number(type_name, market, at) for type_name in names)
    _check_complete(importance, every_type, market.types.__getitem__, at)
    at = f"{place}.orders"
    given = values.named(values.member(value, "orders", place), "type", at)
    _check_complete([values.type_number(key, market, at) for key in given], every_type, market.types.__getitem__, at)
    orders = tuple(_order(given[key], market, t, f"{at}.{key}") for t, key in enumerate(market.types))
    return Lexicographic(market, importance, orders)


def _node(value: Any, market: Market, above: frozenset[int], place: str) -> Node:
    values.only_keys(value, ("type", "order", "then", "else"), place)
    t = values.type_number(values.member(value, "type", place), market, f"{place}.type")
    if t in above:
        raise InputError(f"the type {quoted(market.types[t])} is repeated on this path of the tree", place)
    order = _order(values.member(value, "order", place), market, t, f"{place}.order")
    path = above | {t}
    branches = values.named(value.get("then") or {}, "item", f"{place}.then")
    then = {
        values.item_number(item, market, t, f"{place}.then"): _node(branch, market, path, f"{place}.then.{item}")
        for item, branch in branches.items()
    }
    otherwise = _node(value["else"], market, path, f"{place}.else") if "else" in value else None
    if len(then) == len(order):
        return Node(t, order, then)
    if otherwise is None and len(path) < len(market.types):
        bare = [quoted(market.items[item]) for item in order if item not in then]
        left = [quoted(name) for other, name in enumerate(market.types) if other not in path]
        raise InputError(f"'then' has no subtree for {listed(bare)} to order {listed(left)}", place)
    return Node(t, order, then, otherwise)
