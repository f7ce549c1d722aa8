"""options/index."""

import numpy as np

from pricing.errors import InputError
from pricing.valuation.index_option import PROFILE_POINTS, price_index_option
from schemas.core.base import Output
from schemas.core.limits import ReplySize
from schemas.core.scalars import Amount, Flag, Volatility
from schemas.core.scope import SUSPICIOUS_VOLATILITY, Scope
from schemas.core.table import Table
from schemas.routes.many_names import PoolReply, PoolRequest, hazard_multipliers
from schemas.terms.cds import CdsConvention, Side
from schemas.trades.multiname.contract import warn_of_pool_conventions
from schemas.trades.multiname.option import IndexOption, build_index_options


class IndexOptionRisk(Output):
    """The Greeks. A spread move is that of an index's `cs01`; the first three are null if a name has no spread."""

    cs01: float | None
    """The change in value for 1 bp, in money."""
    delta: float | None
    """The option's CS01 over that of the index bought with the same notional, coupon and maturity."""
    gamma: float | None
    """The change in delta for 1 bp."""
    vega: float
    """The change in value for 0.01 of volatility, in money."""
    theta: float
    """The change in value, in money, if a calendar day passes with no default and every curve unchanged by tenor."""


class IndexOptionProfile(Output):
    """The option against the index's spread, as all the pool's hazard rates are multiplied by 0.25 up to 3."""

    quoted_spreads: list[float]
    """The index's quoted spread today, as a decimal."""
    values: list[float]
    """The option's value today at that spread, in money."""
    exercise_values: list[float]
    """What the option pays if that is the spread at expiry and no further name has defaulted, in money."""


class IndexOptionReply(PoolReply):
    """The value of an index option. Upfronts are fractions of the notional still alive."""

    value: float
    """The present value to our side, in money."""
    forward_upfront: float
    """The expected upfront at expiry, including the front-end protection."""
    forward_price: float
    """100 × (1 − forward_upfront)."""
    front_end_protection: float
    """The expected loss from the defaults between today and expiry."""
    exercise_upfront: float
    """The strike as an upfront, which a payer pays on the notional that was alive on the trade date."""
    implied_volatility: float
    """The volatility at which the option has this value: the request's, or the one that its `market_value` implies."""
    factor: float
    """The share of the original notional that is still alive."""
    risk: IndexOptionRisk | None = None
    """On request."""
    spread_profile: IndexOptionProfile | None = None
    """On request."""


class IndexOptionRequest(PoolRequest[IndexOptionReply]):
    """Price an option on a credit index.

    By Pedersen's model, with front-end protection and a strike in spread or in price. It can also imply the volatility.
    """

    route = "options/index"
    operation_id = "price_index_option"
    reply_type = IndexOptionReply

    option: IndexOption
    """The contract."""
    volatility: Volatility | None = None
    """Of the index's spread, a year: 0.5 is 50%. Give this or `market_value`."""
    market_value: Amount | None = None
    """The option's value in money, to imply the volatility from. That of a sold option may have either sign."""
    spread_profile: Flag = False
    """Adds the option's value at a range of index spreads."""

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(self.quote_count + self.spread_profile * len(IndexOptionProfile.model_fields) * PROFILE_POINTS)

    def reply(self, scope: Scope) -> IndexOptionReply:
        scope.today("valuation_date", needed_by="An index option")
        premium = self._premium(scope)
        pool, market = self.build_pool(scope)
        volatilities = np.array([self.volatility], dtype=np.float64)
        option = build_index_options(scope, Table.of([self.option]), pool, volatilities, lambda _: ("option",))
        warn_of_pool_conventions(scope, CdsConvention.ISDA, pool, self.credits, "option")

        valuation = price_index_option(
            option, market, scope.executor, premium=premium, with_risk=self.risk, with_profile=self.spread_profile
        )

        scope.add_warnings(valuation.live.curves.notices)
        profile = valuation.profile
        return IndexOptionReply(
            value=valuation.value,
            forward_upfront=valuation.forward_upfront,
            forward_price=valuation.forward_price,
            front_end_protection=valuation.front_end_protection,
            exercise_upfront=valuation.exercise_upfront,
            implied_volatility=valuation.volatility,
            factor=valuation.live.factor,
            hazard_multipliers=hazard_multipliers(valuation.live),
            risk=None if valuation.greeks is None else IndexOptionRisk(**valuation.greeks._asdict()),
            spread_profile=None
            if profile is None
            else IndexOptionProfile(**{name: column.tolist() for name, column in profile._asdict().items()}),
        )

    def _premium(self, scope: Scope) -> float | None:
        """What the option is worth to its buyer, if the volatility is to be implied."""
        if self.market_value is None:
            if self.volatility is None:
                raise InputError("Give a volatility, or a market_value to imply it from.", "volatility", code="missing")
            scope.warn_if_in_percent(self.volatility, "volatility", above=SUSPICIOUS_VOLATILITY)
            return None
        if self.volatility is not None:
            raise InputError("Give a volatility or a market_value, not both.", "market_value", code="conflict")
        return abs(self.market_value) if self.option.side is Side.SELL else self.market_value
