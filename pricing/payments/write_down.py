"""Zhou's recovery from a table of write-downs (Rutkowski, Credit Risk Modelling, section 6).

A default pays face·(1 − w(V(τ)/L)), where w is linear between the points of the table and level outside them. That is
a constant plus one call on the assets for each corner of the table, so every engine prices it as it does those.
"""

from typing import ClassVar

import numpy as np

from pricing.arrays import Floats, FloatsLike
from pricing.payments.payments import Leg, State, single_trade
from pricing.payments.recovery import FirmValuePayments, TerminalFirmValuePayments


class DeferredFirmValuePayments(FirmValuePayments):
    """The amount that the assets give at a default at the barrier, but paid only at `times`. It takes no cap."""

    is_deferred: ClassVar[bool] = True

    def at_default(self, state: State, during: float) -> FloatsLike:
        by_date = (
            FirmValuePayments.at_default(self.take(self.times == paid), state, during) * state.bond_price(paid)
            for paid in np.unique(self.times[during < self.times]).tolist()
        )
        return sum(by_date, 0.0)


def write_down_recovery(
    maturity: float, face: float, debt: float, asset_ratios: Floats, write_downs: Floats, *, is_deferred: bool
) -> Leg:
    """The recovery for a default by the maturity, paid at once, or at the maturity if it `is_deferred`."""
    slopes = np.diff(1 - write_downs) / np.diff(asset_ratios)
    slope_changes = np.diff(slopes, prepend=0.0, append=0.0)
    # The first entry is the constant, and the others pay (V/L − corner)⁺.
    columns = single_trade(
        maturity,
        face * np.append(1 - write_downs[0], slope_changes),
        np.append(1.0, -asset_ratios),
        np.append(0.0, np.full(len(asset_ratios), 1 / debt)),
        np.inf,
    )
    # Nothing runs past the debt's maturity, so a default then is paid at once in either case.
    at_barrier = DeferredFirmValuePayments if is_deferred else FirmValuePayments
    return at_barrier(*columns), TerminalFirmValuePayments(*columns)
