"""The terms of a collateral agreement."""

import math
from typing import Annotated

from pricing.counterparty.collateral import Collateral
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.errors import InputError
from schemas.core.base import Input
from schemas.core.scalars import Amount, Flag, NonNegativeAmount, integer
from schemas.core.scope import Scope


class CollateralTerms(Input):
    """A collateral agreement in cash. Amounts of collateral are positive when we hold them."""

    counterparty_threshold: NonNegativeAmount | None = None
    """The counterparty posts what it owes beyond this, in money. Left out, it never posts."""
    own_threshold: NonNegativeAmount | None = None
    """We post what we owe beyond this, in money. Left out, we never post."""
    margin_period_days: Annotated[int, integer(0, 365)]
    """Calendar days from the last call that is met to the close-out. Ten business days are 14."""
    minimum_transfer: NonNegativeAmount = 0.0
    """A call or a return smaller than this is not made, in money. There is one call in each time step."""
    independent_amount: Amount = 0.0
    """Held on top of the variation margin throughout, in money; negative if we post it."""
    opening_balance: Amount | None = None
    """The variation margin today, in money. By default what today's value calls for."""
    segregated: Flag = False
    """Whether posted collateral always comes back."""

    def build(self, scope: Scope) -> Collateral:
        theirs, ours = self.counterparty_threshold, self.own_threshold
        if theirs is None and ours is None:
            detail = "Nobody posts. Give counterparty_threshold, own_threshold or both; 0 means that all is covered."
            raise InputError(detail, code="missing")
        if self.opening_balance is not None and not (self.margin_period_days or self.minimum_transfer):
            reason = "with no margin period and no minimum transfer, the first call replaces it at once"
            scope.warn_unused(reason, "opening_balance")
        return Collateral(
            math.inf if theirs is None else theirs,
            math.inf if ours is None else ours,
            self.margin_period_days / DAYS_PER_YEAR,
            self.minimum_transfer,
            self.independent_amount,
            self.opening_balance,
            self.segregated,
        )
