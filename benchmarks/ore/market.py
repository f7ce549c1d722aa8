"""Hull–White rates on zero curves, exchange rates and the counterparty's hazard rates, as ORE's market."""

import bisect
import math
from itertools import combinations

from benchmarks.ore.portfolio import DAY_COUNTS, day, index_of, legs_of

LAST_YEAR = 60


def log_discount(curve, years):
    """Linear between the pillars, and along the last piece beyond them."""
    times = [0, *curve["pillars"]]
    logs = [0, *(-rate * time for rate, time in zip(curve["zero_rates"], times[1:], strict=True))]
    right = min(bisect.bisect_left(times, years), len(times) - 1)
    slope = (logs[right] - logs[right - 1]) / (times[right] - times[right - 1])
    return logs[right] + slope * (years - times[right])


class OreMarket:
    """ORE asks for swaption and FX volatilities, and for swap indices, even though nothing is calibrated to them."""

    def __init__(self, request):
        self.request = request
        self.today = day(request["valuation_date"])
        self.base = request["rates"]["curve"].get("currency", "EUR")
        self.foreign = request.get("currencies", {})
        self.models = {self.base: request["rates"]} | {code: one["rates"] for code, one in self.foreign.items()}
        self.legs = [leg for trade in request["trades"] for leg in legs_of(trade, self.base)]
        self.indices = {self.main_index(code): "A360" for code in self.models}
        self.indices |= {index_of(leg): DAY_COUNTS[leg["day_count"]] for leg in self.legs if "floating" in leg}
        self.swap_indices = {f"{code}-CMS-{tenor}": code for code in self.models for tenor in ("1Y", "30Y")}
        self.recovery_quote = f"RECOVERY_RATE/RATE/PARTY/SR/{self.base}"

    @staticmethod
    def main_index(code):
        return index_of({"currency": code, "day_count": "ACT/360", "frequency": 2})

    def discount_quotes(self, code):
        """ORE's pillars are whole days."""
        curve = self.models[code]["curve"]
        offsets = [round(365 * years) for years in (*curve["pillars"], LAST_YEAR)]
        return {
            f"DISCOUNT/RATE/{code}/{code}/{(self.today + days).ISO()}": math.exp(log_discount(curve, days / 365))
            for days in offsets
        }

    def hazard_quotes(self):
        credit = self.request["counterparty"]["credit"]
        rates = credit.get("hazard_rates") or [credit["hazard_rate"]]
        by_year = dict(zip(credit.get("pillars", [1]), rates, strict=True)) | {LAST_YEAR: rates[-1]}
        return {f"HAZARD_RATE/RATE/PARTY/SR/{self.base}/{years}Y": rate for years, rate in by_year.items()}

    def quotes(self):
        quotes = self.hazard_quotes() | {self.recovery_quote: self.request["counterparty"]["recovery_rate"]}
        for code in self.models:
            quotes |= self.discount_quotes(code) | {f"SWAPTION/RATE_NVOL/{code}/1Y/1Y/ATM": 0.01}
        for code, currency in self.foreign.items():
            quotes[f"FX/RATE/{code}/{self.base}"] = currency["fx_spot"]
            quotes[f"FX_OPTION/RATE_LNVOL/{code}/{self.base}/1Y/ATM"] = currency["fx_volatility"]
        return "".join(f"{self.today.ISO()} {name} {value!r}\n" for name, value in quotes.items())

    def conventions(self):
        index = {"FixingCalendar": "TARGET", "SettlementDays": 0, "BusinessDayConvention": "MF", "EndOfMonth": "false"}
        swap = {
            "FixedCalendar": "TARGET",
            "FixedFrequency": "Annual",
            "FixedConvention": "MF",
            "FixedDayCounter": "A365",
        }
        cds = {
            "Id": "CDS",
            "SettlementDays": 0,
            "Calendar": "NullCalendar",
            "Frequency": "Quarterly",
            "Rule": "Forward",
        }
        cds |= {"PaymentConvention": "U", "DayCounter": "A360", "SettlesAccrual": "true", "PaysAtDefaultTime": "true"}
        spot = {"SpotDays": 0, "PointsFactor": 10_000, "AdvanceCalendar": "TARGET", "SpotRelative": "true"}
        return {
            "CDS": cds,
            "IborIndex": [{"Id": name, "DayCounter": count, **index} for name, count in self.indices.items()],
            "Swap": [{"Id": f"{code}-SWAP", "Index": self.main_index(code), **swap} for code in self.models],
            "SwapIndex": [{"Id": name, "Conventions": f"{code}-SWAP"} for name, code in self.swap_indices.items()],
            "FX": [
                {"Id": f"{source}-{target}-FX", "SourceCurrency": source, "TargetCurrency": target, **spot}
                for target, source in combinations(self.models, 2)
            ],
        }

    def curves(self):
        def named(name, **members):
            return {"CurveId": name, "CurveDescription": "", **members}

        def discount(code):
            segment = {"Type": "Discount", "Quotes": {"Quote": list(self.discount_quotes(code))}}
            curve = named(
                code, Currency=code, DiscountCurve="", Segments={"Direct": segment}, YieldCurveDayCounter="A365"
            )
            return curve | {"InterpolationVariable": "Discount", "InterpolationMethod": "LogLinear"}

        def swaptions(code):
            curve = named(code, Dimension="ATM", VolatilityType="Normal", Extrapolation="Flat", DayCounter="A365")
            curve |= {"Calendar": "TARGET", "BusinessDayConvention": "F", "OptionTenors": "1Y", "SwapTenors": "1Y"}
            return curve | {"ShortSwapIndexBase": f"{code}-CMS-1Y", "SwapIndexBase": f"{code}-CMS-30Y"}

        def fx_options(code):
            return named(code + self.base, Dimension="ATM", Expiries="1Y", FXSpotID=f"FX/{code}/{self.base}")

        default = named("PARTY", Currency=self.base, Type="HazardRate", DiscountCurve="", DayCounter="A365")
        default |= {"RecoveryRate": self.recovery_quote, "Quotes": {"Quote": list(self.hazard_quotes())}}
        return {
            "YieldCurves": {"YieldCurve": list(map(discount, self.models))},
            "DefaultCurves": {"DefaultCurve": default | {"Conventions": "CDS"}},
            "SwaptionVolatilities": {"SwaptionVolatility": list(map(swaptions, self.models))},
            "FXVolatilities": {"FXVolatility": list(map(fx_options, self.foreign))},
        }

    def todays_market(self):
        def listed(tag, attribute, texts):
            return {tag: [{f"@{attribute}": key, "#text": text} for key, text in texts.items()]}

        base = self.base
        yields = {code: f"Yield/{code}/{code}" for code in self.models}
        swaptions = {code: f"SwaptionVolatility/{code}/{code}" for code in self.models}
        fx_options = {code + base: f"FXVolatility/{code}/{base}/{code}{base}" for code in self.foreign}
        swap_indices = [
            {"@name": name, "Discounting": self.main_index(code)} for name, code in self.swap_indices.items()
        ]
        sections = {
            "Configuration": {},
            "DiscountingCurves": listed("DiscountingCurve", "currency", yields),
            "IndexForwardingCurves": listed("Index", "name", {name: yields[name[:3]] for name in self.indices}),
            "SwapIndexCurves": {"SwapIndex": swap_indices},
            "SwaptionVolatilities": listed("SwaptionVolatility", "currency", swaptions),
            "FxSpots": listed("FxSpot", "pair", {code + base: f"FX/{code}/{base}" for code in self.foreign}),
            "FxVolatilities": listed("FxVolatility", "pair", fx_options),
            "DefaultCurves": listed("DefaultCurve", "name", {"PARTY": f"Default/{base}/PARTY"}),
        }
        return {name: {"@id": "default", **section} for name, section in sections.items()}
