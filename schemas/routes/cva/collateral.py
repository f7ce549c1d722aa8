"""The terms of a collateral agreement, and of funding."""

import math
from typing import Annotated

from pricing.counterparty.collateral import Collateral
from pricing.counterparty.netting_set import FundingSpreads
from pricing.dates.tenor import DAYS_PER_YEAR
from pricing.errors import InputError
from schemas.core.base import Input
from schemas.core.scalars import Amount, Flag, NonNegativeAmount, Rate, integer
from schemas.core.scope import Scope


class CollateralTerms(Input):
    """A collateral agreement in cash of the base currency. Amounts of collateral are positive when we hold them."""

    counterparty_threshold: NonNegativeAmount | None = None
    """The counterparty posts what it owes beyond this, in money. Left out, it never posts."""
    own_threshold: NonNegativeAmount | None = None
    """We post what we owe beyond this, in money. Left out, we never post."""
    margin_period_days: Annotated[int, integer(0, 365)]
    """Calendar days from the last call that is met to the close-out. Ten business days are 14."""
    minimum_transfer: NonNegativeAmount = 0.0
    """A call or a return smaller than this is not made, in money. Calls are daily, unless `steps_per_year` is given."""
    independent_amount: Amount = 0.0
    """Held on top of the variation margin throughout, in money; negative if we post it."""
    opening_balance: Amount | None = None
    """The variation margin today, in money. By default what today's value calls for."""
    segregated: Flag = False
    """Whether posted collateral always comes back."""

    def build(self, scope: Scope, calls_per_year: int | None) -> Collateral:
        theirs = self.counterparty_threshold
        ours = self.own_threshold
        if theirs is None and ours is None:
            detail = "Nobody posts. Give counterparty_threshold, own_threshold or both; 0 means that all is covered."
            raise InputError(detail, code="missing")
        if self.opening_balance is not None and not (self.margin_period_days or self.minimum_transfer):
            reason = "with no margin period and no minimum transfer, the first call replaces it at once"
            scope.warn_unused(reason, "opening_balance")
        return Collateral(
            counterparty_threshold=math.inf if theirs is None else theirs,
            own_threshold=math.inf if ours is None else ours,
            margin_period=self.margin_period_days / DAYS_PER_YEAR,
            minimum_transfer=self.minimum_transfer,
            independent_amount=self.independent_amount,
            opening_balance=self.opening_balance,
            segregated=self.segregated,
            calls_per_year=calls_per_year or DAYS_PER_YEAR,
        )


class FundingTerms(Input):
    """Our own cost of funding what is not collateralised."""

    borrowing_spread: Rate
    """What we pay over the base rates when we borrow, as a decimal a year."""
    lending_spread: Rate | None = None
    """What we earn over the base rates when we lend. By default the borrowing spread."""

    def build(self, scope: Scope) -> FundingSpreads:
        scope.warn_if_in_percent(self.borrowing_spread, "borrowing_spread")
        if self.lending_spread is None:
            return FundingSpreads(self.borrowing_spread, self.borrowing_spread)
        scope.warn_if_in_percent(self.lending_spread, "lending_spread")
        return FundingSpreads(self.borrowing_spread, self.lending_spread)
