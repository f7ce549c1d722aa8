"""Numbers, flags, names and choices, read as people really send them."""

import math
import re
from collections.abc import Mapping
from enum import StrEnum
from typing import Annotated, Any

from pydantic import GetPydanticSchema, StringConstraints
from pydantic_core import CoreSchema, core_schema

from pricing.dates.day_count import DayCount
from schemas.core.base import quoted, refusal, suggestion
from schemas.core.fault_limit import NUMBER_SPAN

_DECIMAL = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
AS_DECIMAL = "Write it as a decimal: 0.035 is 3.5%, and 0.0125 is 125 bp."
MAX_AMOUNT = 1e18
LONGEST_NAME = 256
_MOST_BITS = 1000


def reader(read: Any, json_schema: dict[str, Any], span: tuple[float, float] | None = None) -> GetPydanticSchema:
    """An annotation: `read` validates a member, and `json_schema` describes it.

    If `read` accepts all numbers in a range and returns them as floats, `span` gives that range. A long list of such
    numbers is then checked by its least and its greatest alone.
    """

    def schema(_source: Any, _handler: Any) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(read, metadata={NUMBER_SPAN: span})

    return GetPydanticSchema(schema, lambda _schema, _handler: dict(json_schema))


def is_decimal(text: str) -> bool:
    return _DECIMAL.fullmatch(text) is not None


def read_float(value: object) -> float:
    if isinstance(value, str) and not is_decimal(value.strip()):
        hint = AS_DECIMAL if re.search("%|bp", value, re.I) else "Use a decimal point, and no separators or units."
        raise refusal("not_a_number", f"Expected a number, got {quoted(value)}. {hint}")
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise refusal("not_a_number", f"Expected a number, got {quoted(value)}.")
    if isinstance(value, int) and value.bit_length() > _MOST_BITS:
        raise refusal("not_finite", "The number is too large to be finite in double precision.")
    number = float(value)
    if not math.isfinite(number):
        raise refusal("not_finite", f"Expected a finite number, got {quoted(value)}.")
    return number


def read_amount(value: object) -> float:
    amount = read_float(value)
    if abs(amount) > MAX_AMOUNT:
        raise refusal("out_of_range", f"Amounts run to {MAX_AMOUNT:g}, got {quoted(value)}.")
    return amount


class NumberRange(GetPydanticSchema):
    """What `number` gives. If the least and the greatest of some floats are in range, all of them are."""


def number(
    low: float, high: float, *, open_low: bool = False, open_high: bool = False, hint: str = ""
) -> GetPydanticSchema:
    """A number from `low` to `high`. The hint is added to the refusal of one that is too large in size."""
    least = math.nextafter(low, math.inf) if open_low else low
    most = math.nextafter(high, -math.inf) if open_high else high

    def read(value: object) -> float:
        found = value if type(value) is float else read_float(value)
        if least <= found <= most:
            return found
        read_float(found)  # Refuses NaN and infinities in their own words.
        if found > most:
            bound = f"below {high:g}" if open_high else f"at most {high:g}"
        else:
            bound = f"above {low:g}" if open_low else f"at least {low:g}"
        advice = hint if abs(found) > high else ""
        raise refusal("out_of_range", f"It must be {bound}, got {quoted(value)}. {advice}".strip())

    bounds = {
        "exclusiveMinimum" if open_low else "minimum": low,
        "exclusiveMaximum" if open_high else "maximum": high,
    }
    annotation = reader(read, {"type": "number", **bounds}, (least, most))
    return NumberRange(annotation.get_pydantic_core_schema, annotation.get_pydantic_json_schema)


def integer(low: int, high: int, *, among: tuple[int, ...] = ()) -> GetPydanticSchema:
    def read(value: object) -> int:
        found = value if type(value) is int else read_float(value)
        if found != int(found):
            raise refusal("not_whole", f"Expected a whole number, got {quoted(value)}.")
        if among and found not in among:
            raise refusal("out_of_range", f"It must be one of {', '.join(map(str, among))}, got {quoted(value)}.")
        if not low <= found <= high:
            raise refusal("out_of_range", f"It must be from {low} to {high}, got {quoted(value)}.")
        return int(found)

    return reader(read, {"type": "integer", **({"enum": list(among)} if among else {"minimum": low, "maximum": high})})


def _fold(text: str) -> str:
    return re.sub(r"[\s_()./-]", "", text.lower()).replace("actual", "act")


def choice(
    options: type[StrEnum],
    spellings: Mapping[str, StrEnum] | None = None,
    causes: Mapping[str, str] | None = None,
    *,
    suggests: bool = True,
) -> GetPydanticSchema:
    """A member of an enum, in any letter case and with any spacing, or under one of its other `spellings`.

    `causes` says why some well-known names are refused. Unless it `suggests`, an error names no nearest option.
    """
    hints = {_fold(name): f" {cause}" for name, cause in (causes or {}).items()}
    exact: dict[str, StrEnum] = {option.value: option for option in options}
    folded = {_fold(name): option for name, option in (exact | dict(spellings or {})).items()}

    def read(value: object) -> StrEnum:
        if isinstance(value, str) and (found := exact.get(value) or folded.get(_fold(value))):
            return found
        hint = ""
        if isinstance(value, str):
            hint = hints.get(_fold(value), suggestion(value, exact) if suggests else "")
        raise refusal("unknown_choice", f"It must be one of {', '.join(exact)}, got {quoted(value)}.{hint}")

    return reader(read, {"type": "string", "enum": list(exact)})


def _read_flag(value: object) -> bool:
    if isinstance(value, bool):
        return value
    if isinstance(value, str) and (word := value.strip().lower()) in ("true", "false"):
        return word == "true"
    raise refusal("not_a_flag", f"Expected true or false, got {quoted(value)}.")


def _read_currency(value: object) -> str:
    if isinstance(value, str) and re.fullmatch("[A-Za-z]{3}", value.strip()):
        return value.strip().upper()
    raise refusal("not_a_currency", f"Expected a three-letter currency code such as USD, got {quoted(value)}.")


_DAY_COUNT_CAUSES = {
    "ACT/ACT": "That is ambiguous: bonds mostly use ACT/ACT ICMA, and swaps ACT/ACT ISDA.",
    **dict.fromkeys(
        ["ACT/365L", "ACT/364", "ACT/365.25", "ACT/ACT AFB", "BUS/252", "30E+/360", "30/365", "30/360 PSA"],
        "That day count is not offered, and none of these is the same.",
    ),
}
_DAY_COUNT_SPELLINGS = {
    spelling: day_count
    for day_count, spellings in {
        DayCount.THIRTY_360: [
            "30/360 bond basis",
            "bond basis",
            "30/360 ISDA",
            "360/360",
            "30A/360",
            "thirty360",
        ],
        DayCount.THIRTY_E_360: ["eurobond basis", "30E/360 eurobond basis", "30/360 european", "30/360 ICMA"],
        DayCount.THIRTY_360_US: ["30U/360", "30US/360", "30/360 SIA", "US 30/360"],
        DayCount.THIRTY_E_360_ISDA: ["30/360 German", "German"],
        DayCount.NL_365: ["ACT/365 NL", "ACT/365 no leap"],
        DayCount.ACT_ACT_ICMA: ["ACT/ACT ISMA", "ACT/ACT bond", "ISMA-99"],
        DayCount.ACT_ACT_ISDA: ["ACT/ACT historical"],
        DayCount.ACT_360: ["A/360"],
        DayCount.ACT_365F: ["ACT/365 fixed", "ACT/365", "A/365F", "A/365", "A/365 fixed"],
    }.items()
    for spelling in spellings
}

Amount = Annotated[float, number(-MAX_AMOUNT, MAX_AMOUNT)]
PositiveAmount = Annotated[float, number(0, MAX_AMOUNT, open_low=True)]
NonNegativeAmount = Annotated[float, number(0, MAX_AMOUNT)]
Rate = Annotated[float, number(-2, 2, hint=AS_DECIMAL)]
NonNegativeRate = Annotated[float, number(0, 2, hint=AS_DECIMAL)]
Spread = Annotated[float, number(0, 10, hint=AS_DECIMAL)]
SignedSpread = Annotated[float, number(-10, 10, hint=AS_DECIMAL)]
HazardRate = Annotated[float, number(0, 1e300)]
Fraction = Annotated[float, number(0, 1, hint=AS_DECIMAL)]
SignedFraction = Annotated[float, number(-1, 1, hint=AS_DECIMAL)]
Volatility = Annotated[float, number(0, 10, hint=AS_DECIMAL)]
MeanReversion = Annotated[float, number(0, 100)]
Frequency = Annotated[int, integer(1, 12, among=(1, 2, 3, 4, 6, 12))]
PathCount = Annotated[int, integer(4, 2**53)]
Seed = Annotated[int, integer(0, 2**64 - 1)]
Flag = Annotated[bool, reader(_read_flag, {"type": "boolean"})]
Name = Annotated[str, StringConstraints(strict=True, min_length=1, max_length=LONGEST_NAME)]
Currency = Annotated[str, reader(_read_currency, {"type": "string", "pattern": "^[A-Za-z]{3}$"})]
# Day counts with nearly the same name give different numbers, so the nearest name is no help.
DayCountName = Annotated[DayCount, choice(DayCount, _DAY_COUNT_SPELLINGS, _DAY_COUNT_CAUSES, suggests=False)]
