"""What every kind of preference can answer."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence

from mtra_opt.model.market import Bundle, Market, Prices
from mtra_opt.storage import Json

Picker = Callable[[int], Bundle | None]
Orders = tuple[tuple[int, ...], ...]


class Preference(ABC):
    """A strict ranking of all bundles."""

    market: Market

    @abstractmethod
    def rank(self, bundle: Bundle) -> int:
        """The number of bundles preferred to this one."""

    @abstractmethod
    def ranking(self) -> Iterator[Bundle]:
        """All bundles, best first, made only as they are asked for."""

    @abstractmethod
    def picker(self, level: Sequence[int]) -> Picker:
        """A function from `now` to the best bundle whose items all have a level above `now`.

        It resumes where it stopped, so between calls `now` may only rise and levels may only fall.
        """

    @abstractmethod
    def bargains(self, prices: Prices, held: Iterable[Bundle], below: int) -> Iterator[tuple[int, Bundle, Bundle]]:
        """`(gap, x, y)` for each held y whose cheapest better bundle x costs less than `below` more."""

    @abstractmethod
    def item_orders(self) -> Orders | None:
        """The order of each type's items, if it is the same whatever they are bundled with."""

    @abstractmethod
    def to_dict(self) -> Json: ...

    def best_among(self, available: Sequence[int]) -> Bundle | None:
        """The best bundle of items with a positive entry in `available`."""
        return self.picker(available)(0)
