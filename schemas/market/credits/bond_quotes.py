"""Credits solved from the prices of bonds."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from pricing.calibration.bond_quotes import BondQuotes, RiskyZeroRates
from pricing.errors import InputError
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.claim import RecoveryScheme
from schemas.core.base import Input
from schemas.core.scalars import Rate, choice
from schemas.core.scope import SUSPICIOUS_SPREAD, Scope, column
from schemas.core.times import Point
from schemas.market.credits.base import SolvedCurveInput
from schemas.market.credits.cds_quotes import QuotedRecovery
from schemas.terms.bond.contract import Bond
from schemas.terms.bond.prices import BondPrice, warn_of_price_units

_SECONDS_A_QUOTE = 4e-3
_TIME_DECIMALS = 8


class BondQuote(Input):
    """The market price of one bond."""

    bond: Bond
    """The contract. Without a recovery rate of its own it takes the credit's."""
    clean_price: BondPrice
    """Per 100 of the face outstanding, on the bond's settlement date."""


class BondQuotesCredit(SolvedCurveInput):
    """Hazard rates that give back the prices of the issuer's bonds, flat between their maturities.

    Where several rates would fit a price, the lowest is taken.
    """

    type: Literal["bond_quotes"] = "bond_quotes"
    quotes: list[BondQuote] = Field(min_length=1)
    """In any order. No two bonds may have the same maturity."""

    def known_recovery(self) -> float | None:
        """Its own, or else the one that all its bonds share."""
        rates = {quote.bond.recovery_rate for quote in self.quotes}
        return rates.pop() if self.recovery_rate is None and len(rates) == 1 else self.recovery_rate

    def source(self, scope: Scope) -> BondQuotes:
        scope.check_limit("pillars", len(self.quotes), "quotes")
        scope.executor.reserve(_SECONDS_A_QUOTE * len(self.quotes))
        bonds: list[Bonds] = []
        quote_by_maturity: dict[float, int] = {}
        for index, quote in enumerate(self.quotes):
            with scope.at("quotes", index, "bond"):
                quote.bond.refuse_options(
                    "A convertible's price does not fix a hazard rate by itself.", ("conversion",)
                )
                bonds.append(quote.bond.build_quoted(scope, self.recovery_rate).settled)
                if quote.bond.sent("side"):
                    scope.warn_unused("a price is the same for both sides", "side")
                earlier = quote_by_maturity.setdefault(round(bonds[-1].maturities.item(), _TIME_DECIMALS), index)
                if earlier != index:
                    detail = f"The bond of quote {earlier} matures on the same day. Give one price for each maturity."
                    raise InputError(detail, "maturity", code="repeated")
        prices = [quote.clean_price for quote in self.quotes]
        warn_of_price_units(scope, np.array(prices), lambda index: ("quotes", index, "clean_price"))
        return BondQuotes(bonds, prices)


class RiskyZeroCurveCredit(SolvedCurveInput):
    """Flat hazard rates between pillars, from the yields of the issuer's zero-coupon bonds."""

    type: Literal["risky_zero_curve"] = "risky_zero_curve"
    pillars: list[Point] = Field(min_length=1)
    """Rising points in time: years, tenors or dates."""
    zero_rates: list[Rate]
    """The whole yields, not spreads: continuously compounded decimals, one for each pillar."""
    recovery_rate: QuotedRecovery
    """The recovery that the yields assume, as a decimal. Trades without one of their own take it too."""
    recovery_scheme: Annotated[RecoveryScheme, choice(RecoveryScheme)] = RecoveryScheme.FACE_VALUE
    """What the recovery rate is a fraction of."""

    def source(self, scope: Scope) -> RiskyZeroRates:
        pillars = scope.times(self.pillars, "pillars")
        scope.executor.reserve(_SECONDS_A_QUOTE * len(pillars))
        scope.warn_if_any_in_percent(self.zero_rates, "zero_rates", above=SUSPICIOUS_SPREAD)
        return RiskyZeroRates(
            pillars, column(self.zero_rates, pillars, "zero_rates"), self.recovery_rate, self.recovery_scheme
        )
