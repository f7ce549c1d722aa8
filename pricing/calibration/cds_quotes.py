"""One name's CDS quotes as a source of its credit: par spreads, quoted spreads and upfronts."""

import math
from dataclasses import dataclass, field

from pricing.calibration.bootstrapped_curves import BootstrappedCurves, bootstrap_curves
from pricing.calibration.quote_table import NameQuotes, QuoteTable
from pricing.credit.credit import NO_SHIFT, CreditShift, CreditSource, HazardCurve
from pricing.errors import Notice
from pricing.numerics.steps import StepCurve
from pricing.rates.curves import Rates


@dataclass(frozen=True)
class QuotedCurve(HazardCurve):
    """A hazard curve that keeps the bootstrap that it came from, for its warnings and for risk."""

    fit: BootstrappedCurves = field(compare=False, repr=False)

    def notices(self, horizon: float) -> list[Notice]:
        return list(self.fit.notices.get(0, ()))


class CdsQuotes(NameQuotes, CreditSource):
    """Quotes that are bootstrapped anew under any rates and after any shift."""

    @property
    def quote_count(self) -> int:
        return len(self.quotes)

    def build(self, rates: Rates, shift: CreditShift = NO_SHIFT) -> QuotedCurve:
        table = QuoteTable.of([self])
        if shift is not NO_SHIFT:
            table = table.with_recovery_shift(shift.recovery).with_spread_shift(rates, shift.spread, shift.factor)
        fit = bootstrap_curves(table, rates, shift.horizon)
        if fit.errors:
            raise fit.errors[0]

        hazards = fit.curve.hazards
        if shift.horizon < math.inf:
            needed = slice(int(fit.last_needed[0]) + 1)
            hazards = StepCurve(hazards.pillars[needed], hazards.rates[:, needed])
        return QuotedCurve(hazards, fit)
