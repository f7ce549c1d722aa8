"""From a simulation's sums to the figures that explain a netting set's adjustments."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Integers, sum_by
from pricing.counterparty.attribution import SHARES
from pricing.counterparty.plan import XvaPlan
from pricing.counterparty.sensitivities import XvaRisk, xva_risk
from pricing.counterparty.tally import ADJUSTMENTS, XvaTally
from pricing.counterparty.valuation.kinds import running_spread_payments, values_today
from pricing.execution import Executor

_DIFFERENCES = {"bilateral_cva": ("cva", "dva"), "fva": ("fca", "fba")}


@dataclass(frozen=True, eq=False)
class Estimates:
    """By the names in `ADJUSTMENTS`, and `bilateral_cva` and `fva`."""

    means: Mapping[str, float]
    standard_errors: Mapping[str, float]

    @classmethod
    def of(cls, by_scrambling: Floats) -> "Estimates":
        """From (scramblings, adjustments). A lone scrambling is used only where nothing is random."""
        count = len(by_scrambling)
        columns = dict(zip(ADJUSTMENTS, by_scrambling.T, strict=True))
        means = {name: float(column.mean()) for name, column in columns.items()}
        for name, (first, second) in _DIFFERENCES.items():
            columns[name] = columns[first] - columns[second]
            means[name] = means[first] - means[second]
        errors = {name: float(column.std() / np.sqrt(max(count - 1, 1))) for name, column in columns.items()}
        return cls(means, errors)


@dataclass(frozen=True, eq=False)
class XvaProfile:
    times: Floats
    positive_exposure: Floats
    negative_exposure: Floats
    potential_exposure: Floats
    by_period: Mapping[str, Floats]
    """The cva, dva, fca, fba and fva of the period that ends at each time."""
    mean_exposure: float

    @property
    def peak_exposure(self) -> float:
        return float(self.potential_exposure.max())


@dataclass(frozen=True, eq=False)
class TradeFigures:
    """Of the trades in `rows`."""

    rows: Integers
    values: Floats
    standalone_cvas: Floats
    allocated_cvas: Floats


@dataclass(frozen=True, eq=False)
class IncrementalXva:
    """What the proposed trade adds."""

    value: float
    changes: Estimates
    annuity: float | None
    """The price of a running spread of 1 on its fixed or premium leg, paid while both parties are alive."""

    def running_spread(self, adjustment: str) -> float | None:
        """The spread that pays for the change in that adjustment."""
        return self.changes.means[adjustment] / self.annuity if self.annuity else None


@dataclass(frozen=True, eq=False)
class XvaResult:
    adjustments: Estimates
    breakdown: Mapping[str, float]
    trades: TradeFigures
    profile: XvaProfile
    incremental: IncrementalXva | None
    risk: XvaRisk | None
    bilateral_risk: XvaRisk | None

    @property
    def risk_free_value(self) -> float:
        return float(self.trades.values.sum())

    @property
    def adjusted_value(self) -> float:
        return self.risk_free_value - self.adjustments.means["bilateral_cva"] - self.adjustments.means["fva"]


def totals(results: Sequence[XvaResult]) -> dict[str, float]:
    """The adjustments of several netting sets together."""
    sums = {name: sum(result.adjustments.means[name] for result in results) for name in ADJUSTMENTS}
    return sums | {name: sums[first] - sums[second] for name, (first, second) in _DIFFERENCES.items()}


def _profile(plan: XvaPlan, tally: XvaTally) -> XvaProfile:
    horizon = plan.base.horizon
    times = np.append(plan.profile_times[:-1], horizon)
    edges = np.minimum(plan.strata.cell_edges, horizon)
    by_period = {}
    for name in ("cva", "dva", "fca", "fba"):
        so_far = np.append(0.0, np.broadcast_to(tally.mean(name), len(edges) - 1).cumsum())
        by_period[name] = np.diff(np.append(np.interp(times[:-1], edges, so_far), so_far[-1]), prepend=0.0)
    by_period["fva"] = by_period["fca"] - by_period["fba"]
    positive, negative, potential = tally.mean("profile")
    return XvaProfile(times, positive, negative, potential, by_period, tally.mean_total("exposure years") / horizon)


def _standalone_losses(tally: XvaTally) -> Floats:
    """Where only some groups were used, the netted CVA on the same groups serves as a control variate."""
    losses = tally.mean("standalone")
    gross = losses[1].sum()
    sampling_error = tally.mean_total("netted on the same groups") - tally.mean_total("netted")
    return losses * (1 - sampling_error / gross) if gross else losses


def _breakdown(plan: XvaPlan, tally: XvaTally, adjustments: Mapping[str, float]) -> dict[str, float]:
    stages = {
        "gross": float(_standalone_losses(tally)[1].sum()),
        "netting": tally.mean_total("netted"),
        "collateral": tally.mean_total("collateralised"),
        "wrong_way": adjustments["unilateral_cva"],
        "own_default": adjustments["cva"],
    }
    # The two sides of a feature that is not used differ only by rounding.
    if not plan.base.has_wrong_way_risk:
        stages["collateral"] = stages["wrong_way"]
    if plan.model.netting_set.collateral is None:
        stages["netting"] = stages["collateral"]
    if not plan.is_netted:
        stages["gross"] = stages["netting"]
    return dict(zip(stages, np.diff(list(stages.values()), prepend=0.0).tolist(), strict=True))


def _trade_figures(plan: XvaPlan, tally: XvaTally, cva: float, executor: Executor) -> TradeFigures:
    """What no trade's value calls for, such as an independent amount, is shared by stand-alone CVA."""
    base = plan.base
    row_count = len(base.maturities)
    values = np.zeros(row_count)
    for position in plan.model.netting_set.positions:
        values[position.rows] = values_today(position.trades, position, plan.model, executor)
    standalone = _standalone_losses(tally)[0]
    shares = np.zeros(row_count) if plan.is_netted else standalone.copy()
    for place, part in enumerate(base.all_parts if plan.is_netted else ()):
        shares += sum_by(part.amount_rows, part.amounts * tally.mean((SHARES, "amounts", place)), row_count)

    rows = plan.held_rows
    keys = np.abs(standalone[rows]) if standalone.any() else np.ones(len(rows))
    allocated = shares[rows] + (cva - shares.sum()) * keys / (keys.sum() or 1.0)
    return TradeFigures(rows, values[rows], standalone[rows], allocated)


def _incremental(plan: XvaPlan, tally: XvaTally, executor: Executor) -> IncrementalXva | None:
    model = plan.model
    proposed = model.netting_set.proposed
    if proposed is None:
        return None
    annuity = None
    payments = running_spread_payments(proposed, model)
    if payments is not None:
        hazards = sum(party.marginal_hazard(payments.times) for party in model.parties.values())
        annuity = float(payments.amounts @ np.exp(-hazards))
    value = float(values_today(proposed.trades, proposed, model, executor)[0])
    return IncrementalXva(value, Estimates.of(tally.adjustments[1] - tally.adjustments[0]), annuity)


def xva_result(plan: XvaPlan, tally: XvaTally, executor: Executor) -> XvaResult:
    adjustments = Estimates.of(tally.adjustments[0])
    risk, bilateral_risk = xva_risk(plan, tally) if plan.settings.risk else (None, None)
    return XvaResult(
        adjustments=adjustments,
        breakdown=_breakdown(plan, tally, adjustments.means),
        trades=_trade_figures(plan, tally, adjustments.means["cva"], executor),
        profile=_profile(plan, tally),
        incremental=_incremental(plan, tally, executor),
        risk=risk,
        bilateral_risk=bilateral_risk,
    )
