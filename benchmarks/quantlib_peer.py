"""A book in QuantLib, set up to be as fast as we know how: one curve object for all names, and shared schedules."""

import math
from functools import cache

import numpy as np
import QuantLib as ql

_BASIS_POINT = 1e-4
_CALENDAR, _CLOCK, _QUARTER = ql.WeekendsOnly(), ql.Actual365Fixed(), ql.Period(3, ql.Months)
_DAYS, _DAYS_WITH_LAST, _THIRTY = ql.Actual360(), ql.Actual360(True), ql.Thirty360(ql.Thirty360.BondBasis)
_date = ql.DateParser.parseISO


class Desk:
    """The market of one request. All its names must have the same tenors and recovery rate."""

    def __init__(self, book):
        self.today = ql.Settings.instance().evaluationDate = _date(book["valuation_date"])
        rates = self._discount_curve(book["rates"])
        model = next(iter(book["credits"].values()))
        self.quotes = [ql.SimpleQuote(quote["par_spread"]) for quote in model["quotes"]]
        terms = (
            0,
            _CALENDAR,
            ql.Quarterly,
            ql.Following,
            ql.DateGeneration.CDS2015,
            _DAYS,
            model["recovery_rate"],
            rates,
        )
        standard = (True, True, ql.Date(), _DAYS_WITH_LAST, True, ql.CreditDefaultSwap.ISDA)
        helpers = [
            ql.SpreadCdsHelper(ql.QuoteHandle(quote), ql.Period(given["maturity"]), *terms, *standard)
            for quote, given in zip(self.quotes, model["quotes"], strict=True)
        ]
        self._hazards = ql.PiecewiseFlatHazardRate(self.today, helpers, _CLOCK)
        self._hazards.enableExtrapolation()
        market = ql.DefaultProbabilityTermStructureHandle(self._hazards), model["recovery_rate"], rates
        self._cds_engine, self._bond_engine = ql.IsdaCdsEngine(*market), ql.RiskyBondEngine(*market)
        self._cds_schedule, self._claim = cache(self._make_cds_schedule), ql.FaceValueClaim()

    def _discount_curve(self, rates):
        days = [round(365 * pillar) for pillar in rates["pillars"]]
        factors = [math.exp(-rate * day / 365) for rate, day in zip(rates["zero_rates"], days, strict=True)]
        curve = ql.DiscountCurve([self.today + day for day in [0, *days]], [1.0, *factors], _CLOCK)
        return ql.YieldTermStructureHandle(curve)

    def _make_cds_schedule(self, maturity):
        rolls = ql.Following, ql.Unadjusted, ql.DateGeneration.CDS2015
        return ql.Schedule(self.today, _date(maturity), _QUARTER, _CALENDAR, *rolls, False)

    def cds(self, trade):
        side = ql.Protection.Buyer if trade["side"] == "buy" else ql.Protection.Seller
        premium = trade["coupon"], self._cds_schedule(trade["maturity"]), ql.Following, _DAYS, True, True
        protection = self.today + 1, self._claim, _DAYS_WITH_LAST, False, self.today
        swap = ql.CreditDefaultSwap(side, trade["notional"], *premium, *protection)
        swap.setPricingEngine(self._cds_engine)
        return swap

    def bond(self, trade):
        life = _date(trade["issue_date"]), _date(trade["maturity"]), ql.Period(ql.Semiannual)
        schedule = ql.Schedule(*life, _CALENDAR, ql.Unadjusted, ql.Unadjusted, ql.DateGeneration.Backward, False)
        bond = ql.FixedRateBond(0, trade["face"], schedule, [trade["coupon"]], _THIRTY, ql.Unadjusted)
        bond.setPricingEngine(self._bond_engine)
        return bond


def price_book(book):
    """Each trade's value, and if the book asks for risk, its change for 1 bp on each quote in turn."""
    desk, places = Desk(book), {name: [] for name in book["credits"]}
    for place, trade in enumerate(book["trades"]):
        places[trade["reference"]].append(place)
    values = np.zeros((1 + len(desk.quotes) * book.get("risk", False), len(book["trades"])))
    for name, own in places.items():
        for quote, given in zip(desk.quotes, book["credits"][name]["quotes"], strict=True):
            quote.setValue(given["par_spread"])
        instruments = [getattr(desk, book["trades"][place]["type"])(book["trades"][place]) for place in own]
        values[0, own] = [instrument.NPV() for instrument in instruments]
        for row, quote in zip(values[1:], desk.quotes, strict=False):
            spread = quote.value()
            quote.setValue(spread + _BASIS_POINT)
            row[own] = [instrument.NPV() for instrument in instruments]
            quote.setValue(spread)
    return values[0], (values[1:] - values[0]).T
