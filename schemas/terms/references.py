"""How a contract or a quote refers to a currency or a forward curve of the market."""

from collections.abc import Sequence

import numpy as np

from pricing.arrays import Integers
from pricing.errors import InputError, Step
from pricing.instruments.rates.flows import NO_INDEX
from pricing.market.market import Market
from schemas.core.base import quoted, suggestion
from schemas.core.scope import Locate


def read_currency(market: Market, code: str | None, *path: Step) -> str | None:
    """A currency of the market as `pricing` names it: by its code, or None for the base."""
    if code is None or code == market.base_currency:
        return None
    if code in market.currencies:
        return code
    if market.base_currency is None:
        detail = f"The rates name no currency. If they are in {code}, give their curve that `currency`."
    else:
        known = ", ".join([market.base_currency, *market.currencies][:20])
        detail = f"The market has no rates in {code}, only in {known}. A book or a CVA takes them in `currencies`."
    raise InputError(detail, *path, code="unknown_name")


def read_indices(market: Market, names: Sequence[str | None], currency: str | None, locate: Locate) -> Integers:
    """The place among the forward curves of each index of legs in that currency, and `NO_INDEX` for None."""
    places: dict[str | None, int] = {name: place for place, name in enumerate(market.forward_curves)}
    places[None] = NO_INDEX
    for name in dict.fromkeys(names):
        if name is None:
            continue
        if name not in market.forward_curves:
            hint = suggestion(name, market.forward_curves) or " Add it, or leave it out to float on the discount curve."
            detail = f"There is no {quoted(name)} in forward_curves.{hint}"
            raise InputError(detail, *locate(names.index(name)), code="unknown_name")
        own_currency = market.forward_curves[name].currency
        if own_currency != currency:
            detail = (
                f"{quoted(name)} is a curve in {own_currency or market.base_currency}, but this leg is in "
                f"{currency or market.base_currency}. Name an index in the leg's currency, or correct either currency."
            )
            raise InputError(detail, *locate(names.index(name)), code="conflict")
    return np.fromiter(map(places.__getitem__, names), np.int64, len(names))
