"""Rough costs of valuing rate trades on one core, in seconds, by which work is admitted and shared out."""

PER_BATCH = 1e-4
PER_FLOW = 1e-7
PER_OPTION = 3e-7
# For each node of a swaption's tables: from one exercise date to the next, and for each flow that an exercise brings.
PER_NODE_OF_A_WAIT = 2.5e-6
PER_NODE_OF_A_FLOW = 2e-8
