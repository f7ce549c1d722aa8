"""The pool of names behind an index or a tranche, and its correlations."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Annotated, TypeVar

import numpy as np
from pydantic import Field

from pricing.arrays import Floats
from pricing.calibration.cds_quotes import CdsQuotes
from pricing.errors import InputError, Path, pointing_at
from pricing.market.market import Market
from pricing.market.pool import BaseCorrelationCurve, PastDefault, Pool
from schemas.core.base import Input, quoted
from schemas.core.names import check_unique, indices_of
from schemas.core.scalars import AS_DECIMAL, Currency, Fraction, Name, integer, number
from schemas.core.scope import Scope, missing_recovery
from schemas.core.times import Day
from schemas.market.credits.base import CreditInput
from schemas.market.credits.cds_quotes import CdsQuote, CdsQuotesCredit, QuotedRecovery
from schemas.terms.cds import CdsStyle
from schemas.terms.references import read_currency

IndexPrice = Annotated[float, number(-100, 300, hint="Write it per 100 of notional, such as 102.4.")]
PoolShare = Annotated[float, number(0, 1, open_low=True, hint=AS_DECIMAL)]

_RESCALED_WITHIN = 0.002
_ROUNDING = 1e-9


Prices = TypeVar("Prices", float, Floats)


def upfront_of_price(price: Prices) -> Prices:
    return 1 - price / 100


class Constituent(Input):
    """A name of the pool that is still alive. It has the recovery rate of its credit."""

    reference: Name
    """Its key in `credits`."""
    weight: PoolShare | None = None
    """Its share of the original notional. Names without one share the rest equally."""


class SettledDefault(Input):
    """A name of the pool that has defaulted, and whose loss has been paid."""

    recovery_rate: Fraction
    """What the auction recovered, as a decimal."""
    weight: PoolShare | None = None
    """Its share of the original notional. Names without one share the rest equally."""
    date: Day | None = None
    """The day of the default. It matters only to an option that was traded before it."""


class IndexQuote(CdsQuote):
    """The index's own quote, per unit of the notional still alive: as for a CDS, or as a price."""

    price: IndexPrice | None = None
    """100 × (1 − upfront), as high-yield indices are quoted. It needs the coupon."""

    def as_cds_quote(self, index: int) -> CdsQuote:
        if self.price is None:
            return self
        for member in ("par_spread", "quoted_spread", "upfront"):
            if getattr(self, member) is not None:
                detail = f"It clashes with {member}. Give the quote in one form only."
                raise InputError(detail, "quotes", index, "price", code="conflict")
        if self.coupon is None:
            raise InputError("A price needs the coupon that it goes with.", "quotes", index, "coupon", code="missing")
        return self.model_copy(update={"upfront": upfront_of_price(self.price)})


class CreditPool(CdsStyle):
    """The names behind an index: its `constituents`, or a `size` of like names. The conventions are the quotes'."""

    constituents: list[Constituent] | None = Field(default=None, min_length=1)
    """The names that are still alive."""
    size: Annotated[int, integer(1, 10**9)] | None = None
    """In place of `constituents`: that many like names, including those that have defaulted."""
    credit: CreditInput | None = None
    """The credit of each like name. Left out, their curve is bootstrapped from `quotes`."""
    defaults: list[SettledDefault] = []
    """The defaults that have already been settled."""
    quotes: list[IndexQuote] | None = Field(default=None, min_length=1)
    """The index's own quotes, in any order. The names' hazard rates are scaled so that together they give them."""
    recovery_rate: QuotedRecovery | None = None
    """Turns quoted spreads into upfronts, and is that of like names. By default the constituents' weighted mean."""

    @property
    def references(self) -> tuple[str, ...]:
        return tuple(constituent.reference for constituent in self.constituents or ())

    @property
    def name_count(self) -> int:
        """At least the number of live names."""
        return max(self.size or 0, len(self.constituents or ()))

    def build(self, scope: Scope, credits: Mapping[str, CreditInput], path: Path) -> Pool:
        """`path` is where the pool stands in the request, whose `credits` its constituents refer to."""
        references = self.references
        with scope.at(*path):
            self._check_form(scope, references, credits)
            live_weights, default_weights = self._weights(scope)
        own_recovery_rates = recovery_rates_of(references, credits)
        with scope.at(*path):
            recovery_rate = self._recovery_rate(own_recovery_rates, live_weights)
            with scope.at("credit"):
                like_credit = self.credit.source(scope) if self.credit else None
            return Pool(
                references,
                live_weights,
                recovery_rate,
                like_names=0 if self.size is None else self.size - len(self.defaults),
                like_credit=like_credit,
                like_credit_convention=self.credit.quote_convention(scope) if self.credit else None,
                defaults=self._past_defaults(scope, default_weights),
                quotes=self._quotes(scope, recovery_rate),
                quoted_by_price=tuple(quote.price is not None for quote in self.quotes or ()),
                path=path,
            )

    def _check_form(self, scope: Scope, references: Sequence[str], credits: Mapping[str, CreditInput]) -> None:
        if self.constituents is None:
            self._check_like_names(scope)
            return
        for member in ("size", "credit"):
            if getattr(self, member) is not None:
                detail = "It describes like names, and this pool has constituents. Give one or the other."
                raise InputError(detail, member, code="conflict")
        scope.check_limit("trades", len(self.constituents), "constituents")
        check_unique(references, lambda index: ("constituents", index, "reference"))
        indices_of(references, credits, "credits", lambda index: ("constituents", index, "reference"))

    def _check_like_names(self, scope: Scope) -> None:
        if self.size is None:
            raise InputError("Give the pool's constituents, or its size.", "constituents", code="missing")
        scope.check_limit("trades", self.size, "size")
        if len(self.defaults) >= self.size:
            detail = f"It counts the {len(self.defaults)} defaulted names too, so it must be more, got {self.size}."
            raise InputError(detail, "size", code="out_of_range")
        if self.credit is None and self.quotes is None:
            raise InputError("Like names need a credit, or the index's quotes.", "quotes", code="missing")

    def _weights(self, scope: Scope) -> tuple[Floats, Floats]:
        """Those of the live names, with one entry for all like names, and those of the defaults."""
        live = [constituent.weight for constituent in self.constituents] if self.constituents else [None]
        weights = np.array([*live, *(default.weight for default in self.defaults)], dtype=np.float64)
        is_left_out = np.isnan(weights)
        given = math.fsum(weights[~is_left_out].tolist())
        further_like_names = 0 if self.size is None else self.size - len(self.defaults) - 1
        left_out = int(is_left_out.sum()) + further_like_names
        member = "constituents" if self.constituents else "defaults"
        if left_out and given > 1 - _ROUNDING:
            detail = (
                f"The weights given sum to {given:.6g}. That must be below 1, for the {left_out} names without one."
            )
            raise InputError(detail, member, code="weights_do_not_sum")
        if left_out:
            weights[is_left_out] = (1 - given) / left_out
        elif abs(given - 1) > _RESCALED_WITHIN + _ROUNDING:
            detail = (
                f"The weights of the constituents and the defaults sum to {given:.6g}. They are shares of the original "
                f"notional, so the sum must be from {1 - _RESCALED_WITHIN:g} to {1 + _RESCALED_WITHIN:g}."
            )
            raise InputError(detail, member, code="weights_do_not_sum")
        else:
            weights /= given
            if abs(given - 1) > _ROUNDING:
                scope.warn("rescaled", f"The weights sum to {given:.9g}, and were rescaled to sum to 1.", member)
        return weights[: len(live)], weights[len(live) :]

    def _recovery_rate(self, own_recovery_rates: Sequence[float], live_weights: Floats) -> float:
        if self.recovery_rate is not None:
            return self.recovery_rate
        if self.constituents:
            recovery_rate = float(np.average(own_recovery_rates, weights=live_weights))
        elif self.credit:
            recovery_rate = self.credit.recovery_for(None, "recovery_rate")
        else:
            raise InputError("Quotes need the recovery rate that they assume.", "recovery_rate", code="missing")
        if self.quotes and recovery_rate > 1 - _ROUNDING:
            raise InputError("The names recover everything, so no quote can be fitted.", "quotes", code="conflict")
        return recovery_rate

    def _past_defaults(self, scope: Scope, weights: Floats) -> tuple[PastDefault, ...]:
        for index, default in enumerate(self.defaults):
            if default.date is not None and default.date > scope.today("defaults", index, "date"):
                detail = f"A settled default cannot lie after the valuation date, got {default.date}."
                raise InputError(detail, "defaults", index, "date", code="out_of_range")
        pairs = zip(weights.tolist(), self.defaults, strict=True)
        return tuple(PastDefault(weight, default.recovery_rate, default.date) for weight, default in pairs)

    def _quotes(self, scope: Scope, recovery_rate: float) -> CdsQuotes | None:
        style = {member: getattr(self, member) for member in CdsStyle.model_fields}
        if self.quotes is None:
            for member in filter(self.sent, style):
                scope.warn_unused("it describes the pool's quotes, and there are none", member)
            return None
        quotes = [quote.as_cds_quote(index) for index, quote in enumerate(self.quotes)]
        source = CdsQuotesCredit.model_construct(recovery_rate=recovery_rate, quotes=quotes, **style).source(scope)
        assert isinstance(source, CdsQuotes)
        return source


def recovery_rates_of(names: Sequence[str], credits: Mapping[str, CreditInput]) -> list[float]:
    """Each name's recovery rate, which its credit must have. The error's path starts at the request."""
    recovery_rates = []
    for name in names:
        recovery_rate = credits[name].known_recovery()
        if recovery_rate is None:
            error = missing_recovery("credits", name, "recovery_rate")
            error.detail = f"A name in a pool or a basket has the recovery rate of its credit: give {quoted(name)} one."
            raise error
        recovery_rates.append(recovery_rate)
    return recovery_rates


class BaseCorrelations(Input):
    """The correlation of each base tranche [0, detachment]: linear between the points, and level outside them."""

    detachments: list[PoolShare] = Field(min_length=1)
    """Rising shares of the pool's original notional: 0.03 is 3%."""
    correlations: list[Fraction]
    """One for each detachment, as a decimal."""

    def build(self, scope: Scope) -> BaseCorrelationCurve:
        count = len(self.detachments)
        scope.check_limit("pillars", count, "detachments")
        if len(self.correlations) != count:
            detail = f"There are {count} detachments but {len(self.correlations)} correlations. Give one for each."
            raise InputError(detail, "correlations", code="unequal_lengths")
        for index, (lower, upper) in enumerate(pairwise(self.detachments), 1):
            if upper <= lower:
                detail = f"The points must rise, but {upper:g} follows {lower:g}."
                raise InputError(detail, "detachments", index, code="not_increasing")
        return BaseCorrelationCurve(np.array(self.detachments), np.array(self.correlations))


class TrancheCorrelations(Input):
    """The correlations that tranches are priced at."""

    correlation: Fraction | None = None
    """The correlation of any two names in the one-factor Gaussian copula, for all tranches."""
    base_correlations: BaseCorrelations | None = None
    """In place of `correlation`: one for each detachment, as `tranches/calibrate` gives them."""

    def correlation_curve(self, scope: Scope) -> BaseCorrelationCurve | None:
        if self.base_correlations is None:
            return None if self.correlation is None else BaseCorrelationCurve.flat(self.correlation)
        if self.correlation is not None:
            raise InputError("Give a correlation or base_correlations, not both.", "base_correlations", code="conflict")
        with scope.at("base_correlations"):
            return self.base_correlations.build(scope)


class PortfolioPool(TrancheCorrelations, CreditPool):
    """A pool in a book. It needs its correlations only if the book holds tranches of it."""

    currency: Currency | None = None
    """The currency of its quotes, and of the trades on it. By default the base currency."""

    def build_in(self, scope: Scope, market: Market, credits: Mapping[str, CreditInput], path: Path) -> Pool:
        currency = read_currency(market, self.currency, *path, "currency")
        with scope.in_currency(currency):
            pool = self.build(scope, credits, path)
        code = currency or market.base_currency
        with scope.at(*path):
            self._check_credit_currency(code)
            return replace(pool, correlations=self.correlation_curve(scope), currency=code)

    def _check_credit_currency(self, currency: str | None) -> None:
        if self.credit is None:
            return
        with pointing_at("credit"):
            quoted_in, path = self.credit.quote_currency()
        if quoted_in not in (None, currency):
            own = f"is in {currency}" if currency else "names no currency"
            detail = f"The credit is quoted in {quoted_in}, but its pool {own}. Give the pool that currency too."
            raise InputError(detail, "credit", *path, code="conflict")


def build_pools(
    scope: Scope, market: Market, pools: Mapping[str, PortfolioPool], credits: Mapping[str, CreditInput]
) -> dict[str, Pool]:
    """The request's `pools`."""
    scope.check_limit("trades", len(pools), "pools")
    return {name: pool.build_in(scope, market, credits, ("pools", name)) for name, pool in pools.items()}
