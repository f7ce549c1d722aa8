"""The terms of each kind of trade, shared by single prices, books and netting sets."""
