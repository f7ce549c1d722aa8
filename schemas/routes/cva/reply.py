"""What a simulation says of one netting set."""

from collections.abc import Sequence
from typing import Any

from typing_extensions import TypedDict

from pricing.counterparty import results
from pricing.counterparty.study import Findings, Study
from pricing.execution import Executor
from schemas.core.base import Output
from schemas.market.parties import Adjustments, CvaProfile
from schemas.routes.risk import ROW

_FIGURES = "cva", "dva", "bilateral_cva", "unilateral_cva", "unilateral_dva"


class CvaStandardErrors(Output):
    """The standard error of each adjustment."""

    cva: float
    """In money."""
    dva: float
    """In money."""
    bilateral_cva: float
    """In money."""
    unilateral_cva: float
    """In money."""
    unilateral_dva: float
    """In money."""


class SimulatedCvaProfile(CvaProfile):
    """Exposure after netting and collateral: today, in the middle of each step, and just before the last payment."""

    expected_exposure: list[float]
    """What the counterparty owes us: E[discount × exposure] / P(0, t), in money, not conditional on default."""
    expected_negative_exposure: list[float]
    """What we owe the counterparty, averaged in the same way, in money and positive."""
    potential_future_exposure: list[float]
    """The risk-neutral quantile `pfe_level` of what the counterparty owes us, in money."""


class CvaBreakdown(Output):
    """From the gross CVA to the final one, in money. Each member is the change from adding that feature."""

    gross: float
    """The unilateral CVA of the trades one by one, without collateral or dependence."""
    netting: float
    """From setting the trades off against each other."""
    collateral: float
    """From the collateral agreement."""
    wrong_way: float
    """From correlations, the common factor and jumps at default; negative for right-way risk."""
    own_default: float
    """From the chance that we default first."""


@ROW
class TradeCva(TypedDict):
    """One trade's part in the CVA."""

    id: str
    """As sent."""
    value: float
    """Today, if neither party could default, in money."""
    standalone_cva: float
    """Its CVA alone and without collateral, in money."""
    allocated_cva: float
    """Its Euler share of the CVA, in money; negative if it offsets the others. The shares sum to the CVA."""


class IncrementalCva(Output):
    """What the proposed trade adds, on the same paths."""

    id: str
    """As sent."""
    value: float
    """Of the trade today, if neither party could default, in money."""
    cva: float
    """The change in CVA, in money; negative if the trade offsets the others."""
    dva: float
    """The change in DVA, in money."""
    bilateral_cva: float
    """The change in CVA less that in DVA, in money."""
    standard_errors: CvaStandardErrors
    """Of the changes."""
    running_spread: float | None
    """The change in CVA as a decimal a year on the fixed or premium leg, while both parties live; else null."""
    bilateral_running_spread: float | None
    """The same for the change in bilateral CVA."""


class CvaRisk(Output):
    """Derivatives of an adjustment in money, on the same paths, with other quotes held and curves recalibrated."""

    cs01: float | None
    """For 1 bp on all the counterparty's spreads; null if it has no quotes and recovers all."""
    cs01_by_quote: list[float] | None
    """For 1 bp on each of the counterparty's CDS quotes, in the order sent; null without CDS quotes."""
    ir01: float
    """For 1 bp on all zero rates."""
    asset_deltas: dict[str, float]
    """For a rise of 1% in the spot of each asset that is traded."""


class NettingSetFigures(Adjustments):
    risk_free_value: float
    """Of the trades today, if neither party could default, in money."""
    adjusted_value: float
    """risk_free_value − cva + dva, in money."""
    standard_errors: CvaStandardErrors
    """Of the simulation."""
    expected_positive_exposure: float
    """EPE: the expected exposure averaged over the time to the last maturity, in money."""
    peak_exposure: float
    """The highest potential future exposure, in money."""
    breakdown: CvaBreakdown
    """It sums to the CVA."""
    trades: list[TradeCva]
    """In the order sent."""
    profile: SimulatedCvaProfile
    """Over time."""
    incremental: IncrementalCva | None = None
    """With a `proposed_trade`, which all the other figures leave out."""
    risk: CvaRisk | None = None
    """Of the CVA, on request."""
    bilateral_risk: CvaRisk | None = None
    """Of the bilateral CVA, on request."""


def _named(figures: Any) -> dict[str, float]:
    return dict(zip(_FIGURES, figures.tolist(), strict=True))


def netting_set_figures(study: Study, found: Findings, ids: Sequence[str], executor: Executor) -> dict[str, Any]:
    """The members of `NettingSetFigures`. A proposed trade's id comes last."""
    adjustments, profile = _named(found.tally.mean[0]), results.profile_of(study.base, found)
    values = results.values_today(study.base, executor)
    columns = ids, values.tolist(), *(column.tolist() for column in results.by_trade(found))
    breakdown = zip(CvaBreakdown.model_fields, results.breakdown_of(study.base, found).tolist(), strict=True)
    return adjustments | {
        "risk_free_value": values.sum(),
        "adjusted_value": values.sum() - adjustments["bilateral_cva"],
        "standard_errors": _named(found.standard_errors[0]),
        "expected_positive_exposure": profile.mean_exposure,
        "peak_exposure": profile.potential_exposure.max(),
        "breakdown": dict(breakdown),
        "trades": [dict(zip(TradeCva.__annotations__, row, strict=True)) for row in zip(*columns, strict=False)],
        "profile": _columns(profile),
        "incremental": _incremental(study, found, ids[-1], executor),
        "risk": _risk(study, found, "cva"),
        "bilateral_risk": _risk(study, found, "bilateral_cva"),
    }


def _columns(profile: results.Profile) -> SimulatedCvaProfile:
    return SimulatedCvaProfile(
        times=profile.times.tolist(),
        expected_exposure=profile.exposure.tolist(),
        expected_negative_exposure=profile.negative_exposure.tolist(),
        potential_future_exposure=profile.potential_exposure.tolist(),
        cva=profile.cva.tolist(),
        dva=profile.dva.tolist(),
    )


def _incremental(study: Study, found: Findings, name: str, executor: Executor) -> IncrementalCva | None:
    if study.addition is None:
        return None
    trade, market, change = study.addition.after.trades.positions[-1], study.base.market, _named(found.tally.mean[-1])
    annuity = results.risky_annuity(trade, market)
    return IncrementalCva(
        id=name,
        value=trade.values_today(market, executor)[0],
        cva=change["cva"],
        dva=change["dva"],
        bilateral_cva=change["bilateral_cva"],
        standard_errors=CvaStandardErrors(**_named(found.standard_errors[-1])),
        running_spread=change["cva"] / annuity if annuity else None,
        bilateral_running_spread=change["bilateral_cva"] / annuity if annuity else None,
    )


def _risk(study: Study, found: Findings, figure: str) -> CvaRisk | None:
    if study.rate_move is None:
        return None
    changes, count = found.tally.mean[1:, _FIGURES.index(figure)].tolist(), len(study.spread_moves)
    return CvaRisk(
        cs01=sum(changes[:count]) if count else None,
        cs01_by_quote=changes[:count] if study.moves_quotes else None,
        ir01=changes[count],
        asset_deltas=dict(zip(study.asset_moves, changes[count + 1 :], strict=False)),
    )
