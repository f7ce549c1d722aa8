"""All the figures of some tranches of one pool."""

from dataclasses import dataclass, replace

from pricing.arrays import Floats
from pricing.errors import NotApplicableError, Notice
from pricing.execution import Executor
from pricing.instruments.cds.figures import CdsFigures
from pricing.market.market import Market
from pricing.market.pool import BaseCorrelationCurve
from pricing.multiname import cost
from pricing.multiname.copulas import gaussian_copula
from pricing.multiname.default_times import DefaultDependence
from pricing.multiname.live_pool import LivePool
from pricing.multiname.loss.factor import HIGHEST_CORRELATION
from pricing.multiname.simulated_legs import DefaultSampling
from pricing.multiname.tranches.distribution import PoolLossDistribution, loss_distribution, simulated_loss_distribution
from pricing.multiname.tranches.simulation import TrancheSimulation
from pricing.multiname.tranches.trades import TrancheSensitivities, TrancheTrades, tranche_sensitivities


@dataclass(frozen=True, eq=False)
class TrancheValuation:
    """Each list and array has an entry for each tranche."""

    live: LivePool
    figures: list[CdsFigures | None]
    """None for a tranche that has nothing outstanding."""
    factors: Floats
    expected_losses: Floats
    standard_errors: Floats | None
    """Of the values, after a simulation."""
    risk: TrancheSensitivities | None
    distribution: PoolLossDistribution | None
    notices: list[Notice]


def price_tranches(
    trades: TrancheTrades,
    market: Market,
    executor: Executor,
    *,
    dependence: DefaultDependence | None = None,
    sampling: DefaultSampling | None = None,
    with_risk: bool = False,
    with_distribution: bool = False,
) -> TrancheValuation:
    """By formula, or with `sampling` by simulation. A `dependence` stands in for the pool's correlations.

    Risk always comes from the formula.
    """
    correlations = trades.pool.correlations
    if with_risk or sampling is None:
        if correlations is None:
            raise NotApplicableError("There is a formula only for the Gaussian copula with one common factor.")
        executor.reserve(trades.seconds(market) * cost.valuations(with_risk))
    else:
        executor.reserve(cost.index_seconds(trades.pool, trades.maturities))
    live = trades.live_pool(market)
    formula = None if correlations is None else trades.formula(live)

    standard_errors = None
    if sampling is None:
        assert formula is not None
        legs = formula.legs()
    else:
        simulated_dependence = correlations or dependence
        assert simulated_dependence is not None
        legs, standard_errors = TrancheSimulation(trades.terms, live, simulated_dependence, sampling).run(executor)

    return TrancheValuation(
        live,
        figures=[legs.legs.figures(trades.terms.contracts, live.rates, trade) for trade in range(len(trades))],
        factors=legs.legs.outstanding,
        expected_losses=legs.expected_losses,
        standard_errors=standard_errors,
        risk=tranche_sensitivities(trades, formula) if with_risk and formula else None,
        distribution=_distribution(trades, live, dependence, sampling, executor) if with_distribution else None,
        notices=[*live.curves.notices, *trades.arbitrage_notices(legs)],
    )


def _distribution(
    trades: TrancheTrades,
    live: LivePool,
    dependence: DefaultDependence | None,
    sampling: DefaultSampling | None,
    executor: Executor,
) -> PoolLossDistribution:
    """At the longest maturity. Base correlations describe no one distribution, so the lowest tranche's is taken."""
    correlations: BaseCorrelationCurve | None = trades.pool.correlations
    correlation = None if correlations is None else correlations.at(float(trades.terms.detachments.min())).item()
    if correlation is not None and correlation <= HIGHEST_CORRELATION:
        return loss_distribution(live, trades.horizon, correlation, executor)
    if correlation is not None:
        dependence = DefaultDependence(gaussian_copula(correlation))
    assert dependence is not None
    assert sampling is not None
    simulated = simulated_loss_distribution(live, trades.horizon, dependence, sampling, executor)
    return replace(simulated, correlation=correlation)
