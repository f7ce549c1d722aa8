"""Builds the bond and the model of a bonds/price request, for tests that need one solve and not all the figures."""

from pricing.execution import INLINE
from schemas.core.scope import Scope
from schemas.routes import ROUTES


def built(document):
    request = ROUTES["bonds/price"].read(document)
    scope = Scope(request.valuation_date)
    request.prepare(scope)
    bond = request.with_share(scope, request.bond.build_quoted(scope, request.credit.known_recovery()))
    return bond, request.build_market(scope, bond.maturities.item(), asset=bond.share).model


def value_alone(document, terms):
    bond, model = built(document | {"bond": terms})
    return bond.plan(model).run(INLINE).totals.item()
