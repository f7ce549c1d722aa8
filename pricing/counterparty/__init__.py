"""Valuation adjustments for counterparty risk and funding. `xva.py` is the way in, and docs/cva.md has the method."""
