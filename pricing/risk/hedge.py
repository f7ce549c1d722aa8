"""The hedge of a risky bond by a default-free bond and a second bond of the issuer (Zhou, Reduced Form Models)."""

from dataclasses import dataclass

import numpy as np

from pricing.credit.model import Model
from pricing.engines.choice import run_plans
from pricing.errors import InputError
from pricing.execution import Executor
from pricing.instruments.trades import SingleNameTrades

_NUDGE = 1e-5
_RELATIVE_NUDGE = 2e-3


@dataclass(frozen=True)
class Exposure:
    """A value, and its derivatives by today's short rate and today's intensity."""

    value: float
    by_rate: float
    by_intensity: float


@dataclass(frozen=True)
class Hedge:
    """The units of the two hedging bonds to hold beside the bond, so that neither factor moves the whole."""

    bond: Exposure
    issuer_bond: Exposure
    default_free_bond: Exposure
    issuer_bond_units: float
    default_free_units: float
    jump_to_default: float


def hedge_bond(
    bond: SingleNameTrades, issuer_bond: SingleNameTrades, maturity: float, model: Model, executor: Executor
) -> Hedge:
    """The default-free bond pays 1 at `maturity`. A factor without a process moves in parallel."""
    rates, credit, step = model.rates, model.credit, _NUDGE
    if credit.factor and not credit.factor.process.is_affine:
        # Prices then go with the intensity's logarithm, so a low one must move less.
        step = min(step, _RELATIVE_NUDGE * credit.factor.scale * credit.factor.process.initial) or step
    # Upwards only, since a square-root or a log-normal factor may have no room below.
    markets = [
        (rates, credit),
        *((rates.bumped(n * _NUDGE), credit) for n in (1, 2)),
        *((rates, credit.bumped(n * step)) for n in (1, 2)),
    ]
    plans = [trade.plan(c.join(r, None, model.correlations)) for trade in (bond, issuer_bond) for r, c in markets]
    values = [estimate.totals.item() for estimate in run_plans(plans, executor)]
    values += [float(r.discount_factor(np.array(maturity))) for r, _ in markets]
    own, other, safe = (
        Exposure(
            v[0], (4 * (v[1] - v[0]) - (v[2] - v[0])) / (2 * _NUDGE), (4 * (v[3] - v[0]) - (v[4] - v[0])) / (2 * step)
        )
        for v in np.reshape(values, (3, -1)).tolist()
    )
    if abs(other.by_intensity) <= 1e-7 * abs(other.value):
        raise InputError("Its value does not move with the intensity, so it cannot hedge it.", "issuer_bond")
    if not safe.by_rate:
        raise InputError("A bond that ends then does not move with the short rate.", "default_free_maturity")
    units = -own.by_intensity / other.by_intensity
    pairs = (bond, own.value), (issuer_bond, other.value)
    own_jump, other_jump = (trade.values_at_default(model, np.array([value])).item() - value for trade, value in pairs)
    safe_units = -(own.by_rate + units * other.by_rate) / safe.by_rate
    return Hedge(own, other, safe, units, safe_units, own_jump + units * other_jump)
