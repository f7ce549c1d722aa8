"""What a simulation of valuation adjustments is asked about."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from pricing.arrays import NO_TIMES, Floats
from pricing.counterparty.collateral import Collateral
from pricing.errors import Path
from pricing.instruments.position import Position
from pricing.instruments.trades import Trades
from pricing.market.market import Market, ReferenceEntity
from pricing.numerics.steps import StepCurve
from pricing.paths.blocks import DEFAULT_SEED
from pricing.processes.correlations import UNCORRELATED, Correlations
from pricing.processes.process import Process

# The names of the parties' drivers.
COUNTERPARTY = "counterparty"
OWN = "own"


@dataclass(frozen=True)
class DefaultingParty:
    """One side of a netting set."""

    entity: ReferenceEntity
    recovery_rates: StepCurve
    """The share of what it owes that it pays, by the time of its default."""
    path: Path
    """Where errors about its credit point."""
    factor_loading: float = 0.0
    """The multiple of the common factor that is added to its intensity."""


@dataclass(frozen=True)
class FundingSpreads:
    """What we pay over the base rates to borrow, and what we earn over them when we lend."""

    borrowing: float
    lending: float


@dataclass(frozen=True, eq=False)
class XvaMarket:
    """What all the netting sets of a request share: the market, ourselves, and a factor common to many intensities."""

    market: Market
    """Its correlations may name `own`, and hold only pairs of random drivers."""
    own: DefaultingParty | None = None
    funding: FundingSpreads | None = None
    common_factor: Process | None = None
    factor_loadings: Mapping[str, float] = field(default_factory=dict)
    """Of the market's credits."""


@dataclass(frozen=True, eq=False)
class NettingSet:
    """The trades with one counterparty, and what protects them. Their rows count from 0, and may leave gaps."""

    counterparty: DefaultingParty
    positions: Sequence[Position[Trades]]
    netting: bool = True
    collateral: Collateral | None = None
    correlations: Correlations = UNCORRELATED
    """Between the counterparty and the market's drivers."""
    jumps_at_default: Mapping[str, float] = field(default_factory=dict)
    """What the counterparty's default multiplies an asset, an exchange rate or a hazard rate by, by driver."""
    proposed: Position[Trades] | None = None
    """One further trade, whose effect is wanted."""

    @property
    def margin_period(self) -> float:
        return self.collateral.margin_period if self.collateral else 0.0

    @property
    def has_minimum_transfer(self) -> bool:
        return self.collateral is not None and self.collateral.minimum_transfer > 0

    @property
    def calls_per_year(self) -> int:
        """The regular margin calls that must be simulated. Without a minimum transfer, only the last one matters."""
        return self.collateral.calls_per_year if self.collateral and self.has_minimum_transfer else 0


@dataclass(frozen=True, eq=False)
class XvaSettings:
    paths: int = 20_000
    seed: int = DEFAULT_SEED
    steps_per_year: int = 12
    """Of the exposure profile. The adjustments do not depend on it."""
    pfe_level: float = 0.95
    profile_points: Floats = field(default_factory=NO_TIMES.copy)
    """Further times for the profile."""
    risk: bool = False
