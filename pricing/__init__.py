"""Credit pricing on arrays. It knows nothing of HTTP or JSON."""
