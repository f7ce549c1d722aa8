"""A credit that migrates between ratings."""

from typing import Literal

from pricing.calibration.rating_generators import Migration
from pricing.credit.credit import Credit
from pricing.credit.hazards import Defaulted
from pricing.credit.rating import Rating
from pricing.errors import InputError
from schemas.core.base import quoted
from schemas.core.names import indices_of
from schemas.core.scalars import Name
from schemas.core.scope import Scope
from schemas.market.credits.base import CreditCurveInput
from schemas.market.rating_tables import RatingTable


class RatingCredit(CreditCurveInput, RatingTable):
    """A Markov chain of ratings that ends in default. Its probabilities are priced as they are given."""

    type: Literal["rating"] = "rating"
    rating: Name
    """The name's rating today: one of the states."""

    @property
    def is_in_default(self) -> bool:
        return self.rating == self.chain_states()[-1]

    def read_chain(self, scope: Scope) -> tuple[Migration, int]:
        """How ratings migrate, which has a generator, and the index of today's rating among the `chain_states`."""
        migration = self.migration(scope)
        migration.required_generator()
        scope.add_warnings(migration.notices)
        states = self.chain_states()
        if self.rating in self.states and self.rating not in states:
            detail = f"{quoted(self.rating)} stands for a withdrawn rating, which has no probability of default."
            raise InputError(detail, "rating", code="withdrawn_rating")
        return migration, indices_of([self.rating], states, "states", lambda _: ("rating",)).item()

    def source(self, scope: Scope) -> Credit:
        migration, rating = self.read_chain(scope)
        return Defaulted() if self.is_in_default else Rating(migration.required_generator(), rating)
