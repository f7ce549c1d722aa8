"""Models of when one name defaults.

Read `default_time`, `model` and `credit` first, in that order: what is known of a default time, the prices that follow
once it is joined to the rates, and the base class of all models. Each of the other files holds one family of models.
"""
