"""tranches/price."""

from dataclasses import replace

from pydantic import Field

from pricing.errors import InputError
from pricing.market.pool import BaseCorrelationCurve, Pool
from pricing.multiname.default_times import DefaultDependence
from pricing.multiname.loss.factor import HIGHEST_CORRELATION
from pricing.multiname.tranches.distribution import PoolLossDistribution, most_loss_points
from pricing.valuation.tranches import TrancheValuation, price_tranches
from schemas.core.base import Output
from schemas.core.limits import ReplySize
from schemas.core.scalars import Flag
from schemas.core.scope import Scope
from schemas.core.table import Table
from schemas.market.pools import TrancheCorrelations
from schemas.routes.default_dependence import DependenceMembers
from schemas.routes.many_names import PoolReply, ProtectionFigures, hazard_multipliers, protection_members
from schemas.routes.tranches.common import TranchePoolRequest, TrancheRisk, tranche_risks
from schemas.trades.multiname.contract import warn_of_pool_conventions
from schemas.trades.multiname.tranche import Tranche, build_tranches


class TrancheValue(ProtectionFigures):
    """One tranche. If settled defaults have left nothing of it, it is worth 0 and has no quotes."""

    attachment: float
    """As it was sent."""
    detachment: float
    """As it was sent."""
    factor: float
    """The share of the tranche's original notional that is still outstanding."""
    expected_loss: float
    """From today to maturity, as a share of the tranche's original notional."""
    risk: TrancheRisk | None = None
    """On request."""


class LossDistribution(Output):
    """The distribution of the pool's loss at the longest maturity."""

    time: float
    """That maturity, in years."""
    correlation: float | None
    """The correlation used; null under another dependence.

    Base correlations describe no single distribution, so the one at the tranches' lowest detachment is taken.
    """
    losses: list[float]
    """Evenly spaced shares of the pool's original notional, from the settled loss up."""
    probabilities: list[float]
    """The probability of each. A loss that falls between two is split between them, so that the mean is kept."""

    @classmethod
    def of(cls, distribution: PoolLossDistribution) -> "LossDistribution":
        return cls(
            time=distribution.time,
            correlation=distribution.correlation,
            losses=distribution.losses.tolist(),
            probabilities=distribution.probabilities.tolist(),
        )


class TranchePriceReply(PoolReply):
    """The values of the tranches, and their quotes."""

    tranches: list[TrancheValue]
    """In the order sent."""
    method: str
    """The method used: `analytic` or `monte_carlo`."""
    loss_distribution: LossDistribution | None = None
    """On request."""


class TranchePriceRequest(DependenceMembers, TrancheCorrelations, TranchePoolRequest[TranchePriceReply]):
    """Price tranches of a pool.

    By the one-factor Gaussian copula, at one correlation or on base correlations, with risk by name. Simulation is the
    second method, and also takes any other dependence.
    """

    route = "tranches/price"
    operation_id = "price_tranches"
    reply_type = TranchePriceReply

    tranches: list[Tranche] = Field(min_length=1)
    """In any order. They may overlap, and differ in maturity."""
    loss_distribution: Flag = False
    """Adds the distribution of the pool's loss."""

    def reply_size(self, scope: Scope) -> ReplySize:
        rows = len(self.tranches) * (len(TrancheValue.model_fields) + self.risk_values)
        distribution = self.loss_distribution * 2 * most_loss_points(self.pool.name_count)
        return ReplySize(self.quote_count + rows + distribution, "tranches" if rows > distribution else "pool")

    def reply(self, scope: Scope) -> TranchePriceReply:
        scope.check_limit("trades", len(self.tranches), "tranches")
        pool, market = self.build_pool(scope)
        correlations, dependence = self._correlations_or_dependence(scope, pool)
        has_formula = correlations is not None and correlations.correlations.max() <= HIGHEST_CORRELATION
        if self.risk and not has_formula:
            detail = (
                "A tranche's risk comes from the formula, which needs the Gaussian copula with one common factor and "
                f"correlations from 0 to {HIGHEST_CORRELATION:g}."
            )
            raise InputError(detail, "risk", code="not_supported")
        sampling = self.sampling(scope, has_formula=has_formula)
        self._check_conventions(scope, pool)
        pool = replace(pool, correlations=correlations)
        trades = build_tranches(scope, Table.of(self.tranches), pool, lambda index: ("tranches", index))

        valuation = price_tranches(
            trades,
            market,
            scope.executor,
            dependence=dependence,
            sampling=sampling,
            with_risk=self.risk,
            with_distribution=self.loss_distribution,
        )

        scope.add_warnings(valuation.notices)
        return TranchePriceReply(
            tranches=self._rows(valuation),
            method="analytic" if sampling is None else "monte_carlo",
            hazard_multipliers=hazard_multipliers(valuation.live),
            loss_distribution=None if valuation.distribution is None else LossDistribution.of(valuation.distribution),
        )

    def _correlations_or_dependence(
        self, scope: Scope, pool: Pool
    ) -> tuple[BaseCorrelationCurve | None, DefaultDependence | None]:
        """A dependence that is a one-factor Gaussian copula is read as its correlation."""
        correlations = self.correlation_curve(scope)
        if (correlations is None) == (self.dependence is None):
            detail = "Give one of correlation, base_correlations and dependence."
            if correlations is None:
                raise InputError(detail, "correlation", code="missing")
            raise InputError(detail, "dependence", code="conflict")
        if correlations is not None:
            return correlations, None
        names = pool.references or [f":{number}" for number in range(pool.like_names)]
        dependence = self.build_dependence(scope, names, self.credits)
        if dependence.one_factor_correlation is not None:
            return BaseCorrelationCurve.flat(dependence.one_factor_correlation), None
        if dependence.common is not None and pool.quotes is not None:
            detail = "The factor adds to the intensities of the names, which then no longer give the pool's quotes."
            raise InputError(detail + " Leave the quotes out, or use a copula.", "dependence", code="conflict")
        return None, dependence

    def _check_conventions(self, scope: Scope, pool: Pool) -> None:
        convention = self.tranches[0].chosen_convention(scope)
        for index, tranche in enumerate(self.tranches):
            if tranche.chosen_convention(scope) is not convention:
                detail = f"The tranches of one request share a convention, and the first is in the {convention} one."
                raise InputError(detail, "tranches", index, "convention", code="conflict")
        warn_of_pool_conventions(scope, convention, pool, self.credits, "tranches", 0)

    def _rows(self, valuation: TrancheValuation) -> list[TrancheValue]:
        risks = None if valuation.risk is None else tranche_risks(valuation.live.pool.references, valuation.risk)
        errors = valuation.standard_errors
        return [
            TrancheValue(
                **protection_members(valuation.figures[index]),
                attachment=tranche.attachment,
                detachment=tranche.detachment,
                factor=float(valuation.factors[index]),
                expected_loss=float(valuation.expected_losses[index]),
                standard_error=None if errors is None else float(errors[index]),
                risk=None if risks is None else risks[index],
            )
            for index, tranche in enumerate(self.tranches)
        ]
