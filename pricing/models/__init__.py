"""Rates, credit and their correlation, joined."""
