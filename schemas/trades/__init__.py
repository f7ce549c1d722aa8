"""The kinds of trade in a book or a netting set. They refer to the market: its credits, pools and currencies."""
