"""The names behind an index or a tranche, with the market's quotes on them."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Self

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.credit import CreditSource
from pricing.errors import Path


@dataclass(frozen=True, eq=False)
class BaseCorrelationCurve:
    """The correlation of the base tranche [0, K]: linear in K between the detachments, and level outside them."""

    detachments: Floats
    correlations: Floats

    @classmethod
    def flat(cls, correlation: float) -> Self:
        return cls(np.ones(1), np.array([correlation]))

    @property
    def is_flat(self) -> bool:
        return bool(np.ptp(self.correlations) == 0)

    def at(self, points: FloatsLike) -> Floats:
        return np.asarray(np.interp(points, self.detachments, self.correlations))


class PastDefault(NamedTuple):
    """A default that has been settled. Its weight is a share of the pool's original notional."""

    weight: float
    recovery_rate: float
    day: date | None = None


@dataclass(frozen=True, eq=False)
class Pool:
    """Either named constituents, which are keys of the market's credits, or a number of like names."""

    references: tuple[str, ...]
    """Empty for like names."""
    weights: Floats
    """Each live name's share of the original notional. Like names have one entry, the share of one of them."""
    recovery_rate: float
    """It turns quoted spreads into upfronts, and is that of like names."""
    like_names: int = 0
    """How many like names are alive."""
    like_credit: CreditSource | None = None
    """The credit of each like name. Without one, their curve is bootstrapped from the quotes."""
    like_credit_convention: str | None = None
    """The convention of the CDS quotes behind that credit, if there are any."""
    defaults: tuple[PastDefault, ...] = ()
    quotes: CreditSource | None = None
    """The index's own CDS quotes, per unit of the notional still alive."""
    quoted_by_price: tuple[bool, ...] = ()
    """For each quote, whether its upfront was given as a price, which is then how errors speak of it."""
    correlations: BaseCorrelationCurve | None = None
    currency: str | None = None
    """The code of the currency of its quotes and its trades. None where a request has only one."""
    path: Path = ("pool",)
    """Where errors and warnings about the pool point."""

    @property
    def credit_path(self) -> Path:
        """Where those about the curve of like names point: at their credit, or else at the holder of the quotes."""
        return self.path if self.like_credit is None else (*self.path, "credit")
