"""One bond's promised payments, day by day."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Dates, Floats
from pricing.instruments.bond.flows import BondFlows
from pricing.rates.curves import Rates

_TIME_DECIMALS = 12


@dataclass(frozen=True, eq=False)
class CashFlowTable:
    """In money. `dates` is None for a bond in years, and a coupon that floats is NaN where there are no rates."""

    times: Floats
    dates: Dates | None
    interest: Floats
    principal: Floats


def cash_flow_table(flows: BondFlows, rates: Rates | None) -> CashFlowTable:
    coupons = flows.projected_coupons(rates)
    times = np.append(flows.schedules.coupons.paid, flows.principal.times)
    interest = np.append(coupons, np.zeros(len(flows.principal.times)))
    principal = np.append(np.zeros(len(coupons)), flows.principal.amounts)
    is_paid = (interest != 0) | (principal != 0)
    payment_times, row = np.unique(times[is_paid].round(_TIME_DECIMALS), return_inverse=True)
    return CashFlowTable(
        times=payment_times,
        dates=flows.schedules.dates_of(payment_times),
        interest=np.bincount(row, interest[is_paid]).astype(np.float64),
        principal=np.bincount(row, principal[is_paid]).astype(np.float64),
    )
