"""The group of trades that are written in a currency other than the base."""

from dataclasses import dataclass, replace

from pricing.arrays import Integers
from pricing.errors import PricingError
from pricing.market.market import Market
from pricing.portfolio.groups.group import Group, GroupValue, RiskPart


@dataclass(frozen=True, eq=False)
class ForeignGroup(Group):
    """Any other group, valued in the market as seen from its own currency, and converted at spot."""

    market: Market
    currency: str
    local: Group
    """Its market is `market.seen_from(currency)`."""

    @property
    def rows(self) -> Integers:
        return self.local.rows

    @property
    def formula_seconds(self) -> float:
        return self.local.formula_seconds

    @property
    def valuations_for_risk(self) -> int:
        return self.local.valuations_for_risk

    @property
    def currencies(self) -> set[str | None]:
        codes = {self.currency if code is None else code for code in self.local.currencies}
        return {None if code == self.market.base_currency else code for code in codes}

    @property
    def paid_in(self) -> set[str | None]:
        return {self.currency}

    @property
    def asset_names(self) -> set[str]:
        return self.local.asset_names

    def engine_seconds(self) -> float:
        return self.local.engine_seconds()

    def value(self, with_risk: bool) -> GroupValue:
        local = self.local.value(with_risk)
        spot = self.market.fx_spot(self.currency)
        return replace(
            local,
            values=spot * local.values,
            risks=[RiskPart(rows, risk.scaled(spot)) for rows, risk in local.risks],
            look_through=local.look_through and local.look_through.scaled(spot),
        )

    def revalue(self, market: Market) -> GroupValue:
        local = self.local.revalue(market.seen_from(self.currency))
        return replace(local, values=market.fx_spot(self.currency) * local.values)

    def failed_with(self, error: PricingError) -> GroupValue:
        return self.local.failed_with(error)
