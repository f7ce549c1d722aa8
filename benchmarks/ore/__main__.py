"""Reads a cva/simulate request on standard input, and prints ORE's value, unilateral CVA and seconds as JSON."""

import csv
import json
import sys
import tempfile
import time
from pathlib import Path

import ORE

from benchmarks.ore import simulation
from benchmarks.ore.documents import parameters, write
from benchmarks.ore.market import OreMarket
from benchmarks.ore.portfolio import netting_set, ore_trade

FILES = {
    "marketDataFile": "quotes.txt",
    "fixingDataFile": "fixings.txt",
    "portfolioFile": "Portfolio.xml",
    "curveConfigFile": "CurveConfiguration.xml",
    "conventionsFile": "Conventions.xml",
    "marketConfigFile": "TodaysMarket.xml",
    "pricingEnginesFile": "PricingEngines.xml",
    "logFile": "log.txt",
}


def job(market, folder):
    setup = {"asofDate": market.today.ISO(), "inputPath": folder, "outputPath": folder, "logMask": 7, "nThreads": 1}
    uses = dict.fromkeys(("lgmcalibration", "fxcalibration", "pricing", "simulation"), "default")
    return {
        "Setup": parameters(**setup, **FILES, implyTodaysFixings="Y", observationModel="Disable"),
        "Markets": parameters(**uses),
        "Analytics": simulation.analytics(market),
    }


def write_inputs(request, folder):
    market = OreMarket(request)
    (folder / "quotes.txt").write_text(market.quotes())
    (folder / "fixings.txt").write_text("")
    documents = {
        "ORE": job(market, folder),
        "Conventions": market.conventions(),
        "CurveConfiguration": market.curves(),
        "TodaysMarket": market.todays_market(),
        "Portfolio": {"Trade": [ore_trade(trade, market.base, market.today) for trade in request["trades"]]},
        "NettingSetDefinitions": netting_set(request.get("collateral"), market.base, market.main_index(market.base)),
        "PricingEngines": simulation.todays_engines(),
        "Simulation": simulation.simulation(market),
    }
    for name, content in documents.items():
        write(folder / f"{name}.xml", name, content)
    write(folder / "Regression.xml", "PricingEngines", simulation.regression_engines(market))
    write(folder / "Graph.xml", "PricingEngines", simulation.graph_engines())


def column(report, name):
    with report.open() as rows:
        return [float(row[name]) for row in csv.DictReader(rows)]


def run(request):
    """The time is the processor's, from reading the input files to the written reports."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_inputs(request, folder)
        started = time.process_time()
        settings = ORE.Parameters()
        settings.fromFile(str(folder / "ORE.xml"))
        application = ORE.OREApp(settings, False)
        application.run()
        seconds = time.process_time() - started
        errors = list(application.getErrors())
        application.closeLog()
        if errors:
            raise RuntimeError(errors[:3])
        value = sum(column(folder / "npv.csv", "NPV(Base)"))
        return {"value": value, "cva": column(folder / "xva.csv", "CVA")[0], "seconds": seconds}


json.dump(run(json.load(sys.stdin)), sys.stdout)
