"""Sensitivities, as replies give them."""

from pydantic import ConfigDict, with_config
from typing_extensions import TypedDict

from pricing.risk.sensitivities import Risk
from schemas.core.columns import nullable

# A book's reply holds one of these for every trade, and a dictionary is several times cheaper than a model.
ROW = with_config(ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True))


@ROW
class Sensitivities(TypedDict):
    """Derivatives of value in money, scaled to the stated move, with other quotes held and the curve recalibrated."""

    cs01: float | None
    """For 1 bp on every spread; null for a firm, or where no recovery rate turns a spread into a hazard rate."""
    cs01_by_quote: list[float] | None
    """For 1 bp on each CDS quote, in the order sent; null without CDS quotes."""
    ir01: float
    """For 1 bp on all zero rates."""
    recovery01: float
    """For 0.01 on the quotes' recovery rate and the trade's together."""
    jump_to_default: float | None
    """The change in value if the name defaults now; null where that depends on a firm's value."""


def sensitivities(risk: Risk) -> list[Sensitivities]:
    """A row for each trade."""
    columns = (
        nullable(risk.cs01),
        risk.cs01_by_quote.tolist() if risk.quote_count else [None] * len(risk.cs01),
        risk.ir01.tolist(),
        risk.recovery01.tolist(),
        nullable(risk.jump_to_default),
    )
    return [
        {"cs01": cs01, "cs01_by_quote": by_quote, "ir01": ir01, "recovery01": recovery01, "jump_to_default": jump}
        for cs01, by_quote, ir01, recovery01, jump in zip(*columns, strict=True)
    ]
