"""What a simulation says of one netting set."""

from collections.abc import Mapping
from typing import Any

from typing_extensions import TypedDict

from pricing.counterparty.netting_set import XvaSettings
from pricing.counterparty.results import IncrementalXva, XvaProfile, XvaResult
from pricing.counterparty.sensitivities import XvaRisk
from pricing.market.market import Market
from schemas.core.base import Output, Remark
from schemas.market.parties import Adjustments, CvaProfile
from schemas.routes.cva.netting_set import ReadNettingSet
from schemas.routes.market_risk import MarketRiskMembers, market_risk_members, market_risk_size
from schemas.routes.risk import ROW


class CvaStandardErrors(Output):
    """The standard error of each adjustment, from the scatter of independent scramblings of the Sobol points."""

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
    fca: float
    """In money."""
    fba: float
    """In money."""
    fva: float
    """In money."""


class SimulatedCvaProfile(CvaProfile):
    """Exposure after netting and collateral: today, in the middle of each step, and just before the last payment."""

    expected_exposure: list[float]
    """What the counterparty owes us: E[discount × exposure] / P(0, t), in money, not conditional on default."""
    expected_negative_exposure: list[float]
    """What we owe the counterparty, averaged in the same way, in money and positive."""
    potential_future_exposure: list[float]
    """The risk-neutral quantile `pfe_level` of what the counterparty owes us, in money."""
    fca: list[float]
    """The cost of funding in the period that ends at each time, in money."""
    fba: list[float]
    """The benefit of funding in the period that ends at each time, in money."""
    fva: list[float]
    """fca − fba, by period."""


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
    fca: float
    """The change in the cost of funding, in money."""
    fba: float
    """The change in the benefit of funding, in money."""
    fva: float
    """The change in fca less that in fba, in money."""
    standard_errors: CvaStandardErrors
    """Of the changes."""
    running_spread: float | None
    """The change in CVA as a decimal a year on the fixed or premium leg, while both parties live; else null."""
    bilateral_running_spread: float | None
    """The same for the change in bilateral CVA."""
    funding_running_spread: float | None
    """The same for the change in FVA."""


class LeftOutTrade(Output):
    """A matured trade that `allow_partial` has left out."""

    id: str
    """As sent."""
    error: Remark
    """Why it has no value."""


class CvaRisk(MarketRiskMembers):
    """Derivatives of an adjustment in money, on the same paths, with other quotes held and curves recalibrated."""

    cs01: float | None
    """For 1 bp on all the counterparty's spreads; null if it has no quotes and recovers all."""
    cs01_by_quote: list[float] | None
    """For 1 bp on each of the counterparty's CDS quotes, in the order sent; null without CDS quotes."""
    ir01: float
    """For 1 bp on all zero rates, of every currency and forward curve."""
    asset_deltas: dict[str, float]
    """For a rise of 1% in the spot of each asset that is traded."""


class NettingSetFigures(Adjustments):
    fca: float
    """The cost of funding what we are owed beyond the variation margin, in money; 0 without `funding`."""
    fba: float
    """The benefit of what we owe beyond the variation margin, in money; 0 without `funding`. It overlaps with `dva`."""
    fva: float
    """fca − fba, in money."""
    risk_free_value: float
    """Of the trades today, if neither party could default, in money."""
    adjusted_value: float
    """risk_free_value − cva + dva − fva, in money."""
    standard_errors: CvaStandardErrors
    """Of the simulation."""
    expected_positive_exposure: float
    """EPE: the expected exposure averaged over the time to the last maturity, in money."""
    peak_exposure: float
    """The highest potential future exposure, in money."""
    breakdown: CvaBreakdown
    """It sums to the CVA."""
    trades: list[TradeCva]
    """In the order sent, without those in `left_out`."""
    left_out: list[LeftOutTrade] = []
    """With `allow_partial`, the matured trades. No figure counts them."""
    profile: SimulatedCvaProfile
    """Over time."""
    incremental: IncrementalCva | None = None
    """With a `proposed_trade`, which all the other figures leave out."""
    risk: CvaRisk | None = None
    """Of the CVA, on request."""
    bilateral_risk: CvaRisk | None = None
    """Of the bilateral CVA, on request."""


def risk_size(market: Market, settings: XvaSettings) -> int:
    """An upper bound on the values that `risk` and `bilateral_risk` add to the figures of one netting set."""
    return 2 * (market_risk_size(market) + len(market.assets)) if settings.risk else 0


def netting_set_members(result: XvaResult, read: ReadNettingSet, market: Market) -> dict[str, Any]:
    """The members of `NettingSetFigures`, as keyword arguments."""
    trades = result.trades
    columns = trades.rows, trades.values, trades.standalone_cvas, trades.allocated_cvas
    rows: list[TradeCva] = [
        {"id": read.ids[row], "value": value, "standalone_cva": standalone, "allocated_cva": allocated}
        for row, value, standalone, allocated in zip(*(column.tolist() for column in columns), strict=True)
    ]
    return {
        **result.adjustments.means,
        "risk_free_value": result.risk_free_value,
        "adjusted_value": result.adjusted_value,
        "standard_errors": result.adjustments.standard_errors,
        "expected_positive_exposure": result.profile.mean_exposure,
        "peak_exposure": result.profile.peak_exposure,
        "breakdown": result.breakdown,
        "trades": rows,
        "left_out": [
            LeftOutTrade(id=read.ids[row], error=Remark.of(read.matured[row])) for row in sorted(read.matured)
        ],
        "profile": _profile(result.profile),
        "incremental": result.incremental and _incremental(result.incremental, read.ids[-1]),
        "risk": result.risk and _risk(result.risk, market),
        "bilateral_risk": result.bilateral_risk and _risk(result.bilateral_risk, market),
    }


def _profile(profile: XvaProfile) -> SimulatedCvaProfile:
    return SimulatedCvaProfile(
        times=profile.times.tolist(),
        expected_exposure=profile.positive_exposure.tolist(),
        expected_negative_exposure=profile.negative_exposure.tolist(),
        potential_future_exposure=profile.potential_exposure.tolist(),
        **{name: column.tolist() for name, column in profile.by_period.items()},
    )


def _incremental(incremental: IncrementalXva, trade_id: str) -> IncrementalCva:
    changes: Mapping[str, float] = incremental.changes.means
    return IncrementalCva(
        id=trade_id,
        value=incremental.value,
        **{name: change for name, change in changes.items() if name in IncrementalCva.model_fields},
        standard_errors=CvaStandardErrors(**incremental.changes.standard_errors),
        running_spread=incremental.running_spread("cva"),
        bilateral_running_spread=incremental.running_spread("bilateral_cva"),
        funding_running_spread=incremental.running_spread("fva"),
    )


def _risk(risk: XvaRisk, market: Market) -> CvaRisk:
    return CvaRisk(
        cs01=risk.cs01,
        cs01_by_quote=None if risk.cs01_by_quote is None else risk.cs01_by_quote.tolist(),
        ir01=risk.ir01,
        asset_deltas=dict(risk.asset_deltas),
        **market_risk_members(market, risk.market),
    )
