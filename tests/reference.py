"""The definitions, by brute force on plain names. It shares no code with the package.

The LPs are the dense textbook ones in floats, which is enough for the small denominators that tests use.
"""

from collections import Counter
from fractions import Fraction
from itertools import accumulate, combinations, permutations, product

from ortools.linear_solver import pywraplp

TOLERANCE = 1e-7


def ranking_of(types, preference):
    bundles = list(product(*types.values()))
    if "ranking" in preference:
        return list(map(tuple, preference["ranking"]))

    def key(bundle):
        item = dict(zip(types, bundle, strict=True))
        if "orders" in preference:
            return [preference["orders"][name].index(item[name]) for name in preference["importance"]]
        path, node = [], preference["tree"]
        while node:
            path.append(node["order"].index(item[node["type"]]))
            node = node.get("then", {}).get(item[node["type"]], node.get("else"))
        return path

    return sorted(bundles, key=key)


def cums(ranking, row):
    return list(accumulate(row.get(bundle, 0) for bundle in ranking))


def dominates(ranking, one, other):
    return all(a >= b for a, b in zip(cums(ranking, one), cums(ranking, other), strict=True))


class Problem:
    def __init__(self, document):
        self.types = {t: dict(v) if isinstance(v, dict) else dict.fromkeys(v, 1) for t, v in document["types"].items()}
        self.supply = {item: supply for items in self.types.values() for item, supply in items.items()}
        self.preferences = document["agents"]
        self.rankings = {agent: ranking_of(self.types, p) for agent, p in document["agents"].items()}
        self.agents, self.bundles = list(self.rankings), list(product(*self.types.values()))

    def eat(self, rankings, left):
        rows, now = {agent: Counter() for agent in rankings}, Fraction(0)
        while now < 1 and rankings:
            top = {agent: next(x for x in ranking if all(left[o] for o in x)) for agent, ranking in rankings.items()}
            eaters = Counter(item for bundle in top.values() for item in bundle)
            step = min([1 - now] + [Fraction(left[item]) / count for item, count in eaters.items()])
            now += step
            for agent, bundle in top.items():
                rows[agent][bundle] += step
                for item in bundle:
                    left[item] -= step
        return {agent: dict(row) for agent, row in rows.items()}

    def mps(self, **reports):
        return self.eat(self.rankings | reports, dict(self.supply))

    def lexips(self, **reports):
        profile, left = self.preferences | reports, dict(self.supply)
        marginals = {agent: {} for agent in self.agents}
        for phase in range(len(self.types)):
            orders = {agent: list(zip(p["orders"][p["importance"][phase]])) for agent, p in profile.items()}
            for row_agent, row in self.eat(orders, left).items():
                marginals[row_agent] |= row
        rows = {agent: {} for agent in self.agents}
        for agent, bundle in product(self.agents, self.bundles):
            share = Fraction(1)
            for item in bundle:
                share *= marginals[agent].get((item,), 0)
            rows[agent] |= {bundle: share} if share else {}
        return rows

    def rp(self):
        rows, orders = {agent: Counter() for agent in self.agents}, list(permutations(self.agents))
        for order in orders:
            left = Counter(self.supply)
            for agent in order:
                bundle = next(x for x in self.rankings[agent] if all(left[o] for o in x))
                left.subtract(bundle)
                rows[agent][bundle] += Fraction(1, len(orders))
        return {agent: dict(row) for agent, row in rows.items()}

    def outcomes(self):
        for bundles in product(self.bundles, repeat=len(self.agents)):
            if all(count <= self.supply[item] for item, count in Counter(o for x in bundles for o in x).items()):
                yield dict(zip(self.agents, bundles, strict=True))

    def spare(self, rows):
        used = {item: sum(s for row in rows.values() for x, s in row.items() if item in x) for item in self.supply}
        return {item for item in self.supply if used[item] < self.supply[item]}

    def _assignment_lp(self):
        lp = pywraplp.Solver.CreateSolver("GLOP")
        q = {agent: {x: lp.NumVar(0, 1, "") for x in self.bundles} for agent in self.agents}
        for row in q.values():
            lp.Add(sum(row.values()) == 1)
        for item, supply in self.supply.items():
            lp.Add(sum(row[x] for row in q.values() for x in self.bundles if item in x) <= supply)
        return lp, q

    def largest_gain(self, rows, movers=None):
        lp, q = self._assignment_lp()
        gains = []
        for agent, ranking in self.rankings.items():
            for new, old in zip(cums(ranking, q[agent]), cums(ranking, rows[agent]), strict=True):
                lp.Add(new >= float(old) if movers is None or agent in movers else new == float(old))
                gains.append(new - float(old))
        lp.Maximize(sum(gains))
        assert lp.Solve() == lp.OPTIMAL
        return lp.Objective().Value()

    def lexi_efficient(self, rows):
        """Every choice, for each agent, of the first rank at which she gains, or of no change."""
        last = {a: max(map(self.rankings[a].index, rows[a])) for a in self.agents}
        for firsts in product(*([*range(last[agent]), None] for agent in self.agents)):
            if any(first is not None for first in firsts):
                lp, q = self._assignment_lp()
                gain = lp.NumVar(0, 1, "")
                for agent, first in zip(self.agents, firsts, strict=True):
                    for x in self.rankings[agent][:first]:
                        lp.Add(q[agent][x] == float(rows[agent].get(x, 0)))
                    if first is not None:
                        x = self.rankings[agent][first]
                        lp.Add(q[agent][x] >= float(rows[agent].get(x, 0)) + gain)
                lp.Maximize(gain)
                if lp.Solve() == lp.OPTIMAL and gain.solution_value() > TOLERANCE:
                    return False
        return True

    def improvable(self, rows):
        return {(x, y) for a, ranking in self.rankings.items() for y in rows[a] for x in ranking[: ranking.index(y)]}

    def cyclic_tuples(self, rows):
        tuples, spare = self.improvable(rows), self.spare(rows)
        while True:
            right = spare | {item for _, y in tuples for item in y}
            if (kept := {(x, y) for x, y in tuples if right.issuperset(x)}) == tuples:
                return tuples
            tuples = kept

    def item_wise_fair(self, rows, strong):
        cum = {a: dict(zip(ranking, cums(ranking, rows[a]), strict=True)) for a, ranking in self.rankings.items()}
        spare = self.spare(rows)
        return all(
            any(o not in spare and all(cum[k][y] <= cum[j][x] for k in rows for y in rows[k] if o in y) for o in x)
            for j in rows
            for x in (self.bundles if strong else rows[j])
            if cum[j][x] < 1
        )

    def sorted_cums(self, rows):
        return sorted(cum for agent, ranking in self.rankings.items() for cum in cums(ranking, rows[agent]))

    def leximin_optimal(self, rows):
        """For each k in turn, no assignment has a larger sum of its k smallest cums, given the earlier sums."""
        lp, q = self._assignment_lp()
        values = [cum for agent, ranking in self.rankings.items() for cum in cums(ranking, q[agent])]
        for k, total in enumerate(accumulate(self.sorted_cums(rows)), 1):
            level, below = lp.NumVar(0, 1, ""), [lp.NumVar(0, 1, "") for _ in values]
            for value, gap in zip(values, below, strict=True):
                lp.Add(gap >= level - value)
            lp.Maximize(k * level - sum(below))
            assert lp.Solve() == lp.OPTIMAL
            if lp.Objective().Value() > total + 1e-5:
                return False
            lp.Add(k * level - sum(below) >= float(total) - 1e-10)
        return True

    def lottery_part(self, rows):
        lp = pywraplp.Solver.CreateSolver("GLOP")
        weights = [(o, lp.NumVar(0, 1, "")) for o in self.outcomes() if all(o[a] in rows[a] for a in rows)]
        for agent, row in rows.items():
            for bundle, share in row.items():
                lp.Add(lp.Sum([weight for o, weight in weights if o[agent] == bundle]) <= float(share))
        lp.Maximize(lp.Sum([weight for _, weight in weights]))
        assert lp.Solve() == lp.OPTIMAL
        return lp.Objective().Value()

    def holds(self, name, rows):
        pairs = list(permutations(self.agents, 2))
        tests = {
            "sd-efficient": lambda: self.largest_gain(rows) < TOLERANCE,
            "sd-weak-efficient": lambda: all(
                self.largest_gain(rows, two) < TOLERANCE for two in combinations(self.agents, min(2, len(rows)))
            ),
            "lexi-efficient": lambda: self.lexi_efficient(rows),
            "no-generalized-cycle": lambda: not self.cyclic_tuples(rows),
            "sd-envy-free": lambda: all(dominates(self.rankings[j], rows[j], rows[k]) for j, k in pairs),
            "sd-weak-envy-free": lambda: (
                not any(rows[j] != rows[k] and dominates(self.rankings[j], rows[k], rows[j]) for j, k in pairs)
            ),
            "item-wise-fair": lambda: self.item_wise_fair(rows, strong=False),
            "strong-item-wise-fair": lambda: self.item_wise_fair(rows, strong=True),
            "leximin-optimal": lambda: self.leximin_optimal(rows),
            "decomposable": lambda: self.lottery_part(rows) > 1 - TOLERANCE,
            "equal-treatment-of-equals": lambda: all(
                rows[j] == rows[k] for j, k in pairs if self.rankings[j] == self.rankings[k]
            ),
        }
        return tests[name]()

    def reports(self, agent, space):
        if space == "linear":
            return [{"ranking": ranking} for ranking in permutations(self.bundles)]
        importances = [self.preferences[agent]["importance"]] if space == "item-orders" else permutations(self.types)
        return [
            {"importance": importance, "orders": dict(zip(self.types, orders, strict=True))}
            for importance in importances
            for orders in product(*map(permutations, self.types.values()))
        ]

    def can_gain(self, mechanism, agent, space):
        """Whether some report dominates the truth strictly, and whether some is not dominated by it."""
        ranking, honest = self.rankings[agent], getattr(self, mechanism)()[agent]
        weak = strong = False
        for report in self.reports(agent, space):
            row = getattr(self, mechanism)(**{agent: ranking_of(self.types, report) if mechanism == "mps" else report})[
                agent
            ]
            strong |= not dominates(ranking, honest, row)
            weak |= row != honest and dominates(ranking, row, honest)
        return weak, strong
