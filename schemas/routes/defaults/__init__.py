"""The routes under /v1/defaults."""
