"""Many trades and many names."""
