"""firms/price."""

import math
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from pricing.arrays import Floats, finite_or_none
from pricing.engines.choice import run_plans
from pricing.engines.engine import Engine, Estimate, Plan
from pricing.errors import InputError
from pricing.instruments.capital_structure import CapitalStructure, StructureValue, Valuation
from pricing.rates.curves import Rates
from schemas.core.base import Output
from schemas.core.columns import nullable
from schemas.core.scalars import Fraction, PositiveAmount, Rate
from schemas.core.scope import Scope
from schemas.core.times import Point
from schemas.market.credits.firms import FirmCreditInput
from schemas.routes.methods import EstimatedReply, accuracy
from schemas.routes.single_name import ModelRequest

_MOST_CLASSES = 100
_FORMULA_SECONDS = 1e-3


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
    """By the debt's maturity."""
    real_world_default_probability: float | None
    """The same at the `drift`; null without one."""
    expected_recovery: float | None
    """What a default pays the debt, as a fraction of the default-free value that it loses."""
    equity_volatility: float | None
    """Instantaneous, a year, without jumps; null if the equity is worthless."""
    kmv_distance_to_default: float
    """ln(assets/debt) over the assets' volatility."""
    classes: list[DebtClass]
    """From the most senior."""
    hedge: FirmHedge
    """Of the whole debt."""
    term_structure: SpreadTermStructure | None = None
    """With `points`."""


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

    def _structure(self, scope: Scope) -> tuple[CapitalStructure, Rates]:
        for member in ("debt", "debt_maturity"):
            if getattr(self.credit, member) is None:
                raise InputError(
                    "Equity and debt are priced against it, so it is needed.", "credit", member, code="missing"
                )
        assert self.credit.debt_maturity is not None
        model = self.build_market(scope, scope.time(self.credit.debt_maturity, "credit", "debt_maturity")).model
        firm = model.credit.firm
        assert firm is not None
        assert firm.debt is not None
        if len(self.classes) > _MOST_CLASSES:
            raise InputError(f"There may be at most {_MOST_CLASSES} classes.", "classes", code="over_limit")
        if self.classes and not math.isclose(sum(self.classes), firm.debt, rel_tol=1e-9):
            raise InputError(
                f"They add up to {sum(self.classes):g}, but the debt is {firm.debt:g}.", "classes", code="conflict"
            )
        if self.credit.recovery_rate is not None:
            scope.warn_unused("what is recovered comes from the firm's assets", "credit", "recovery_rate")
        if self.early_bankruptcy_cost and firm.barrier is None:
            scope.warn_unused("the firm has no barrier", "early_bankruptcy_cost")
        if firm.jumps or (model.rates.is_random and firm.barrier and not firm.barrier_follows_bond):
            scope.warn(
                "imperfect_hedge",
                "The assets and one bond cannot replicate this debt. The hedge is its delta.",
                "credit",
            )
        costs = self.early_bankruptcy_cost, self.late_bankruptcy_cost
        return CapitalStructure(firm, np.array(self.classes or [firm.debt]), model.correlations, *costs), model.rates

    def reply(self, scope: Scope) -> FirmPriceReply:
        (structure, rates), engine = self._structure(scope), self.engine(scope)
        scope.warn_if_in_percent(self.drift or 0.0, "drift", above=0.5)
        times = scope.times(self.points, "points")
        # Planning works out whatever has a formula. All else is announced as one sum, before any of it runs.
        scope.executor.reserve(_FORMULA_SECONDS * (5 + len(times)) * (1 + len(self.classes) / 10))
        valuation, chances = Valuation.of(structure, rates, engine), [structure.plan_default(rates)]
        if self.drift is not None:
            chances.append(structure.plan_real_world_default(rates, self.drift))
        plans = [*valuation.plans, *chances, *_plans_by_maturity(structure, rates, engine, times)]
        estimates = iter(run_plans(plans, scope.executor))
        value, firm = valuation.value(list(islice(estimates, len(valuation.plans)))), structure.firm
        risk_neutral, *real_world = (estimate.totals.item() for estimate in islice(estimates, len(chances)))
        discount = float(rates.discount_factor(np.array(structure.maturity)))
        debt, *classes = _debts(structure, value, discount)
        units = float(value.deltas[0])
        return FirmPriceReply(
            equity=value.estimate.totals[-1],
            debt=debt.value,
            credit_spread=debt.credit_spread,
            expected_recovery=debt.expected_recovery,
            classes=classes,
            equity_volatility=finite_or_none(value.equity_volatility),
            default_probability=risk_neutral,
            real_world_default_probability=real_world[0] if real_world else None,
            kmv_distance_to_default=math.log(firm.asset_value / structure.faces.sum()) / firm.asset_volatility,
            hedge=FirmHedge(
                firm_value=units, default_free_bonds=np.divide(debt.value - units * firm.asset_value, discount)
            ),
            term_structure=_term_structure(structure, rates, times, estimates) if self.points else None,
            **accuracy(scope, value.estimate),
        )


def _plans_by_maturity(
    structure: CapitalStructure, rates: Rates, engine: Engine | None, times: Floats
) -> Iterator[Plan]:
    for index, time in enumerate(times.tolist()):
        try:
            yield structure.with_firm(debt_maturity=time).plan(rates, engine)
        except InputError as error:
            raise InputError(f"With the debt due then: {error.detail}", "points", index) from error


def _term_structure(
    structure: CapitalStructure, rates: Rates, times: Floats, estimates: Iterable[Estimate]
) -> SpreadTermStructure:
    debts = np.array([estimate.totals[0] for estimate in estimates])
    spreads = -(np.log(debts / structure.faces.sum()) + rates.integral(times)) / times
    return SpreadTermStructure(times=times.tolist(), credit_spreads=nullable(spreads))


def _debts(structure: CapitalStructure, value: StructureValue, discount: float) -> list[DebtClass]:
    """The whole debt, and then each class."""
    (promised, recovered), safe = (
        value.estimate.values[:, :-1],
        discount * np.append(structure.faces.sum(), structure.faces),
    )
    spreads = -np.log((promised + recovered) / safe) / structure.maturity
    recoveries = np.where(safe - promised > 1e-10 * safe, recovered / (safe - promised), np.nan)
    rows = zip((promised + recovered).tolist(), nullable(spreads), nullable(recoveries), strict=True)
    return [
        DebtClass(value=worth, credit_spread=spread, expected_recovery=recovery) for worth, spread, recovery in rows
    ]
