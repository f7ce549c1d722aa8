"""The routes under /v1/portfolios."""
