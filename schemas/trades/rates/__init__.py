"""Rate and FX trades. Importing this package adds them to the unions of books and of netting sets."""

from schemas.trades.rates import caps, cash_flows, fx, multi_leg, swap, swaption

__all__ = ["caps", "cash_flows", "fx", "multi_leg", "swap", "swaption"]
