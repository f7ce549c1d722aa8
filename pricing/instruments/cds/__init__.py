"""Credit default swaps.

`schedules` holds the contracts' dates, `trades` their amounts, and `legs` the two legs and the market's quotes.

Three kernels compute the same two legs by formula. Each is the fastest for one shape of work, and the tests hold them
against each other:

- `period_kernel` adds up each contract's periods, under any model. It is the definition, and serves all others.
- `book_kernel` values many standard contracts on many names. They share their coupon periods, so a contract costs one
  look-up in running totals and its own last period.
- `quote_kernel` values a few contracts under many trial hazard rates, with exact derivatives. All that depends on dates
  and rates is computed once, which makes each Newton step of the bootstrap a few matrix products. So it also values
  one standard contract on flat hazard rates.
"""
