"""A credit that migrates between ratings."""

from typing import Literal

from pricing.credit.credit import Credit
from pricing.credit.hazards import Defaulted
from pricing.credit.rating import Rating
from schemas.core.names import indices_of
from schemas.core.scalars import Name
from schemas.core.scope import Scope
from schemas.market.credits.base import CreditCurveInput
from schemas.market.rating_tables import RatingTable


class RatingCredit(CreditCurveInput, RatingTable):
    """A Markov chain of ratings that ends in default. Its probabilities are priced as they are given."""

    type: Literal["rating"] = "rating"
    rating: Name
    """The state today."""

    def chain(self, scope: Scope) -> Rating:
        generator = self.migration(scope).required_generator()
        return Rating(generator, indices_of([self.rating], self.states, "states", lambda _: ("rating",)).item())

    def source(self, scope: Scope) -> Credit:
        chain = self.chain(scope)
        return Defaulted() if self.rating == self.states[-1] else chain
