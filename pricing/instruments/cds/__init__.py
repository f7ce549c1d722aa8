"""Credit default swaps."""
