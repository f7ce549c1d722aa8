"""Finite differences: the pricing equation, solved backwards in time on a grid."""
