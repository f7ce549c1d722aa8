"""Tranches in ORE: its Gaussian copula with loss buckets, from each name's par spread to the tranches' values.

It runs in ORE's environment. It reads a list of tranches/price requests on standard input. For each it prints, as
JSON, the values and the seconds that ORE took, with its input files already written.
"""

import csv
import json
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.ore.documents import parameters, write

INDEX = "INDEX"
DOLLAR = {"Currency": "USD"}
WEEKENDS = "WeekendsOnly"
ZERO_RATES = [f"ZERO/RATE/USD/ZERO/A365/{years}Y" for years in (1, 10)]
TERMS = ("5Y", "7Y")
FACTOR_POINTS = 64
LOSS_BUCKETS = 124


def spread_key(name):
    return f"CDS/CREDIT_SPREAD/{name}/SNRFOR/USD/5Y"


def recovery_key(name):
    return f"RECOVERY_RATE/RATE/{name}/SNRFOR/USD"


def curves_by_name(request):
    """ORE asks for a curve of the index itself, though it does not adjust the names to it."""
    return request["credits"] | {INDEX: next(iter(request["credits"].values()))}


def quotes(request):
    values = dict.fromkeys(ZERO_RATES, request["rates"]["rate"])
    for name, credit in curves_by_name(request).items():
        values[spread_key(name)] = credit["quotes"][0]["par_spread"]
        values[recovery_key(name)] = credit["recovery_rate"]
    skew = request["base_correlations"]
    for detachment, correlation in zip(skew["detachments"], skew["correlations"], strict=True):
        values |= {f"INDEX_CDS_TRANCHE/BASE_CORRELATION/{INDEX}/{term}/{detachment}": correlation for term in TERMS}
    return values


def conventions():
    zero = {"Id": "ZERO", "TenorBased": "true", "DayCounter": "A365", "Compounding": "Continuous"}
    zero |= {"TenorCalendar": WEEKENDS, "SpotLag": 0, "SpotCalendar": WEEKENDS, "EOM": "false"}
    cds = {"Id": "CDS", "SettlementDays": 0, "Calendar": WEEKENDS, "Frequency": "Quarterly", "Rule": "CDS2015"}
    cds |= {"PaymentConvention": "F", "DayCounter": "A360", "SettlesAccrual": "true", "PaysAtDefaultTime": "true"}
    return {"Zero": zero, "CDS": cds}


def curves(request):
    def curve(name, **members):
        return {"CurveId": name, "CurveDescription": "", **members}

    segment = {"Type": "Zero", "Quotes": {"Quote": ZERO_RATES}, "Conventions": "ZERO"}
    by_spread = {"Type": "SpreadCDS", "DiscountCurve": "Yield/USD/ZERO", "DayCounter": "A365", "Conventions": "CDS"}
    names = [
        curve(name, **DOLLAR, **by_spread, RecoveryRate=recovery_key(name), Quotes={"Quote": spread_key(name)})
        for name in curves_by_name(request)
    ]
    detachments = ",".join(map(str, request["base_correlations"]["detachments"]))
    skew = curve(INDEX, Terms=",".join(TERMS), DetachmentPoints=detachments, SettlementDays=0, Calendar=WEEKENDS)
    skew |= {"BusinessDayConvention": "F", "DayCounter": "A365", "Extrapolate": "true", "AdjustForLosses": "false"}
    return {
        "YieldCurves": {"YieldCurve": curve("ZERO", **DOLLAR, DiscountCurve="", Segments={"Direct": segment})},
        "DefaultCurves": {"DefaultCurve": names},
        "BaseCorrelations": {"BaseCorrelation": skew},
    }


def todays_market(request):
    names = [{"@name": name, "#text": f"Default/USD/{name}"} for name in request["credits"]]
    sections = {
        "Configuration": {},
        "DiscountingCurves": {"DiscountingCurve": {"@currency": "USD", "#text": "Yield/USD/ZERO"}},
        "DefaultCurves": {"DefaultCurve": [*names, {"@name": f"{INDEX}_5Y", "#text": f"Default/USD/{INDEX}"}]},
        "BaseCorrelations": {"BaseCorrelation": {"@name": INDEX, "#text": f"BaseCorrelation/{INDEX}"}},
    }
    return {name: {"@id": "default", **section} for name, section in sections.items()}


def engines():
    index = {"@type": "IndexCreditDefaultSwap", "Model": "DiscountedCashflows", "ModelParameters": ""}
    index |= {"Engine": "MidPointIndexCdsEngine", "EngineParameters": parameters(Curve="Index")}
    tranche = {"@type": "SyntheticCDO", "Model": "GaussCopula", "Engine": "Bucketing"}
    tranche["ModelParameters"] = parameters(min=-5, max=5, steps=FACTOR_POINTS, useStochasticRecovery="N")
    shortcuts = {"useLossDistWhenJustified": "N", "homogeneousPoolWhenJustified": "N"}
    tranche["EngineParameters"] = parameters(buckets=LOSS_BUCKETS, **shortcuts)
    return {"Product": [index, tranche]}


def trade(request, number, tranche):
    today = request["valuation_date"]
    pool_notional = tranche["notional"] / (tranche["detachment"] - tranche["attachment"])
    share = pool_notional / len(request["credits"])
    names = [{"IssuerId": name, "CreditCurveId": name, "Notional": share, **DOLLAR} for name in request["credits"]]
    schedule = {"StartDate": today, "EndDate": tranche["maturity"], "Tenor": "3M", "Calendar": WEEKENDS}
    schedule |= {"Convention": "F", "TermConvention": "U", "Rule": "CDS2015"}
    leg = {"LegType": "Fixed", "Payer": "true", **DOLLAR, "Notionals": {"Notional": tranche["notional"]}}
    leg |= {"DayCounter": "A360", "PaymentConvention": "F", "ScheduleData": {"Rules": schedule}}
    leg["FixedLegData"] = {"Rates": {"Rate": tranche["coupon"]}}
    terms = {"Qualifier": INDEX, "ProtectionStart": today, "LegData": leg, "BasketData": {"Name": names}}
    terms |= {"AttachmentPoint": tranche["attachment"], "DetachmentPoint": tranche["detachment"]}
    envelope = {"CounterParty": "PARTY", "NettingSetId": "SET"}
    return {"@id": str(number), "TradeType": "SyntheticCDO", "Envelope": envelope, "CdoData": terms}


def job(request, folder):
    files = {"marketDataFile": "quotes.txt", "fixingDataFile": "fixings.txt", "portfolioFile": "Portfolio.xml"}
    files |= {"curveConfigFile": "CurveConfiguration.xml", "conventionsFile": "Conventions.xml"}
    files |= {"marketConfigFile": "TodaysMarket.xml", "pricingEnginesFile": "PricingEngines.xml", "logFile": "log.txt"}
    setup = parameters(asofDate=request["valuation_date"], inputPath=folder, outputPath=folder, logMask=7, **files)
    value = {"@type": "npv", **parameters(active="Y", baseCurrency="USD", outputFileName="npv.csv")}
    return {"Setup": setup, "Markets": parameters(pricing="default"), "Analytics": {"Analytic": value}}


def write_inputs(request, folder):
    lines = [f"{request['valuation_date']} {key} {value}\n" for key, value in quotes(request).items()]
    (folder / "quotes.txt").write_text("".join(lines))
    (folder / "fixings.txt").write_text("")
    documents = {
        "ORE": job(request, folder),
        "Conventions": conventions(),
        "CurveConfiguration": curves(request),
        "TodaysMarket": todays_market(request),
        "PricingEngines": engines(),
        "Portfolio": {"Trade": [trade(request, *numbered) for numbered in enumerate(request["tranches"])]},
    }
    for name, content in documents.items():
        write(folder / f"{name}.xml", name, content)


def run(request):
    import ORE

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(request, folder)
        settings = ORE.Parameters()
        settings.fromFile(str(folder / "ORE.xml"))
        application = ORE.OREApp(settings, False)
        started = time.process_time()
        application.run()
        seconds = time.process_time() - started
        errors = list(application.getErrors())
        application.closeLog()
        if errors:
            raise RuntimeError(errors)
        with (folder / "npv.csv").open() as report:
            return {"values": [float(line["NPV"]) for line in csv.DictReader(report)], "seconds": seconds}


if __name__ == "__main__":
    json.dump([run(request) for request in json.load(sys.stdin)], sys.stdout)
