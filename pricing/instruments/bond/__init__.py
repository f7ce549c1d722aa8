"""Bonds, loans and credit-linked notes."""
