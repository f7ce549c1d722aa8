"""What every request and reply is built from: base classes, scalars, times, errors, limits and columns."""
