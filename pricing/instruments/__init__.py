"""Contracts. Each one only says which payments it makes."""
