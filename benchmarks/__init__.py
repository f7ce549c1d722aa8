"""Timings beside QuantLib and ORE. Run them with `make bench`."""
