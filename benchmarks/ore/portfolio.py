"""Swaps, multi-leg swaps and FX forwards as ORE's trades. Their dates are on the calendar, and follow TARGET."""

import json

import ORE

ENVELOPE = {"CounterParty": "PARTY", "NettingSetId": "SET"}
DAY_COUNTS = {"30/360": "30/360 (Bond Basis)", "ACT/360": "A360", "ACT/365F": "A365F"}


def day(text):
    return ORE.DateParser.parseISO(text)


def legs_of(trade, base):
    """Each with its currency. A swap's are written as those of a `multi_leg`."""
    currency = trade.get("currency", base)
    if trade["type"] != "swap":
        return [{"currency": currency} | leg for leg in trade.get("legs", [])]
    pays_fixed = trade["side"] == "payer"
    common = {
        "currency": currency,
        "notional": trade["notional"],
        "start": trade["start"],
        "maturity": trade["maturity"],
    }
    fixed = {"side": "pay" if pays_fixed else "receive", "fixed_rate": trade["fixed_rate"]}
    fixed |= {"frequency": trade["fixed_frequency"], "day_count": trade["fixed_day_count"]}
    floating = {"side": "receive" if pays_fixed else "pay"}
    floating |= {"frequency": trade["float_frequency"], "day_count": trade["float_day_count"]}
    floating["floating"] = {member: trade[member] for member in ("margin", "current_fixing") if member in trade}
    return [common | fixed, common | floating]


def index_of(leg):
    """Each frequency and day count has an index of its own. All project from their currency's discount curve."""
    return f"{leg['currency']}-TERM{leg['day_count'][4:7]}-{12 // leg['frequency']}M"


def period_ends(leg, today):
    """With the start of the first period that is still to be paid."""
    maturity = day(leg["maturity"])
    tenor = ORE.Period(12 // leg["frequency"], ORE.Months)
    unmoved = ORE.NullCalendar(), ORE.Unadjusted, ORE.Unadjusted
    rule = ORE.DateGeneration.Backward, ORE.Date.isEndOfMonth(maturity)
    plain = ORE.Schedule(day(leg["start"]), maturity, tenor, *unmoved, *rule)
    days = list(dict.fromkeys(ORE.TARGET().adjust(date, ORE.ModifiedFollowing) for date in plain))
    past = [date for date in days if date <= today]
    return past[-1:] + days[len(past) :]


def leg_data(leg, days, kind, coupons, *, exchanges=False):
    notionals = {"Notional": leg["notional"]}
    if exchanges:
        notionals["Exchanges"] = {"NotionalInitialExchange": "true", "NotionalFinalExchange": "true"}
    schedule = {"Calendar": "TARGET", "Convention": "U", "Tenor": f"{12 // leg['frequency']}M"}
    return {
        "LegType": kind,
        "Payer": json.dumps(leg["side"] == "pay"),
        "Currency": leg["currency"],
        "Notionals": notionals,
        "DayCounter": DAY_COUNTS[leg["day_count"]],
        "PaymentConvention": "MF",
        "ScheduleData": {"Dates": schedule | {"Dates": {"Date": [date.ISO() for date in days]}}},
        f"{kind}LegData": coupons,
    }


def ore_legs(leg, today):
    """ORE has one fixing for an index and a day, so a period that has its own becomes a fixed leg."""
    days = period_ends(leg, today)
    exchanges = leg.get("exchange_notional", False)
    if "floating" not in leg:
        return [leg_data(leg, days, "Fixed", {"Rates": {"Rate": leg["fixed_rate"]}}, exchanges=exchanges)]
    margin = leg["floating"].get("margin", 0)
    coupons = {"Index": index_of(leg), "Spreads": {"Spread": margin}, "FixingDays": 0}
    if days[0] > today:
        return [leg_data(leg, days, "Floating", coupons, exchanges=exchanges)]
    if exchanges:
        raise ValueError("A floating leg that has begun cannot exchange its notional here.")
    begun = leg_data(leg, days[:2], "Fixed", {"Rates": {"Rate": leg["floating"]["current_fixing"] + margin}})
    return [begun, leg_data(leg, days[1:], "Floating", coupons)] if days[2:] else [begun]


def ore_trade(trade, base, today):
    if trade["type"] == "fx_forward":
        terms = {"ValueDate": trade["maturity"]}
        for ours, theirs in (("buy", "Bought"), ("sell", "Sold")):
            terms |= {f"{theirs}Currency": trade[ours]["currency"], f"{theirs}Amount": trade[ours]["amount"]}
        return {"@id": trade["id"], "TradeType": "FxForward", "Envelope": ENVELOPE, "FxForwardData": terms}
    legs = [part for leg in legs_of(trade, base) for part in ore_legs(leg, today)]
    return {"@id": trade["id"], "TradeType": "Swap", "Envelope": ENVELOPE, "SwapData": {"LegData": legs}}


def netting_set(collateral, base, index):
    if not collateral:
        return {"NettingSet": {"NettingSetId": "SET", "ActiveCSAFlag": "false"}}
    terms = {
        "Bilateral": "Bilateral",
        "CSACurrency": base,
        "Index": index,
        "ThresholdPay": collateral["own_threshold"],
        "ThresholdReceive": collateral["counterparty_threshold"],
        "MinimumTransferAmountPay": 0,
        "MinimumTransferAmountReceive": 0,
        "IndependentAmount": {"IndependentAmountHeld": 0, "IndependentAmountType": "FIXED"},
        "MarginingFrequency": {"CallFrequency": "1D", "PostFrequency": "1D"},
        "MarginPeriodOfRisk": f"{collateral['margin_period_days']}D",
        "CollateralCompoundingSpreadReceive": 0,
        "CollateralCompoundingSpreadPay": 0,
        "EligibleCollaterals": {"Currencies": {"Currency": base}},
    }
    return {"NettingSet": {"NettingSetId": "SET", "ActiveCSAFlag": "true", "CSADetails": terms}}
