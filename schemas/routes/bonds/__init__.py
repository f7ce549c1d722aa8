"""The routes under /v1/bonds."""
