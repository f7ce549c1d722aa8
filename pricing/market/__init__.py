"""The market that all trades are valued in, and its shifts."""
