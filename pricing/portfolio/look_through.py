"""Adds each name's share of the risk of indices, tranches and baskets to that of its own trades."""

from collections.abc import Sequence

import numpy as np

from pricing.instruments.trades import LookThroughRisk
from pricing.market.market import Market
from pricing.portfolio.groups.group import RiskPart
from pricing.risk.sensitivities import Risk


def with_look_through(own: Sequence[RiskPart], shares: Sequence[LookThroughRisk], market: Market) -> list[RiskPart]:
    """The parts' rows index the market's credits. A name's IR01 and recovery risk stay those of its own trades."""
    quote_counts = np.array([entity.source.quote_count for entity in market.credits.values()])
    count = len(quote_counts)
    cs01, ir01, recovery01, jump_to_default = np.zeros((4, count))
    by_quote = np.zeros((count, quote_counts.max()))
    has_risk = np.zeros(count, dtype=np.bool_)

    for names, risk in own:
        has_risk[names] = True
        cs01[names] += risk.cs01
        by_quote[names, : risk.quote_count] += risk.cs01_by_quote
        ir01[names] += risk.ir01
        recovery01[names] += risk.recovery01
        jump_to_default[names] += risk.jump_to_default

    index_of_name = {name: index for index, name in enumerate(market.credits)}
    for share in shares:
        assert share.cs01_by_name is not None
        assert share.jump_to_default_by_name is not None
        names = np.array([index_of_name[name] for name in share.names])
        has_risk[names] = True
        cs01[names] += share.cs01_by_name
        jump_to_default[names] += share.jump_to_default_by_name
        buckets = share.cs01_by_name_and_quote
        if buckets is None:
            by_quote[names] = np.nan
        else:
            by_quote[names, : buckets.shape[1]] += buckets

    # A name whose CS01 could not be split by quote lists no quotes.
    listed_quotes = np.where(np.isnan(by_quote).any(axis=1), 0, quote_counts)
    parts = []
    for quote_count in np.unique(listed_quotes[has_risk]).tolist():
        names = np.flatnonzero(has_risk & (listed_quotes == quote_count))
        risk = Risk(
            cs01=cs01[names],
            cs01_by_quote=by_quote[names, :quote_count],
            ir01=ir01[names],
            recovery01=recovery01[names],
            jump_to_default=jump_to_default[names],
        )
        parts.append(RiskPart(names, risk))
    return parts
