"""The terms of a tranche."""

from typing import Any

import numpy as np

from pricing.arrays import Floats
from pricing.errors import InputError
from pricing.market.pool import Pool
from pricing.multiname.tranches.formula import TrancheTerms
from pricing.multiname.tranches.trades import TrancheTrades
from schemas.core.base import Input
from schemas.core.scalars import Fraction
from schemas.core.scope import Locate, Scope
from schemas.core.table import Table
from schemas.trades.multiname.contract import ProtectionTerms, build_contracts

# A thinner tranche is the difference of two numbers that agree to nearly all the digits that the formula has.
_LEAST_WIDTH = 1e-6


class TranchePoints(Input):
    attachment: Fraction
    """The pool's loss at which the tranche starts to lose, as a share of the pool's original notional: 0.03 is 3%."""
    detachment: Fraction
    """The pool's loss at which the tranche is used up, in the same unit."""


class Tranche(ProtectionTerms, TranchePoints):
    """Protection against the part of a pool's loss that lies between two points."""


def read_points(terms: Table[Any], locate: Locate) -> tuple[Floats, Floats]:
    """The attachments and the detachments."""
    attachments = terms.numbers("attachment")
    detachments = terms.numbers("detachment")
    too_thin = np.flatnonzero(detachments - attachments < _LEAST_WIDTH * (1 - 1e-9))
    if too_thin.size:
        index = int(too_thin[0])
        detail = (
            f"It must lie above the attachment of {attachments[index]:g}, by at least {_LEAST_WIDTH:g} and up to 1, "
            f"got {detachments[index]:g}."
        )
        raise InputError(detail, *locate(index), "detachment", code="out_of_range")
    return attachments, detachments


def build_tranches(scope: Scope, terms: Table[Any], pool: Pool, locate: Locate) -> TrancheTrades:
    """Tranches of one convention."""
    attachments, detachments = read_points(terms, locate)
    contracts = build_contracts(scope, terms, locate)
    paths = tuple(map(locate, range(terms.size)))
    return TrancheTrades(pool, TrancheTerms(contracts, attachments, detachments), paths)
