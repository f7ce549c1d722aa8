"""The few kinds of payment that all contracts are made of.

Each kind has a pricing formula for the analytic engine, and describes its payoff to the PDE and to Monte Carlo.
"""
