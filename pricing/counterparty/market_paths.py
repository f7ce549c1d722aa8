"""The drivers of a model on the paths of one block. Netting sets and bumped models share whatever they agree on."""

import math
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakValueDictionary

import numpy as np
from scipy.special import log_ndtr

from pricing.counterparty.model import COMMON, Denomination, Obligor, XvaModel
from pricing.counterparty.netting_set import COUNTERPARTY, XvaMarket
from pricing.market.currencies import fx_driver, rates_driver
from pricing.paths.brownian import BrownianMotion, BrownianSource, Mixture
from pricing.paths.drivers import (
    CertainRatePaths,
    LogNormalPaths,
    ShortRatePaths,
    SquareRootRatePaths,
)
from pricing.paths.gaussian_rates import GaussianRatePaths
from pricing.paths.stepped import SteppedPaths
from pricing.paths.views import PathSpace, PathValues, PathView, once_a_view
from pricing.processes.correlations import matrix_root
from pricing.processes.process import Process
from pricing.rates.curves import Rates

Shared = TypeVar("Shared")

_SINGULAR = 1e-7


def market_drivers(shared: XvaMarket) -> list[str]:
    """The drivers that share one Sobol sequence, the most important first. It does not depend on any netting set."""
    market = shared.market
    drivers = [fx_driver(code) for code in sorted(market.currencies)]
    drivers += [rates_driver(code) for code in (None, *sorted(market.currencies)) if market.rates_of(code).is_random]
    drivers += sorted(market.assets)
    return [*drivers, *([COMMON] if shared.common_factor else []), *sorted(market.credits)]


class BlockPaths:
    """All that has been simulated on one block, by what it depends on."""

    def __init__(self, space: PathSpace, drivers: Sequence[str]) -> None:
        self.space = space
        self._source = BrownianSource(space, drivers)
        self._made: dict[Hashable, Any] = {}
        self._made_ids: set[int] = set()
        self._in_use: WeakValueDictionary[Hashable, Any] = WeakValueDictionary()

    def shared(self, key: Hashable, make: Callable[[], Shared]) -> Shared:
        if key not in self._made:
            self._made[key] = make()
            self._made_ids.add(id(self._made[key]))
        made: Shared = self._made[key]
        return made

    def shared_while_in_use(self, key: Hashable, make: Callable[[], Shared]) -> Shared:
        """Shares a large object among one netting set's scenarios. It is freed when none of them holds it."""
        made: Shared | None = self._in_use.get(key)
        if made is None:
            made = self._in_use[key] = make()
        return made

    def __contains__(self, owner: object) -> bool:
        return id(owner) in self._made_ids

    def motion(self, mixture: Mixture) -> BrownianMotion:
        return self.shared(mixture, lambda: self._source.motion(mixture))


class DenominationPaths:
    """A currency or an asset. One unit at t, converted and discounted, is worth its price today times the deflator.

    For a currency the deflator is exp(−∫ r)/P(0,t), by its own short rate, times the noise of its exchange rate.
    """

    def __init__(self, space: PathSpace, rates: ShortRatePaths, spot: LogNormalPaths | None) -> None:
        self.space = space
        self.rates = rates
        self._spot = spot

    @once_a_view
    def log_deflator(self, view: PathView) -> PathValues:
        log_discount = self.rates.log_discount(view)
        return log_discount + self._spot.logarithm(view) if self._spot else log_discount

    @once_a_view
    def deflator(self, view: PathView) -> PathValues:
        return np.exp(self.log_deflator(view))

    def discount(self, view: PathView, curve: Rates) -> PathValues:
        """For the base currency, whose curve that is: the discount factor along each path."""
        key = self, id(curve)
        if key not in view.memo:
            view.memo[key] = self.deflator(view) * view.on_paths(curve.discount_factor(view.times))
        discount: PathValues = view.memo[key]
        return discount

    @once_a_view
    def spot_martingale(self, view: PathView) -> PathValues | None:
        """The noise of the exchange rate, if it has any."""
        return np.exp(self._spot.logarithm(view)) if self._spot else None


class RandomIntensity:
    """The random part of a name's intensity."""

    def __init__(
        self, factors: Sequence[tuple[float, SteppedPaths]], rate_loading: float, rates: ShortRatePaths | None
    ) -> None:
        self._factors = factors
        self._rate_loading = rate_loading
        self._rates = rates

    def level(self, view: PathView) -> PathValues:
        on_rates = self._rate_loading * self._rates.state(view) if self._rates else view.zeros()
        return sum((scale * paths.level(view) for scale, paths in self._factors), on_rates)

    def integral(self, view: PathView) -> PathValues:
        on_rates = -self._rate_loading * self._rates.log_discount(view) if self._rates else view.zeros()
        return sum((scale * paths.integral(view) for scale, paths in self._factors), on_rates)


class ReferenceSurvival:
    """A reference has defaulted once the integral of its intensity has reached an exponential threshold."""

    def __init__(self, space: PathSpace, obligor: Obligor, intensity: RandomIntensity, names: int) -> None:
        self._obligor = obligor
        self._names = names
        self._intensity = intensity
        normals = space.block.normals(f"default:{obligor.name}", 1, shuffled=True)
        self._thresholds = -log_ndtr(normals).reshape(space.block.groups, -1).astype(space.precision)

    @once_a_view
    def is_alive(self, view: PathView) -> PathValues:
        """1 or 0 for one name, and for a pool of n like names the share that is alive.

        Given the intensity that share is binomial, with mean q = exp(−Λ) and variance q(1 − q)/n. One name's indicator,
        drawn towards q by 1/√n, has both.
        """
        hazards = self._intensity.integral(view) + view.on_paths(self._obligor.certain_hazard(view.times))
        indicators: PathValues = (hazards < self._thresholds[view.groups]).astype(view.space.precision)
        if self._names == 1:
            return indicators
        means = np.exp(-np.maximum(hazards, 0))
        shares: PathValues = means + (indicators - means) / math.sqrt(self._names)
        return shares


class MarketPaths:
    """The paths of one model. Each driver is simulated when it is first asked for."""

    def __init__(self, model: XvaModel, block: BlockPaths) -> None:
        self._model = model
        self.block = block
        self.space = block.space
        self._survivals: dict[tuple[str, float], ReferenceSurvival] = {}

    @cached_property
    def _mixtures(self) -> dict[str, Mixture]:
        """A root of the correlations in which the counterparty comes last, and leaves the others' paths alone."""
        shared = self._model.market.correlations
        names = sorted({str(name) for pair in shared.pairs for name in pair[:2]})
        root = matrix_root(shared.matrix(names)) if names else np.empty((0, 0))
        weights = {name: dict(zip(names, row, strict=True)) for name, row in zip(names, root.tolist(), strict=True)}

        links = dict.fromkeys(names, 0.0)
        for first, second, correlation in self._model.netting_set.correlations.pairs:
            links[second if first == COUNTERPARTY else first] = correlation
        if names:
            solved = np.linalg.lstsq(root, [links[name] for name in names], rcond=_SINGULAR)[0]
            links.update(zip(names, solved.tolist(), strict=True))
        links[COUNTERPARTY] = math.sqrt(max(1 - sum(weight**2 for weight in links.values()), 0.0))
        weights[COUNTERPARTY] = links
        return {name: tuple(sorted(pair for pair in row.items() if pair[1])) for name, row in weights.items()}

    def _mixture(self, driver: str) -> Mixture:
        return self._mixtures.get(driver, ((driver, 1.0),))

    def factor(self, driver: str, process: Process) -> SteppedPaths:
        mixture = self._mixture(driver)

        def simulate() -> SteppedPaths:
            jumps = self.space.block.generators(f"jumps:{driver}")[0]
            return SteppedPaths(self.block.motion(mixture), process, jumps)

        return self.block.shared((mixture, process), simulate)

    def _certain_rates(self) -> ShortRatePaths:
        return self.block.shared(CertainRatePaths, lambda: CertainRatePaths(self.space.clock))

    def rates(self, currency: str | None) -> ShortRatePaths:
        market, driver = self._model.market, rates_driver(currency)
        rates = market.rates_of(currency)
        if rates.factor is None or not rates.is_random:
            return self._certain_rates()
        noise = rates.factor.gaussian
        if noise is None:
            paths = self.factor(driver, rates.factor.process)
            return self.block.shared(paths, lambda: SquareRootRatePaths(paths, self.space.clock))
        quanto = 0.0
        if currency is not None:
            quanto = market.correlations.between(driver, fx_driver(currency)) * market.fx_volatility(currency)
        mixture = self._mixture(driver)
        return self.block.shared(
            (mixture, noise, quanto), lambda: GaussianRatePaths(self.block.motion(mixture), noise, quanto)
        )

    def _spot(self, driver: str, volatility: float) -> LogNormalPaths | None:
        if not volatility:
            return None
        mixture = self._mixture(driver)
        return self.block.shared((mixture, volatility), lambda: LogNormalPaths(self.block.motion(mixture), volatility))

    def denomination(self, denomination: Denomination) -> DenominationPaths:
        market = self._model.market
        currency, asset = denomination
        if asset is not None:
            rates = self._certain_rates()
            spot = self._spot(asset, market.assets[asset].volatility)
        else:
            rates = self.rates(currency)
            spot = None if currency is None else self._spot(fx_driver(currency), market.fx_volatility(currency))
        return self.block.shared((rates, spot), lambda: DenominationPaths(self.space, rates, spot))

    def intensity(self, obligor: Obligor) -> RandomIntensity:
        factors = [(factor.scale, self.factor(driver, factor.process)) for driver, factor in obligor.factors.items()]
        loading = obligor.credit.rate_loading
        return RandomIntensity(factors, loading, self.rates(obligor.currency) if loading else None)

    def survival(self, name: str, horizon: float) -> ReferenceSurvival:
        """Of a reference, up to the horizon. A jump at the counterparty's default comes too late to change it."""
        obligor = self._model.reference(name, horizon)
        if (name, horizon) not in self._survivals:
            names = self._model.name_count(name)
            self._survivals[name, horizon] = ReferenceSurvival(self.space, obligor, self.intensity(obligor), names)
        return self._survivals[name, horizon]
