"""The part of the market that the bond routes take beyond the rates and the credit."""

from dataclasses import replace

from pricing.errors import InputError
from pricing.instruments.bond.trades import Bonds
from pricing.market.market import Market
from schemas.core.request import ReplyType
from schemas.core.scope import Scope
from schemas.market.assets import TradedAsset
from schemas.market.currencies import ForwardCurvesRequest
from schemas.terms.bond.contract import Bond


class BondMarketRequest(ForwardCurvesRequest[ReplyType]):
    def build_forward_market(self, scope: Scope, *bonds: Bond) -> Market:
        """The rates, and the forward curves that the bonds' coupons may float on."""
        if self.forward_curves and not any(bond.names_an_index for bond in bonds):
            scope.warn_unused("no coupon names an index", "forward_curves")
        market = Market(self.build_rates(scope), base_currency=self.rates.currency_code())
        return self.with_forward_curves(scope, market)


class ConvertibleRequest(BondMarketRequest[ReplyType]):
    asset: TradedAsset | None = None
    """The share that a convertible bond converts into."""

    def with_share(self, scope: Scope, bond: Bonds, *, is_needed: bool = True) -> Bonds:
        if self.asset is None:
            if bond.is_convertible and is_needed:
                raise InputError("A convertible needs the share that it converts into.", "asset", code="missing")
            return bond
        if not (bond.is_convertible and is_needed):
            scope.warn_unused(
                "there are no rates to value it" if bond.is_convertible else "the bond has no conversion", "asset"
            )
            return bond
        with scope.at("asset"):
            return replace(bond, share=self.asset.build(scope))
