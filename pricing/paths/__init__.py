"""Simulated paths of rates and intensities, and the random numbers that drive them."""
