"""The few kinds of payment that all contracts are made of. Each kind knows its formula and its payoff."""
