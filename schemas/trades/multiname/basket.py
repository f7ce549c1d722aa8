"""The terms of an n-th to default basket."""

from collections.abc import Mapping
from typing import Annotated

from pydantic import Field

from pricing.errors import InputError, Path
from pricing.instruments.cds.trades import CdsTrades
from schemas.core.names import check_unique, indices_of
from schemas.core.scalars import Name, integer
from schemas.core.scope import Scope
from schemas.core.table import Table
from schemas.market.credits.base import CreditInput
from schemas.market.credits.curves import DefaultedCredit
from schemas.market.pools import recovery_rates_of
from schemas.trades.multiname.contract import ProtectionTerms, build_contracts, warn_of_mixed_conventions


class Basket(ProtectionTerms):
    """Protection against the n-th default among some names. It pays that name's loss, and the premium stops."""

    references: list[Name] = Field(min_length=1)
    """The keys in `credits` of its names. Each has the recovery rate of its credit."""
    rank: Annotated[int, integer(1, 10**9)]
    """The n: 1 is a first-to-default basket."""

    def build_contract(self, scope: Scope, credits: Mapping[str, CreditInput], path: Path) -> CdsTrades:
        """Checks the names too. `path` is where the basket stands in the request."""
        with scope.at(*path):
            self._check_names(scope, credits)
        recovery_rates_of([name for name in self.references if not isinstance(credits[name], DefaultedCredit)], credits)
        contract = build_contracts(scope, Table.of([self]), lambda _: path)
        own_credits = (credits[name] for name in self.references)
        warn_of_mixed_conventions(scope, self.chosen_convention(scope), own_credits, *path)
        return contract

    def _check_names(self, scope: Scope, credits: Mapping[str, CreditInput]) -> None:
        names = len(self.references)
        scope.check_limit("pillars", names, "references")
        check_unique(self.references, lambda index: ("references", index))
        indices_of(self.references, credits, "credits", lambda index: ("references", index))
        if self.rank > names:
            raise InputError(
                f"It must be from 1 to the {names} references, got {self.rank}.", "rank", code="out_of_range"
            )
