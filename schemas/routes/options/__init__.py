"""The routes under /v1/options."""
