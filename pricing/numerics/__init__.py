"""Integrals and curves with no financial meaning of their own."""
