"""What a book needs of a batch of trades."""

from abc import ABC, abstractmethod
from typing import Self

from pricing.arrays import Floats, Integers
from pricing.credit.model import Model
from pricing.engines.engine import Plan
from pricing.instruments.cds.schedules import CdsSchedules


class Trades(ABC):
    """Trades of one kind, in columns."""

    @property
    @abstractmethod
    def maturities(self) -> Floats: ...

    @property
    @abstractmethod
    def recovery_rates(self) -> Floats:
        """NaN for a trade that has none."""

    @abstractmethod
    def take(self, trades: Integers) -> Self: ...

    @abstractmethod
    def with_recovery_shift(self, shift: float) -> Self:
        """The same trades with `shift` added to each recovery rate."""

    @abstractmethod
    def plan(self, model: Model) -> Plan:
        """Legs that add up to each trade's value, by the most exact engine. The model has a name for each trade."""

    @abstractmethod
    def values_at_default(self, model: Model, values: Floats) -> Floats:
        """What each trade would be worth, with all that it then pays, if its name defaulted now."""

    def weights_on(self, contracts: CdsSchedules) -> Floats | None:
        """The multiples of the contracts' two unit legs that each trade pays until it ends, if that is what it does."""
        return None

    def __len__(self) -> int:
        return len(self.maturities)
