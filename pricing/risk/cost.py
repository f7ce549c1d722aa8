"""The rough time that risk takes on one core, which is announced before the work."""

from pricing.instruments.trades import SingleNameTrades
from pricing.market.market import Market
from pricing.risk.bumps import bump_count

_SECONDS_A_VALUATION = 1e-3


def single_name_risk_seconds(trades: SingleNameTrades, market: Market) -> float:
    valuations = 1 + bump_count(market.sole_entity.source)
    return valuations * (trades.plan(market.model).seconds + _SECONDS_A_VALUATION)
