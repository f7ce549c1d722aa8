"""The routes under /v1/cds."""
