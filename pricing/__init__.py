"""Credit pricing on arrays. It knows nothing of HTTP or JSON. Only the names here are public."""

from pricing.errors import PricingError
from pricing.notebook.functions import (
    bootstrap_hazard_curves,
    hazard_curves,
    price_cds,
    price_claims,
    survival_probabilities,
    zero_curve,
)

__all__ = [
    "PricingError",
    "bootstrap_hazard_curves",
    "hazard_curves",
    "price_cds",
    "price_claims",
    "survival_probabilities",
    "zero_curve",
]
