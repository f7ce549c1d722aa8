"""One trade with all its figures: its value, its quotes, its cash flows and its risk."""
