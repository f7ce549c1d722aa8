"""The routes under /v1/tranches."""
