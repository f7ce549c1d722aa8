"""Default-free interest rates."""
