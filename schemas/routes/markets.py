"""markets/replicate."""

from typing import Annotated

import numpy as np
from pydantic import Field

from pricing.arrays import Floats
from pricing.errors import InputError, Step
from pricing.instruments.one_period import ReplicatingHoldings, replicate
from schemas.core.base import Input, Output, Reply
from schemas.core.limits import ReplySize
from schemas.core.names import check_unique
from schemas.core.request import Request
from schemas.core.scalars import AS_DECIMAL, Amount, Name, number
from schemas.core.scope import Scope

_LARGEST = 500


class TradedSecurity(Input):
    """Something that can be bought or sold short today, in any amount."""

    price: Amount
    """Today, in money."""
    payoffs: list[Amount]
    """At the end of the period, in money, one for each state."""


class ReplicatingPortfolio(Output):
    """Holdings that are bought today and kept to the end of the period."""

    units: dict[str, float]
    """Of each security; negative if sold short."""
    cash: float
    """Lent today at the `interest_rate`, in money; negative if borrowed."""
    payoffs: list[float]
    """What they pay in each state, in money."""


class MarketReplicationReply(Reply):
    """The price of a payoff, or the range of prices that allow no arbitrage."""

    replicable: bool
    """Whether some portfolio pays exactly the payoff."""
    complete: bool
    """Whether every payoff can be replicated."""
    price: float | None
    """The cost of the replicating portfolio, in money; null if there is none."""
    portfolio: ReplicatingPortfolio | None
    """The replicating portfolio. Where securities are redundant, it is one of several."""
    lower_bound: float | None
    """The cost of `lower_portfolio`, in money; null if prices have no floor."""
    upper_bound: float | None
    """The cost of `upper_portfolio`, in money; null if prices have no ceiling."""
    lower_portfolio: ReplicatingPortfolio | None
    """The dearest portfolio that never pays more than the payoff."""
    upper_portfolio: ReplicatingPortfolio | None
    """The cheapest portfolio that never pays less than the payoff."""
    state_prices: list[float] | None
    """In a complete market, the price today of 1 paid in each state."""
    probabilities: list[float] | None
    """In a complete market, the risk-neutral probability of each state."""


class MarketReplicationRequest(Request[MarketReplicationReply]):
    """Replicate a payoff in a market of one period.

    Gives the replicating portfolio and its price where there is one, and else the no-arbitrage bounds.
    """

    route = "markets/replicate"
    operation_id = "replicate_payoff"
    reply_type = MarketReplicationReply

    states: list[Name] = Field(min_length=1, max_length=_LARGEST)
    """What can happen by the end of the period. Each is taken to be possible."""
    securities: dict[Name, TradedSecurity] = Field(min_length=1, max_length=_LARGEST)
    """What is traded, by name."""
    interest_rate: Annotated[float, number(-1, 2, open_low=True, hint=AS_DECIMAL)] | None = None
    """Simple, over the whole period, as a decimal. Left out, cash cannot be lent or borrowed."""
    payoff: list[Amount]
    """What is to be priced, in money, one amount for each state."""

    def reply_size(self, scope: Scope) -> ReplySize:
        one_portfolio = len(self.securities) + 1 + len(self.states)
        return ReplySize(3 * one_portfolio + 2 * len(self.states), "states")

    def reply(self, scope: Scope) -> MarketReplicationReply:
        check_unique(self.states, lambda index: ("states", index))
        target = self._by_state(self.payoff, "payoff")
        payoffs = [self._by_state(one.payoffs, "securities", name, "payoffs") for name, one in self.securities.items()]
        prices = [security.price for security in self.securities.values()]
        scope.warn_if_in_percent(self.interest_rate or 0.0, "interest_rate")
        with scope.at("securities"):
            found = replicate(np.array(payoffs), np.array(prices), self.interest_rate, target, scope.executor)
        exact = found.below if found.is_replicable else None
        probabilities = found.risk_neutral_probabilities
        return MarketReplicationReply(
            replicable=found.is_replicable,
            complete=found.state_prices is not None,
            price=exact.cost if exact else None,
            portfolio=self._portfolio(exact),
            lower_bound=found.below.cost if found.below else None,
            upper_bound=found.above.cost if found.above else None,
            lower_portfolio=self._portfolio(found.below),
            upper_portfolio=self._portfolio(found.above),
            state_prices=None if found.state_prices is None else found.state_prices.tolist(),
            probabilities=None if probabilities is None else probabilities.tolist(),
        )

    def _by_state(self, amounts: list[float], *path: Step) -> Floats:
        if len(amounts) != len(self.states):
            detail = f"There are {len(self.states)} states but {len(amounts)} amounts. Give one for each state."
            raise InputError(detail, *path, code="unequal_lengths")
        return np.array(amounts)

    def _portfolio(self, holdings: ReplicatingHoldings | None) -> ReplicatingPortfolio | None:
        if holdings is None:
            return None
        units = dict(zip(self.securities, holdings.units.tolist(), strict=True))
        return ReplicatingPortfolio(units=units, cash=holdings.cash, payoffs=holdings.payoffs.tolist())
