"""Books of trades: their values, risk, scenarios and totals."""
