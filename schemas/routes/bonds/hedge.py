"""bonds/hedge."""

from dataclasses import asdict

from pricing.instruments.bond.trades import Bonds
from pricing.market.market import Market
from pricing.risk.hedge import hedge_bond
from schemas.core.base import Output, Reply
from schemas.core.limits import ReplySize
from schemas.core.scope import Scope
from schemas.core.times import Point
from schemas.routes.bonds.market import BondMarketRequest
from schemas.routes.single_name import CreditRequest
from schemas.terms.bond.contract import Bond


class FactorDeltas(Output):
    """A value, and its derivatives by the two factors, in money."""

    value: float
    """At the valuation date."""
    rate_delta: float
    """By today's short rate, or by all zero rates where they follow no process; for a move of 1, not of 1 bp."""
    intensity_delta: float
    """By today's intensity, or by all hazard rates where they follow no process; for a move of 1."""


class BondHedgeReply(Reply):
    """What to hold beside the bond, so that neither the rate nor the intensity moves the whole. Negative is short."""

    issuer_bond_units: float
    """Multiples of `issuer_bond` as it was sent."""
    default_free_bond_units: float
    """Units of the default-free bond that pays 1."""
    jump_to_default: float
    """The change in the value of the hedged whole on a default now, in money: what the hedge leaves open."""
    bond: FactorDeltas
    """The bond to hedge."""
    issuer_bond: FactorDeltas
    """One unit of the issuer's second bond."""
    default_free_bond: FactorDeltas
    """The bond that pays 1."""


class BondHedgeRequest(CreditRequest[BondHedgeReply], BondMarketRequest[BondHedgeReply]):
    """Hedge a risky bond.

    A second bond of the issuer takes out the risk of the intensity, and a default-free bond that of the rate.
    """

    route = "bonds/hedge"
    operation_id = "hedge_bond"
    reply_type = BondHedgeReply

    bond: Bond
    """The position to hedge."""
    issuer_bond: Bond
    """Another bond on the same credit."""
    default_free_maturity: Point | None = None
    """When the default-free zero-coupon bond pays; by default when the bond matures."""

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize()

    def reply(self, scope: Scope) -> BondHedgeReply:
        forward_market = self.build_forward_market(scope, self.bond, self.issuer_bond) if self.forward_curves else None
        bond = self._build(scope, "bond", forward_market)
        issuer_bond = self._build(scope, "issuer_bond", forward_market)
        maturities = {"bond": bond.maturities.item(), "issuer_bond": issuer_bond.maturities.item()}
        longer = max(maturities, key=maturities.__getitem__)
        market = self.build_market(scope, maturities[longer], longer, getattr(self, longer).end_member)
        default_free_maturity = maturities["bond"]
        if self.default_free_maturity is not None:
            default_free_maturity = scope.future_time(self.default_free_maturity, "default_free_maturity")

        hedge = hedge_bond(bond, issuer_bond, default_free_maturity, market, scope.executor)
        scope.add_warnings(hedge.notices)
        return BondHedgeReply(
            issuer_bond_units=hedge.issuer_bond_units,
            default_free_bond_units=hedge.default_free_units,
            jump_to_default=hedge.jump_to_default,
            bond=FactorDeltas(**asdict(hedge.bond)),
            issuer_bond=FactorDeltas(**asdict(hedge.issuer_bond)),
            default_free_bond=FactorDeltas(**asdict(hedge.default_free_bond)),
        )

    def _build(self, scope: Scope, member: str, forward_market: Market | None) -> Bonds:
        terms: Bond = getattr(self, member)
        with scope.at(member):
            terms.refuse_options(
                "This hedge leaves out the share. bonds/price gives a convertible's delta.", ("conversion",)
            )
            terms.warn_of_unused_settlement(scope, "a hedge rests on values, not on prices")
            return terms.build(scope, self.credit.known_recovery(), forward_market)
