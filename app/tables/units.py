"""The units that a heading or a cell may state."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True)
class Unit:
    name: str
    power_of_ten: int

    @property
    def is_for_amounts(self) -> bool:
        return self.power_of_ten > 0

    def as_decimal(self, number: float) -> float:
        """Moves the decimal point, so that 0.27% is exactly the 0.0027 of JSON. Dividing would miss by a bit."""
        return float(Decimal(repr(number)).scaleb(self.power_of_ten)) if self.power_of_ten else number


PER_CENT = Unit("%", -2)
_SPELLINGS = {
    PER_CENT: ["%", "pct", "percent", "per cent", "percentage", "pts", "points"],
    Unit("bp", -4): ["bp", "bps", "basis points"],
    Unit("decimal", 0): ["decimal", "fraction"],
    Unit("units", 0): ["units"],
    # A lone M is a thousand to a bond trader and a million to others, so it is not read.
    Unit("thousands", 3): ["thousands", "k", "000", "000s", "'000", "'000s"],
    Unit("millions", 6): ["millions", "million", "mm", "mn", "mio"],
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings}

CURRENCIES_OF_SIGN = {
    "€": {"EUR"},
    "£": {"GBP"},
    "¥": {"JPY", "CNY", "CNH"},
    "$": {"USD", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN"},
}
CURRENCY_CODES = {*("CHF", "SEK", "NOK", "DKK"), *(code for codes in CURRENCIES_OF_SIGN.values() for code in codes)}
