"""What a market is made from, so that it can be made again after a move."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from pricing.counterparty.market import COUNTERPARTY, RATES, Defaulter, Market, Obligor
from pricing.credit.credit import NO_SHIFT, Credit, CreditShift, CreditSource
from pricing.errors import Path, pointing_at
from pricing.execution import Executor
from pricing.instruments.term_structure import survival_curve
from pricing.processes.asset import Asset
from pricing.processes.correlations import Correlations
from pricing.processes.factor import Factor
from pricing.processes.process import Process
from pricing.rates.curves import NO_DISCOUNTING, Rates


@dataclass(frozen=True)
class NameSource:
    source: CreditSource
    path: Path
    """Where its errors point."""
    loading: float = 0.0
    loss_rate: float = 0.0

    def loaded(self, loading: float) -> "NameSource":
        return replace(self, loading=loading)


@dataclass(frozen=True)
class MarketSource:
    """`correlations` holds only pairs of random drivers, and `jumps` only names that are in use."""

    rates: Rates
    parties: Mapping[str, NameSource]
    assets: Mapping[str, Asset]
    references: Mapping[str, NameSource]
    correlations: Correlations
    common: Process | None
    jumps: Mapping[str, float]
    is_bump: bool = False
    """It only measures a slope, as a `CreditShift` may."""

    def with_rate_shift(self, shift: float) -> "MarketSource":
        return replace(self, rates=self.rates.shifted(shift), is_bump=True)

    def build(self, horizon: float, executor: Executor) -> Market:
        parties = {name: self._party(name, horizon, executor) for name in self.parties}
        references = {name: self._obligor(name, source) for name, source in self.references.items()}
        return Market(self.rates, parties, self.assets, references, self.correlations, self.common, self.jumps)

    def with_spread_move(self, market: Market, move: CreditShift, horizon: float, executor: Executor) -> Market:
        """The built market, after a move in the counterparty's spreads."""
        return replace(
            market, parties={**market.parties, COUNTERPARTY: self._party(COUNTERPARTY, horizon, executor, move)}
        )

    def _obligor(self, name: str, source: NameSource, move: CreditShift = NO_SHIFT) -> Obligor:
        with pointing_at(*source.path):
            credit: Credit = source.source.build(self.rates, replace(move, is_bump=True) if self.is_bump else move)
            credit = credit.correlated(self.rates, self.correlations.between(RATES, name))
        return Obligor(credit, Factor(self.common, scale=source.loading) if self.common and source.loading else None)

    def _party(self, name: str, horizon: float, executor: Executor, move: CreditShift = NO_SHIFT) -> Defaulter:
        source = self.parties[name]
        obligor = self._obligor(name, source, move)
        with pointing_at(*source.path):
            survival = survival_curve(obligor.credit.join(NO_DISCOUNTING), horizon, executor)
        return Defaulter(obligor, survival, source.loss_rate, any(name in pair[:2] for pair in self.correlations.pairs))
