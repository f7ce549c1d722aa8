"""What every kind of payment has: columns of equal length, a formula, and a view for the numerical engines."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from pricing.arrays import Booleans, Floats, FloatsLike, Integers
from pricing.credit.model import Model
from pricing.rates.curves import Rates

if TYPE_CHECKING:
    from pricing.payments.exercise import Underlying


@dataclass(frozen=True)
class State:
    """The world at one time, on the nodes of a grid or on simulated paths."""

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
        if maturity == self.time:
            return 1.0
        return np.exp(self.rates.log_bond_price(self.time, maturity, self.rate_state))


@dataclass(frozen=True)
class CashFlow:
    """An amount paid at `time` on survival, read off the state at `fixing`."""

    time: float
    fixing: float
    amount: Callable[[State], FloatsLike]


@dataclass(frozen=True)
class Exercise:
    """quantity × the underlying's value at its expiry, if that is positive, paid then on survival."""

    quantity: float
    underlying: "Underlying"


@dataclass(frozen=True, eq=False)
class Payments(ABC):
    """Many payments of one kind, an entry each. `trade_index` says which claim of a batch an entry belongs to."""

    trade_index: Integers
    times: Floats
    """When each payment falls due, or when its cover ends."""
    amounts: Floats

    discounted: ClassVar[bool] = True
    pays_at_default: ClassVar[bool] = False
    needs_firm: ClassVar[bool] = False

    @property
    def needs_asset(self) -> bool:
        return False

    @property
    def scales_intensity(self) -> bool:
        """Whether it needs the intensity at some multiple other than 0 or 1."""
        return False

    @abstractmethod
    def prices(self, model: Model) -> Floats:
        """The price of each entry by formula. Raises `NotApplicableError` where the model has none."""

    def default_free_flows(self, model: Model) -> tuple[Floats, Floats]:
        """Times and present values under a model without default, for a spread to discount."""
        return self.times, self.prices(model)

    def due_at_default_now(self, rates: Rates) -> Floats:
        """What each entry that pays at default would be worth if that were now. NaN where it is not known."""
        return np.full(len(self.times), np.nan if self.pays_at_default else 0.0)

    def left_by_default(self) -> "Leg":
        """Payments that are worth today what a default now would leave of these."""
        return ()

    def dates(self) -> Floats:
        """The times that a grid must hold."""
        return self.times

    def kinks(self) -> Floats:
        """The prices of the asset at which the payoff has a corner."""
        return np.empty(0)

    def strands(self) -> Iterator[tuple[float, "Payments"]]:
        """The payments, grouped by the multiple of the intensity that they are exposed to."""
        yield 1.0, self

    def cash_flows(self) -> Iterator[CashFlow]:
        return iter(())

    def exercises(self) -> Iterator[Exercise]:
        return iter(())

    def running_rate(self, during: float) -> float:
        """The amount a year paid while alive, in the step that holds `during`."""
        return 0.0

    def at_default(self, state: State, during: float) -> FloatsLike:
        """The value of what a default in `state` pays, at either end of the step that holds `during`."""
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
    """One `Payments` of each kind, without the empty ones."""
    by_kind: dict[object, list[Payments]] = {}
    for part in payments:
        if len(part.times):
            by_kind.setdefault(part.kind, []).append(part)
    return tuple(parts[0].joined(parts) if len(parts) > 1 else parts[0] for parts in by_kind.values())


def single_trade(*columns: FloatsLike | Sequence[float]) -> tuple[Any, ...]:
    """The arguments for payments that all belong to one claim: its owners, then the columns, broadcast."""
    arrays = np.broadcast_arrays(*(np.atleast_1d(np.asarray(column, dtype=np.float64)) for column in columns))
    return np.zeros(len(arrays[0]), dtype=np.int64), *arrays
