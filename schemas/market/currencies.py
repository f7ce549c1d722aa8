"""The members that give a market further currencies and forward curves."""

from dataclasses import replace
from typing import Annotated

from pricing.errors import InputError
from pricing.market.currencies import ForeignCurrency, ForwardCurve, fx_driver, rates_driver
from pricing.market.market import Market, ReferenceEntity
from schemas.core.base import Input, quoted
from schemas.core.request import ReplyType
from schemas.core.scalars import Name, Volatility, number
from schemas.core.scope import Scope
from schemas.market.credits.base import CreditInput
from schemas.market.rates import RateCurveInput, RatesInput
from schemas.market.requests import RatesRequest
from schemas.terms.references import read_currency

_SUSPICIOUS_FX_VOLATILITY = 1
_CODE_LENGTH = 3


class CurrencyMarket(Input):
    """The market of a currency other than the base."""

    rates: RatesInput
    """The rates that discount it. In a simulation they are a curve or `hull_white`."""
    fx_spot: Annotated[float, number(1e-18, 1e18)]
    """The amount of the base currency paid today for one unit: about 1.1 for EUR if the base is USD."""
    fx_volatility: Volatility | None = None
    """Of the spot rate, a year: 0.1 is 10%. Only a simulation and an FX option need it."""

    def build(self, scope: Scope, code: str, key: str) -> ForeignCurrency:
        named = self.rates.currency_code()
        if named not in (None, code):
            detail = f"These rates are in {named}, but they stand under {code}."
            raise InputError(detail, "rates", *self.rates.currency_path(), code="conflict")
        if self.fx_volatility is not None:
            scope.warn_if_in_percent(self.fx_volatility, "fx_volatility", above=_SUSPICIOUS_FX_VOLATILITY)
        with scope.at("rates"):
            return ForeignCurrency(self.rates.build(scope), self.fx_spot, self.fx_volatility, key)


class ForwardCurvesRequest(RatesRequest[ReplyType]):
    """A request whose floating coupons may name an index."""

    forward_curves: dict[Name, RateCurveInput] = {}
    """The curves that floating rates are projected from, by the name that a coupon gives as its `index`.

    Each is in its `currency`, by default the base. `market_quotes` are bootstrapped against that currency's rates.
    """

    def with_forward_curves(self, scope: Scope, market: Market) -> Market:
        scope.check_limit("pillars", len(self.forward_curves), "forward_curves")
        curves = {}
        for name, curve in self.forward_curves.items():
            with scope.at("forward_curves", name):
                currency = read_currency(market, curve.currency, "currency")
                curves[name] = ForwardCurve(curve.build_forward(scope, market.rates_of(currency)), currency)
        return replace(market, forward_curves=curves)


class CurrenciesRequest(ForwardCurvesRequest[ReplyType]):
    """A request whose trades may be in several currencies."""

    currencies: dict[Name, CurrencyMarket] = {}
    """The other currencies, by ISO code. The base currency is that of `rates`, and the reply's amounts are in it."""

    def build_rate_market(self, scope: Scope) -> Market:
        """The market of all the rates, exchange rates and forward curves. Add each credit by `read_entity`."""
        base = self.rates.currency_code()
        if self.currencies and base is None:
            self._refuse_unnamed_base()
        with scope.at("rates"):
            rates = self.rates.build(scope)
        scope.check_limit("pillars", len(self.currencies), "currencies")
        currencies: dict[str, ForeignCurrency] = {}
        for key, currency in self.currencies.items():
            with scope.at("currencies", key):
                code = read_currency_code(key)
                if code == base:
                    raise InputError(f"{code} is the base currency, which `rates` discounts.", code="conflict")
                if code in currencies:
                    raise InputError(f"{code} is given twice.", code="repeated")
                currencies[code] = currency.build(scope, code, key)
        return self.with_forward_curves(scope, Market(rates, base_currency=base, currencies=currencies))

    def _refuse_unnamed_base(self) -> None:
        path = self.rates.currency_path()
        if not path:
            detail = "Beside `currencies` the base rates must name their currency. Use a curve or hull_white."
            raise InputError(detail, "rates", "type", code="not_supported")
        detail = "Beside `currencies` the base rates must name their currency, such as USD."
        raise InputError(detail, "rates", *path, code="missing")


def read_currency_code(key: str) -> str:
    """The ISO code that the key of a map stands for, in any letter case."""
    code = key.strip().upper()
    if not (len(code) == _CODE_LENGTH and code.isascii() and code.isalpha()):
        detail = f"Expected a three-letter currency code such as EUR, got {quoted(key)}."
        raise InputError(detail, code="not_a_currency")
    return code


def rate_drivers(market: Market) -> dict[str, bool]:
    """The names that `correlations` may use for the rates and the exchange rates, and whether each is random."""
    drivers = {rates_driver(None): market.rates.is_random}
    for code, currency in market.currencies.items():
        drivers[rates_driver(code)] = currency.rates.is_random
        drivers[fx_driver(code)] = bool(currency.fx_volatility)
    return drivers


def read_entity(scope: Scope, market: Market, credit: CreditInput) -> ReferenceEntity:
    """A credit in a market of several currencies. Its quotes follow the calendar of their own."""
    code, path = credit.quote_currency()
    if code is None:
        return ReferenceEntity(credit.source(scope), credit.known_recovery())
    currency = read_currency(market, code, *path)
    with scope.in_currency(currency):
        return ReferenceEntity(credit.source(scope), credit.known_recovery(), currency)
