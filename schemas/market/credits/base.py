"""The root of the `credit` union."""

from abc import abstractmethod
from typing import Any

from pricing.credit.credit import Credit, CreditSource
from pricing.credit.default_time import DefaultTime
from pricing.errors import InputError, LimitError, Path, Step, pointing_at
from pricing.rates.curves import Rates
from schemas.core.base import Input, Tagged
from schemas.core.scalars import Currency, Fraction
from schemas.core.scope import Scope, missing_recovery
from schemas.terms.cds import CdsConvention

_MOST_NESTING = 12


def check_nesting(scope: Scope) -> None:
    """For a credit that holds other credits."""
    if scope.depth > _MOST_NESTING:
        raise LimitError("Too many credits are nested in each other here.")


_PLAIN_TYPES = {type(None), bool, int, float, str, list}


class CreditInput(Tagged):
    """A model of the default time τ."""

    recovery_rate: Fraction | None = None
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""
    currency: Currency | None = None
    """The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    @abstractmethod
    def source(self, scope: Scope) -> CreditSource:
        """Checks the members and gives the model, or the quotes that it is solved from."""

    def known_recovery(self) -> float | None:
        """Its own recovery rate, or the one that it inherits."""
        return self.recovery_rate

    def quote_currency(self) -> tuple[str | None, Path]:
        """Its own currency or that of the credit that it is built on, and the path to the member that names it."""
        code: str | None = self.currency
        path: Path = ("currency",)
        for place, inner in self.inner_credits().items():
            inner_code, inner_path = inner.quote_currency()
            if inner_code is None:
                continue
            if code not in (None, inner_code):
                detail = f"It is {inner_code}, but the credit that is built on it is in {code}."
                raise InputError(detail, *place, *inner_path, code="conflict")
            code = inner_code
            path = (*place, *inner_path)
        return code, path

    def inner_credits(self) -> dict[Path, "CreditInput"]:
        """The credits that it is built on, by their paths."""
        return {}

    def quote_convention(self, scope: Scope) -> CdsConvention | None:
        """The convention of the CDS quotes behind it, if there are any."""
        return None

    def warn_of_other_convention(self, scope: Scope, convention: CdsConvention, *path: Step) -> None:
        quoted = self.quote_convention(scope)
        if quoted not in (None, convention):
            detail = (
                f"The quotes are in the {quoted} convention, so a {convention} CDS does not give them back exactly."
            )
            scope.warn("mixed_conventions", detail, *path)

    def ending_at(self, maturity: float) -> "CreditInput":
        """The credit as a claim of that maturity sees it: a firm's debt falls due then, unless it says otherwise."""
        return self

    def calibrated(self, credit: DefaultTime) -> dict[str, Any]:
        """A `credit` object that gives the same model again, with nothing left to calibrate."""
        return self.as_sent()

    def build(self, scope: Scope, rates: Rates, horizon: float) -> Credit:
        """The model, with its warnings for pricing up to the horizon passed on."""
        credit = self.source(scope).build(rates)
        scope.add_warnings(credit.notices(horizon))
        return credit

    def recovery_for(self, own: float | None, *path: Step) -> float:
        """The recovery rate of a trade or a party: its own, which stands at `path`, or else this credit's."""
        recovery = self.known_recovery() if own is None else own
        if recovery is None:
            raise missing_recovery(*path)
        return recovery


class CreditCurveInput(CreditInput):
    """A credit whose hazard rates are known today."""


class SolvedCurveInput(CreditCurveInput):
    """A curve of flat hazard rates that is solved from market prices."""

    def calibrated(self, credit: DefaultTime) -> dict[str, Any]:
        assert credit.steps is not None
        curve = {"pillars": credit.steps.pillars.tolist(), "hazard_rates": credit.steps.rates[0].tolist()}
        kept = {"recovery_rate": self.known_recovery(), "currency": self.currency}
        return {"type": "hazard_curve", **curve, **{name: value for name, value in kept.items() if value is not None}}


def refuse_foreign_credits(holder: Input | dict[str, Any], currency: str | None) -> None:
    """Refuses any credit, among the members and maps of a request in one currency, that is quoted in another."""
    members = holder.__dict__ if isinstance(holder, Input) else holder
    for step, member in members.items():
        if type(member) in _PLAIN_TYPES:  # Most members are, and `isinstance` on a model is slow.
            continue
        if isinstance(member, CreditInput):
            code, path = member.quote_currency()
            if code not in (None, currency):
                own = f"are in {currency}" if currency else "name no currency"
                detail = f"The credit is quoted in {code}, but the rates {own}. This route takes one currency."
                raise InputError(detail, step, *path, code="conflict")
        elif isinstance(member, Input | dict):
            with pointing_at(step):
                refuse_foreign_credits(member, currency)
