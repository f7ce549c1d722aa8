"""The members of the `credit` union."""
