"""The hedge of a risky bond by a default-free bond and a second bond of the issuer (Zhou, Reduced Form Models).

With V the bond, V₁ the issuer's second bond and Z the default-free one, the hedge holds −V_λ/V₁_λ of V₁, and enough
of Z to cancel the derivative by r that is left.
"""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats
from pricing.credit.model import Model, ModelCredit
from pricing.engines.choice import run_plans
from pricing.errors import InputError, Notice
from pricing.execution import Executor
from pricing.instruments.bond.trades import Bonds
from pricing.market.market import SOLE_CREDIT, Market

_BUMP = 1e-5
_MOST_RELATIVE_BUMP = 2e-3
# A derivative by the intensity below this share of the value is only rounding.
_LEAST_SENSITIVITY = 1e-7


@dataclass(frozen=True)
class FactorSensitivities:
    """A value, and its derivatives by today's short rate and today's intensity."""

    value: float
    rate_delta: float
    intensity_delta: float


@dataclass(frozen=True)
class Hedge:
    """The units of the two hedging bonds to hold beside the bond, so that neither factor moves the whole."""

    bond: FactorSensitivities
    issuer_bond: FactorSensitivities
    default_free_bond: FactorSensitivities
    issuer_bond_units: float
    default_free_units: float
    jump_to_default: float
    notices: list[Notice]


def hedge_bond(bond: Bonds, issuer_bond: Bonds, maturity: float, market: Market, executor: Executor) -> Hedge:
    """The default-free bond pays 1 at `maturity`. A factor that follows no process moves in parallel."""
    model = market.model
    if not market.sole_entity.source.has_spreads or model.credit.has_defaulted:
        detail = "This hedge needs an intensity. For a firm, firms/price gives the hedge by its assets."
        raise InputError(detail, SOLE_CREDIT, code="no_intensity")
    intensity_bump = _intensity_bump(model.credit)
    models = _bumped_models(model, intensity_bump)
    plans = [trade.plan(bumped) for trade in (bond, issuer_bond) for bumped in models]
    bond_values, issuer_bond_values = np.reshape([run.totals.item() for run in run_plans(plans, executor)], (2, -1))
    default_free_values = np.array([bumped.rates.discount_factor(np.array(maturity)) for bumped in models])
    hedged = _sensitivities(bond_values, intensity_bump)
    second = _sensitivities(issuer_bond_values, intensity_bump)
    default_free = _sensitivities(default_free_values, intensity_bump)

    if abs(second.intensity_delta) <= _LEAST_SENSITIVITY * abs(second.value):
        raise InputError("Its value does not move with the intensity, so it cannot hedge that risk.", "issuer_bond")
    if not default_free.rate_delta:
        raise InputError("A bond that matures then does not move with the short rate.", "default_free_maturity")
    issuer_bond_units = -hedged.intensity_delta / second.intensity_delta
    open_rate_delta = hedged.rate_delta + issuer_bond_units * second.rate_delta
    bond_jump = _jump_to_default(bond, hedged.value, model)
    issuer_bond_jump = _jump_to_default(issuer_bond, second.value, model)
    return Hedge(
        bond=hedged,
        issuer_bond=second,
        default_free_bond=default_free,
        issuer_bond_units=issuer_bond_units,
        default_free_units=-open_rate_delta / default_free.rate_delta,
        jump_to_default=bond_jump + issuer_bond_units * issuer_bond_jump,
        notices=[*bond.option_notices(model), *issuer_bond.option_notices(model)],
    )


def _intensity_bump(credit: ModelCredit) -> float:
    if len(credit.factors) > 1:
        raise InputError("One bond of the issuer cannot hedge more than one process in its intensity.", "credit")
    factor = next(iter(credit.factors), None)
    if factor is None or factor.process.is_affine:
        return _BUMP
    # Prices then depend on the logarithm of the intensity, so a low one must move less.
    return min(_BUMP, _MOST_RELATIVE_BUMP * factor.scale * factor.process.initial) or _BUMP


def _bumped_models(model: Model, intensity_bump: float) -> list[Model]:
    """Today's model, then the short rate one and two bumps higher, then the intensity likewise.

    The bumps go only upwards, since a square-root or a log-normal factor may have no room below.
    """
    higher_rates = [(model.rates.bumped(count * _BUMP), model.credit) for count in (1, 2)]
    higher_intensities = [(model.rates, model.credit.bumped(count * intensity_bump)) for count in (1, 2)]
    pairs = [(model.rates, model.credit), *higher_rates, *higher_intensities]
    return [credit.following(rates).join(rates, model.asset, model.correlations) for rates, credit in pairs]


def _sensitivities(values: Floats, intensity_bump: float) -> FactorSensitivities:
    """From the values in the bumped models, by the one-sided difference of second order (4·Δ₁ − Δ₂)/(2h)."""
    changes = (values - values[0]).tolist()
    return FactorSensitivities(
        value=float(values[0]),
        rate_delta=(4 * changes[1] - changes[2]) / (2 * _BUMP),
        intensity_delta=(4 * changes[3] - changes[4]) / (2 * intensity_bump),
    )


def _jump_to_default(trade: Bonds, value: float, model: Model) -> float:
    return float(trade.values_at_default(model, np.array([value])).item() - value)
