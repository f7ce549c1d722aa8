"""The part of the market that the bond routes take beyond the rates and the credit."""

from pricing.market.market import Market
from schemas.core.request import ReplyType
from schemas.core.scope import Scope
from schemas.market.currencies import ForwardCurvesRequest
from schemas.trades.bond import Bond


class BondMarketRequest(ForwardCurvesRequest[ReplyType]):
    def build_forward_market(self, scope: Scope, *bonds: Bond) -> Market:
        """The rates, and the forward curves that the bonds' coupons may float on."""
        if self.forward_curves and not any(bond.names_an_index for bond in bonds):
            scope.warn_unused("no coupon names an index", "forward_curves")
        market = Market(self.build_rates(scope), base_currency=self.rates.currency_code())
        return self.with_forward_curves(scope, market)
