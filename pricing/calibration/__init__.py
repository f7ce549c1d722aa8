"""Models from market prices and histories."""
