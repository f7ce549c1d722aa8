"""Rough costs of valuing rate trades on one core, in seconds, by which work is admitted and shared out."""

PER_BATCH = 1e-4
PER_FLOW = 1e-7
PER_OPTION = 3e-7
PER_EXERCISE = 4e-4
PER_FLOW_AT_AN_EXERCISE = 2e-6
