"""The scenarios of a book."""

from collections.abc import Collection, Sequence
from typing import Annotated

from pricing.errors import InputError
from pricing.market.market import Market
from pricing.market.shifts import MarketShift
from schemas.core.base import Input
from schemas.core.names import check_unique, indices_of
from schemas.core.scalars import AS_DECIMAL, Name, Rate, SignedSpread, number
from schemas.core.scope import SUSPICIOUS_SPREAD, Scope
from schemas.market.currencies import read_currency_code
from schemas.terms.references import read_currency

_SUSPICIOUS_WIDENING = 4
_SUSPICIOUS_FX_MOVE = 1


class PortfolioScenario(Input):
    """A move of the market. Each spread s becomes s·(1 + relative_spread_shift) + spread_shift."""

    name: Name
    """Unique among the scenarios. The reply gives it back."""
    spread_shift: SignedSpread = 0.0
    """Added to each spread, as a decimal. Without CDS quotes, spread_shift / (1 − recovery) is added to the hazard."""
    relative_spread_shift: Annotated[float, number(-1, 20, open_low=True, hint=AS_DECIMAL)] = 0.0
    """0.25 widens each spread by a quarter. Without CDS quotes it scales the hazard rate."""
    references: list[Name] | None = None
    """The names whose spreads move. Left out, all do."""
    rate_shift: Rate = 0.0
    """Added to the zero rates of every curve, forward curves too, as a decimal. Credits are then recalibrated."""
    fx_shifts: dict[Name, Annotated[float, number(-1, 100, open_low=True, hint=AS_DECIMAL)]] = {}
    """By key in `currencies`, the relative move of its `fx_spot`: at -0.1 that currency loses a tenth of its value."""
    defaults: list[Name] = []
    """Names that default now."""

    def build(self, scope: Scope, market: Market) -> MarketShift:
        credits = market.credits
        scope.warn_if_in_percent(self.spread_shift, "spread_shift", above=SUSPICIOUS_SPREAD)
        scope.warn_if_in_percent(self.rate_shift, "rate_shift")
        scope.warn_if_in_percent(self.relative_spread_shift, "relative_spread_shift", above=_SUSPICIOUS_WIDENING)
        self._warn_of_unused_members(scope)
        references = None if self.references is None else _known_names(self.references, credits, "references")
        return MarketShift(
            spread_shift=self.spread_shift,
            spread_factor=1 + self.relative_spread_shift,
            references=references,
            defaults=_known_names(self.defaults, credits, "defaults"),
            rate_shift=self.rate_shift,
            fx_shifts=self._fx_shifts(scope, market),
        )

    def _fx_shifts(self, scope: Scope, market: Market) -> dict[str, float]:
        shifts: dict[str, float] = {}
        for key, shift in self.fx_shifts.items():
            with scope.at("fx_shifts", key):
                code = read_currency(market, read_currency_code(key))
                if code is None:
                    raise InputError("The base currency has no exchange rate. Move the others.", code="conflict")
                if code in shifts:
                    raise InputError(f"{code} is given twice.", code="repeated")
                scope.warn_if_in_percent(shift, above=_SUSPICIOUS_FX_MOVE)
                shifts[code] = shift
        return shifts

    def _warn_of_unused_members(self, scope: Scope) -> None:
        spread_members = [member for member in ("spread_shift", "relative_spread_shift") if self.sent(member)]
        if self.references == []:
            for member in spread_members:
                scope.warn_unused("references names no credit", member)
        if self.references is not None and not spread_members:
            scope.warn_unused("the scenario moves no spread", "references")


def _known_names(names: list[str], credits: Collection[str], member: str) -> frozenset[str]:
    if names:
        indices_of(names, credits, "credits", lambda index: (member, index))
    return frozenset(names)


def build_scenarios(scope: Scope, scenarios: Sequence[PortfolioScenario], market: Market) -> list[MarketShift]:
    check_unique([scenario.name for scenario in scenarios], lambda index: ("scenarios", index, "name"))
    shifts = []
    for index, scenario in enumerate(scenarios):
        with scope.at("scenarios", index):
            shifts.append(scenario.build(scope, market))
    return shifts
