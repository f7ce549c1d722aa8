"""The three ways to value payments under a model."""
