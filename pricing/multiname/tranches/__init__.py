"""Tranches of a pool: their legs by formula and by simulation, their risk, and the correlations of their quotes."""
