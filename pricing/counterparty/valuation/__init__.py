"""What the trades of a netting set are worth on simulated paths. `base.py` says what a kind of trade must provide."""
