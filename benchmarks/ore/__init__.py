"""A cva/simulate request in ORE. ORE carries its own QuantLib, so this package runs in an environment of its own."""
