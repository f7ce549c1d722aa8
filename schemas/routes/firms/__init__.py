"""The routes under /v1/firms."""
