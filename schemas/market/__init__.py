"""The market data of a request: rates, credits and correlations."""
