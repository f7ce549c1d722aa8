"""The parameters of the processes that serve both as short rates and as default intensities."""

from typing import Annotated

from pricing.processes.gaussian import OrnsteinUhlenbeck
from pricing.processes.square_root import SquareRoot
from schemas.core.base import Input
from schemas.core.scalars import MeanReversion, Volatility, number
from schemas.core.scope import Scope

SUSPICIOUS_NORMAL_VOLATILITY = 0.1
MAX_INTENSITY = 1e6

IntensityLevel = Annotated[float, number(0, MAX_INTENSITY)]
SignedIntensityLevel = Annotated[float, number(-MAX_INTENSITY, MAX_INTENSITY)]


class _Reverting(Input):
    mean_reversion: MeanReversion
    """How fast the process is pulled back to its mean, a year: at 0.1 a shock halves in about 7 years. It may be 0."""


class HullWhiteTerms(_Reverting):
    volatility: Volatility
    """Absolute, a year: 0.01 is 100 bp."""

    def process(self, scope: Scope) -> OrnsteinUhlenbeck:
        return self._gaussian(scope, 0.0, 0.0)

    def _gaussian(self, scope: Scope, initial: float, long_run_mean: float) -> OrnsteinUhlenbeck:
        scope.warn_if_in_percent(self.volatility, "volatility", above=SUSPICIOUS_NORMAL_VOLATILITY)
        return OrnsteinUhlenbeck(initial, self.mean_reversion, long_run_mean, self.volatility)


class VasicekTerms(HullWhiteTerms):
    initial: SignedIntensityLevel
    """The intensity today, a year."""
    long_run_mean: SignedIntensityLevel
    """The intensity that it reverts to, a year."""

    def process(self, scope: Scope) -> OrnsteinUhlenbeck:
        return self._gaussian(scope, self.initial, self.long_run_mean)


class CirTerms(_Reverting):
    initial: IntensityLevel
    """The intensity today, a year."""
    long_run_mean: IntensityLevel
    """The intensity that it reverts to, a year."""
    volatility: Volatility
    """σ in the noise σ·√x·dW, a year. It need not meet the Feller condition, σ² ≤ 2·mean_reversion·long_run_mean."""

    def process(self, scope: Scope) -> SquareRoot:
        return SquareRoot(self.initial, self.mean_reversion, self.long_run_mean, self.volatility)
