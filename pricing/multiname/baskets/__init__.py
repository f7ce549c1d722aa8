"""Baskets that pay on the n-th default among a few names."""
