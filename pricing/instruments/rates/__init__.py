"""Rate and FX trades, which depend on no credit: the hedges of a book, and most of a netting set."""
