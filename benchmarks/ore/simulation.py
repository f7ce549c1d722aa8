"""ORE's model, grid and engines, in its fastest sound mode.

That is American Monte Carlo on a computation graph. Under a CSA the graph gives next to no CVA, so there it is plain
American Monte Carlo.
"""

import math

from benchmarks.ore.documents import parameters
from benchmarks.ore.portfolio import day

STEPS_A_YEAR = 4
TENORS = "2W,1M,3M,6M,1Y,2Y,3Y,4Y,5Y,7Y,10Y,12Y,15Y,20Y,25Y,30Y,35Y"
DISCOUNTING_ENGINES = {
    "Swap": "DiscountingSwapEngine",
    "CrossCurrencySwap": "DiscountingCrossCurrencySwapEngine",
    "FxForward": "DiscountingFxForwardEngine",
}


def uses_graph(market):
    return not market.request.get("collateral")


def regression_order(market):
    """The basis grows fast with the drivers."""
    return 2 if market.foreign else 4


def engines(model, names, settings=""):
    return {
        "Product": [
            {"@type": product, "Model": model, "ModelParameters": "", "Engine": name, "EngineParameters": settings}
            for product, name in names.items()
        ]
    }


def todays_engines():
    return engines("DiscountedCashflows", DISCOUNTING_ENGINES)


def graph_engines():
    return engines("CrossAssetModel", dict.fromkeys(DISCOUNTING_ENGINES, "AMCCG"))


def regression_engines(market):
    uses = {
        "Training": {"Samples": 1000, "Seed": 7, "BasisFunction": "Monomial"},
        "Pricing": {"Samples": 0, "Seed": 8},
    }
    settings = {"Training.BasisFunctionOrder": regression_order(market)}
    for use, own in uses.items():
        settings |= {f"{use}.{key}": value for key, value in (own | {"Sequence": "SobolBrownianBridge"}).items()}
    settings |= {"BrownianBridgeOrdering": "Steps", "SobolDirectionIntegers": "JoeKuoD7", "MinObsDate": "true"}
    settings |= {"RegressionOnExerciseOnly": "false", "RegressorModel": "Simple"}
    return engines("CrossAssetModel", dict.fromkeys(DISCOUNTING_ENGINES, "AMC"), parameters(**settings))


def constant(value, **kind):
    return {"Calibrate": "N", **kind, "ParamType": "Constant", "TimeGrid": "", "InitialValue": value}


def cross_asset_model(market):
    def factor(driver):
        kind, _, code = driver.partition(":")
        return f"FX:{code}{market.base}" if kind == "fx" else f"IR:{code or market.base}"

    rates = [
        {
            "@ccy": code,
            "CalibrationType": "None",
            "Volatility": constant(model["volatility"], VolatilityType="HullWhite"),
            "Reversion": constant(model["mean_reversion"], ReversionType="HullWhite"),
            "ParameterTransformation": {"ShiftHorizon": 0, "Scaling": 1},
        }
        for code, model in market.models.items()
    ]
    spots = [
        {
            "@foreignCcy": code,
            "DomesticCcy": market.base,
            "CalibrationType": "None",
            "Sigma": constant(one["fx_volatility"]),
        }
        for code, one in market.foreign.items()
    ]
    correlations = [
        {"@factor1": factor(pair["between"][0]), "@factor2": factor(pair["between"][1]), "#text": pair["value"]}
        for pair in market.request.get("correlations", [])
    ]
    return {
        "Discretization": "Euler" if uses_graph(market) else "Exact",
        "DomesticCcy": market.base,
        "Currencies": {"Currency": list(market.models)},
        "BootstrapTolerance": 1e-4,
        "InterestRateModels": {"LGM": rates},
        "ForeignExchangeModels": {"CrossCcyLGM": spots},
        "InstantaneousCorrelations": {"Correlation": correlations},
    }


def simulated_market(market):
    currencies = {"Currency": list(market.models)}
    pairs = {"CurrencyPairs": {"CurrencyPair": [code + market.base for code in market.foreign]}}
    members = {
        "BaseCurrency": market.base,
        "Currencies": currencies,
        "FxRates": pairs,
        "YieldCurves": {"Configuration": {"Tenors": TENORS, "Interpolation": "LogLinear", "Extrapolation": "Y"}},
        "Indices": {"Index": list(market.indices)},
        "DefaultCurves": {"Names": "", "Tenors": "1Y"},
        "AggregationScenarioDataCurrencies": currencies,
        "AggregationScenarioDataIndices": {"Index": market.main_index(market.base)},
    }
    if not uses_graph(market):
        return members
    # The graph's model is built on this market, which must then hold the volatilities too.
    held = {"Simulate": "false", "ReactionToTimeDecay": "ForwardVariance", "Expiries": "1Y"}
    swap_indices = [
        {"Name": name, "DiscountingIndex": market.main_index(code)} for name, code in market.swap_indices.items()
    ]
    members["SwapIndices"] = {"SwapIndex": swap_indices}
    members["SwaptionVolatilities"] = held | {"Currencies": currencies, "Terms": "1Y"}
    return members | ({"FxVolatilities": held | pairs} if market.foreign else {})


def simulation(market):
    request = market.request
    last_day = max(day(part["maturity"]) for part in [*market.legs, *request["trades"]] if "maturity" in part)
    steps = math.ceil((last_day - market.today) / 365.25 * STEPS_A_YEAR)
    settings = {"Grid": f"{steps},{12 // STEPS_A_YEAR}M", "Calendar": "TARGET", "DayCounter": "A365F"}
    settings |= {"Sequence": "SobolBrownianBridge", "Scenario": "Simple"}
    settings |= {"Seed": request.get("seed", 1), "Samples": request["paths"]}
    if request.get("collateral"):
        settings |= {"CloseOutLag": f"{request['collateral']['margin_period_days'] // 7}W", "MporMode": "ActualDate"}
    return {"Parameters": settings, "CrossAssetModel": cross_asset_model(market), "Market": simulated_market(market)}


def analytics(market):
    common = {"active": "Y", "baseCurrency": market.base}
    simulate = {"simulationConfigFile": "Simulation.xml", "pricingEnginesFile": "PricingEngines.xml"}
    simulate |= {"observationModel": "Disable", "amc": "Y", "amcTradeTypes": "Swap,FxForward"}
    simulate["amcPricingEnginesFile"] = "Regression.xml"
    if uses_graph(market):
        simulate |= {"amcCg": "CubeGeneration", "amcCgPricingEnginesFile": "Graph.xml"}
        simulate["xvaCgRegressionOrder"] = regression_order(market)
    adjust = dict.fromkeys(("dva", "fva", "colva", "collateralFloor", "exposureProfilesByTrade"), "N")
    adjust |= {"csaFile": "NettingSetDefinitions.xml", "cva": "Y", "exposureProfiles": "Y", "quantile": 0.95}
    adjust |= {"calculationType": "Symmetric" if uses_graph(market) else "NoLag", "allocationMethod": "None"}
    parts = {"npv": {"outputFileName": "npv.csv"}, "simulation": simulate, "xva": adjust}
    return {"Analytic": [{"@type": name, **parameters(**common, **own)} for name, own in parts.items()]}
