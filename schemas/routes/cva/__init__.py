"""The routes under /v1/cva."""
