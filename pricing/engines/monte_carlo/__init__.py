"""Monte Carlo: payments valued on simulated paths."""
