"""Engines that roll back a bond's whole value, and let calls, puts and conversion act on it.

`timeline` describes the contracts. `lattice` values many of them at once where only the rates are random, `pde` values
one under any two factors, and `regression` checks both by simulation.
"""
