"""The terms of contracts. Single prices, market quotes, books and netting sets all use them."""
