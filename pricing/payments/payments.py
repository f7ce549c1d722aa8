"""The base class of all payments, and the terms in which the numerical engines read them."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Self

import numpy as np

from pricing.arrays import Booleans, Floats, FloatsLike, Integers
from pricing.credit.model import Model
from pricing.rates.curves import Rates


@dataclass(frozen=True)
class State:
    """The market at one future time, on the nodes of a grid or on simulated paths."""

    time: float
    rates: Rates
    rate_state: FloatsLike = 0.0
    credit_state: FloatsLike = 0.0
    asset: FloatsLike = 0.0
    firm_value: FloatsLike = 0.0
    """What the firm is worth if it defaults now."""
    debt_due: bool = False
    """Whether such a default is the failure to repay the debt at its maturity."""

    def bond_price(self, maturity: float) -> FloatsLike:
        """P(time, maturity), the price of a default-free zero-coupon bond in this state."""
        if maturity == self.time:
            return 1.0
        return np.exp(self.rates.log_bond_price(self.time, maturity, self.rate_state))


@dataclass(frozen=True)
class CashFlow:
    """An amount that is paid at `time` if the name is then alive. It depends on the state at `fixing`."""

    time: float
    fixing: float
    amount: Callable[[State], FloatsLike]


@dataclass(frozen=True, eq=False)
class Payments(ABC):
    """Many payments of one kind, in columns of equal length with an entry for each payment."""

    trade_index: Integers
    """The trade of a batch that each payment belongs to."""
    times: Floats
    """When each payment falls due. For a payment at default, the last default time that it covers."""
    amounts: Floats

    discounted: ClassVar[bool] = True
    pays_at_default: ClassVar[bool] = False
    needs_firm: ClassVar[bool] = False

    @property
    def needs_asset(self) -> bool:
        return False

    @property
    def scales_intensity(self) -> bool:
        """Whether it is priced with the intensity multiplied by something other than 0 or 1."""
        return False

    @abstractmethod
    def prices(self, model: Model) -> Floats:
        """The price of each entry by formula. Raises `NotApplicableError` where the model has none."""

    def default_free_flows(self, model: Model) -> tuple[Floats, Floats]:
        """The payment times and present values under a model without default, from which a spread is solved."""
        return self.times, self.prices(model)

    def due_at_default_now(self, rates: Rates) -> Floats:
        """What each entry would pay for a default today, as a present value. NaN where that is not known."""
        return np.full(len(self.times), np.nan if self.pays_at_default else 0.0)

    def left_by_default(self) -> "Leg":
        """Payments whose value today is what these would still be worth after a default today."""
        return ()

    # The methods from here to `at_default` describe the payoff to the engines that step through time.

    def dates(self) -> Floats:
        """The times at which a time step must end."""
        return self.times

    def kinks(self) -> Floats:
        """The asset prices at which the payoff has a kink."""
        return np.empty(0)

    def by_hazard_scale(self) -> Iterator[tuple[float, "Payments"]]:
        """The payments, grouped by the multiple of the intensity that they are priced with."""
        yield 1.0, self

    def cash_flows(self) -> Iterator[CashFlow]:
        """What is paid on fixed dates, on survival."""
        return iter(())

    def running_rate(self, during: float) -> float:
        """The amount a year that is paid continuously on survival, in the time step that holds `during`."""
        return 0.0

    def at_default(self, state: State, during: float) -> FloatsLike:
        """The value of what a default in `state` pays.

        The state is at one end of a time step, where cover may begin or end. `during` is a time inside the step.
        """
        return 0.0

    def _columns(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def take(self, entries: Booleans | Integers | slice) -> Self:
        return type(self)(**{name: column[entries] for name, column in self._columns().items()})

    def weighted(self, weights: FloatsLike) -> Self:
        """The same payments with their amounts multiplied."""
        return replace(self, amounts=self.amounts * weights)

    def with_trade_index(self, trade_index: Integers) -> Self:
        return replace(self, trade_index=trade_index)

    @property
    def kind(self) -> object:
        """Payments of equal kind can be joined."""
        return type(self)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        names = [field.name for field in fields(cls)]
        return cls(**{name: np.concatenate([getattr(part, name) for part in parts]) for name in names})


Leg = tuple[Payments, ...]


def merged(payments: Iterable[Payments]) -> Leg:
    """Joins the payments of each kind into one object, and drops the empty ones."""
    by_kind: dict[object, list[Payments]] = {}
    for part in payments:
        if len(part.times):
            by_kind.setdefault(part.kind, []).append(part)
    return tuple(parts[0].joined(parts) if len(parts) > 1 else parts[0] for parts in by_kind.values())


def single_trade(*columns: FloatsLike | Sequence[float]) -> tuple[Any, ...]:
    """The constructor arguments for payments of one trade: a `trade_index` of zeros, then the columns, broadcast."""
    arrays = np.broadcast_arrays(*(np.atleast_1d(np.asarray(column, dtype=np.float64)) for column in columns))
    trade_index = np.zeros(len(arrays[0]), dtype=np.int64)
    return trade_index, *arrays
