"""LP-trees, and lexicographic preferences as the trees that never branch. Neither is ever expanded."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from operator import itemgetter

from mtra_opt.model.market import Bundle, Market, Prices
from mtra_opt.model.preference import Orders, Picker, Preference
from mtra_opt.storage import Json


class Node:
    """Orders the items of one type. Bundles that tie here go on to the subtree for their item."""

    def __init__(
        self,
        type: int,
        order: tuple[int, ...],
        then: Mapping[int, "Node"] | None = None,
        otherwise: "Node | None" = None,
    ) -> None:
        self.type, self.order, self.then, self.otherwise = type, order, then or {}, otherwise

    @cached_property
    def position(self) -> dict[int, int]:
        return dict(zip(self.order, range(len(self.order)), strict=True))

    def child(self, item: int) -> "Node | None":
        return self.then.get(item, self.otherwise)

    def children(self) -> list["Node"]:
        return [*self.then.values(), *([self.otherwise] if self.otherwise else [])]

    def descendants(self) -> Iterator["Node"]:
        yield self
        for child in self.children():
            yield from child.descendants()


class Tree(Preference):
    def __init__(self, market: Market, root: Node) -> None:
        self.market, self.root = market, root

    def rank(self, bundle: Bundle) -> int:
        rank = 0
        node: Node | None = self.root
        while node:
            item = bundle[node.type]
            rank = rank * len(node.order) + node.position[item]
            node = node.then.get(item, node.otherwise)
        return rank

    def ranking(self) -> Iterator[Bundle]:
        bundle = [0] * len(self.market.types)

        def walk(node: Node | None) -> Iterator[Bundle]:
            if node is None:
                yield tuple(bundle)
                return
            for item in node.order:
                bundle[node.type] = item
                yield from walk(node.child(item))

        return walk(self.root)

    def picker(self, level: Sequence[int]) -> Picker:
        pickers: dict[Node, Picker] = {}
        bundle = [0] * len(self.market.types)

        def pick(now: int) -> Bundle | None:
            node: Node | None = self.root
            while node:
                if node not in pickers:
                    pickers[node] = separate_picker([node.order], level)
                if (best := pickers[node](now)) is None:
                    return None
                bundle[node.type] = best[0]
                node = node.child(best[0])
            return tuple(bundle)

        return pick

    def bargains(self, prices: Prices, held: Iterable[Bundle], below: int) -> Iterator[tuple[int, Bundle, Bundle]]:
        # A better bundle follows y down to some node, takes a better item there, and is free after that.
        price, cheapest = prices.of_item, prices.cheapest
        cheapest_before: dict[Node, list[int]] = {}
        for y in held:
            path = list(self._path(y))
            best: tuple[int, int, int] | None = None
            saved_below = 0
            for depth in reversed(range(len(path))):
                node, item = path[depth], y[path[depth].type]
                if position := node.position[item]:
                    running = cheapest_before.get(node) or cheapest_before.setdefault(node, [node.order[0]])
                    for later in node.order[len(running) : position]:
                        running.append(later if price[later] < price[running[-1]] else running[-1])
                    gap = price[running[position - 1]] - price[item] - saved_below
                    if best is None or gap < best[0]:
                        best = gap, depth, running[position - 1]
                if depth:
                    saved_below += price[item] - price[cheapest[node.type]]
            if best and best[0] < below:
                gap, depth, better = best
                x = list(y)
                x[path[depth].type] = better
                for node in path[depth + 1 :]:
                    x[node.type] = cheapest[node.type]
                yield gap, tuple(x), y

    def _path(self, bundle: Bundle) -> Iterator[Node]:
        node: Node | None = self.root
        while node:
            yield node
            node = node.then.get(bundle[node.type], node.otherwise)

    def item_orders(self) -> Orders | None:
        orders: dict[int, tuple[int, ...]] = {}
        if any(orders.setdefault(node.type, node.order) != node.order for node in self.root.descendants()):
            return None
        return tuple(orders[t] for t in range(len(orders)))

    def to_dict(self) -> Json:
        def written(node: Node) -> Json:
            document: Json = {"type": self.market.types[node.type], "order": self.market.names(node.order)}
            if node.then:
                document["then"] = {self.market.items[item]: written(to) for item, to in node.then.items()}
            if node.otherwise:
                document["else"] = written(node.otherwise)
            return document

        return {"tree": written(self.root)}


class Lexicographic(Tree):
    def __init__(self, market: Market, importance: tuple[int, ...], orders: Orders) -> None:
        self.importance, self.orders = importance, orders
        node = Node(importance[-1], orders[importance[-1]])
        for t in reversed(importance[:-1]):
            node = Node(t, orders[t], otherwise=node)
        super().__init__(market, node)

    def ranking(self) -> Iterator[Bundle]:
        by_importance = product(*(self.orders[t] for t in self.importance))
        if len(self.orders) == 1:
            return by_importance
        return map(itemgetter(*map(self.importance.index, range(len(self.orders)))), by_importance)

    def picker(self, level: Sequence[int]) -> Picker:
        return separate_picker(self.orders, level)

    def item_orders(self) -> Orders:
        return self.orders

    def to_dict(self) -> Json:
        return {
            "importance": [self.market.types[t] for t in self.importance],
            "orders": dict(zip(self.market.types, map(self.market.names, self.orders), strict=True)),
        }


def separate_picker(orders: Sequence[Sequence[int]], level: Sequence[int]) -> Picker:
    """Picks the best remaining item of each order on its own."""
    if len(orders) == 1:
        return _single_picker(orders[0], level)
    queues = list(enumerate(map(iter, orders)))
    best = [next(queue) for _, queue in queues]

    def pick(now: int) -> Bundle | None:
        for t, queue in queues:
            if level[best[t]] <= now:
                for item in queue:
                    if level[item] > now:
                        best[t] = item
                        break
                else:
                    return None
        return tuple(best)

    return pick


def _single_picker(order: Sequence[int], level: Sequence[int]) -> Picker:
    """The same for one order, which is the inner loop of PS and LexiPS."""
    # Level 0 is never above `now`, and `filter` passes over such items at twice the speed of a loop.
    best, queue = order[0], filter(level.__getitem__, order)

    def pick(now: int) -> Bundle | None:
        nonlocal best
        if level[best] > now:
            return (best,)
        for item in queue:
            if level[item] > now:
                best = item
                return (item,)
        return None

    return pick


def from_root(market: Market, root: Node) -> Tree:
    """The preference with this tree: a Lexicographic one if it happens to be so."""
    tree = Tree(market, root)

    def sequences(node: Node) -> set[tuple[int, ...]]:
        own = (node.type,) if len(node.order) > 1 else ()
        return {own + rest for child in node.children() for rest in sequences(child)} or {own}

    orders = tree.item_orders()
    if orders is None or len(sequences(root)) > 1:
        return tree
    top_path = tree._path(tuple(order[0] for order in orders))
    return Lexicographic(market, tuple(node.type for node in top_path), orders)
