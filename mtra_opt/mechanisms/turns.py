"""Serial dictatorship with one type in the wider model (Svensson, 1994).

In her turn an agent claims the best class with which all earlier claims can still be met and everyone can be served.
Items are handed out only at the end, by the flow that Dinic's method finds from nothing, so the allocation depends on
the claims alone. Draws depend on that choice, and it never changes.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import count, islice

from mtra_opt.base.numbers import ONE
from mtra_opt.mechanisms.leximin.clashes import require_a_bundle_each, require_no_clash
from mtra_opt.mechanisms.leximin.demands import Demand, binding_bounds, dealt
from mtra_opt.mechanisms.leximin.flow import Flow
from mtra_opt.mechanisms.leximin.groups import DemandPool
from mtra_opt.model.market import Bundle
from mtra_opt.user_objects.instance import Instance

# For the agents who have had their turn, the number of the class that each has claimed among her own.
Claims = Mapping[int, int]


class Turns:
    """Raises NoAssignment if the agents cannot all be served."""

    def __init__(self, instance: Instance) -> None:
        require_a_bundle_each(instance)
        self.instance, self._bounds = instance, binding_bounds(instance.market, len(instance.agents))
        self._pool = DemandPool(instance, Flow(instance.market, self._bounds))
        self._rest = list(map(self._pool.acceptable, instance.preferences))
        self._unread = [preference.classes() for preference in instance.preferences]
        self._classes: list[list[Demand]] = [[] for _ in instance.agents]
        require_no_clash(instance, self.flow({}).clash())

    def _has_class(self, agent: int, number: int) -> bool:
        known = self._classes[agent]
        for tied in map(tuple, islice(self._unread[agent], max(0, number + 1 - len(known)))):
            known.append(self._pool.demand(tied, tied))
        return number < len(known)

    def _class(self, agent: int, number: int) -> Demand:
        self._has_class(agent, number)
        return self._classes[agent][number]

    def _demands(self, claims: Claims) -> list[Demand]:
        return [self._class(agent, claims[agent]) if agent in claims else rest for agent, rest in enumerate(self._rest)]

    def flow(self, claims: Claims) -> Flow:
        flow = Flow(self.instance.market, self._bounds)
        for demand, size in Counter(self._demands(claims)).items():
            flow.add(demand, size)
        return flow

    def claim(self, flow: Flow, agent: int) -> int:
        """Her best class that fits. Whole bounds leave no case in which only a part of it would."""
        number, held = 0, self._rest[agent]
        while True:
            flow.add(held, -1)
            flow.add(held := self._class(agent, number), 1)
            if flow.can_meet():
                return number
            number += 1

    def withdraw(self, flow: Flow, agent: int, number: int) -> None:
        flow.add(self._class(agent, number), -1)
        flow.add(self._rest[agent], 1)

    def allocation(self, claims: Claims) -> list[Bundle]:
        """Empty if the claims cannot all be met."""
        flow, demands = self.flow(claims), self._demands(claims)
        if not flow.can_meet():
            return []
        parts = {demand: dealt(flow.shares(demand), [ONE] * size) for demand, size in Counter(demands).items()}
        return [next(iter(next(parts[demand]))) for demand in demands]

    def _claims_regardless(self, order: Sequence[int]) -> Claims | None:
        """The claims if nobody minded the later agents or the minimums. A class that is full then stays full."""
        flow = Flow(self.instance.market, {limit: bound for limit, bound in self._bounds.items() if bound >= 0})
        claims, full = {}, set[Demand]()
        for agent in order:
            for number in count():
                if not self._has_class(agent, number):
                    return None
                if (wanted := self._class(agent, number)) not in full:
                    flow.add(wanted, 1)
                    if flow.can_meet():
                        break
                    flow.add(wanted, -1)
                    full.add(wanted)
            claims[agent] = number
        return claims

    def allocation_in(self, order: Sequence[int]) -> list[Bundle]:
        """If the quick claims happen to serve everyone, looking ahead would have given the same."""
        if (claims := self._claims_regardless(order)) and (allocation := self.allocation(claims)):
            return allocation
        flow = self.flow({})
        return self.allocation({agent: self.claim(flow, agent) for agent in order})
