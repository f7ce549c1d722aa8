"""Trades on many names: indices, options on them, tranches and baskets."""
