"""One block of joint paths of a model's short rate, default and asset."""

import math

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.credit.model import Model
from pricing.engines.monte_carlo.default_paths import DefaultEvent, DefaultPaths, DrawnDefaults, FirmPaths, HazardPaths
from pricing.engines.payment_groups import PaymentGroup
from pricing.paths.blocks import Block
from pricing.paths.factor_paths import FactorPaths
from pricing.payments.payments import State
from pricing.processes.correlations import matrix_root


class ModelPaths:
    """Moves on one step at a time. `state` and `discount` describe the time that it has reached."""

    def __init__(self, model: Model, times: Floats, block: Block, with_asset: bool) -> None:
        self._model = model
        self._times = times
        self._block = block
        self._generator = block.generator()
        self._asset = model.asset if with_asset else None
        credit = model.credit
        candidates = {
            "rates": model.rates.factor,
            "credit": credit.firm,
            **credit.factors_by_driver,
            "asset": self._asset,
        }
        self._drivers = [name for name, candidate in candidates.items() if candidate]
        self._correlation_root = matrix_root(model.correlations.matrix(self._drivers))
        self._rates = FactorPaths.start(model.rates, model.rates.factor, times, block.size)
        self._default = self._default_paths()
        self._log_asset: FloatsLike = math.log(self._asset.spot) if self._asset else 0.0
        self._observe(0)

    def _default_paths(self) -> DefaultPaths:
        model = self._model
        if model.credit.firm:
            return FirmPaths(model, model.credit.firm, self._rates, self._block)
        has_random_intensity = any(factor.process.is_random for factor in model.credit.factors)
        has_random_asset = self._asset and self._asset.volatility
        if model.rates.is_random or has_random_intensity or has_random_asset:
            return HazardPaths(model, self._times, self._block)
        return DrawnDefaults(model, self._times, self._block)

    def _observe(self, time_index: int) -> None:
        self.discount = np.exp(np.negative(self._rates.integral))
        credit_state = next(iter(self._default.states), 0.0)
        self.state = State(
            time=float(self._times[time_index]),
            rates=self._model.rates,
            rate_state=self._rates.state,
            credit_state=credit_state,
            asset=np.exp(self._log_asset),
            firm_value=np.exp(credit_state) if self._model.credit.firm else 0.0,
        )

    @property
    def factor_states(self) -> list[FloatsLike]:
        """The state of the short rate, and then of each process in the credit."""
        return [self._rates.state, *self._default.states]

    def weight(self, group: PaymentGroup) -> FloatsLike:
        """The present value on each path of 1 that the group pays now, on survival."""
        return self._default.survival(group.hazard_scale) * (self.discount if group.discounted else 1.0)

    def advance(self, step: int) -> list[DefaultEvent]:
        """Moves from times[step] to times[step + 1], and returns the defaults on the way."""
        draws = self._block.normals(self._generator, len(self._drivers))
        correlated = self._correlation_root @ draws if len(draws) > 1 else draws
        normals = dict(zip(self._drivers, correlated, strict=True))
        interest = self._rates.advance(step, normals.get("rates"), self._generator)
        defaults = self._default.advance(step, normals, interest, self._generator)
        if self._asset:
            length = float(self._times[step + 1] - self._times[step])
            self._log_asset = self._log_asset + self._asset.log_return(length, interest, normals["asset"])
        self._observe(step + 1)
        return defaults
