"""Random processes that serve both as a short rate and as a default intensity."""
