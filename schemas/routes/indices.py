"""indices/price."""

from pricing.arrays import finite_or_none
from pricing.multiname.index import IndexTrades
from pricing.valuation.index import IndexSensitivities, price_index
from schemas.core.base import Output
from schemas.core.limits import ReplySize
from schemas.core.scalars import Flag
from schemas.core.scope import Scope
from schemas.core.table import Table
from schemas.routes.cds.reply import CdsFiguresReply, cash_flow_values, cds_cash_flows, cds_dates
from schemas.routes.many_names import (
    VALUES_OF_NAME_RISK,
    NameSensitivities,
    PoolReply,
    PoolRequest,
    hazard_multipliers,
    name_sensitivities,
)
from schemas.trades.multiname.contract import ProtectionTerms, build_contracts, warn_of_pool_conventions


class CreditIndex(ProtectionTerms):
    """A credit index, such as CDX or iTraxx: the weighted sum of a CDS on each live name of the pool."""


class IntrinsicQuotes(Output):
    """The index's quotes as its names' own curves give them, before these are adjusted to the pool's quotes."""

    upfront: float
    """A fraction of the live notional, positive when the buyer pays."""
    price: float
    """100 × (1 − upfront)."""
    par_spread: float | None
    """The coupon at which that upfront would be zero, as a decimal."""
    quoted_spread: float | None
    """The spread that the standard converter turns into that upfront; null if none does."""


class IndexRisk(Output):
    """Derivatives of the value in money, scaled to the stated move."""

    cs01: float | None
    """For 1 bp on the pool's quotes, or if it has none on every name's spreads; then null if a name is a firm."""
    cs01_by_quote: list[float] | None
    """For 1 bp on each of the pool's quotes, in the order sent; null if it has none."""
    ir01: float
    """For 1 bp on all zero rates."""
    recovery01: float
    """For 0.01 on the recovery rates of the pool and of all its live names."""
    credits: dict[str, NameSensitivities]
    """For each constituent. Empty for like names."""

    @classmethod
    def of(cls, names: tuple[str, ...], risk: IndexSensitivities) -> "IndexRisk":
        credit = risk.credit
        return cls(
            cs01=finite_or_none(credit.cs01.item()),
            cs01_by_quote=risk.cs01_by_quote.tolist() or None,
            ir01=risk.ir01,
            recovery01=risk.recovery01,
            credits=name_sensitivities(names, credit.cs01_by_name[:, 0], credit.jump_to_default_by_name[:, 0]),
        )


class IndexPriceReply(PoolReply, CdsFiguresReply):
    """The figures of a CDS. Money is on notional × factor, and the quotes are per unit of that."""

    factor: float
    """The share of the original notional that is still alive."""
    intrinsic: IntrinsicQuotes
    """What the names alone say that the index is worth."""
    risk: IndexRisk | None = None
    """On request."""


class IndexPriceRequest(PoolRequest[IndexPriceReply]):
    """Price a credit index.

    From its own quotes, from its constituents, or from both, with its intrinsic value and its risk by name.
    """

    route = "indices/price"
    operation_id = "price_index"
    reply_type = IndexPriceReply

    index: CreditIndex
    """The contract."""
    cash_flows: Flag = False
    """Lists the coupon periods. Their survival probability is the share of the live notional expected to be left."""

    def reply_size(self, scope: Scope) -> ReplySize:
        by_name = VALUES_OF_NAME_RISK * len(self.pool.references)
        return ReplySize(self.quote_count + self.risk * (self.quote_count + by_name), "pool")

    def reply(self, scope: Scope) -> IndexPriceReply:
        pool, market = self.build_pool(scope)
        contract = build_contracts(scope, Table.of([self.index]), lambda _: ("index",))
        warn_of_pool_conventions(scope, self.index.chosen_convention(scope), pool, self.credits, "index")
        if self.cash_flows:
            scope.check_reply_size(cash_flow_values(contract.schedules), "cash_flows")

        trade = IndexTrades(pool, contract)
        valuation = price_index(trade, market, scope.executor, with_risk=self.risk, with_periods=self.cash_flows)

        scope.add_warnings(valuation.live.curves.notices)
        intrinsic, intrinsic_spread = valuation.intrinsic
        return IndexPriceReply(
            **vars(valuation.figures.cds),
            quoted_spread=valuation.figures.quoted_spread,
            dates=cds_dates(contract.schedules),
            cash_flows=None if valuation.periods is None else cds_cash_flows(contract.schedules, valuation.periods),
            method="analytic",
            factor=valuation.live.factor,
            hazard_multipliers=hazard_multipliers(valuation.live),
            intrinsic=IntrinsicQuotes(
                upfront=intrinsic.upfront,
                price=intrinsic.price,
                par_spread=intrinsic.par_spread,
                quoted_spread=intrinsic_spread,
            ),
            risk=None if valuation.risk is None else IndexRisk.of(pool.references, valuation.risk),
        )
