"""What a caller should know about a planned simulation."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Integers
from pricing.counterparty.plan import XvaPlan
from pricing.errors import Notice
from pricing.market.currencies import rates_driver


@dataclass(frozen=True, eq=False)
class PlanReview:
    notices: list[Notice]
    """Their paths start at the request."""
    static_rows: Integers
    """The trades whose values depend on nothing random."""
    drivers: frozenset[str]
    """The rates, exchange rates, assets and references that the trades depend on."""
    currencies: frozenset[str | None]
    """Those of the trades and of the credits' quotes."""
    uses_common_factor: bool
    horizon: float
    """The last maturity of the trades that are held."""


def _reference_notices(plan: XvaPlan, name: str, horizon: float, currencies: set[str | None]) -> list[Notice]:
    model = plan.model
    credit = model.reference(name, horizon).credit
    notices = [notice.under(*model.reference_path(name)) for notice in credit.notices(horizon)]
    for currency in currencies:
        factors = model.market.rates_of(currency).factor, next(iter(credit.factors), None)
        is_gaussian = all(factor and factor.gaussian for factor in factors)
        if model.correlations.between(rates_driver(currency), name) and not is_gaussian:
            detail = (
                "Its correlation with the rates moves the paths, but is left out of the value of its trades on each "
                "path, which has a formula only if both are Gaussian."
            )
            return [*notices, Notice("approximate_exposure", detail, model.reference_path(name))]
    return notices


def review_plan(plan: XvaPlan) -> PlanReview:
    model = plan.model
    everything = plan.scenarios[1] if model.netting_set.proposed else plan.base
    notices = [
        notice.under(*terms.path)
        for name, terms in model.party_terms.items()
        for notice in model.parties[name].credit.notices(plan.base.horizon)
    ]
    references = [name for name in model.market.credits if name in plan.drivers]
    for name in references:
        parts = [part for part in everything.parts if name in part.drivers]
        horizon = max(float(part.payment_times.max()) for part in parts)
        currencies = {
            code for code in (None, *model.market.currencies) for part in parts if rates_driver(code) in part.drivers
        }
        notices += _reference_notices(plan, name, horizon, currencies)

    is_static = np.zeros(len(everything.maturities), np.bool_)
    is_static[plan.held_rows] = True
    is_static[-1] |= model.netting_set.proposed is not None
    for part in everything.parts:
        if any(map(model.is_random, part.drivers)):
            is_static[part.amount_rows] = False
    obligors = [*model.parties.values(), *(model.reference(name, model.horizon) for name in references)]
    uses_common_factor = any(obligor.common for obligor in obligors)
    traded = [code for code in model.market.currencies if rates_driver(code) in plan.drivers]
    in_use = frozenset((*traded, *(obligor.currency for obligor in obligors)))
    return PlanReview(notices, np.flatnonzero(is_static), plan.drivers, in_use, uses_common_factor, plan.base.horizon)
