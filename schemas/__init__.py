"""The wire: each request builds its core objects and its own reply."""
