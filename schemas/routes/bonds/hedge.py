"""bonds/hedge."""

from pricing.errors import InputError
from pricing.risk.hedge import Exposure, hedge_bond
from schemas.core.base import Output, Reply
from schemas.core.scope import Scope
from schemas.core.times import Point
from schemas.routes.single_name import CreditRequest
from schemas.trades.bond import Bond


class FactorDeltas(Output):
    """A value, and its derivatives by the two factors, in money."""

    value: float
    """At the valuation date."""
    rate_delta: float
    """By today's short rate, or by all zero rates where they follow no process; for a move of 1, not of 1 bp."""
    intensity_delta: float
    """By today's intensity, or by all hazard rates where they follow no process; for a move of 1."""

    @classmethod
    def of(cls, exposure: Exposure) -> "FactorDeltas":
        return cls(value=exposure.value, rate_delta=exposure.by_rate, intensity_delta=exposure.by_intensity)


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


class BondHedgeRequest(CreditRequest[BondHedgeReply]):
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

    def reply(self, scope: Scope) -> BondHedgeReply:
        bonds = {}
        for member, terms in {"bond": self.bond, "issuer_bond": self.issuer_bond}.items():
            with scope.at(member):
                bonds[member] = terms.build(scope, self.credit.known_recovery())
                if terms.settlement_date is not None:
                    scope.warn_unused("a hedge rests on values, not on prices", "settlement_date")
        longer = max(bonds, key=lambda member: bonds[member].maturities.item())
        market = self.build_market(scope, bonds[longer].maturities.item(), longer, "maturity")
        if not market.sole_entity.source.has_spreads or market.model.credit.has_defaulted:
            raise InputError(
                "This hedge needs an intensity. For a firm, firms/price gives the hedge by its assets.",
                "credit",
                code="no_intensity",
            )
        end = self.default_free_maturity
        maturity = bonds["bond"].maturities.item() if end is None else scope.future_time(end, "default_free_maturity")
        hedge = hedge_bond(bonds["bond"], bonds["issuer_bond"], maturity, market.model, scope.executor)
        return BondHedgeReply(
            issuer_bond_units=hedge.issuer_bond_units,
            default_free_bond_units=hedge.default_free_units,
            jump_to_default=hedge.jump_to_default,
            bond=FactorDeltas.of(hedge.bond),
            issuer_bond=FactorDeltas.of(hedge.issuer_bond),
            default_free_bond=FactorDeltas.of(hedge.default_free_bond),
        )
