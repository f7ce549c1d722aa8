"""firms/price."""

import math

import numpy as np

from pricing.arrays import finite_or_none
from pricing.errors import InputError
from pricing.instruments.capital_structure import CapitalStructure, analyse_firm
from pricing.processes.firm_value import FirmValue
from pricing.rates.curves import Rates
from schemas.core.base import Output
from schemas.core.columns import nullable
from schemas.core.limits import ReplySize
from schemas.core.scalars import Fraction, PositiveAmount, Rate
from schemas.core.scope import Scope
from schemas.core.times import Point
from schemas.market.credits.firms import FirmCreditInput
from schemas.routes.methods import EstimatedReply, accuracy
from schemas.routes.single_name import ModelRequest

_MOST_CLASSES = 100
_SUSPICIOUS_DRIFT = 0.5
_ROUNDING = 1e-9


class DebtClass(Output):
    """One class of the debt."""

    value: float
    """In money."""
    credit_spread: float | None
    """Its yield over the zero rate, as a decimal; null if it is worthless."""
    expected_recovery: float | None
    """What a default pays it, as a fraction of the default-free value that it loses; null if none can happen."""


class FirmHedge(Output):
    """The portfolio that replicates the debt."""

    firm_value: float
    """Units of the whole firm."""
    default_free_bonds: float
    """Units of the bond that pays 1 at the debt's maturity."""


class SpreadTermStructure(Output):
    """The same firm with its debt due at each of the points instead."""

    times: list[float]
    """The points, in years."""
    credit_spreads: list[float | None]
    """Of the whole debt, as decimals."""


class FirmPriceReply(EstimatedReply):
    """The firm's equity and debt. The standard error, or the error estimate, is the debt's."""

    equity: float
    """In money: what is left when the debt is due or the firm fails. Payouts before then are not in it."""
    debt: float
    """In money, all classes together."""
    credit_spread: float | None
    """The debt's yield over the zero rate, as a decimal."""
    default_probability: float
    """The risk-neutral probability of default by the debt's maturity."""
    real_world_default_probability: float | None
    """The same at the `drift`; null without one."""
    expected_recovery: float | None
    """What a default pays the debt, as a fraction of the default-free value that it loses."""
    equity_volatility: float | None
    """Instantaneous, a year, without jumps; null if the equity is worthless."""
    kmv_distance_to_default: float
    """ln(assets/debt) over the assets' volatility, or over the root mean square of a curve up to the maturity."""
    classes: list[DebtClass]
    """The classes of debt, from the most senior."""
    hedge: FirmHedge
    """The portfolio that replicates the whole debt."""
    term_structure: SpreadTermStructure | None = None
    """The debt's spread by maturity; only with `points`."""


class FirmPriceRequest(ModelRequest[FirmPriceReply]):
    """Price a firm's equity and debt.

    The debt pays no coupons, and its classes are paid by strict seniority.
    """

    route = "firms/price"
    operation_id = "price_firm"
    reply_type = FirmPriceReply

    credit: FirmCreditInput
    """The firm, with its debt and that debt's maturity."""
    classes: list[PositiveAmount] = []
    """The faces of the classes of debt, from the most senior, in money. They add up to the debt."""
    drift: Rate | None = None
    """The real-world return of the assets before payouts, a year, as a decimal."""
    early_bankruptcy_cost: Fraction = 0.0
    """The share of the assets lost in a default at the barrier."""
    late_bankruptcy_cost: Fraction = 0.0
    """The share of the assets lost in a default at the debt's maturity."""
    points: list[Point] = []
    """Rising maturities at which to give the spread as well."""

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize(3 * len(self.classes) + 2 * len(self.points), "points")

    def reply(self, scope: Scope) -> FirmPriceReply:
        structure, rates = self._structure(scope)
        engine = self.engine(scope)
        scope.warn_if_in_percent(self.drift or 0.0, "drift", above=_SUSPICIOUS_DRIFT)
        times = scope.times(self.points, "points")
        analysis = analyse_firm(structure, rates, engine, self.drift, times, scope.executor)
        figures = analysis.debt
        columns = figures.values.tolist(), nullable(figures.credit_spreads), nullable(figures.expected_recoveries)
        debt, *classes = (
            DebtClass(value=value, credit_spread=spread, expected_recovery=recovery)
            for value, spread, recovery in zip(*columns, strict=True)
        )
        spreads = SpreadTermStructure(times=times.tolist(), credit_spreads=nullable(analysis.spreads_by_maturity))
        return FirmPriceReply(
            equity=analysis.equity,
            debt=debt.value,
            credit_spread=debt.credit_spread,
            expected_recovery=debt.expected_recovery,
            classes=classes,
            equity_volatility=finite_or_none(analysis.equity_volatility),
            default_probability=analysis.default_probability,
            real_world_default_probability=analysis.real_world_default_probability,
            kmv_distance_to_default=analysis.kmv_distance_to_default,
            hedge=FirmHedge(firm_value=analysis.hedge_firm_units, default_free_bonds=analysis.hedge_bond_units),
            term_structure=spreads if self.points else None,
            **accuracy(scope, analysis.estimate),
        )

    def _structure(self, scope: Scope) -> tuple[CapitalStructure, Rates]:
        if self.credit.debt is None or self.credit.debt_maturity is None:
            member = "debt" if self.credit.debt is None else "debt_maturity"
            raise InputError(f"Pricing the equity and the debt needs the {member}.", "credit", member, code="missing")
        model = self.build_market(scope, scope.time(self.credit.debt_maturity, "credit", "debt_maturity")).model
        firm = model.credit.firm
        assert firm is not None
        self._check_classes(self.credit.debt)
        self._warn(scope, firm, model.rates)
        faces = np.array(self.classes or [self.credit.debt])
        structure = CapitalStructure(
            firm, faces, model.correlations, self.early_bankruptcy_cost, self.late_bankruptcy_cost
        )
        return structure, model.rates

    def _check_classes(self, debt: float) -> None:
        if len(self.classes) > _MOST_CLASSES:
            raise InputError(f"There may be at most {_MOST_CLASSES} classes.", "classes", code="over_limit")
        total = sum(self.classes)
        if self.classes and not math.isclose(total, debt, rel_tol=_ROUNDING):
            raise InputError(f"They add up to {total:g}, but the debt is {debt:g}.", "classes", code="conflict")

    def _warn(self, scope: Scope, firm: FirmValue, rates: Rates) -> None:
        if self.credit.recovery_rate is not None:
            scope.warn_unused("what is recovered comes from the firm's assets", "credit", "recovery_rate")
        if self.early_bankruptcy_cost and firm.barrier is None:
            scope.warn_unused("the firm has no barrier", "early_bankruptcy_cost")
        if firm.jumps or (rates.is_random and firm.barrier and not firm.barrier_follows_bond):
            detail = "The assets and one bond cannot replicate this debt. The hedge is its delta."
            scope.warn("imperfect_hedge", detail, "credit")
