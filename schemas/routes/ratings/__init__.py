"""The routes under /v1/ratings."""
