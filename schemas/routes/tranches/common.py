"""What the two routes for tranches share."""

from pricing.market.market import Market
from pricing.market.pool import Pool
from pricing.multiname.tranches.trades import TrancheSensitivities
from schemas.core.base import Output
from schemas.core.columns import nullable
from schemas.core.request import ReplyType
from schemas.core.scope import Scope
from schemas.routes.many_names import VALUES_OF_NAME_RISK, NameSensitivities, PoolRequest, name_sensitivities


class TranchePoolRequest(PoolRequest[ReplyType]):
    def build_pool(self, scope: Scope) -> tuple[Pool, Market]:
        if self.pool.constituents and self.pool.recovery_rate is not None and not self.pool.quotes:
            reason = "each constituent has the recovery rate of its credit, and the pool has no quotes"
            scope.warn_unused(reason, "pool", "recovery_rate")
        return super().build_pool(scope)

    @property
    def risk_values(self) -> int:
        """How many values the risk of one tranche adds to the reply."""
        return self.risk * (len(TrancheRisk.model_fields) + VALUES_OF_NAME_RISK * len(self.pool.references))


class TrancheRisk(Output):
    """Derivatives of a tranche's value in money, scaled to the stated move. They always come from the formula."""

    cs01: float | None
    """For 1 bp on the pool's quotes, or if it has none on every name's spreads; then null if a name is a firm."""
    delta: float | None
    """Its CS01 over that of the index with the same side, original notional, coupon and maturity."""
    correlation01: float
    """For 0.01 on all the correlations."""
    credits: dict[str, NameSensitivities]
    """For each constituent. Empty for like names."""


def tranche_risks(names: tuple[str, ...], risk: TrancheSensitivities) -> list[TrancheRisk]:
    """One for each tranche."""
    credit = risk.credit
    totals = zip(nullable(credit.cs01), nullable(risk.deltas), risk.correlation01.tolist(), strict=True)
    by_name = zip(credit.cs01_by_name.T, credit.jump_to_default_by_name.T, strict=True)
    return [
        TrancheRisk(cs01=cs01, delta=delta, correlation01=correlation01, credits=name_sensitivities(names, *columns))
        for (cs01, delta, correlation01), columns in zip(totals, by_name, strict=True)
    ]
