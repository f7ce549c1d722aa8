"""A netting set of swaps in ORE, by American Monte Carlo, which is its fastest mode here.

ORE carries its own QuantLib, so this runs in an environment of its own. It reads a cva/simulate request on
standard input, and prints the CVA and the seconds of each run as JSON.
"""

import csv
import json
import sys
import tempfile
import time
from pathlib import Path
from xml.etree import ElementTree

TODAY, START_YEAR, START_DAY = "2026-10-15", 2026, "10-19"
INDEX, SHORT_SWAP, LONG_SWAP = "EUR-EURIBOR-6M", "EUR-CMS-1Y", "EUR-CMS-30Y"
RECOVERY, HAZARD = "RECOVERY_RATE/RATE/PARTY/SR/EUR", "HAZARD_RATE/RATE/PARTY/SR/EUR/1Y"
EURO = {"Currency": "EUR"}


def fill(element, content):
    """A map holds children, `@attributes` and `#text`; a list repeats its tag."""
    for key, value in content.items() if isinstance(content, dict) else [("#text", content)]:
        if key == "#text":
            element.text = str(value)
        elif key.startswith("@"):
            element.set(key[1:], value)
        else:
            for item in value if isinstance(value, list) else [value]:
                fill(ElementTree.SubElement(element, key), item)
    return element


def parameters(**values):
    return {"Parameter": [{"@name": name, "#text": value} for name, value in values.items()]}


def zero_quotes(curve):
    pairs = zip(curve["pillars"], curve["zero_rates"], strict=True)
    return {f"ZERO/RATE/EUR/ZERO/A365/{round(12 * years)}M": rate for years, rate in pairs}


def conventions():
    zero = {"Id": "ZERO", "TenorBased": "true", "DayCounter": "A365", "Compounding": "Continuous"}
    zero |= {"TenorCalendar": "TARGET", "SpotLag": 0, "SpotCalendar": "TARGET", "EOM": "false"}
    swap = {"Id": "SWAP", "FixedCalendar": "TARGET", "FixedFrequency": "Annual", "FixedConvention": "MF"}
    cds = {"Id": "CDS", "SettlementDays": 0, "Calendar": "WeekendsOnly", "Frequency": "Quarterly", "Rule": "CDS2015"}
    cds |= {
        "PaymentConvention": "Following",
        "DayCounter": "A360",
        "SettlesAccrual": "true",
        "PaysAtDefaultTime": "true",
    }
    return {
        "Zero": zero,
        "Swap": swap | {"FixedDayCounter": "A365", "Index": INDEX},
        "SwapIndex": [{"Id": name, "Conventions": "SWAP"} for name in (SHORT_SWAP, LONG_SWAP)],
        "CDS": cds,
    }


def curves(request):
    def curve(name, **members):
        return {"CurveId": name, "CurveDescription": "", **members}

    # ORE asks for swaption volatilities even though nothing is calibrated to them.
    volatility = curve("VOL", Dimension="ATM", VolatilityType="Normal", Extrapolation="Flat", DayCounter="A365")
    volatility |= {"Calendar": "TARGET", "BusinessDayConvention": "Following", "OptionTenors": "1Y", "SwapTenors": "1Y"}
    default = curve("PARTY", **EURO, Type="HazardRate", DiscountCurve="", DayCounter="A365", RecoveryRate=RECOVERY)
    segment = {"Type": "Zero", "Quotes": {"Quote": list(zero_quotes(request["rates"]["curve"]))}, "Conventions": "ZERO"}
    discount = curve("ZERO", **EURO, DiscountCurve="", Segments={"Direct": segment}, YieldCurveDayCounter="A365")
    return {
        "SwaptionVolatilities": {
            "SwaptionVolatility": volatility | {"ShortSwapIndexBase": SHORT_SWAP, "SwapIndexBase": LONG_SWAP}
        },
        "DefaultCurves": {"DefaultCurve": default | {"Quotes": {"Quote": HAZARD}, "Conventions": "CDS"}},
        "YieldCurves": {
            "YieldCurve": discount | {"InterpolationVariable": "Discount", "InterpolationMethod": "LogLinear"}
        },
    }


def todays_market():
    sections = {
        "Configuration": {},
        "DiscountingCurves": {"DiscountingCurve": {"@currency": "EUR", "#text": "Yield/EUR/ZERO"}},
        "IndexForwardingCurves": {"Index": {"@name": INDEX, "#text": "Yield/EUR/ZERO"}},
        "SwapIndexCurves": {"SwapIndex": [{"@name": name, "Discounting": INDEX} for name in (SHORT_SWAP, LONG_SWAP)]},
        "SwaptionVolatilities": {"SwaptionVolatility": {"@currency": "EUR", "#text": "SwaptionVolatility/EUR/VOL"}},
        "DefaultCurves": {"DefaultCurve": {"@name": "PARTY", "#text": "Default/EUR/PARTY"}},
    }
    return {name: {"@id": "default", **section} for name, section in sections.items()}


def trade(swap):
    def leg(kind, pays, frequency, day_count, details):
        dates = {"StartDate": f"{START_YEAR}-{START_DAY}", "EndDate": f"{START_YEAR + swap['maturity']}-{START_DAY}"}
        rules = dates | {"Tenor": f"{12 // frequency}M", "Calendar": "TARGET", "Convention": "MF", "Rule": "Forward"}
        terms = {"LegType": kind, "Payer": json.dumps(pays), **EURO, "Notionals": {"Notional": swap["notional"]}}
        return terms | {
            "DayCounter": day_count,
            "PaymentConvention": "MF",
            "ScheduleData": {"Rules": rules},
            f"{kind}LegData": details,
        }

    payer = swap["side"] == "payer"
    fixed = leg("Fixed", payer, swap["fixed_frequency"], "30/360", {"Rates": {"Rate": swap["fixed_rate"]}})
    floating = leg("Floating", not payer, swap["float_frequency"], "A360", {"Index": INDEX, "FixingDays": 2})
    envelope = {"CounterParty": "PARTY", "NettingSetId": "SET"}
    return {"@id": swap["id"], "TradeType": "Swap", "Envelope": envelope, "SwapData": {"LegData": [fixed, floating]}}


def engine(model, name, settings):
    return {
        "Product": {
            "@type": "Swap",
            "Model": model,
            "ModelParameters": "",
            "Engine": name,
            "EngineParameters": settings,
        }
    }


def regression():
    sets = {
        "Training": {"Samples": 1000, "Seed": 7, "BasisFunction": "Monomial", "BasisFunctionOrder": 4},
        "Pricing": {"Samples": 0, "Seed": 8},
    }
    named = {
        f"{use}.{key}": value
        for use, own in sets.items()
        for key, value in (own | {"Sequence": "SobolBrownianBridge"}).items()
    }
    sobol = {"BrownianBridgeOrdering": "Steps", "SobolDirectionIntegers": "JoeKuoD7"}
    return parameters(**named, **sobol, MinObsDate="true", RegressionOnExerciseOnly="false", RegressorModel="Simple")


def simulation(request):
    def constant(kind, value):
        return {
            "Calibrate": "N",
            f"{kind}Type": "HullWhite",
            "ParamType": "Constant",
            "TimeGrid": "",
            "InitialValue": value,
        }

    rates, steps = request["rates"], request["steps_per_year"]
    grid = f"{steps * max(swap['maturity'] for swap in request['trades'])},{12 // steps}M"
    model = {"@ccy": "EUR", "CalibrationType": "None", "ParameterTransformation": {"ShiftHorizon": 0, "Scaling": 1}}
    model |= {
        "Volatility": constant("Volatility", rates["volatility"]),
        "Reversion": constant("Reversion", rates["mean_reversion"]),
    }
    tenors = {"Tenors": "3M,6M,1Y,2Y,3Y,4Y,5Y,7Y,10Y,12Y,15Y,20Y", "Interpolation": "LogLinear", "Extrapolation": "Y"}
    return {
        "Parameters": {"Discretization": "Exact", "Grid": grid, "Calendar": "TARGET", "DayCounter": "A365F"}
        | {
            "Sequence": "SobolBrownianBridge",
            "Scenario": "Simple",
            "Seed": request["seed"],
            "Samples": request["paths"],
        },
        "CrossAssetModel": {"DomesticCcy": "EUR", "Currencies": EURO, "BootstrapTolerance": 1e-4}
        | {"InterestRateModels": {"LGM": model}, "ForeignExchangeModels": "", "InstantaneousCorrelations": ""},
        "Market": {"BaseCurrency": "EUR", "Currencies": EURO, "YieldCurves": {"Configuration": tenors}}
        | {"Indices": {"Index": INDEX}, "DefaultCurves": {"Names": "", "Tenors": "1Y"}}
        | {"AggregationScenarioDataCurrencies": EURO, "AggregationScenarioDataIndices": {"Index": INDEX}},
    }


def job(folder):
    files = {"marketDataFile": "quotes.txt", "fixingDataFile": "fixings.txt", "portfolioFile": "Portfolio.xml"}
    files |= {"curveConfigFile": "CurveConfiguration.xml", "conventionsFile": "Conventions.xml"}
    files |= {"marketConfigFile": "TodaysMarket.xml", "pricingEnginesFile": "PricingEngines.xml", "logFile": "log.txt"}
    common = {"active": "Y", "baseCurrency": "EUR"}
    simulate = parameters(
        **common,
        simulationConfigFile="Simulation.xml",
        pricingEnginesFile="PricingEngines.xml",
        observationModel="Disable",
        amc="Y",
        amcTradeTypes="Swap",
        amcPricingEnginesFile="Regression.xml",
    )
    skipped = dict.fromkeys(("dva", "fva", "colva", "collateralFloor", "exposureProfilesByTrade"), "N")
    adjust = parameters(
        **common,
        **skipped,
        csaFile="NettingSetDefinitions.xml",
        cva="Y",
        exposureProfiles="Y",
        quantile=0.95,
        calculationType="Symmetric",
        allocationMethod="None",
    )
    return {
        "Setup": parameters(
            asofDate=TODAY,
            inputPath=folder,
            outputPath=folder,
            logMask=7,
            implyTodaysFixings="Y",
            observationModel="Disable",
            nThreads=1,
            **files,
        ),
        "Markets": parameters(**dict.fromkeys(("lgmcalibration", "fxcalibration", "pricing", "simulation"), "default")),
        "Analytics": {"Analytic": [{"@type": "simulation", **simulate}, {"@type": "xva", **adjust}]},
    }


def write_inputs(request, folder):
    party = request["counterparty"]
    quotes = zero_quotes(request["rates"]["curve"]) | {"SWAPTION/RATE_NVOL/EUR/1Y/1Y/ATM": 0.01}
    quotes |= {RECOVERY: party["recovery_rate"], HAZARD: party["credit"]["hazard_rate"]}
    (folder / "quotes.txt").write_text("".join(f"{TODAY} {name} {value}\n" for name, value in quotes.items()))
    (folder / "fixings.txt").write_text("")
    documents = {
        "ORE": job(folder),
        "Conventions": conventions(),
        "CurveConfiguration": curves(request),
        "TodaysMarket": todays_market(),
        "Portfolio": {"Trade": [trade(swap) for swap in request["trades"]]},
        "NettingSetDefinitions": {"NettingSet": {"NettingSetId": "SET", "ActiveCSAFlag": "false"}},
        "PricingEngines": engine("DiscountedCashflows", "DiscountingSwapEngine", ""),
        "Regression": engine("CrossAssetModel", "AMC", regression()),
        "Simulation": simulation(request),
    }
    for name, content in documents.items():
        root = ElementTree.Element("PricingEngines" if name == "Regression" else name)
        ElementTree.ElementTree(fill(root, content)).write(folder / f"{name}.xml")


def run(request):
    import ORE

    with tempfile.TemporaryDirectory() as name:
        write_inputs(request, folder := Path(name))
        started = time.perf_counter()
        settings = ORE.Parameters()
        settings.fromFile(str(folder / "ORE.xml"))
        application = ORE.OREApp(settings, False)
        application.run()
        seconds = time.perf_counter() - started
        errors = list(application.getErrors())
        application.closeLog()
        if errors:
            raise RuntimeError(errors)
        with (folder / "xva.csv").open() as report:
            return {"cva": float(next(csv.DictReader(report))["CVA"]), "seconds": seconds}


if __name__ == "__main__":
    json.dump(run(json.load(sys.stdin)), sys.stdout)
