"""Models of the default time τ."""
