# Generated from openapi.json by `make client`. Do not edit.
# ruff: noqa: E501, UP007, RUF100

from __future__ import annotations

from typing import Any, Literal, NotRequired, TypeAlias, TypedDict, Union


class AnalyticMethod(TypedDict):
    """Closed forms, and quadrature over them."""

    type: Literal["analytic"]
    """Tells which kind of object this is."""


class AssetVolatilityCurve(TypedDict):
    """The volatility of a firm's assets over time. Each volatility holds up to its pillar, and the last runs on."""

    pillars: list[float | str]
    """Rising points in time: years, tenors or dates."""

    volatilities: list[float]
    """Instantaneous, a year, as decimals: one for each pillar."""


Detachment: TypeAlias = float


class BaseCorrelations(TypedDict):
    """The correlation of each base tranche [0, detachment]: linear between the points, and level outside them."""

    detachments: list[Detachment]
    """Rising shares of the pool's original notional: 0.03 is 3%."""

    correlations: list[float]
    """One for each detachment, as a decimal."""


Reference: TypeAlias = str


class Basket(TypedDict):
    """Protection against the n-th default among some names. It pays that name's loss, and the premium stops."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    side: Literal["buy", "sell"]
    """Whether we buy or sell protection."""

    notional: float
    """The original notional in money, before any default."""

    coupon: float
    """The running premium a year on the outstanding notional, as a decimal: 0.01 is 100 bp."""

    maturity: float | str
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""

    references: list[Reference]
    """The keys in `credits` of its names. Each has the recovery rate of its credit."""

    rank: int
    """The n: 1 is a first-to-default basket."""


class BondAnalytics(TypedDict):
    """A bond's prices, yields and spreads on its settlement date. What is not defined, or needs rates, is null."""

    dirty_price: float
    """Per 100 of the face outstanding, with the accrued interest."""

    clean_price: float
    """Per 100 of the face outstanding, without the accrued interest."""

    accrued: float
    """The interest accrued by the settlement date, per 100 of face. It is negative when ex-dividend."""

    yield_to_maturity: float | None
    """As a decimal, compounded at the coupon frequency over times in the day count. See `yield_convention`."""

    yield_to_worst: NotRequired[float | None]
    """The lowest of the yield to maturity and the yields to each call."""

    worst_date: NotRequired[str | None]
    """The call date or the maturity that gives the yield to worst. Null for a bond in years."""

    worst_time: NotRequired[float | None]
    """The same, in years from the valuation date."""

    z_spread: NotRequired[float | None]
    """Added to the zero rates, both compounded at the coupon frequency, it gives the price. Options play no part."""

    option_adjusted_spread: NotRequired[float | None]
    """Added to the short rate for discounting, with no default, it gives the price of the bond with its options."""

    asset_swap_spread: NotRequired[float | None]
    """Of a par asset swap to maturity, over a quarterly ACT/360 floating leg."""

    discount_margin: NotRequired[float | None]
    """For a floater: added to each period's forward rate, it discounts the payments to the price."""

    macaulay_duration: float | None
    """The mean time to the promised payments, weighted by their value at the yield to maturity, in years."""

    modified_duration: float | None
    """−P′/P of the dirty price P by the yield to maturity, in years."""

    convexity: float | None
    """P″/P of the dirty price by the yield to maturity, in years squared."""

    effective_duration: NotRequired[float | None]
    """
    −P′/P for a parallel move of the zero rates, in years. Floating coupons and options respond to the move.

    `bonds/price` holds the hazard rates. Elsewhere the option-adjusted spread is held.
    """

    effective_convexity: NotRequired[float | None]
    """P″/P for the same move, in years squared."""


class BondCashFlow(TypedDict):
    """What is promised on one day, in money."""

    payment_date: str | None
    """Null for a bond in years."""

    time: float
    """Of the payment, in years."""

    interest: float
    """The coupon. One that floats is at its forward rate, with the value of any floor or cap."""

    principal: float
    """Repaid on that day."""

    discount_factor: float
    """To the payment."""

    survival_probability: float
    """Of the credit, to the payment."""


class BondOptionTerms(TypedDict):
    """A European option on a zero-coupon bond of the credit. The option's writer cannot default."""

    right: Literal["call", "put"]
    """A call may buy the bond, and a put may sell it."""

    expiry: float | str
    """When the option is exercised."""

    maturity: float | str
    """When the bond repays its face."""

    strike: float
    """The price paid on exercise, per 100 of face."""

    face: NotRequired[float]
    """In money."""

    recovery_rate: NotRequired[float | None]
    """The bond's. By default the credit's."""

    recovery_scheme: NotRequired[Literal["face_value", "treasury_value", "market_value"]]
    """What the recovery rate is a fraction of."""

    knock_out: NotRequired[bool]
    """Whether a default before the expiry cancels the option. If not, the bond is delivered at its recovery value."""


class BusinessDays(TypedDict):
    """How payment dates avoid closed days."""

    calendar: NotRequired[Literal["weekends", "target", "new_york", "london", "tokyo"]]
    """Whose holidays count. `new_york` is the US bond market's calendar, as SIFMA sets it."""

    adjustment: NotRequired[Literal["unadjusted", "following", "modified_following", "preceding", "modified_preceding"]]
    """Which business day a payment moves to if it falls on a closed day."""


class BuyersCashFlow(TypedDict):
    """What a buyer is promised on one day, in money."""

    payment_date: str | None
    """Null for a bond in years."""

    time: float
    """Of the payment, in years."""

    interest: float | None
    """The coupon. One that floats is projected from the rates, and null without them."""

    principal: float
    """Repaid on that day."""


class CalibratedCorrelations(TypedDict):
    """Base correlations, which can be posted back as they are."""

    detachments: list[float]
    """The quotes' detachments, but for one at 1."""

    correlations: list[float]
    """The correlation of the base tranche from 0 to each."""


class CallPayoff(TypedDict):
    """quantity × (asset − strike)⁺, at the time that it is paid."""

    strike: float
    """In money."""

    quantity: NotRequired[float]
    """The number of options; negative if sold."""

    type: Literal["call"]
    """Tells which kind of object this is."""


class CdsCashFlow(TypedDict):
    """One coupon period. Amounts are positive whichever side we are on, and the values sum to the legs."""

    accrual_start: NotRequired[str | None]
    """The period's first day; null in the textbook convention, as are the other dates."""

    accrual_end: NotRequired[str | None]
    """The day after the period's last day."""

    payment_date: NotRequired[str | None]
    """When its coupon is paid."""

    time: float
    """The time of the payment, in years."""

    year_fraction: float
    """The length of the period: ACT/360, or years in the textbook convention."""

    amount: float
    """The coupon, in money."""

    discount_factor: float
    """The discount factor to the payment date."""

    survival_probability: float
    """The probability of no default by the end of the period's last day."""

    coupon_value: float
    """The present value of the coupon, in money."""

    accrual_value: float
    """The present value of the premium accrued at a default in the period, in money."""

    protection_value: float
    """The present value of the payout on a default in the period, in money."""


class CdsDates(TypedDict):
    """The dates of a standard contract."""

    maturity: str
    """The last day of protection."""

    step_in: str
    """The day after the valuation date."""

    cash_settlement: str
    """Three business days after the valuation date."""

    accrual_start: str
    """The first day of the current coupon period."""


class CdsOptionTerms(TypedDict):
    """A European option to enter a CDS whose coupon is the strike."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    right: Literal["payer", "receiver"]
    """A payer may buy protection, and a receiver may sell it."""

    expiry: float | str
    """When the option is exercised and protection begins. A date or a tenor in the isda convention."""

    maturity: float | str
    """The end of the CDS. A tenor counts from the valuation date, as for any CDS."""

    strike: float
    """The running premium a year, as a decimal: 0.01 is 100 bp."""

    notional: float
    """In money."""

    recovery_rate: NotRequired[float | None]
    """A default pays notional × (1 − this). By default the credit's."""

    knock_out: NotRequired[bool]
    """Whether a default before the expiry cancels the option. If not, a payer collects that loss at the expiry."""


class CdsQuote(TypedDict):
    """The price of one CDS, in one of three forms."""

    maturity: float | str
    """As for a CDS: a date or a tenor, or years in the textbook convention."""

    par_spread: NotRequired[float | None]
    """The coupon at which the upfront is zero, as a decimal."""

    quoted_spread: NotRequired[float | None]
    """The par spread of the one flat hazard rate that gives the upfront, as a decimal. It needs the coupon."""

    upfront: NotRequired[float | None]
    """A fraction of notional, positive when the buyer pays. It needs the coupon."""

    coupon: NotRequired[float | None]
    """The running premium that a quoted spread or an upfront goes with, as a decimal."""


class CdsQuotesCredit(TypedDict):
    """Hazard rates that give CDS quotes back exactly. They are flat, or linear, between the maturities."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    protection_paid: NotRequired[Literal["at_default", "period_end"] | None]
    """`at_default`, the default, or in the textbook convention `period_end`: at the end of that coupon period."""

    recovery_rate: float
    """The recovery that the quotes assume, as a decimal. Trades without one of their own take it too."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    type: Literal["cds_quotes"]
    """Tells which kind of object this is."""

    quotes: list[CdsQuote]
    """In any order, and of any mix of forms."""

    floor_at_zero: NotRequired[bool]
    """Gives a quote that needs a negative hazard rate a rate of zero and a warning, instead of refusing it."""

    interpolation: NotRequired[Literal["flat", "linear"]]
    """With `linear` the hazard rate is linear between the maturities, and level before the first and after the last."""


class CirRates(TypedDict):
    """A square-root short rate: dr = mean_reversion·(long_run_mean − r)·dt + volatility·√r·dW."""

    mean_reversion: float
    """How fast the process is pulled back to its mean, a year: at 0.1 a shock halves in about 7 years. It may be 0."""

    initial: float
    """The short rate today, as a decimal."""

    long_run_mean: float
    """The rate that it reverts to, as a decimal."""

    volatility: float
    """σ in the noise σ·√x·dW, a year. It need not meet the Feller condition, σ² ≤ 2·mean_reversion·long_run_mean."""

    type: Literal["cir"]
    """Tells which kind of object this is."""


class ClaimLegs(TypedDict):
    """The four parts of a claim's price, in money. They sum to it."""

    promised_payoff: float
    """The value of the payoff at maturity, X, without any recovery."""

    dividends: float
    """The value of the payments before maturity, A, without any recovery."""

    recovery_at_maturity: float
    """The value of what is paid at maturity after a default, X̃."""

    recovery_at_default: float
    """The value of what is paid at the default time, Z."""


class CollateralTerms(TypedDict):
    """A collateral agreement in cash of the base currency. Amounts of collateral are positive when we hold them."""

    counterparty_threshold: NotRequired[float | None]
    """The counterparty posts what it owes beyond this, in money. Left out, it never posts."""

    own_threshold: NotRequired[float | None]
    """We post what we owe beyond this, in money. Left out, we never post."""

    margin_period_days: int
    """Calendar days from the last call that is met to the close-out. Ten business days are 14."""

    minimum_transfer: NotRequired[float]
    """A call or a return smaller than this is not made, in money. Calls are daily, unless `steps_per_year` is given."""

    independent_amount: NotRequired[float]
    """Held on top of the variation margin throughout, in money; negative if we post it."""

    opening_balance: NotRequired[float | None]
    """The variation margin today, in money. By default what today's value calls for."""

    segregated: NotRequired[bool]
    """Whether posted collateral always comes back."""


class ColumnReading(TypedDict):
    """How one column was read."""

    column: str
    """Its letters, as a spreadsheet has them."""

    heading: str
    """As in the file. It is the key to use in the format's `columns`."""

    member: str | None
    """What it stands for; null if it is left out."""

    unit: str | None
    """`%`, `bp`, `decimal`, `thousands` or `millions`, where its heading or the format says so."""

    left_out: bool
    """Whether the column plays no part."""

    samples: list[str]
    """Its first few cells, as in the file."""


class ConstantHazardCredit(TypedDict):
    """An exponential default time."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    type: Literal["constant_hazard"]
    """Tells which kind of object this is."""

    hazard_rate: float
    """The rate of default a year: 0.02 gives a default probability of about 2% in one year."""


class Constituent(TypedDict):
    """A name of the pool that is still alive. It has the recovery rate of its credit."""

    reference: str
    """Its key in `credits`."""

    weight: NotRequired[float | None]
    """Its share of the original notional. Names without one share the rest equally."""


class Conversion(TypedDict):
    """The holder's right to exchange the bond for shares of the request's `asset`."""

    ratio: float
    """Shares for each 100 of face."""

    start: NotRequired[float | str | None]
    """The first day on which the bond can be converted. By default it can be from today."""

    price_drop_at_default: NotRequired[float]
    """The fraction of its price that the share loses when the issuer defaults."""

    soft_call_trigger: NotRequired[float | None]
    """A call needs ratio × share price of at least 100 times this: 1.3 is 130% of the conversion price."""


class ConvertibleAnalytics(TypedDict):
    """The figures of a convertible bond, per 100 of the face outstanding."""

    parity: float
    """The conversion ratio times the share price."""

    bond_floor: float
    """The clean price without the conversion and the calls."""

    conversion_premium: float
    """clean price / parity − 1."""

    delta: float
    """The derivative of the price by the share price, in shares."""

    gamma: float
    """The derivative of delta by the share price."""

    vega: float
    """The change in the price for 0.01 more volatility of the share."""


BetweenItem: TypeAlias = str


class Correlation(TypedDict):
    """The correlation of two Brownian drivers."""

    between: list[BetweenItem]
    """The names of the two drivers."""

    value: float
    """From −1 to 1."""


class CoxJumps(TypedDict):
    """The jumps of one name's Cox process, of which the first is its default."""

    count_probabilities: list[float]
    """The probabilities of 0, 1, 2, … jumps by the horizon. The last is that of `cox_jumps` or more."""

    standard_errors: list[float]
    """The standard errors of those probabilities."""

    sampled_times: list[list[float | None]] | None
    """With `sampled_paths`: the jump times in years, by jump and path. One after the horizon is null."""


class CreditComparison(TypedDict):
    """A second credit at the same points."""

    default_probabilities: list[float]
    """The second credit's probabilities of default by each point."""

    default_probability_ratios: list[float | None]
    """The first credit's over the second's; null where the second's is 0."""


class CreditIndex(TypedDict):
    """A credit index, such as CDX or iTraxx: the weighted sum of a CDS on each live name of the pool."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    side: Literal["buy", "sell"]
    """Whether we buy or sell protection."""

    notional: float
    """The original notional in money, before any default."""

    coupon: float
    """The running premium a year on the outstanding notional, as a decimal: 0.01 is 100 bp."""

    maturity: float | str
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""


class CurrencyAmount(TypedDict):
    """One side of an exchange."""

    currency: str
    """The base currency, or a key in `currencies`."""

    amount: float
    """In that currency."""


class CurveRisk(TypedDict):
    """The rate risk of one curve, with all other curves and quotes held."""

    currency: str
    """The curve's ISO code, or `base` if the rates name none."""

    forward_curve: str | None
    """Its key in `forward_curves`, or null for the currency's discount curve."""

    bumped: str
    """`quote` for each quote of a `market_quotes` curve, in the order sent, or `zero_rate` for each pillar's."""

    times: list[float | None]
    """Each quote's maturity or each pillar, in years. Null for rates without pillars, which move as a whole."""

    ir01: list[float | None]
    """The derivative by each, scaled to +1 bp."""


class CvaBreakdown(TypedDict):
    """From the gross CVA to the final one, in money. Each member is the change from adding that feature."""

    gross: float
    """The unilateral CVA of the trades one by one, without collateral or dependence."""

    netting: float
    """From setting the trades off against each other."""

    collateral: float
    """From the collateral agreement."""

    wrong_way: float
    """From correlations, the common factor and jumps at default; negative for right-way risk."""

    own_default: float
    """From the chance that we default first."""


class CvaProfile(TypedDict):
    """Exposure over time, and the adjustments by period."""

    times: list[float]
    """In years."""

    expected_exposure: list[float]
    """What the counterparty owes us on average, in money, undiscounted."""

    expected_negative_exposure: list[float]
    """What we owe the counterparty on average, in money, undiscounted and positive."""

    cva: list[float]
    """From defaults in the period that ends at each time, in money. It sums to the total."""

    dva: list[float]
    """From our own default in the period that ends at each time, in money."""


class CvaStandardErrors(TypedDict):
    """The standard error of each adjustment, from the scatter of independent scramblings of the Sobol points."""

    cva: float
    """In money."""

    dva: float
    """In money."""

    bilateral_cva: float
    """In money."""

    unilateral_cva: float
    """In money."""

    unilateral_dva: float
    """In money."""

    fca: float
    """In money."""

    fba: float
    """In money."""

    fva: float
    """In money."""


class DatedAmount(TypedDict):
    """One payment."""

    at: float | str
    """When it is paid: years, a tenor or a date."""

    amount: float
    """In money."""


class DebtClass(TypedDict):
    """One class of the debt."""

    value: float
    """In money."""

    credit_spread: float | None
    """Its yield over the zero rate, as a decimal; null if it is worthless."""

    expected_recovery: float | None
    """What a default pays it, as a fraction of the default-free value that it loses; null if none can happen."""


Order: TypeAlias = int


class DefaultStandardErrors(TypedDict):
    """Standard errors of the reply's members with the same names. It is 0 for an event that no path met."""

    count_probabilities: list[float]
    """For 0, 1, 2, … defaults."""

    expected_count: float
    """As a number of defaults."""

    default_probabilities: list[float]
    """For each name."""


class DefaultedCredit(TypedDict):
    """A name that has defaulted. The recovery at default Z is already paid; that at maturity X̃ is still due."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    type: Literal["defaulted"]
    """Tells which kind of object this is."""

    default_time: NotRequired[float | str | None]
    """
    When it defaulted: a date, or years of 0 or less. A recovery that depends on the time is read there.

    By default it is the valuation date.
    """


class DiscountCurveRates(TypedDict):
    """Discount factors, log-linear from 1 today. The last forward rate runs on."""

    currency: NotRequired[str | None]
    """The ISO code. It chooses the default calendar of standard CDS."""

    type: Literal["discount_curve"]
    """Tells which kind of object this is."""

    pillars: list[float | str]
    """Rising points in time: years, tenors or dates. The first may be today, with a factor of 1."""

    discount_factors: list[float]
    """The price today of 1 paid at each pillar."""


class Dividends(TypedDict):
    """What is paid before maturity. It stops at default."""

    payments: NotRequired[list[DatedAmount]]
    """Single payments, in any order, up to and including the maturity."""

    rate: NotRequired[float]
    """Money a year, paid continuously."""


DistancesToDefaultItem: TypeAlias = float


class EdfTable(TypedDict):
    """Your own map from `kmv_distance_to_default` to an expected default frequency. It is read log-linearly."""

    distances_to_default: list[DistancesToDefaultItem]
    """Distances to default, in rising order."""

    default_frequencies: list[float]
    """Decimals that do not rise, one for each distance."""


class ExercisePrice(TypedDict):
    """One entry of a schedule of calls or puts."""

    at: float | str
    """The date of the call or the put."""

    price: float
    """Clean, per 100 of the face outstanding. Exercise pays it with the accrued interest."""


class ExposureCurve(TypedDict):
    """Undiscounted profiles: linear between pillars, level before the first, and over at the last."""

    pillars: list[float | str]
    """Rising points in time: years, tenors or dates. The first may be today."""

    expected_exposure: list[float]
    """What the counterparty owes us on average, in money, one for each pillar."""

    expected_negative_exposure: NotRequired[list[float] | None]
    """What we owe the counterparty on average, in money and positive. Left out, the DVA is 0."""


class FactorDeltas(TypedDict):
    """A value, and its derivatives by the two factors, in money."""

    value: float
    """At the valuation date."""

    rate_delta: float
    """By today's short rate, or by all zero rates where they follow no process; for a move of 1, not of 1 bp."""

    intensity_delta: float
    """By today's intensity, or by all hazard rates where they follow no process; for a move of 1."""


EquityValue: TypeAlias = float


class FirmHedge(TypedDict):
    """The portfolio that replicates the debt."""

    firm_value: float
    """Units of the whole firm."""

    default_free_bonds: float
    """Units of the bond that pays 1 at the debt's maturity."""


class FirmObservation(TypedDict):
    """What the market and the balance sheet show of one firm."""

    equity_value: NotRequired[float | None]
    """The market value of all its shares, in money. It goes with `equity_volatility`."""

    equity_volatility: NotRequired[float | None]
    """The volatility of the shares, a year: 0.4 is 40%."""

    equity_values: NotRequired[list[EquityValue] | None]
    """In place of those two, for the KMV method: evenly spaced values, oldest first. Debt and horizon stay level."""

    observations_per_year: NotRequired[float]
    """How many of `equity_values` make a year."""

    debt: NotRequired[float | None]
    """The default point, in money."""

    short_term_debt: NotRequired[float | None]
    """In place of `debt`, in money: the default point is then this plus half of the long-term debt."""

    long_term_debt: NotRequired[float | None]
    """In money. It goes with `short_term_debt`."""

    payout_rate: NotRequired[float]
    """The share of the assets paid out a year, as a decimal. As in firms/price, payouts are no part of the equity."""

    barrier: NotRequired[float | None]
    """In money: the firm also defaults as soon as its assets fall to this level. The model is then Black–Cox."""

    drift: NotRequired[float | None]
    """The real-world return of the assets before payouts, a year, as a decimal. By default the risk-free rate."""


class FirmValueRecovery(TypedDict):
    """
    fixed_amount + fraction × the firm's assets, and not below 0.

    As X̃ it pays only on a default at the debt's maturity, and as Z only on an earlier one.
    """

    type: Literal["firm_value"]
    """Tells which kind of object this is."""

    fraction: float
    """The share of the assets that is left after bankruptcy costs, as a decimal."""

    fixed_amount: NotRequired[float]
    """In money. A linear write-down w₀ − w₁·V/L of a face L is a fixed_amount of (1 − w₀)·L and a fraction of w₁."""

    cap: NotRequired[float | None]
    """The most that is owed at maturity, in money. An earlier default pays at most its default-free value."""


class FittedQuote(TypedDict):
    """One quote beside the model's, in the quote's own form: a spread, an upfront or a clean price."""

    quote: float
    """As sent."""

    fitted: float | None
    """What the fitted model gives; null for a quoted spread that no flat hazard rate gives."""

    residual: float | None
    """fitted − quote."""

    spread_residual: float
    """The residual as a spread a year, in decimals, positive if the model's is wider. Their squares are minimised."""


class FixedAmount(TypedDict):
    """A known amount."""

    type: Literal["fixed"]
    """Tells which kind of object this is."""

    amount: float
    """In money."""


class FlatRates(TypedDict):
    """One rate for all maturities."""

    currency: NotRequired[str | None]
    """The ISO code. It chooses the default calendar of standard CDS."""

    type: Literal["flat"]
    """Tells which kind of object this is."""

    rate: float
    """Continuously compounded, as a decimal."""


class FloatingCoupon(TypedDict):
    """A coupon of the period's floating rate plus a margin. The rate is simple, and by default fixed at the start."""

    index: NotRequired[str | None]
    """A key in `forward_curves`, in the leg's currency. Left out, the leg floats on its currency's `rates`."""

    margin: NotRequired[float]
    """Added to the floating rate, as a decimal."""

    overnight: NotRequired[bool]
    """Whether the rate compounds over the period, as SOFR does, instead of being fixed at its start."""

    current_fixing: NotRequired[float | None]
    """The rate of the period that has begun, as a decimal. If overnight, as compounded from its start to today."""

    floor: NotRequired[float | None]
    """The lowest rate that is paid, before the margin, as a decimal."""

    cap: NotRequired[float | None]
    """The highest rate that is paid, before the margin, as a decimal."""


class FundingTerms(TypedDict):
    """Our own cost of funding what is not collateralised."""

    borrowing_spread: float
    """What we pay over the base rates when we borrow, as a decimal a year."""

    lending_spread: NotRequired[float | None]
    """What we earn over the base rates when we lend. By default the borrowing spread."""


class FxForward(TypedDict):
    """An exchange of two currencies on a later date."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    buy: CurrencyAmount
    """What is received at the maturity: by us in a forward, and by the holder in an option."""

    sell: CurrencyAmount
    """What is paid for it, in another currency."""

    maturity: float | str
    """When the two amounts are exchanged."""

    type: Literal["fx_forward"]
    """Tells which kind of object this is."""


class FxOption(TypedDict):
    """The right to exchange two currencies at the maturity, where its exposure ends. Its premium is already paid."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    buy: CurrencyAmount
    """What is received at the maturity: by us in a forward, and by the holder in an option."""

    sell: CurrencyAmount
    """What is paid for it, in another currency."""

    maturity: float | str
    """When the two amounts are exchanged."""

    type: Literal["fx_option"]
    """Tells which kind of object this is."""

    side: Literal["buy", "sell"]
    """Whether we bought the option or sold it."""


class GaussianDependence(TypedDict):
    """A Gaussian copula of the default thresholds. Each name keeps its own survival curve."""

    correlation: NotRequired[float | None]
    """The correlation of any two names' latent variables. With n names it is at least −1/(n − 1)."""

    correlation_matrix: NotRequired[list[list[float]] | None]
    """In place of `correlation`: a row and a column for each name, in the order of `credits`."""

    type: Literal["gaussian"]
    """Tells which kind of object this is."""


class HazardCurveCredit(TypedDict):
    """Hazard rates at pillars, level outside them."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    type: Literal["hazard_curve"]
    """Tells which kind of object this is."""

    pillars: list[float | str]
    """Rising points in time: years, tenors or dates."""

    hazard_rates: list[float]
    """Rates of default a year, one for each pillar."""

    interpolation: NotRequired[Literal["flat", "linear"]]
    """With `flat` each rate holds up to its pillar, and with `linear` it runs straight from one to the next."""


class ImpliedByPrice(TypedDict):
    """What the market price implies. The model of the credit plays no part."""

    credit_spread: float | None
    """The constant addition to the zero rates at which the promised payments are worth it, as a decimal."""

    yield_to_maturity: float | None
    """As a decimal, compounded at the coupon frequency."""

    hazard_rate: float | None
    """The lowest flat hazard rate that gives it, a year; null, with a warning, if none does."""


class IncrementalCva(TypedDict):
    """What the proposed trade adds, on the same paths."""

    id: str
    """As sent."""

    value: float
    """Of the trade today, if neither party could default, in money."""

    cva: float
    """The change in CVA, in money; negative if the trade offsets the others."""

    dva: float
    """The change in DVA, in money."""

    bilateral_cva: float
    """The change in CVA less that in DVA, in money."""

    fca: float
    """The change in the cost of funding, in money."""

    fba: float
    """The change in the benefit of funding, in money."""

    fva: float
    """The change in fca less that in fba, in money."""

    standard_errors: CvaStandardErrors
    """Of the changes."""

    running_spread: float | None
    """The change in CVA as a decimal a year on the fixed or premium leg, while both parties live; else null."""

    bilateral_running_spread: float | None
    """The same for the change in bilateral CVA."""

    funding_running_spread: float | None
    """The same for the change in FVA."""


class IndependentDependence(TypedDict):
    """Independent defaults, as when `dependence` is left out."""

    type: Literal["none"]
    """Tells which kind of object this is."""


class IndexOption(TypedDict):
    """A European option to enter an index. On exercise it also settles the defaults since it was traded."""

    right: Literal["payer", "receiver"]
    """A `payer` may buy protection at expiry, and a `receiver` may sell it."""

    side: NotRequired[Literal["buy", "sell"]]
    """Whether we buy or sell the option."""

    expiry: float | str
    """A date, or a tenor from today."""

    maturity: float | str
    """Of the index: a date, or a tenor, which counts from today and rolls to a standard date."""

    coupon: float
    """The index's running premium a year, as a decimal: 0.01 is 100 bp."""

    notional: float
    """The original notional in money, before any default."""

    strike_spread: NotRequired[float | None]
    """The strike as a quoted spread, as a decimal. Give this or `strike_price`."""

    strike_price: NotRequired[float | None]
    """The strike as a price per 100. Give this or `strike_spread`."""

    trade_date: NotRequired[str | None]
    """The pool's defaults dated after it are settled on exercise. By default the valuation date."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """Always `isda`."""


class IndexOptionProfile(TypedDict):
    """The option against the index's spread, as all the pool's hazard rates are multiplied by 0.25 up to 3."""

    quoted_spreads: list[float]
    """The index's quoted spread today, as a decimal."""

    values: list[float]
    """The option's value today at that spread, in money."""

    exercise_values: list[float]
    """What the option pays if that is the spread at expiry and no further name has defaulted, in money."""


class IndexOptionRisk(TypedDict):
    """The Greeks. A spread move is that of an index's `cs01`; the first three are null if a name has no spread."""

    cs01: float | None
    """The change in value for 1 bp, in money."""

    delta: float | None
    """The option's CS01 over that of the index bought with the same notional, coupon and maturity."""

    gamma: float | None
    """The change in delta for 1 bp."""

    vega: float
    """The change in value for 0.01 of volatility, in money."""

    theta: float
    """The change in value, in money, if a calendar day passes with no default and every curve unchanged by tenor."""


class IndexQuote(TypedDict):
    """The index's own quote, per unit of the notional still alive: as for a CDS, or as a price."""

    maturity: float | str
    """As for a CDS: a date or a tenor, or years in the textbook convention."""

    par_spread: NotRequired[float | None]
    """The coupon at which the upfront is zero, as a decimal."""

    quoted_spread: NotRequired[float | None]
    """The par spread of the one flat hazard rate that gives the upfront, as a decimal. It needs the coupon."""

    upfront: NotRequired[float | None]
    """A fraction of notional, positive when the buyer pays. It needs the coupon."""

    coupon: NotRequired[float | None]
    """The running premium that a quoted spread or an upfront goes with, as a decimal."""

    price: NotRequired[float | None]
    """100 × (1 − upfront), as high-yield indices are quoted. It needs the coupon."""


class IntrinsicQuotes(TypedDict):
    """The index's quotes as its names' own curves give them, before these are adjusted to the pool's quotes."""

    upfront: float
    """A fraction of the live notional, positive when the buyer pays."""

    price: float
    """100 × (1 − upfront)."""

    par_spread: float | None
    """The coupon at which that upfront would be zero, as a decimal."""

    quoted_spread: float | None
    """The spread that the standard converter turns into that upfront; null if none does."""


class LegFloatingRate(TypedDict):
    """The floating rate of a leg. A coupon pays notional × (the period's rate + margin) × year fraction."""

    index: NotRequired[str | None]
    """A key in `forward_curves`, in the leg's currency. Left out, the leg floats on its currency's `rates`."""

    margin: NotRequired[float]
    """Added to the floating rate, as a decimal."""

    overnight: NotRequired[bool]
    """Whether the rate compounds over the period, as SOFR does, instead of being fixed at its start."""

    current_fixing: NotRequired[float | None]
    """The rate of the period that has begun, as a decimal. If overnight, as compounded from its start to today."""

    previous_fixing: NotRequired[float | None]
    """The rate of a period that has ended but, under a `payment_lag`, is not yet paid."""


class LognormalCredit(TypedDict):
    """ln λ is Gaussian, and reverts to ln long_run_level. It has no closed form."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    type: Literal["lognormal"]
    """Tells which kind of object this is."""

    initial: float
    """The intensity today, a year."""

    mean_reversion: float
    """The speed at which ln λ is pulled to its mean, a year."""

    long_run_level: float
    """The intensity whose logarithm is that mean, a year."""

    volatility: float
    """The volatility of ln λ, a year: 0.7 is 70%."""


class LossDistribution(TypedDict):
    """The distribution of the pool's loss at the longest maturity."""

    time: float
    """That maturity, in years."""

    correlation: float | None
    """
    The correlation used; null under another dependence.

    Base correlations describe no single distribution, so the one at the tranches' lowest detachment is taken.
    """

    losses: list[float]
    """Evenly spaced shares of the pool's original notional, from the settled loss up."""

    probabilities: list[float]
    """The probability of each. A loss that falls between two is split between them, so that the mean is kept."""


State: TypeAlias = str


class MarketValueRecovery(TypedDict):
    """A fraction of what the promised payments were worth just before default."""

    type: Literal["market_value"]
    """Tells which kind of object this is."""

    fraction: float
    """As a decimal."""


class MonteCarloMethod(TypedDict):
    """Simulation in antithetic pairs."""

    type: Literal["monte_carlo"]
    """Tells which kind of object this is."""

    paths: NotRequired[int]
    """The number of paths. They come in pairs, so an odd number gets one more."""

    seed: NotRequired[int]
    """The same seed gives the same answer."""

    steps_per_year: NotRequired[int | None]
    """Time steps a year: by default 24, or 12 for two slowly reverting Gaussian factors. At least 32 in all."""


class MultiplierCurve(TypedDict):
    """A risk premium that changes with time. Each multiplier holds up to its pillar, and the last runs on."""

    pillars: list[float | str]
    """Rising points in time: years, tenors or dates."""

    multipliers: list[float]
    """The market's hazard rate over the real-world one, one for each pillar."""


class NameSensitivities(TypedDict):
    """The risk on one name, in money, with the other names, the hazard multipliers and the correlations held."""

    cs01: float | None
    """For 1 bp on all of the name's spreads; null for a firm."""

    jump_to_default: float
    """The change in value if the name defaults now, with what is then paid."""


class NettedCashFlows(TypedDict):
    """Fixed payments, such as a loan's or a premium still to be paid."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    type: Literal["cash_flows"]
    """Tells which kind of object this is."""

    payments: list[DatedAmount]
    """Positive if we receive them. All lie after the valuation date."""


class NettedForward(TypedDict):
    """A forward purchase of an asset."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    asset: str
    """A key in `assets`."""

    quantity: float
    """Units of the asset; negative if sold."""

    strike: float
    """In the base currency, for one unit."""

    maturity: float | str
    """When it is settled."""

    type: Literal["forward"]
    """Tells which kind of object this is."""


class NettedIndex(TypedDict):
    """A credit index with the counterparty, on a pool of like names. Each default in it is settled at once."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    pool: str
    """The key in `pools` of the names that it is on."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    side: Literal["buy", "sell"]
    """Whether we buy or sell protection."""

    notional: float
    """The original notional in money, before any default."""

    coupon: float
    """The running premium a year on the outstanding notional, as a decimal: 0.01 is 100 bp."""

    maturity: float | str
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""

    type: Literal["index"]
    """Tells which kind of object this is."""


class NettedOption(TypedDict):
    """A European option on an asset, whose premium is already paid."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    asset: str
    """A key in `assets`."""

    quantity: float
    """Units of the asset; negative if sold."""

    strike: float
    """In the base currency, for one unit."""

    maturity: float | str
    """When it is settled."""

    type: Literal["option"]
    """Tells which kind of object this is."""

    right: Literal["call", "put"]
    """To buy or to sell at the strike."""


class NettedSwap(TypedDict):
    """An interest-rate swap of a fixed rate for a term or a compounded overnight rate."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    index: NotRequired[str | None]
    """A key in `forward_curves`, in the leg's currency. Left out, the leg floats on its currency's `rates`."""

    margin: NotRequired[float]
    """Added to the floating rate, as a decimal."""

    overnight: NotRequired[bool]
    """Whether the rate compounds over the period, as SOFR does, instead of being fixed at its start."""

    current_fixing: NotRequired[float | None]
    """The rate of the period that has begun, as a decimal. If overnight, as compounded from its start to today."""

    side: Literal["payer", "receiver"]
    """Whether we pay or receive the fixed rate. In a swaption, whether its holder would."""

    notional: float
    """In the swap's currency."""

    fixed_rate: float
    """A year, as a decimal."""

    maturity: float | str
    """Periods count back from it: on the calendar for a date, or for a tenor beside a valuation date."""

    fixed_frequency: Literal[1, 2, 3, 4, 6, 12]
    """Fixed coupons a year."""

    float_frequency: Literal[1, 2, 3, 4, 6, 12]
    """Floating coupons a year."""

    start: NotRequired[float | str | None]
    """When interest begins. The first periods are then short if need be. Left out, the current ones are whole."""

    fixed_day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
        | None
    ]
    """For a swap on the calendar. ACT/365F by default."""

    float_day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
        | None
    ]
    """ACT/365F by default. It matters only to the margin and the current fixing, as later rates are quoted in it."""

    business_days: NotRequired[BusinessDays | None]
    """Moves the start, the ends of periods and their payments off closed days. Left out, no date is moved."""

    end_of_month: NotRequired[bool]
    """Whether every period ends on the last day of a month if the maturity does."""

    type: Literal["swap"]
    """Tells which kind of object this is."""


class NotionalRepayment(TypedDict):
    """A fall in a leg's notional."""

    at: float | str
    """The end of a period, before or after it is moved to a business day. One in the past only lowers the notional."""

    amount: float
    """In the leg's currency."""


class NthDefault(TypedDict):
    """The survival curve of the n-th default."""

    order: int
    """The n of the n-th default: 1 is the first."""

    survival_probabilities: list[float]
    """The probability of fewer than n defaults by each of the reply's `times`."""

    standard_errors: list[float]
    """The standard errors of those probabilities."""


class ParameterBounds(TypedDict):
    """The range in which to look for one parameter, in its own unit."""

    lower: NotRequired[float | None]
    """By default the least that the model takes."""

    upper: NotRequired[float | None]
    """By default the most that the model takes."""


class PayoutRateCurve(TypedDict):
    """The payout rate of a firm over time. Each rate holds up to its pillar, and the last runs on."""

    pillars: list[float | str]
    """Rising points in time: years, tenors or dates."""

    payout_rates: list[float]
    """Shares of the assets a year, as decimals: one for each pillar."""


class PdeMethod(TypedDict):
    """The pricing equation in up to two factors, solved on two grids and extrapolated."""

    type: Literal["pde"]
    """Tells which kind of object this is."""

    nodes: NotRequired[int | None]
    """
    Nodes along each factor of the finer grid, and three times as many along a firm or an asset.

    By default there are about 200 for one factor, and 40 to 120 for each of two.
    """

    steps_per_year: NotRequired[int | None]
    """Time steps a year on the finer grid: by default 8 to 24. There are at least 48 in all."""


class PortfolioIndex(TypedDict):
    """A credit index in a book."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    pool: str
    """The key in `pools` of the names that it is on."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    side: Literal["buy", "sell"]
    """Whether we buy or sell protection."""

    notional: float
    """The original notional in money, before any default."""

    coupon: float
    """The running premium a year on the outstanding notional, as a decimal: 0.01 is 100 bp."""

    maturity: float | str
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""

    type: Literal["index"]
    """Tells which kind of object this is."""


class PortfolioIndexOption(TypedDict):
    """An option on a credit index in a book."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    pool: str
    """The key in `pools` of the names that it is on."""

    right: Literal["payer", "receiver"]
    """A `payer` may buy protection at expiry, and a `receiver` may sell it."""

    side: NotRequired[Literal["buy", "sell"]]
    """Whether we buy or sell the option."""

    expiry: float | str
    """A date, or a tenor from today."""

    maturity: float | str
    """Of the index: a date, or a tenor, which counts from today and rolls to a standard date."""

    coupon: float
    """The index's running premium a year, as a decimal: 0.01 is 100 bp."""

    notional: float
    """The original notional in money, before any default."""

    strike_spread: NotRequired[float | None]
    """The strike as a quoted spread, as a decimal. Give this or `strike_price`."""

    strike_price: NotRequired[float | None]
    """The strike as a price per 100. Give this or `strike_spread`."""

    trade_date: NotRequired[str | None]
    """The pool's defaults dated after it are settled on exercise. By default the valuation date."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """Always `isda`."""

    type: Literal["index_option"]
    """Tells which kind of object this is."""

    volatility: float
    """Of the index's spread, a year: 0.5 is 50%."""


class PortfolioScenario(TypedDict):
    """A move of the market. Each spread s becomes s·(1 + relative_spread_shift) + spread_shift."""

    name: str
    """Unique among the scenarios. The reply gives it back."""

    spread_shift: NotRequired[float]
    """Added to each spread, as a decimal. Without CDS quotes, spread_shift / (1 − recovery) is added to the hazard."""

    relative_spread_shift: NotRequired[float]
    """0.25 widens each spread by a quarter. Without CDS quotes it scales the hazard rate."""

    references: NotRequired[list[str] | None]
    """The names whose spreads move. Left out, all do."""

    rate_shift: NotRequired[float]
    """Added to the zero rates of every curve, forward curves too, as a decimal. Credits are then recalibrated."""

    fx_shifts: NotRequired[dict[str, float]]
    """By key in `currencies`, the relative move of its `fx_spot`: at -0.1 that currency loses a tenth of its value."""

    defaults: NotRequired[list[str]]
    """Names that default now."""


class PortfolioTranche(TypedDict):
    """A tranche in a book, priced at its pool's correlations."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    pool: str
    """The key in `pools` of the names that it is on."""

    attachment: float
    """The pool's loss at which the tranche starts to lose, as a share of the pool's original notional: 0.03 is 3%."""

    detachment: float
    """The pool's loss at which the tranche is used up, in the same unit."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    side: Literal["buy", "sell"]
    """Whether we buy or sell protection."""

    notional: float
    """The original notional in money, before any default."""

    coupon: float
    """The running premium a year on the outstanding notional, as a decimal: 0.01 is 100 bp."""

    maturity: float | str
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""

    type: Literal["tranche"]
    """Tells which kind of object this is."""


class ProgressLine(TypedDict):
    """How far a long request has come. A request may have several stages, each counted from 0."""

    type: Literal["progress"]
    """Tells which kind of line this is."""

    done: int
    """The tasks of this stage that are done."""

    total: int
    """The tasks of this stage in all."""

    estimate: float | None
    """The headline figure so far, where there is one."""

    standard_error: float | None
    """The standard error of that estimate."""


class PutPayoff(TypedDict):
    """quantity × (strike − asset)⁺, at the time that it is paid."""

    strike: float
    """In money."""

    quantity: NotRequired[float]
    """The number of options; negative if sold."""

    type: Literal["put"]
    """Tells which kind of object this is."""


class RateCap(TypedDict):
    """Pays notional × (rate − strike)⁺ × year fraction at the end of every period, one that fixes today included."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    notional: float
    """In the leg's currency."""

    start: NotRequired[float | str | None]
    """When interest begins. The first period is then short if need be. Left out, the current period is a whole one."""

    maturity: float | str
    """Periods count back from it: on the calendar for a date, or for a tenor beside a valuation date."""

    frequency: Literal[1, 2, 3, 4, 6, 12]
    """Periods a year."""

    day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
        | None
    ]
    """For a leg on the calendar. ACT/365F by default."""

    business_days: NotRequired[BusinessDays | None]
    """Moves the start and the ends of periods off closed days. Left out, no date is moved."""

    end_of_month: NotRequired[bool]
    """Whether every period ends on the last day of a month if the maturity does."""

    side: Literal["buy", "sell"]
    """Whether we bought it or sold it. Its premium is already paid."""

    strike: float
    """A year, as a decimal."""

    index: NotRequired[str | None]
    """A key in `forward_curves`, in the trade's currency. Left out, the rate is that of the currency's `rates`."""

    current_fixing: NotRequired[float | None]
    """The rate of the period that has begun, as a decimal."""

    type: Literal["cap"]
    """Tells which kind of object this is."""


class RateFloor(TypedDict):
    """Pays notional × (strike − rate)⁺ × year fraction at the end of every period, one that fixes today included."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    notional: float
    """In the leg's currency."""

    start: NotRequired[float | str | None]
    """When interest begins. The first period is then short if need be. Left out, the current period is a whole one."""

    maturity: float | str
    """Periods count back from it: on the calendar for a date, or for a tenor beside a valuation date."""

    frequency: Literal[1, 2, 3, 4, 6, 12]
    """Periods a year."""

    day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
        | None
    ]
    """For a leg on the calendar. ACT/365F by default."""

    business_days: NotRequired[BusinessDays | None]
    """Moves the start and the ends of periods off closed days. Left out, no date is moved."""

    end_of_month: NotRequired[bool]
    """Whether every period ends on the last day of a month if the maturity does."""

    side: Literal["buy", "sell"]
    """Whether we bought it or sold it. Its premium is already paid."""

    strike: float
    """A year, as a decimal."""

    index: NotRequired[str | None]
    """A key in `forward_curves`, in the trade's currency. Left out, the rate is that of the currency's `rates`."""

    current_fixing: NotRequired[float | None]
    """The rate of the period that has begun, as a decimal."""

    type: Literal["floor"]
    """Tells which kind of object this is."""


class RateQuote(TypedDict):
    """A deposit rate or a par swap rate, as the market quotes it."""

    tenor: str
    """The length from the spot date, such as 6M or 10Y."""

    rate: float
    """As a decimal, in the currency's day count."""

    instrument: NotRequired[Literal["swap", "deposit"]]
    """A swap is a par bond from the spot date, and a deposit pays simple interest."""


class RatingCredit(TypedDict):
    """A Markov chain of ratings that ends in default. Its probabilities are priced as they are given."""

    states: list[State]
    """The ratings, best first, and then default. A last state named like `NR` or `WR` stands for withdrawn ratings."""

    matrix: NotRequired[list[list[float]] | None]
    """One-year probabilities from each row's state to each column's. The default state's row may be left out."""

    generator: NotRequired[list[list[float]] | None]
    """In place of `matrix`: moves a year, in rows that sum to 0. The default state's row may be left out."""

    withdrawn_column: NotRequired[bool]
    """Whether the matrix has an extra last column of withdrawn ratings, to spread over the others in proportion."""

    percent: NotRequired[bool]
    """Whether the entries are in per cent instead of decimals."""

    repair: NotRequired[Literal["diagonal", "weighted", "nearest"]]
    """
    For a matrix with no generator: what makes up for setting the negative rates of its logarithm to 0.

    In ratings/migrate, naming one also applies it to horizons that are all whole years.
    """

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    type: Literal["rating"]
    """Tells which kind of object this is."""

    rating: str
    """The name's rating today: one of the states."""


class RatingEvent(TypedDict):
    """A rating that is given, changed, affirmed or withdrawn."""

    at: float | str
    """When it happened. It may lie in the past, and outside the window of observation."""

    rating: str
    """One of the states, or of the `withdrawn_ratings`."""


class RatingForwardCurve(TypedDict):
    """The zero rates at which a bond of one rating is discounted at the horizon, credit spread included."""

    pillars: list[float | str]
    """Rising. Years and tenors count from the horizon, and a date is that day itself."""

    zero_rates: list[float]
    """Decimals, one for each pillar. Log discount factors are linear between pillars, as in a `zero_curve`."""

    compounding_frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """How many times a year the rates compound: 1 for the curves of CreditMetrics. By default continuously."""


class RatingHistory(TypedDict):
    """The ratings of one name, which is observed from its first event on."""

    id: str
    """Unique among the histories."""

    events: list[RatingEvent]
    """In any order. An event that is repeated exactly counts once."""


class RatingMigrationRequest(TypedDict):
    """
    Carry a rating transition matrix to any horizon.

    Gives the generator, repaired if need be, with default probabilities and the thresholds of asset returns.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    states: list[State]
    """The ratings, best first, and then default. A last state named like `NR` or `WR` stands for withdrawn ratings."""

    matrix: NotRequired[list[list[float]] | None]
    """One-year probabilities from each row's state to each column's. The default state's row may be left out."""

    generator: NotRequired[list[list[float]] | None]
    """In place of `matrix`: moves a year, in rows that sum to 0. The default state's row may be left out."""

    withdrawn_column: NotRequired[bool]
    """Whether the matrix has an extra last column of withdrawn ratings, to spread over the others in proportion."""

    percent: NotRequired[bool]
    """Whether the entries are in per cent instead of decimals."""

    repair: NotRequired[Literal["diagonal", "weighted", "nearest"]]
    """
    For a matrix with no generator: what makes up for setting the negative rates of its logarithm to 0.

    In ratings/migrate, naming one also applies it to horizons that are all whole years.
    """

    horizons: NotRequired[list[float | str]]
    """In any order: years, tenors or dates."""


class RecoveryCurveInput(TypedDict):
    """The recovery rate by the time of default. Each rate holds up to its pillar, and the last runs on."""

    pillars: list[float | str]
    """Rising default times: years, tenors or dates."""

    recovery_rates: list[float]
    """Decimals, one for each pillar."""


class Remark(TypedDict):
    """A warning or an error, and the member of the request that it is about."""

    code: str
    """A stable name for the kind of remark."""

    pointer: str
    """A JSON pointer into the request as it was sent."""

    detail: str
    """What happened, and what to try."""


class Repayment(TypedDict):
    """Principal that is repaid before maturity."""

    at: float | str
    """When it is due. One in the past only lowers what is outstanding."""

    amount: float
    """In money."""


class ReplicatingPortfolio(TypedDict):
    """Holdings that are bought today and kept to the end of the period."""

    units: dict[str, float]
    """Of each security; negative if sold short."""

    cash: float
    """Lent today at the `interest_rate`, in money; negative if borrowed."""

    payoffs: list[float]
    """What they pay in each state, in money."""


class RiskyZeroCurveCredit(TypedDict):
    """Flat hazard rates between pillars, from the yields of the issuer's zero-coupon bonds."""

    recovery_rate: float
    """The recovery that the yields assume, as a decimal. Trades without one of their own take it too."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    type: Literal["risky_zero_curve"]
    """Tells which kind of object this is."""

    pillars: list[float | str]
    """Rising points in time: years, tenors or dates."""

    zero_rates: list[float]
    """The whole yields, not spreads: continuously compounded decimals, one for each pillar."""

    recovery_scheme: NotRequired[Literal["face_value", "treasury_value", "market_value"]]
    """What the recovery rate is a fraction of."""


class ScenarioValue(TypedDict):
    """The book, revalued in full."""

    name: str
    """As sent."""

    value: float | None
    """In money, of the same trades as the book's value; null if that is, or if the scenario has an error."""

    change: float | None
    """The scenario's value less the book's, in money."""

    error: Remark | None
    """Why the scenario could not be built. It points at the first name that failed, and lists all that did."""

    failed_credits: NotRequired[dict[str, Remark]]
    """Each name whose curve could not be built in this scenario, with the reason."""

    partial_change: NotRequired[float | None]
    """With `allow_partial`: the change in value, in money, of the trades that did not fail in this scenario."""


class ScheduleRecovery(TypedDict):
    """An amount that depends on the default time: linear between pillars, and level outside them."""

    type: Literal["schedule"]
    """Tells which kind of object this is."""

    pillars: list[float | str]
    """Rising default times: years, tenors or dates. Those in the past serve a name that has defaulted."""

    amounts: list[float]
    """In money, one for each pillar."""


class Sensitivities(TypedDict):
    """Derivatives of value in money, scaled to the stated move, with other quotes held and the curve recalibrated."""

    cs01: float | None
    """For 1 bp on every spread; null for a firm, or where no recovery rate turns a spread into a hazard rate."""

    cs01_by_quote: list[float] | None
    """For 1 bp on each CDS quote, in the order sent; null without CDS quotes."""

    ir01: float
    """For 1 bp on all zero rates."""

    recovery01: float
    """For 0.01 on the quotes' recovery rate and the trade's together."""

    jump_to_default: float | None
    """The change in value if the name defaults now; null where that depends on a firm's value."""


class ServiceStatus(TypedDict):
    """The service is up."""

    status: str
    """Always `ok`."""

    version: str
    """The release that is running."""


class SettledDefault(TypedDict):
    """A name of the pool that has defaulted, and whose loss has been paid."""

    recovery_rate: float
    """What the auction recovered, as a decimal."""

    weight: NotRequired[float | None]
    """Its share of the original notional. Names without one share the rest equally."""

    date: NotRequired[str | None]
    """The day of the default. It matters only to an option that was traded before it."""


class SimulatedCvaProfile(TypedDict):
    """Exposure after netting and collateral: today, in the middle of each step, and just before the last payment."""

    times: list[float]
    """In years."""

    expected_exposure: list[float]
    """What the counterparty owes us: E[discount × exposure] / P(0, t), in money, not conditional on default."""

    expected_negative_exposure: list[float]
    """What we owe the counterparty, averaged in the same way, in money and positive."""

    cva: list[float]
    """From defaults in the period that ends at each time, in money. It sums to the total."""

    dva: list[float]
    """From our own default in the period that ends at each time, in money."""

    potential_future_exposure: list[float]
    """The risk-neutral quantile `pfe_level` of what the counterparty owes us, in money."""

    fca: list[float]
    """The cost of funding in the period that ends at each time, in money."""

    fba: list[float]
    """The benefit of funding in the period that ends at each time, in money."""

    fva: list[float]
    """fca − fba, by period."""


class SpreadTermStructure(TypedDict):
    """The same firm with its debt due at each of the points instead."""

    times: list[float]
    """The points, in years."""

    credit_spreads: list[float | None]
    """Of the whole debt, as decimals."""


class StudentTDependence(TypedDict):
    """A t copula of the default thresholds: defaults cluster even at a correlation of 0."""

    correlation: NotRequired[float | None]
    """The correlation of any two names' latent variables. With n names it is at least −1/(n − 1)."""

    correlation_matrix: NotRequired[list[list[float]] | None]
    """In place of `correlation`: a row and a column for each name, in the order of `credits`."""

    type: Literal["student_t"]
    """Tells which kind of object this is."""

    degrees_of_freedom: float
    """Fewer degrees of freedom make defaults cluster more. Very many give the Gaussian copula."""


class SurvivalCurveCredit(TypedDict):
    """Survival probabilities, log-linear from 1 today. The last hazard rate runs on."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    type: Literal["survival_curve"]
    """Tells which kind of object this is."""

    pillars: list[float | str]
    """Rising points in time: years, tenors or dates. The first may be today, with a probability of 1."""

    survival_probabilities: list[float]
    """Decimals that do not rise, one for each pillar."""


class SwapLeg(TypedDict):
    """One leg, with either a `fixed_rate` or a `floating` rate."""

    notional: float
    """In the leg's currency."""

    start: NotRequired[float | str | None]
    """When interest begins. The first period is then short if need be. Left out, the current period is a whole one."""

    maturity: float | str
    """Periods count back from it: on the calendar for a date, or for a tenor beside a valuation date."""

    frequency: Literal[1, 2, 3, 4, 6, 12]
    """Periods a year."""

    day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
        | None
    ]
    """For a leg on the calendar. ACT/365F by default."""

    business_days: NotRequired[BusinessDays | None]
    """Moves the start and the ends of periods off closed days. Left out, no date is moved."""

    end_of_month: NotRequired[bool]
    """Whether every period ends on the last day of a month if the maturity does."""

    side: Literal["pay", "receive"]
    """Whether we pay or receive its coupons."""

    currency: NotRequired[str | None]
    """By default the trade's."""

    fixed_rate: NotRequired[float | None]
    """A year, as a decimal."""

    floating: NotRequired[LegFloatingRate | None]
    """For a floating leg. An empty object floats on the currency's `rates`."""

    repayments: NotRequired[list[NotionalRepayment]]
    """In any order. Each lowers the notional of the later periods."""

    payment_lag: NotRequired[int]
    """Business days, of the leg's calendar, by which the coupons are paid late. The notional is not delayed."""

    exchange_notional: NotRequired[bool]
    """Whether who receives the leg pays the notional at a future start, and gets the repayments and the rest back."""


class SwaptionQuote(TypedDict):
    """An at-the-money swaption, into a swap on the curve itself with yearly fixed periods in ACT/365F."""

    expiry: float | str
    """When it may be exercised, which is when its swap starts."""

    tenor: float | str
    """The length of the swap: a tenor such as 10Y, or a number of years."""

    normal_volatility: float
    """Absolute, a year: 0.01 is 100 bp. The swaption is worth annuity × this × √(expiry / 2π)."""


class TableFormat(TypedDict):
    """How to read the files of a request. Each member is needed only where a file could mean two things."""

    date_order: NotRequired[Literal["dmy", "mdy"] | None]
    """Whether 03/04/2027 has the day first (`dmy`) or the month (`mdy`). By default each file's own dates decide."""

    decimal: NotRequired[str | None]
    """The decimal mark, `.` or `,`. By default each column's own numbers decide."""

    encoding: NotRequired[str | None]
    """Of text files without a byte-order mark. By default UTF-8, UTF-16 and Windows-1252 are told apart."""

    sheets: NotRequired[dict[str, str]]
    """The sheet of a workbook to read for each member. By default it is the one whose headings fit."""

    columns: NotRequired[dict[str, str | None]]
    """
    The member that a heading stands for, perhaps with a unit, as in `par_spread (bp)`. Null leaves the column out.

    A heading applies to every file, or written as `trades:Name` to one.
    """

    defaults: NotRequired[dict[str, Any]]
    """The value of a member for the trades whose cell is empty or absent, as it would be in JSON."""

    party: NotRequired[str | None]
    """Our own party in an FpML confirmation: its `id` or its `partyId`."""


class TableReading(TypedDict):
    """How one file was read. What was not found out before the file was refused is null."""

    member: str
    """The member of the request that it stands for."""

    file: str
    """Its name, as sent."""

    file_type: str | None
    """`csv`, `xlsx`, `parquet`, `arrow` or `fpml`."""

    encoding: str | None
    """Of a text file."""

    separator: str | None
    """Of CSV."""

    sheet: str | None
    """The sheet that was read."""

    sheets: list[str]
    """All the sheets of a workbook."""

    layout: str | None
    """Such as `trades`, `holdings`, `long` or `wide`."""

    header_row: int | None
    """As a spreadsheet numbers it."""

    rows: int
    """The rows of data."""

    date_order: str | None
    """`dmy` or `mdy`, where it mattered."""

    decimal: str | None
    """The decimal mark, where it was stated or had to be decided."""

    columns: list[ColumnReading]
    """From left to right."""

    members: list[str]
    """All that a column of this layout can stand for."""


class TradeCva(TypedDict):
    """One trade's part in the CVA."""

    id: str
    """As sent."""

    value: float
    """Today, if neither party could default, in money."""

    standalone_cva: float
    """Its CVA alone and without collateral, in money."""

    allocated_cva: float
    """Its Euler share of the CVA, in money; negative if it offsets the others. The shares sum to the CVA."""


class TradeValue(TypedDict):
    """One trade of the book."""

    id: str
    """As sent."""

    value: float | None
    """In the base currency, to our side; null if the trade failed."""

    local_value: NotRequired[float | None]
    """The same in the trade's own `currency`. Every row has it."""

    risk: Sensitivities | None
    """On request."""

    error: Remark | None
    """Why the trade has no value."""

    analytics: NotRequired[BondAnalytics | None]
    """On request. It is null for a trade that is not a bond, or has no value."""


class TradedAsset(TypedDict):
    """A traded asset with a log-normal price."""

    spot: float
    """Its price today, in money."""

    volatility: float
    """Of its price, a year: 0.25 is 25%."""

    dividend_yield: NotRequired[float]
    """Continuously compounded, as a decimal."""


class TradedSecurity(TypedDict):
    """Something that can be bought or sold short today, in any amount."""

    price: float
    """Today, in money."""

    payoffs: list[float]
    """At the end of the period, in money, one for each state."""


class Tranche(TypedDict):
    """Protection against the part of a pool's loss that lies between two points."""

    attachment: float
    """The pool's loss at which the tranche starts to lose, as a share of the pool's original notional: 0.03 is 3%."""

    detachment: float
    """The pool's loss at which the tranche is used up, in the same unit."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    side: Literal["buy", "sell"]
    """Whether we buy or sell protection."""

    notional: float
    """The original notional in money, before any default."""

    coupon: float
    """The running premium a year on the outstanding notional, as a decimal: 0.01 is 100 bp."""

    maturity: float | str
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""


class TrancheQuote(TypedDict):
    """The price of one tranche, per unit of its outstanding notional."""

    attachment: float
    """The pool's loss at which the tranche starts to lose, as a share of the pool's original notional: 0.03 is 3%."""

    detachment: float
    """The pool's loss at which the tranche is used up, in the same unit."""

    par_spread: NotRequired[float | None]
    """The coupon at which the upfront is zero, as a decimal."""

    upfront: NotRequired[float | None]
    """A fraction of notional, positive when the buyer pays. It needs the coupon."""

    coupon: NotRequired[float | None]
    """The running premium that the upfront goes with, as a decimal."""


class TrancheRisk(TypedDict):
    """Derivatives of a tranche's value in money, scaled to the stated move. They always come from the formula."""

    cs01: float | None
    """For 1 bp on the pool's quotes, or if it has none on every name's spreads; then null if a name is a firm."""

    delta: float | None
    """Its CS01 over that of the index with the same side, original notional, coupon and maturity."""

    correlation01: float
    """For 0.01 on all the correlations."""

    credits: dict[str, NameSensitivities]
    """For each constituent. Empty for like names."""


class TrancheValue(TypedDict):
    """One tranche. If settled defaults have left nothing of it, it is worth 0 and has no quotes."""

    value: float
    """The present value to our side in money, accrued premium included."""

    protection_leg: float
    """The present value of the losses paid, in money."""

    premium_leg: float
    """The present value of the coupons and of the accrual on default, in money."""

    accrued: float
    """The premium accrued on the outstanding notional up to the step-in date, in money."""

    cash_settlement: float
    """What our side pays on the settlement date to enter the trade, in money."""

    upfront: float | None
    """The clean quote, as a fraction of the outstanding notional: positive when the buyer pays."""

    par_spread: float | None
    """The coupon at which the upfront is zero, as a decimal."""

    standard_error: NotRequired[float | None]
    """Of the value, after a simulation."""

    attachment: float
    """As it was sent."""

    detachment: float
    """As it was sent."""

    factor: float
    """The share of the tranche's original notional that is still outstanding."""

    expected_loss: float
    """From today to maturity, as a share of the tranche's original notional."""

    risk: NotRequired[TrancheRisk | None]
    """On request."""


class TreasuryValueRecovery(TypedDict):
    """A fraction of the default-free value of what is still promised."""

    type: Literal["treasury_value"]
    """Tells which kind of object this is."""

    fraction: float
    """As a decimal."""


class UnderlyingSwap(TypedDict):
    """The swap of a swaption, as its holder would have it."""

    index: NotRequired[str | None]
    """A key in `forward_curves`, in the leg's currency. Left out, the leg floats on its currency's `rates`."""

    margin: NotRequired[float]
    """Added to the floating rate, as a decimal."""

    overnight: NotRequired[bool]
    """Whether the rate compounds over the period, as SOFR does, instead of being fixed at its start."""

    current_fixing: NotRequired[float | None]
    """The rate of the period that has begun, as a decimal. If overnight, as compounded from its start to today."""

    side: Literal["payer", "receiver"]
    """Whether we pay or receive the fixed rate. In a swaption, whether its holder would."""

    notional: float
    """In the swap's currency."""

    fixed_rate: float
    """A year, as a decimal."""

    maturity: float | str
    """Periods count back from it: on the calendar for a date, or for a tenor beside a valuation date."""

    fixed_frequency: Literal[1, 2, 3, 4, 6, 12]
    """Fixed coupons a year."""

    float_frequency: Literal[1, 2, 3, 4, 6, 12]
    """Floating coupons a year."""

    start: NotRequired[float | str | None]
    """When interest begins. The first periods are then short if need be. Left out, the current ones are whole."""

    fixed_day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
        | None
    ]
    """For a swap on the calendar. ACT/365F by default."""

    float_day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
        | None
    ]
    """ACT/365F by default. It matters only to the margin and the current fixing, as later rates are quoted in it."""

    business_days: NotRequired[BusinessDays | None]
    """Moves the start, the ends of periods and their payments off closed days. Left out, no date is moved."""

    end_of_month: NotRequired[bool]
    """Whether every period ends on the last day of a month if the maturity does."""

    currency: NotRequired[str | None]
    """By default the swaption's."""


class UpfrontRisk(TypedDict):
    """Changes in the upfront amount, in money, as vendors' screens show them. Null where no hazard rate fits a bump."""

    spread: float | None
    """For 1 bp more on the quoted spread."""

    rates: float | None
    """For 1 bp more on every rate quote."""

    recovery: float | None
    """Half the change from 0.01 less recovery to 0.01 more."""


class VasicekCredit(TypedDict):
    """A Gaussian intensity: dλ = mean_reversion·(long_run_mean − λ)·dt + volatility·dW. It can be negative."""

    mean_reversion: float
    """How fast the process is pulled back to its mean, a year: at 0.1 a shock halves in about 7 years. It may be 0."""

    volatility: float
    """Absolute, a year: 0.01 is 100 bp."""

    initial: float
    """The intensity today, a year."""

    long_run_mean: float
    """The intensity that it reverts to, a year."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    type: Literal["vasicek"]
    """Tells which kind of object this is."""


class VasicekRates(TypedDict):
    """A Gaussian short rate: dr = mean_reversion·(long_run_mean − r)·dt + volatility·dW."""

    mean_reversion: float
    """How fast the process is pulled back to its mean, a year: at 0.1 a shock halves in about 7 years. It may be 0."""

    volatility: float
    """Absolute, a year: 0.01 is 100 bp."""

    initial: float
    """The short rate today, as a decimal."""

    long_run_mean: float
    """The rate that it reverts to, as a decimal."""

    type: Literal["vasicek"]
    """Tells which kind of object this is."""


class VolatilityCurve(TypedDict):
    """Volatilities of the short rate. Each holds up to its pillar, and the last runs on."""

    pillars: list[float | str]
    """Rising points in time: years, tenors or dates."""

    volatilities: list[float]
    """One for each pillar. They are absolute, a year: 0.01 is 100 bp."""


class VolatilityRisk(TypedDict):
    """The vegas to the volatilities of one driver."""

    driver: str
    """As in `correlations`: `rates`, `rates:EUR`, `fx:EUR`, or a key of `assets`."""

    bumped: str
    """`quote` for each of the `swaptions`, in the order sent, or `volatility` for the model's own."""

    times: list[float | None]
    """Each swaption's expiry, or the end of each volatility's period, in years. Null for one that runs on."""

    vega: list[float | None]
    """The derivative by each, scaled to +1 bp for rates, and to +0.01 for an exchange rate or an asset."""


class WeibullCredit(TypedDict):
    """Survival is exp(−λ·t^α)."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    type: Literal["weibull"]
    """Tells which kind of object this is."""

    rate: float
    """λ: the cumulative hazard at one year."""

    shape: float
    """α: above 1 the hazard rate rises with time, and below 1 it falls."""


AssetRatio: TypeAlias = float


class WriteDownRecovery(TypedDict):
    """
    face × (1 − w), where the write-down w is read from a table in V/L: the firm's assets at default over its debt.

    It is paid on any default by the maturity: as Z at once, and as X̃ at the maturity.
    """

    type: Literal["write_down"]
    """Tells which kind of object this is."""

    debt: float
    """L, in money."""

    face: NotRequired[float | None]
    """What the claim is owed, in money. By default it is the whole debt."""

    asset_ratios: list[AssetRatio]
    """Rising values of V/L. The write-down is linear between them, and level outside."""

    write_downs: list[float]
    """The share of the face that is lost, as a decimal: one for each ratio."""


class YieldToCall(TypedDict):
    """The yield if the bond is called on one date."""

    call_date: str | None
    """Null for a bond in years."""

    time: float
    """Of the call, in years."""

    price: float
    """The clean call price, per 100 outstanding."""

    yield_to_call: float | None
    """As a decimal, in the same convention as the yield to maturity."""


class ZeroCurveRates(TypedDict):
    """Zero rates. Log discount factors are linear between pillars, and the last forward rate runs on."""

    currency: NotRequired[str | None]
    """The ISO code. It chooses the default calendar of standard CDS."""

    type: Literal["zero_curve"]
    """Tells which kind of object this is."""

    pillars: list[float | str]
    """Rising points in time: years, tenors or dates."""

    zero_rates: list[float]
    """Continuously compounded decimals, one for each pillar."""


class ZhouCredit(TypedDict):
    """As Merton or Black–Cox, with log-normal jumps in the assets. The drift is compensated for them."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    asset_value: float
    """The value of the assets today, in money."""

    asset_volatility: NotRequired[float | None]
    """The volatility of the assets, a year: 0.25 is 25%. Give this or `asset_volatility_curve`."""

    asset_volatility_curve: NotRequired[AssetVolatilityCurve | None]
    """In place of `asset_volatility`, for one that changes with time."""

    payout_rate: NotRequired[float]
    """The share of the assets paid out a year, as a decimal."""

    payout_rate_curve: NotRequired[PayoutRateCurve | None]
    """In place of `payout_rate`, for one that changes with time."""

    debt: NotRequired[float | None]
    """The face due at T, in money. The firm defaults then if its assets are less."""

    debt_maturity: NotRequired[float | str | None]
    """T, when the debt is due. Nothing may run past it. In claims/price it is by default the claim's maturity."""

    barrier: NotRequired[float | None]
    """K, in money: the firm defaults as soon as its assets touch the barrier, which ends at K."""

    barrier_growth: NotRequired[float]
    """γ, as a decimal: an `exponential` barrier is K·exp(−γ(T − t))."""

    barrier_type: NotRequired[Literal["exponential", "risk_free"]]
    """A `risk_free` barrier is K·B(t, T)·exp(payout_rate·(T − t)), with B the default-free bond."""

    barrier_dates: NotRequired[list[float | str]]
    """
    Rising points in time at which alone the assets are held against the barrier, as under a covenant's tests.

    Without any it is watched continuously.
    """

    type: Literal["zhou"]
    """Tells which kind of object this is."""

    jump_intensity: float
    """Jumps a year."""

    jump_log_mean: float
    """The mean of the logarithm of a jump's factor: −0.1 is a fall of about 10%."""

    jump_log_volatility: float
    """The standard deviation of the logarithm of a jump's factor."""


class BasketRisk(TypedDict):
    """Derivatives of the value in money. They come from the formula if there is one, and else from simulation."""

    cs01: float | None
    """For 1 bp on every name's spreads; null if a name is a firm."""

    credits: dict[str, NameSensitivities]
    """For each of the basket's names."""


class BlackCoxCredit(TypedDict):
    """Default when the assets touch a barrier, or at T if they are under the debt."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    asset_value: float
    """The value of the assets today, in money."""

    asset_volatility: NotRequired[float | None]
    """The volatility of the assets, a year: 0.25 is 25%. Give this or `asset_volatility_curve`."""

    asset_volatility_curve: NotRequired[AssetVolatilityCurve | None]
    """In place of `asset_volatility`, for one that changes with time."""

    payout_rate: NotRequired[float]
    """The share of the assets paid out a year, as a decimal."""

    payout_rate_curve: NotRequired[PayoutRateCurve | None]
    """In place of `payout_rate`, for one that changes with time."""

    debt: NotRequired[float | None]
    """The face due at T, in money. The firm defaults then if its assets are less."""

    debt_maturity: NotRequired[float | str | None]
    """T, when the debt is due. Nothing may run past it. In claims/price it is by default the claim's maturity."""

    barrier: float
    """K, in money: the firm defaults as soon as its assets touch the barrier, which ends at K."""

    barrier_growth: NotRequired[float]
    """γ, as a decimal: an `exponential` barrier is K·exp(−γ(T − t))."""

    barrier_type: NotRequired[Literal["exponential", "risk_free"]]
    """A `risk_free` barrier is K·B(t, T)·exp(payout_rate·(T − t)), with B the default-free bond."""

    barrier_dates: NotRequired[list[float | str]]
    """
    Rising points in time at which alone the assets are held against the barrier, as under a covenant's tests.

    Without any it is watched continuously.
    """

    type: Literal["black_cox"]
    """Tells which kind of object this is."""


class BondConversionReply(TypedDict):
    """A bond's prices, yields and spreads on its settlement date. What is not defined, or needs rates, is null."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    dirty_price: float
    """Per 100 of the face outstanding, with the accrued interest."""

    clean_price: float
    """Per 100 of the face outstanding, without the accrued interest."""

    accrued: float
    """The interest accrued by the settlement date, per 100 of face. It is negative when ex-dividend."""

    yield_to_maturity: float | None
    """As a decimal, compounded at the coupon frequency over times in the day count. See `yield_convention`."""

    yield_to_worst: NotRequired[float | None]
    """The lowest of the yield to maturity and the yields to each call."""

    worst_date: NotRequired[str | None]
    """The call date or the maturity that gives the yield to worst. Null for a bond in years."""

    worst_time: NotRequired[float | None]
    """The same, in years from the valuation date."""

    z_spread: NotRequired[float | None]
    """Added to the zero rates, both compounded at the coupon frequency, it gives the price. Options play no part."""

    option_adjusted_spread: NotRequired[float | None]
    """Added to the short rate for discounting, with no default, it gives the price of the bond with its options."""

    asset_swap_spread: NotRequired[float | None]
    """Of a par asset swap to maturity, over a quarterly ACT/360 floating leg."""

    discount_margin: NotRequired[float | None]
    """For a floater: added to each period's forward rate, it discounts the payments to the price."""

    macaulay_duration: float | None
    """The mean time to the promised payments, weighted by their value at the yield to maturity, in years."""

    modified_duration: float | None
    """−P′/P of the dirty price P by the yield to maturity, in years."""

    convexity: float | None
    """P″/P of the dirty price by the yield to maturity, in years squared."""

    effective_duration: NotRequired[float | None]
    """
    −P′/P for a parallel move of the zero rates, in years. Floating coupons and options respond to the move.

    `bonds/price` holds the hazard rates. Elsewhere the option-adjusted spread is held.
    """

    effective_convexity: NotRequired[float | None]
    """P″/P for the same move, in years squared."""

    cash_flows: NotRequired[list[BuyersCashFlow] | None]
    """On request: the payments after settlement, up to maturity."""

    yields_to_calls: NotRequired[list[YieldToCall] | None]
    """With `cash_flows`: each call date that counts for the yield to worst."""


class BondHedgeReply(TypedDict):
    """What to hold beside the bond, so that neither the rate nor the intensity moves the whole. Negative is short."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    issuer_bond_units: float
    """Multiples of `issuer_bond` as it was sent."""

    default_free_bond_units: float
    """Units of the default-free bond that pays 1."""

    jump_to_default: float
    """The change in the value of the hedged whole on a default now, in money: what the hedge leaves open."""

    bond: FactorDeltas
    """The bond to hedge."""

    issuer_bond: FactorDeltas
    """One unit of the issuer's second bond."""

    default_free_bond: FactorDeltas
    """The bond that pays 1."""


class BondOptionReply(TypedDict):
    """The value of an option on a defaultable bond."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    method: str
    """The method used: `analytic`, `pde` or `monte_carlo`."""

    standard_error: NotRequired[float | None]
    """After a simulation, the standard error of the price or value."""

    error_estimate: NotRequired[float | None]
    """After a PDE, the error in the price or value on the finer grid. Extrapolation has removed most of it."""

    value: float
    """To the holder, in money."""

    value_after_default: float
    """The part that comes from exercise after a default, in money: 0 with knock-out."""

    bond_value: float
    """Of the bond itself today, in money."""


class BondPriceReply(TypedDict):
    """The value of a bond, and its quotes. Those are on the settlement date, per 100 of the face then outstanding."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    method: str
    """The method used: `analytic`, `pde` or `monte_carlo`."""

    standard_error: NotRequired[float | None]
    """After a simulation, the standard error of the price or value."""

    error_estimate: NotRequired[float | None]
    """After a PDE, the error in the price or value on the finer grid. Extrapolation has removed most of it."""

    dirty_price: float
    """Per 100 of the face outstanding, with the accrued interest."""

    clean_price: float
    """Per 100 of the face outstanding, without the accrued interest."""

    accrued: float
    """The interest accrued by the settlement date, per 100 of face. It is negative when ex-dividend."""

    yield_to_maturity: float | None
    """As a decimal, compounded at the coupon frequency over times in the day count. See `yield_convention`."""

    yield_to_worst: NotRequired[float | None]
    """The lowest of the yield to maturity and the yields to each call."""

    worst_date: NotRequired[str | None]
    """The call date or the maturity that gives the yield to worst. Null for a bond in years."""

    worst_time: NotRequired[float | None]
    """The same, in years from the valuation date."""

    z_spread: NotRequired[float | None]
    """Added to the zero rates, both compounded at the coupon frequency, it gives the price. Options play no part."""

    option_adjusted_spread: NotRequired[float | None]
    """Added to the short rate for discounting, with no default, it gives the price of the bond with its options."""

    asset_swap_spread: NotRequired[float | None]
    """Of a par asset swap to maturity, over a quarterly ACT/360 floating leg."""

    discount_margin: NotRequired[float | None]
    """For a floater: added to each period's forward rate, it discounts the payments to the price."""

    macaulay_duration: float | None
    """The mean time to the promised payments, weighted by their value at the yield to maturity, in years."""

    modified_duration: float | None
    """−P′/P of the dirty price P by the yield to maturity, in years."""

    convexity: float | None
    """P″/P of the dirty price by the yield to maturity, in years squared."""

    effective_duration: NotRequired[float | None]
    """
    −P′/P for a parallel move of the zero rates, in years. Floating coupons and options respond to the move.

    `bonds/price` holds the hazard rates. Elsewhere the option-adjusted spread is held.
    """

    effective_convexity: NotRequired[float | None]
    """P″/P for the same move, in years squared."""

    value: float
    """In money, at the valuation date, of all that is paid after it."""

    credit_spread: float | None
    """The constant addition to the zero rates at which the promised payments are worth the price, as a decimal."""

    default_free_value: float
    """In money: what the bond, with any options, would be worth if no one could default."""

    expected_loss: float
    """In money: the default-free value less the value. It is negative for a short position."""

    option_value: NotRequired[float]
    """In money: the value less that of the same bond without its calls, puts and conversion."""

    convertible: NotRequired[ConvertibleAnalytics | None]
    """For a bond with a `conversion`."""

    implied: NotRequired[ImpliedByPrice | None]
    """With `market_clean_price`."""

    cash_flows: NotRequired[list[BondCashFlow] | None]
    """On request."""

    yields_to_calls: NotRequired[list[YieldToCall] | None]
    """With `cash_flows`: each call date that counts for the yield to worst."""

    risk: NotRequired[Sensitivities | None]
    """On request."""


class Cds(TypedDict):
    """A credit default swap."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    protection_paid: NotRequired[Literal["at_default", "period_end"] | None]
    """`at_default`, the default, or in the textbook convention `period_end`: at the end of that coupon period."""

    side: Literal["buy", "sell"]
    """Whether we buy or sell protection."""

    notional: float
    """In money."""

    coupon: float
    """The running premium a year, as a decimal: 0.01 is 100 bp."""

    maturity: float | str
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""

    start: NotRequired[float | str | None]
    """
    When accrual and protection begin, for a forward-starting or a seasoned non-standard contract.

    Left out, an isda contract accrues from the last coupon day and a textbook one from today.
    Do not send a standard contract's effective date here.
    """

    recovery_rate: NotRequired[float | None]
    """A default pays notional × (1 − this). By default the credit's."""

    recovery_curve: NotRequired[RecoveryCurveInput | None]
    """In place of `recovery_rate`, for one that depends on the time of default."""

    fixed_payout: NotRequired[float | None]
    """For a digital swap, the fraction of notional that a default pays whatever is recovered."""


class CdsConversionReply(TypedDict):
    """A quote in all its forms, for the buyer of protection."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    method: str
    """The method used: `analytic`, `pde` or `monte_carlo`."""

    standard_error: NotRequired[float | None]
    """After a simulation, the standard error of the price or value."""

    error_estimate: NotRequired[float | None]
    """After a PDE, the error in the price or value on the finer grid. Extrapolation has removed most of it."""

    value: float
    """The present value to our side in money, accrued premium included."""

    protection_leg: float
    """The present value of the payout, in money."""

    premium_leg: float
    """The present value of the coupons and of the accrual on default, in money."""

    cash_settlement: float
    """What our side pays on the settlement date to enter the trade, in money."""

    upfront: float
    """The clean quote, as a fraction of notional: positive when the buyer pays, and the same for both sides."""

    price: float
    """100 × (1 − upfront)."""

    par_spread: float | None
    """The coupon at which the upfront is zero, as a decimal."""

    quoted_spread: float | None
    """The par spread of the lowest flat hazard rate that gives this upfront, as a decimal; null if no rate does."""

    accrued: float
    """The premium accrued up to the step-in date, in money, never negative."""

    accrued_days: int | None
    """The days that it has accrued over; null in the textbook convention."""

    dates: CdsDates | None
    """Null in the textbook convention."""

    cash_flows: NotRequired[list[CdsCashFlow] | None]
    """Period by period, on request."""

    hazard_rate: float
    """The one flat hazard rate behind the quote, a year."""

    upfront_risk: UpfrontRisk
    """How the upfront amount moves with the quotes."""


class CdsOptionReply(TypedDict):
    """The value of an option on a CDS, and the forward contract behind it."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    method: str
    """The method used: `analytic`, `pde` or `monte_carlo`."""

    standard_error: NotRequired[float | None]
    """After a simulation, the standard error of the price or value."""

    error_estimate: NotRequired[float | None]
    """After a PDE, the error in the price or value on the finer grid. Extrapolation has removed most of it."""

    value: float
    """To the holder, in money, front-end protection included."""

    front_end_protection: float
    """The part that pays for a default before the expiry, in money: 0 for a receiver, or with knock-out."""

    forward_spread: float | None
    """The strike at which the forward CDS is worth 0, as a decimal; null if the name cannot survive to it."""

    forward_value: float
    """Of the forward CDS on the holder's side, in money. A default before the expiry cancels it."""

    risky_annuity: float
    """Today's value of that CDS's premium leg, for a notional of 1 and a coupon of 1 a year."""

    implied_volatility: float | None
    """The yearly volatility at which Black's formula gives the value; null if none does, or without time value."""


class CdsPriceReply(TypedDict):
    """The value of a CDS, and its market quotes."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    method: str
    """The method used: `analytic`, `pde` or `monte_carlo`."""

    standard_error: NotRequired[float | None]
    """After a simulation, the standard error of the price or value."""

    error_estimate: NotRequired[float | None]
    """After a PDE, the error in the price or value on the finer grid. Extrapolation has removed most of it."""

    value: float
    """The present value to our side in money, accrued premium included."""

    protection_leg: float
    """The present value of the payout, in money."""

    premium_leg: float
    """The present value of the coupons and of the accrual on default, in money."""

    cash_settlement: float
    """What our side pays on the settlement date to enter the trade, in money."""

    upfront: float
    """The clean quote, as a fraction of notional: positive when the buyer pays, and the same for both sides."""

    price: float
    """100 × (1 − upfront)."""

    par_spread: float | None
    """The coupon at which the upfront is zero, as a decimal."""

    quoted_spread: float | None
    """The par spread of the lowest flat hazard rate that gives this upfront, as a decimal; null if no rate does."""

    accrued: float
    """The premium accrued up to the step-in date, in money, never negative."""

    accrued_days: int | None
    """The days that it has accrued over; null in the textbook convention."""

    dates: CdsDates | None
    """Null in the textbook convention."""

    cash_flows: NotRequired[list[CdsCashFlow] | None]
    """Period by period, on request."""

    risk: NotRequired[Sensitivities | None]
    """On request."""


class ClaimPriceReply(TypedDict):
    """The price of a claim, and where it comes from."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    method: str
    """The method used: `analytic`, `pde` or `monte_carlo`."""

    standard_error: NotRequired[float | None]
    """After a simulation, the standard error of the price or value."""

    error_estimate: NotRequired[float | None]
    """After a PDE, the error in the price or value on the finer grid. Extrapolation has removed most of it."""

    price: float
    """In money, at the valuation date."""

    legs: ClaimLegs
    """The parts of the price."""

    default_free_price: float
    """What X and A would be worth if the name could not default, in money."""

    survival_probability: float
    """The risk-neutral probability of no default by the maturity."""

    credit_spread: float | None
    """The addition to all zero rates at which X and A are worth the price; null if there is none, or several."""


class CouponStep(TypedDict):
    """A change of coupon, as in a step-up or a fixed-to-floating bond. Give `coupon` or `floating`."""

    start: float | str
    """The coupon date from which the new coupon accrues."""

    coupon: NotRequired[float | None]
    """The new fixed rate a year, as a decimal."""

    floating: NotRequired[FloatingCoupon | None]
    """The new floating coupon."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year from then on. By default as before."""

    day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
        | None
    ]
    """From then on. By default as before."""


class CreditCurveReply(TypedDict):
    """The credit at the points asked for, in columns."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    times: list[float]
    """The points, in years."""

    survival_probabilities: list[float]
    """The probability of no default by each point."""

    default_probabilities: list[float]
    """The probability of default by each point."""

    marginal_default_probabilities: list[float]
    """The probability of default since the point before."""

    hazard_rates: list[float | None]
    """Instantaneous, a year; null where it is infinite. At a pillar it is the rate that held up to it."""

    credit_spreads: list[float | None] | None
    """The yields of zero-coupon bonds less the zero rates, as decimals; null where no recovery rate is known."""

    par_spreads: list[float | None] | None
    """Of the CDS with each tenor or maturity, as decimals; null where no recovery rate is known, or no such CDS."""

    cds_maturities: list[float | str | None]
    """Where those CDS really end: dates in the isda convention, and years in the textbook one."""

    comparison: NotRequired[CreditComparison | None]
    """With `compare_to`."""

    method: str
    """How the probabilities were computed: `analytic`, `pde` or `monte_carlo`."""

    calibrated: dict[str, Any]
    """Can be posted back as `credit`, with the same valuation date and rates, and gives the same prices."""


class CreditValue(TypedDict):
    """All the trades on one name."""

    value: float | None
    """In money; null if the name failed."""

    risk: Sensitivities | None
    """On request."""

    error: Remark | None
    """Why the name's trades have no value."""


class CvaFromExposureReply(TypedDict):
    """The adjustments for both parties' defaults."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    cva: float
    """The expected loss when the counterparty defaults first, in money."""

    dva: float
    """The counterparty's expected loss when we default first, in money; 0 without `own`."""

    bilateral_cva: float
    """cva − dva, in money."""

    unilateral_cva: float
    """The CVA, ignoring our own default, in money."""

    unilateral_dva: float
    """The DVA, ignoring the counterparty's default, in money."""

    profile: CvaProfile
    """At the exposure's pillars."""


class CvaRisk(TypedDict):
    """Derivatives of an adjustment in money, on the same paths, with other quotes held and curves recalibrated."""

    fx_deltas: NotRequired[dict[str, float | None]]
    """By foreign currency, the derivative scaled to +1% of its `fx_spot`."""

    ir01_by_currency: NotRequired[dict[str, float | None]]
    """For +1 bp on the zero rates of one currency and of its forward curves. They add up to `ir01`."""

    ir01_by_pillar: NotRequired[list[CurveRisk]]
    """For each discount curve, and then each forward curve."""

    vegas: NotRequired[list[VolatilityRisk]]
    """For Gaussian rates, with today's curve held, and for exchange rates and assets."""

    cs01: float | None
    """For 1 bp on all the counterparty's spreads; null if it has no quotes and recovers all."""

    cs01_by_quote: list[float] | None
    """For 1 bp on each of the counterparty's CDS quotes, in the order sent; null without CDS quotes."""

    ir01: float
    """For 1 bp on all zero rates, of every currency and forward curve."""

    asset_deltas: dict[str, float]
    """For a rise of 1% in the spot of each asset that is traded."""


class DefaultSimulationReply(TypedDict):
    """The joint distribution of the defaults up to the horizon."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    names: list[str]
    """The keys of `credits`, in the order that every list by name follows."""

    count_probabilities: list[float]
    """The probabilities of 0, 1, 2, … defaults by the horizon."""

    expected_count: float
    """The mean number of defaults by the horizon."""

    default_probabilities: list[float]
    """Each name's probability of default by the horizon."""

    default_correlations: list[list[float | None]] | None
    """
    The correlation matrix of the default indicators at the horizon, for up to 500 names.

    An entry is null for a name that defaulted on every path or on none.
    """

    times: list[float]
    """The times of the survival probabilities in `nth_defaults`, in years."""

    nth_defaults: list[NthDefault]
    """The survival curve of the n-th default, for each n in `orders`."""

    cox_jumps: NotRequired[CoxJumps | None]
    """The later jumps, when the request's `cox_jumps` is above 1."""

    sampled_times: NotRequired[list[list[float | None]] | None]
    """With `sampled_paths`: the default times in years, by name and path. One after the horizon is null."""

    standard_errors: DefaultStandardErrors
    """The sampling errors of the simulation."""

    method: NotRequired[str]
    """Always `monte_carlo`."""


class FaultyHistory(TypedDict):
    """A history that cannot be used."""

    id: str
    """As sent."""

    error: Remark
    """Its first fault."""


class FirmFit(TypedDict):
    """One firm's assets. The figures are null if it has an error."""

    asset_value: NotRequired[float | None]
    """The value of the assets, in money."""

    asset_volatility: NotRequired[float | None]
    """The volatility of the assets, a year, as a decimal."""

    distance_to_default: NotRequired[float | None]
    """Merton's d₂, with the assets returning the drift."""

    default_probability: NotRequired[float | None]
    """The risk-neutral probability of default by the horizon."""

    real_world_default_probability: NotRequired[float | None]
    """The probability of default by the horizon, with the assets returning the drift."""

    kmv_distance_to_default: NotRequired[float | None]
    """ln(assets/default point) over the assets' volatility."""

    expected_default_frequency: NotRequired[float | None]
    """From the `edf_table`, if there is one."""

    default_point: NotRequired[float | None]
    """The debt that was used, in money."""

    estimated_drift: NotRequired[float | None]
    """The assets' mean return over a series of `equity_values`, a year. It is too noisy to be used unasked."""

    calibrated: NotRequired[dict[str, Any] | None]
    """A `merton` credit to post back, or with a barrier a `black_cox` one."""

    error: NotRequired[Remark | None]
    """Why this firm has no fit."""


class FirmPriceReply(TypedDict):
    """The firm's equity and debt. The standard error, or the error estimate, is the debt's."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    method: str
    """The method used: `analytic`, `pde` or `monte_carlo`."""

    standard_error: NotRequired[float | None]
    """After a simulation, the standard error of the price or value."""

    error_estimate: NotRequired[float | None]
    """After a PDE, the error in the price or value on the finer grid. Extrapolation has removed most of it."""

    equity: float
    """In money: what is left when the debt is due or the firm fails. Payouts before then are not in it."""

    debt: float
    """In money, all classes together."""

    credit_spread: float | None
    """The debt's yield over the zero rate, as a decimal."""

    default_probability: float
    """The risk-neutral probability of default by the debt's maturity."""

    real_world_default_probability: float | None
    """The same at the `drift`; null without one."""

    expected_recovery: float | None
    """What a default pays the debt, as a fraction of the default-free value that it loses."""

    equity_volatility: float | None
    """Instantaneous, a year, without jumps; null if the equity is worthless."""

    kmv_distance_to_default: float
    """ln(assets/debt) over the assets' volatility, or over the root mean square of a curve up to the maturity."""

    classes: list[DebtClass]
    """The classes of debt, from the most senior."""

    hedge: FirmHedge
    """The portfolio that replicates the whole debt."""

    term_structure: NotRequired[SpreadTermStructure | None]
    """The debt's spread by maturity; only with `points`."""


class IndexOptionReply(TypedDict):
    """The value of an index option. Upfronts are fractions of the notional still alive."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    hazard_multipliers: list[float] | None
    """
    What the names' hazard rates were multiplied by to fit each of the pool's quotes, shortest first.

    Null unless the pool has both quotes and curves of its own.
    """

    value: float
    """The present value to our side, in money."""

    forward_upfront: float
    """The expected upfront at expiry, including the front-end protection."""

    forward_price: float
    """100 × (1 − forward_upfront)."""

    front_end_protection: float
    """The expected loss from the defaults between today and expiry."""

    exercise_upfront: float
    """The strike as an upfront, which a payer pays on the notional that was alive on the trade date."""

    implied_volatility: float
    """The volatility at which the option has this value: the request's, or the one that its `market_value` implies."""

    factor: float
    """The share of the original notional that is still alive."""

    risk: NotRequired[IndexOptionRisk | None]
    """On request."""

    spread_profile: NotRequired[IndexOptionProfile | None]
    """On request."""


class IndexRisk(TypedDict):
    """Derivatives of the value in money, scaled to the stated move."""

    cs01: float | None
    """For 1 bp on the pool's quotes, or if it has none on every name's spreads; then null if a name is a firm."""

    cs01_by_quote: list[float] | None
    """For 1 bp on each of the pool's quotes, in the order sent; null if it has none."""

    ir01: float
    """For 1 bp on all zero rates."""

    recovery01: float
    """For 0.01 on the recovery rates of the pool and of all its live names."""

    credits: dict[str, NameSensitivities]
    """For each constituent. Empty for like names."""


class LeftOutTrade(TypedDict):
    """A matured trade that `allow_partial` has left out."""

    id: str
    """As sent."""

    error: Remark
    """Why it has no value."""


class MarketQuotesRates(TypedDict):
    """
    Deposit and swap rates, bootstrapped as in the ISDA standard CDS model.

    In `forward_curves` they are bootstrapped against their currency's discount curve instead.
    """

    currency: str
    """The ISO code. It chooses the conventions, and the default calendar of standard CDS."""

    type: Literal["market_quotes"]
    """Tells which kind of object this is."""

    index: NotRequired[Literal["overnight", "ibor"]]
    """The index that the swaps pay. It chooses the conventions."""

    quotes: list[RateQuote]
    """In any order."""

    spot_lag: NotRequired[int | None]
    """Business days from the valuation date to the start of the quotes. By default the currency's."""

    deposit_day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
        | None
    ]
    """The day count of deposits. By default the currency's."""

    fixed_day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
        | None
    ]
    """The day count of the swaps' fixed leg. By default the currency's."""

    fixed_frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Fixed coupons a year. By default the currency's, and 1 for an overnight index."""

    float_frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """For a forward curve, the swaps' floating coupons a year. By default the currency's, or if overnight the fixed."""

    float_day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
        | None
    ]
    """
    For a forward curve, the day count of its index, in which deposits are then quoted unless they have their own.

    The value of a swap's floating leg does not depend on it, since the rate is quoted in the same day count.
    """


class MarketReplicationReply(TypedDict):
    """The price of a payoff, or the range of prices that allow no arbitrage."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    replicable: bool
    """Whether some portfolio pays exactly the payoff."""

    complete: bool
    """Whether every payoff can be replicated."""

    price: float | None
    """The cost of the replicating portfolio, in money; null if there is none."""

    portfolio: ReplicatingPortfolio | None
    """The replicating portfolio. Where securities are redundant, it is one of several."""

    lower_bound: float | None
    """The cost of `lower_portfolio`, in money; null if prices have no floor."""

    upper_bound: float | None
    """The cost of `upper_portfolio`, in money; null if prices have no ceiling."""

    lower_portfolio: ReplicatingPortfolio | None
    """The dearest portfolio that never pays more than the payoff."""

    upper_portfolio: ReplicatingPortfolio | None
    """The cheapest portfolio that never pays less than the payoff."""

    state_prices: list[float] | None
    """In a complete market, the price today of 1 paid in each state."""

    probabilities: list[float] | None
    """In a complete market, the risk-neutral probability of each state."""


class MarketReplicationRequest(TypedDict):
    """
    Replicate a payoff in a market of one period.

    Gives the replicating portfolio and its price where there is one, and else the no-arbitrage bounds.
    """

    states: list[State]
    """What can happen by the end of the period. Each is taken to be possible."""

    securities: dict[str, TradedSecurity]
    """What is traded, by name."""

    interest_rate: NotRequired[float | None]
    """Simple, over the whole period, as a decimal. Left out, cash cannot be lent or borrowed."""

    payoff: list[float]
    """What is to be priced, in money, one amount for each state."""


class MertonCredit(TypedDict):
    """Default at T if the assets are under the debt."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    asset_value: float
    """The value of the assets today, in money."""

    asset_volatility: NotRequired[float | None]
    """The volatility of the assets, a year: 0.25 is 25%. Give this or `asset_volatility_curve`."""

    asset_volatility_curve: NotRequired[AssetVolatilityCurve | None]
    """In place of `asset_volatility`, for one that changes with time."""

    payout_rate: NotRequired[float]
    """The share of the assets paid out a year, as a decimal."""

    payout_rate_curve: NotRequired[PayoutRateCurve | None]
    """In place of `payout_rate`, for one that changes with time."""

    debt: float
    """The face due at T, in money."""

    debt_maturity: NotRequired[float | str | None]
    """T, when the debt is due. Nothing may run past it. In claims/price it is by default the claim's maturity."""

    type: Literal["merton"]
    """Tells which kind of object this is."""


Method: TypeAlias = AnalyticMethod | MonteCarloMethod | PdeMethod
"""How to compute a price."""


class ModelFitReply(TypedDict):
    """The fitted model, and how well it gives the quotes back."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    calibrated: dict[str, Any]
    """The model with its fitted parameters and the quotes' recovery rate, to post back as `credit`."""

    residuals: list[FittedQuote]
    """In the order of the quotes."""

    root_mean_square_residual: float
    """Of the spread residuals, as a decimal."""

    converged: bool
    """Whether the search settled before its limit of steps."""

    method: str
    """The method that priced the quotes: `analytic` or `pde`."""


class MultiLegSwap(TypedDict):
    """A swap of any legs, in any currencies: a cross-currency, basis or amortising swap."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    type: Literal["multi_leg"]
    """Tells which kind of object this is."""

    legs: list[SwapLeg]
    """In any order."""


class NettedBond(TypedDict):
    """A bond that is owed to us, or by us, as in a repo. If its issuer defaults first, it is settled at once."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    calls: NotRequired[list[ExercisePrice]]
    """The issuer's, in order of time. A price holds until the next entry, and the first may lie in the past."""

    call_style: NotRequired[Literal["continuous", "coupon_dates", "listed"]]
    """
    When a call is possible.

    `continuous`: at any moment from the first entry on. `coupon_dates`: on each entry's date, and on each coupon date
    after the first entry. `listed`: on the entries' dates alone.
    """

    call_notice_days: NotRequired[int | None]
    """No call takes effect sooner than this many calendar days after settlement. Desks use 30."""

    puts: NotRequired[list[ExercisePrice]]
    """The holder's, on these dates alone and in order of time. A put comes before a call on the same day."""

    conversion: NotRequired[Conversion | None]
    """For a convertible bond."""

    maturity: NotRequired[float | str | None]
    """A date or a tenor, or years for a bond that needs no calendar. It is required unless the bond is `perpetual`."""

    perpetual: NotRequired[bool]
    """
    In place of a maturity. The bond is valued as if repaid on its last coupon date within 200 years.

    Its coupon dates count forward from `first_coupon_date`, else from `issue_date`, else from today.
    """

    side: NotRequired[Literal["buy", "sell"]]
    """`sell` is a short position, whose value and risk change sign."""

    face: NotRequired[float]
    """The principal at issue, in money."""

    coupon: NotRequired[float]
    """The fixed rate a year, as a decimal."""

    floating: NotRequired[FloatingCoupon | None]
    """In place of a fixed coupon."""

    coupon_steps: NotRequired[list[CouponStep]]
    """Later changes of the coupon, in order of time."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12]]
    """Coupons a year. Yields compound at it, even if a step changes it."""

    issue_date: NotRequired[float | str | None]
    """When interest starts. Left out, the current period is a regular one."""

    first_coupon_date: NotRequired[float | str | None]
    """For a long first coupon. If it is off the maturity's cycle, the dates count forward from it."""

    last_coupon_date: NotRequired[float | str | None]
    """The last coupon date before maturity, for a short or long last period. The dates count back from it."""

    end_of_month: NotRequired[bool | None]
    """Whether all coupon dates end their months if the date that they count from ends its own. True by default."""

    day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
    ]
    """For a bond on the calendar. `30/360` is the ISDA bond basis. In years, a period accrues its length."""

    level_coupons: NotRequired[bool | None]
    """Whether a regular period pays coupon / frequency whatever its length. By default only under `30/360 US`."""

    business_days: NotRequired[BusinessDays | None]
    """Moves payments off closed days. Left out, no date is adjusted."""

    adjust_accrual: NotRequired[bool]
    """Whether a fixed coupon accrues between the adjusted dates, as a floating one always does."""

    repayments: NotRequired[list[Repayment]]
    """In any order. What they leave of the face is repaid at maturity."""

    settlement_date: NotRequired[float | str | None]
    """The day of the prices, the accrued interest and the yield. By default it is the valuation date."""

    settlement_days: NotRequired[int | None]
    """In place of `settlement_date`: business days after today, on the calendar of `business_days` or else weekdays."""

    ex_dividend_days: NotRequired[int]
    """A buyer who settles this many calendar days before a coupon is paid, or fewer, does not get it."""

    recovery_rate: NotRequired[float | None]
    """As a decimal. By default the credit's."""

    recovery_curve: NotRequired[RecoveryCurveInput | None]
    """In place of `recovery_rate`, for one that depends on the time of default."""

    recovery_scheme: NotRequired[Literal["face_value", "treasury_value", "market_value"]]
    """What the recovery rate is a fraction of. Accrued interest is not recovered."""

    at_risk: NotRequired[Literal["coupons_and_principal", "coupons"]]
    """What a default stops. With `coupons`, a credit-linked note repays its principal in any case."""

    type: Literal["bond"]
    """Tells which kind of object this is."""

    reference: str
    """The key in `credits` of its issuer."""


class NettedCds(TypedDict):
    """A credit default swap with the counterparty. If its reference defaults first, it is settled at once."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    protection_paid: NotRequired[Literal["at_default", "period_end"] | None]
    """`at_default`, the default, or in the textbook convention `period_end`: at the end of that coupon period."""

    side: Literal["buy", "sell"]
    """Whether we buy or sell protection."""

    notional: float
    """In money."""

    coupon: float
    """The running premium a year, as a decimal: 0.01 is 100 bp."""

    maturity: float | str
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""

    start: NotRequired[float | str | None]
    """
    When accrual and protection begin, for a forward-starting or a seasoned non-standard contract.

    Left out, an isda contract accrues from the last coupon day and a textbook one from today.
    Do not send a standard contract's effective date here.
    """

    recovery_rate: NotRequired[float | None]
    """A default pays notional × (1 − this). By default the credit's."""

    recovery_curve: NotRequired[RecoveryCurveInput | None]
    """In place of `recovery_rate`, for one that depends on the time of default."""

    fixed_payout: NotRequired[float | None]
    """For a digital swap, the fraction of notional that a default pays whatever is recovered."""

    reference: str
    """The key in `credits` of the name whose default it depends on."""

    type: Literal["cds"]
    """Tells which kind of object this is."""


class NettingSetCva(TypedDict):
    """The figures of one netting set, as cva/simulate gives them for it alone."""

    cva: float
    """The expected loss when the counterparty defaults first, in money."""

    dva: float
    """The counterparty's expected loss when we default first, in money; 0 without `own`."""

    bilateral_cva: float
    """cva − dva, in money."""

    unilateral_cva: float
    """The CVA, ignoring our own default, in money."""

    unilateral_dva: float
    """The DVA, ignoring the counterparty's default, in money."""

    fca: float
    """The cost of funding what we are owed beyond the variation margin, in money; 0 without `funding`."""

    fba: float
    """The benefit of what we owe beyond the variation margin, in money; 0 without `funding`. It overlaps with `dva`."""

    fva: float
    """fca − fba, in money."""

    risk_free_value: float
    """Of the trades today, if neither party could default, in money."""

    adjusted_value: float
    """risk_free_value − cva + dva − fva, in money."""

    standard_errors: CvaStandardErrors
    """Of the simulation."""

    expected_positive_exposure: float
    """EPE: the expected exposure averaged over the time to the last maturity, in money."""

    peak_exposure: float
    """The highest potential future exposure, in money."""

    breakdown: CvaBreakdown
    """It sums to the CVA."""

    trades: list[TradeCva]
    """In the order sent, without those in `left_out`."""

    left_out: NotRequired[list[LeftOutTrade]]
    """With `allow_partial`, the matured trades. No figure counts them."""

    profile: SimulatedCvaProfile
    """Over time."""

    incremental: NotRequired[IncrementalCva | None]
    """With a `proposed_trade`, which all the other figures leave out."""

    risk: NotRequired[CvaRisk | None]
    """Of the CVA, on request."""

    bilateral_risk: NotRequired[CvaRisk | None]
    """Of the bilateral CVA, on request."""

    id: str
    """As sent."""


class PortfolioBond(TypedDict):
    """A bond or a loan in a book. It has a `reference` or a `market_clean_price`."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    calls: NotRequired[list[ExercisePrice]]
    """The issuer's, in order of time. A price holds until the next entry, and the first may lie in the past."""

    call_style: NotRequired[Literal["continuous", "coupon_dates", "listed"]]
    """
    When a call is possible.

    `continuous`: at any moment from the first entry on. `coupon_dates`: on each entry's date, and on each coupon date
    after the first entry. `listed`: on the entries' dates alone.
    """

    call_notice_days: NotRequired[int | None]
    """No call takes effect sooner than this many calendar days after settlement. Desks use 30."""

    puts: NotRequired[list[ExercisePrice]]
    """The holder's, on these dates alone and in order of time. A put comes before a call on the same day."""

    conversion: NotRequired[Conversion | None]
    """For a convertible bond."""

    maturity: NotRequired[float | str | None]
    """A date or a tenor, or years for a bond that needs no calendar. It is required unless the bond is `perpetual`."""

    perpetual: NotRequired[bool]
    """
    In place of a maturity. The bond is valued as if repaid on its last coupon date within 200 years.

    Its coupon dates count forward from `first_coupon_date`, else from `issue_date`, else from today.
    """

    side: NotRequired[Literal["buy", "sell"]]
    """`sell` is a short position, whose value and risk change sign."""

    face: NotRequired[float]
    """The principal at issue, in money."""

    coupon: NotRequired[float]
    """The fixed rate a year, as a decimal."""

    floating: NotRequired[FloatingCoupon | None]
    """In place of a fixed coupon."""

    coupon_steps: NotRequired[list[CouponStep]]
    """Later changes of the coupon, in order of time."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12]]
    """Coupons a year. Yields compound at it, even if a step changes it."""

    issue_date: NotRequired[float | str | None]
    """When interest starts. Left out, the current period is a regular one."""

    first_coupon_date: NotRequired[float | str | None]
    """For a long first coupon. If it is off the maturity's cycle, the dates count forward from it."""

    last_coupon_date: NotRequired[float | str | None]
    """The last coupon date before maturity, for a short or long last period. The dates count back from it."""

    end_of_month: NotRequired[bool | None]
    """Whether all coupon dates end their months if the date that they count from ends its own. True by default."""

    day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
    ]
    """For a bond on the calendar. `30/360` is the ISDA bond basis. In years, a period accrues its length."""

    level_coupons: NotRequired[bool | None]
    """Whether a regular period pays coupon / frequency whatever its length. By default only under `30/360 US`."""

    business_days: NotRequired[BusinessDays | None]
    """Moves payments off closed days. Left out, no date is adjusted."""

    adjust_accrual: NotRequired[bool]
    """Whether a fixed coupon accrues between the adjusted dates, as a floating one always does."""

    repayments: NotRequired[list[Repayment]]
    """In any order. What they leave of the face is repaid at maturity."""

    settlement_date: NotRequired[float | str | None]
    """The day of the prices, the accrued interest and the yield. By default it is the valuation date."""

    settlement_days: NotRequired[int | None]
    """In place of `settlement_date`: business days after today, on the calendar of `business_days` or else weekdays."""

    ex_dividend_days: NotRequired[int]
    """A buyer who settles this many calendar days before a coupon is paid, or fewer, does not get it."""

    recovery_rate: NotRequired[float | None]
    """As a decimal. By default the credit's."""

    recovery_curve: NotRequired[RecoveryCurveInput | None]
    """In place of `recovery_rate`, for one that depends on the time of default."""

    recovery_scheme: NotRequired[Literal["face_value", "treasury_value", "market_value"]]
    """What the recovery rate is a fraction of. Accrued interest is not recovered."""

    at_risk: NotRequired[Literal["coupons_and_principal", "coupons"]]
    """What a default stops. With `coupons`, a credit-linked note repays its principal in any case."""

    type: Literal["bond"]
    """Tells which kind of object this is."""

    reference: NotRequired[str | None]
    """The key in `credits` of the name whose default it depends on."""

    market_clean_price: NotRequired[float | None]
    """
    In place of a `reference`: per 100 of the face outstanding, on the settlement date.

    The bond is then valued at its option-adjusted spread, which CS01 and spread scenarios move and rate moves hold.
    """

    asset: NotRequired[str | None]
    """For a convertible: the key in `assets` of the share that it converts into."""


class PortfolioCds(TypedDict):
    """A credit default swap in a book."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    protection_paid: NotRequired[Literal["at_default", "period_end"] | None]
    """`at_default`, the default, or in the textbook convention `period_end`: at the end of that coupon period."""

    side: Literal["buy", "sell"]
    """Whether we buy or sell protection."""

    notional: float
    """In money."""

    coupon: float
    """The running premium a year, as a decimal: 0.01 is 100 bp."""

    maturity: float | str
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""

    start: NotRequired[float | str | None]
    """
    When accrual and protection begin, for a forward-starting or a seasoned non-standard contract.

    Left out, an isda contract accrues from the last coupon day and a textbook one from today.
    Do not send a standard contract's effective date here.
    """

    recovery_rate: NotRequired[float | None]
    """A default pays notional × (1 − this). By default the credit's."""

    recovery_curve: NotRequired[RecoveryCurveInput | None]
    """In place of `recovery_rate`, for one that depends on the time of default."""

    fixed_payout: NotRequired[float | None]
    """For a digital swap, the fraction of notional that a default pays whatever is recovered."""

    reference: str
    """The key in `credits` of the name whose default it depends on."""

    type: Literal["cds"]
    """Tells which kind of object this is."""


class PortfolioRisk(TypedDict):
    """The sums over the trades, in the base currency. See `risk_in_buckets` for `ir01_by_pillar` and `vegas`."""

    fx_deltas: NotRequired[dict[str, float | None]]
    """By foreign currency, the derivative scaled to +1% of its `fx_spot`."""

    ir01_by_currency: NotRequired[dict[str, float | None]]
    """For +1 bp on the zero rates of one currency and of its forward curves. They add up to `ir01`."""

    ir01_by_pillar: NotRequired[list[CurveRisk]]
    """For each discount curve, and then each forward curve."""

    vegas: NotRequired[list[VolatilityRisk]]
    """For Gaussian rates, with today's curve held, and for exchange rates and assets."""

    cs01: float | None
    """For 1 bp on every spread; null if any trade's is."""

    ir01: float
    """For 1 bp on the zero rates of every curve."""

    recovery01: float
    """For 0.01 on every recovery rate."""


class Problem(TypedDict):
    """Why a request got no result (RFC 9457)."""

    type: str
    """Always `about:blank`: the status and the errors' codes tell the kind."""

    title: str
    """The name of the HTTP status."""

    status: int
    """The HTTP status."""

    detail: str
    """The first error, in one line."""

    errors: list[Remark]
    """Each thing that is wrong. The pointer is empty where it is the request as a whole."""


PromisedPayoff: TypeAlias = CallPayoff | FixedAmount | PutPayoff
"""What is paid at maturity without a default. A number is short for a `fixed` amount."""


RateCurve: TypeAlias = DiscountCurveRates | FlatRates | MarketQuotesRates | ZeroCurveRates
"""Rates that are known today."""


class RateCurveReply(TypedDict):
    """The rates at the points asked for, in columns."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    times: list[float]
    """The points, in years."""

    discount_factors: list[float]
    """The price today of 1 paid at each point."""

    zero_rates: list[float]
    """Continuously compounded, as decimals."""

    forward_rates: list[float]
    """Instantaneous, as decimals. At a pillar it is the rate that held up to it."""

    calibrated: dict[str, Any]
    """Can be posted back as `rates`, with the same valuation date, and gives the same prices."""


class RatingEstimateReply(TypedDict):
    """The estimate, and the counts behind it. Rows and columns are in the order of the states."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    states: NotRequired[list[str]]
    """Those of the request, without a last one that stands for withdrawn ratings."""

    matrix: list[list[float]]
    """One-year probabilities of going from each row's state to each column's."""

    generator: list[list[float]] | None
    """Moves a year; null, with a warning, where the cohort matrix has none."""

    standard_errors: list[list[float]]
    """Of the cohort estimator's matrix, or of the duration estimator's generator. 0 where no move was seen."""

    transition_counts: list[list[int]]
    """The moves seen. The cohort estimator counts those who stayed too."""

    time_at_risk: list[float]
    """By state, in years: the time spent in it, or for the cohort estimator a year for each member of a cohort."""

    left_out: NotRequired[list[FaultyHistory]]
    """With `allow_partial`: the histories that have a fault, and so are not in the estimate."""


class RatingEstimateRequest(TypedDict):
    """
    Estimate rating migration from histories.

    Gives the one-year matrix and the generator, allowing for late entries and withdrawals.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    states: list[State]
    """The ratings, best first, and then default. A last state named like `NR` or `WR` stands for withdrawn ratings."""

    histories: list[RatingHistory]
    """One for each name."""

    start: float | str
    """The start of the window of observation. An event at the start sets the first rating, and is no move."""

    end: float | str
    """The end of that window. An event at the end counts."""

    estimator: NotRequired[Literal["cohort", "duration"]]
    """`cohort` compares ratings at anniversaries of the start. `duration` divides moves by the time at risk."""

    withdrawn_ratings: NotRequired[list[str]]
    """
    The labels that end the observation of a name until it is rated again.

    One that is also among the states, and not at their end, is read as a state.
    """

    allow_partial: NotRequired[bool]
    """Leaves out the histories that have a fault, with a warning, instead of refusing the request."""


class RatingMigrationReply(TypedDict):
    """Migration over each horizon. Rows and columns are in the order of the states."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    states: NotRequired[list[str]]
    """Those of the request, without any that stands for withdrawn ratings."""

    times: list[float]
    """The horizons, in years."""

    generator: list[list[float]] | None
    """Moves a year; null, with a warning, where the matrix has no logarithm."""

    matrices: list[list[list[float]]]
    """By horizon, the probability of going from each row's state to each column's."""

    default_probabilities: list[list[float]]
    """By horizon and state today: the probability of default by then."""

    thresholds: list[list[list[float | None]]]
    """
    By horizon, rating today and rating j: the standard normal asset return under which the name ends worse than j.

    The last of a row is the threshold of default. Null stands for an infinite one.
    """

    repair_distance: float | None
    """The most that a repaired generator misses a one-year probability by; null if there was no repair."""


class RatingRevaluationReply(TypedDict):
    """The distribution of a bond's value at the horizon, in money of that day."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    value: float
    """The value of the bond today, in money."""

    states: list[str]
    """Those of the credit, without any that stands for withdrawn ratings."""

    probabilities: list[float]
    """Of each state at the horizon, by the credit's own table."""

    values: list[float]
    """In money, by state: with the payments up to the horizon and their interest, or in default the recovery."""

    expected_value: float
    """The mean of the values, in money."""

    standard_deviation: float
    """Of the values, in money."""

    value_at_risk: float
    """The expected value less the quantile of the values at 1 − `confidence`, in money."""

    expected_shortfall: float
    """The expected value less the mean of the worst 1 − `confidence` of the outcomes, in money."""


RecoveryAtDefault: TypeAlias = (
    CallPayoff
    | FirmValueRecovery
    | FixedAmount
    | MarketValueRecovery
    | PutPayoff
    | ScheduleRecovery
    | TreasuryValueRecovery
    | WriteDownRecovery
)
"""What is paid at the default time. A number is short for a `fixed` amount."""


RecoveryAtMaturity: TypeAlias = (
    CallPayoff | FirmValueRecovery | FixedAmount | PutPayoff | ScheduleRecovery | WriteDownRecovery
)
"""What is paid at maturity after a default. A number is short for a `fixed` amount."""


class Swaption(TypedDict):
    """The right to enter a swap on one date, or on one of several for a Bermudan. Its premium is already paid."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    type: Literal["swaption"]
    """Tells which kind of object this is."""

    side: Literal["buy", "sell"]
    """Whether we bought the option or sold it."""

    swap: UnderlyingSwap
    """An exercise brings its periods that start then or later. It is decided on default-free values."""

    exercises: list[float | str]
    """Rising points in time, all after the valuation date."""

    settlement: NotRequired[Literal["physical", "cash"]]
    """`physical` enters the swap. `cash` pays its value at the exercise, which ends the exposure."""


class TableInspection(TypedDict):
    """How the files of a request were read. Nothing is priced."""

    tables: list[TableReading]
    """One for each file."""

    errors: list[Remark]
    """The faults of form for which the route would refuse the request. Empty if there are none."""

    warnings: list[Remark]
    """The warnings that reading the files gives."""

    terms: NotRequired[dict[str, list[str | float | None]] | None]
    """
    The main terms of the trades in the file, as they were read: for each member, a value for each trade.

    They are given with `terms=true`, if there are no errors.
    """


class TrancheCalibrationReply(TypedDict):
    """The correlations that tranche quotes imply. Each list has an entry for each quote."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    hazard_multipliers: list[float] | None
    """
    What the names' hazard rates were multiplied by to fit each of the pool's quotes, shortest first.

    Null unless the pool has both quotes and curves of its own.
    """

    base_correlations: CalibratedCorrelations | None
    """They give back every quote but that of a tranche up to 1. Null if that is the only one."""

    compound_correlations: list[float | None]
    """The lowest single correlation that gives the quote; null where none does."""

    upfronts: list[float]
    """The upfront at the base correlations, for the quote's coupon or par spread."""

    par_spreads: list[float | None]
    """The par spread at the base correlations, as a decimal."""

    risk: NotRequired[list[TrancheRisk] | None]
    """On request: the risk of each quoted tranche, bought with a notional of 1, at the base correlations."""


class TranchePriceReply(TypedDict):
    """The values of the tranches, and their quotes."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    hazard_multipliers: list[float] | None
    """
    What the names' hazard rates were multiplied by to fit each of the pool's quotes, shortest first.

    Null unless the pool has both quotes and curves of its own.
    """

    tranches: list[TrancheValue]
    """In the order sent."""

    method: str
    """The method used: `analytic` or `monte_carlo`."""

    loss_distribution: NotRequired[LossDistribution | None]
    """On request."""


class BasketPriceReply(TypedDict):
    """The value of a basket, and its quotes."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    value: float
    """The present value to our side in money, accrued premium included."""

    protection_leg: float
    """The present value of the losses paid, in money."""

    premium_leg: float
    """The present value of the coupons and of the accrual on default, in money."""

    accrued: float
    """The premium accrued on the outstanding notional up to the step-in date, in money."""

    cash_settlement: float
    """What our side pays on the settlement date to enter the trade, in money."""

    upfront: float | None
    """The clean quote, as a fraction of the outstanding notional: positive when the buyer pays."""

    par_spread: float | None
    """The coupon at which the upfront is zero, as a decimal."""

    standard_error: NotRequired[float | None]
    """Of the value, after a simulation."""

    method: str
    """The method used: `analytic` or `monte_carlo`."""

    risk: NotRequired[BasketRisk | None]
    """On request."""


class Bond(TypedDict):
    """A bond, a loan or a credit-linked note. By default its coupon dates count back from the maturity."""

    calls: NotRequired[list[ExercisePrice]]
    """The issuer's, in order of time. A price holds until the next entry, and the first may lie in the past."""

    call_style: NotRequired[Literal["continuous", "coupon_dates", "listed"]]
    """
    When a call is possible.

    `continuous`: at any moment from the first entry on. `coupon_dates`: on each entry's date, and on each coupon date
    after the first entry. `listed`: on the entries' dates alone.
    """

    call_notice_days: NotRequired[int | None]
    """No call takes effect sooner than this many calendar days after settlement. Desks use 30."""

    puts: NotRequired[list[ExercisePrice]]
    """The holder's, on these dates alone and in order of time. A put comes before a call on the same day."""

    conversion: NotRequired[Conversion | None]
    """For a convertible bond."""

    maturity: NotRequired[float | str | None]
    """A date or a tenor, or years for a bond that needs no calendar. It is required unless the bond is `perpetual`."""

    perpetual: NotRequired[bool]
    """
    In place of a maturity. The bond is valued as if repaid on its last coupon date within 200 years.

    Its coupon dates count forward from `first_coupon_date`, else from `issue_date`, else from today.
    """

    side: NotRequired[Literal["buy", "sell"]]
    """`sell` is a short position, whose value and risk change sign."""

    face: NotRequired[float]
    """The principal at issue, in money."""

    coupon: NotRequired[float]
    """The fixed rate a year, as a decimal."""

    floating: NotRequired[FloatingCoupon | None]
    """In place of a fixed coupon."""

    coupon_steps: NotRequired[list[CouponStep]]
    """Later changes of the coupon, in order of time."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12]]
    """Coupons a year. Yields compound at it, even if a step changes it."""

    issue_date: NotRequired[float | str | None]
    """When interest starts. Left out, the current period is a regular one."""

    first_coupon_date: NotRequired[float | str | None]
    """For a long first coupon. If it is off the maturity's cycle, the dates count forward from it."""

    last_coupon_date: NotRequired[float | str | None]
    """The last coupon date before maturity, for a short or long last period. The dates count back from it."""

    end_of_month: NotRequired[bool | None]
    """Whether all coupon dates end their months if the date that they count from ends its own. True by default."""

    day_count: NotRequired[
        Literal[
            "30/360",
            "30E/360",
            "ACT/ACT ICMA",
            "ACT/ACT ISDA",
            "ACT/360",
            "ACT/365F",
            "30/360 US",
            "30E/360 ISDA",
            "NL/365",
        ]
    ]
    """For a bond on the calendar. `30/360` is the ISDA bond basis. In years, a period accrues its length."""

    level_coupons: NotRequired[bool | None]
    """Whether a regular period pays coupon / frequency whatever its length. By default only under `30/360 US`."""

    business_days: NotRequired[BusinessDays | None]
    """Moves payments off closed days. Left out, no date is adjusted."""

    adjust_accrual: NotRequired[bool]
    """Whether a fixed coupon accrues between the adjusted dates, as a floating one always does."""

    repayments: NotRequired[list[Repayment]]
    """In any order. What they leave of the face is repaid at maturity."""

    settlement_date: NotRequired[float | str | None]
    """The day of the prices, the accrued interest and the yield. By default it is the valuation date."""

    settlement_days: NotRequired[int | None]
    """In place of `settlement_date`: business days after today, on the calendar of `business_days` or else weekdays."""

    ex_dividend_days: NotRequired[int]
    """A buyer who settles this many calendar days before a coupon is paid, or fewer, does not get it."""

    recovery_rate: NotRequired[float | None]
    """As a decimal. By default the credit's."""

    recovery_curve: NotRequired[RecoveryCurveInput | None]
    """In place of `recovery_rate`, for one that depends on the time of default."""

    recovery_scheme: NotRequired[Literal["face_value", "treasury_value", "market_value"]]
    """What the recovery rate is a fraction of. Accrued interest is not recovered."""

    at_risk: NotRequired[Literal["coupons_and_principal", "coupons"]]
    """What a default stops. With `coupons`, a credit-linked note repays its principal in any case."""


class BondQuote(TypedDict):
    """The market price of one bond."""

    bond: Bond
    """The contract. Without a recovery rate of its own it takes the credit's."""

    clean_price: float
    """Per 100 of the face outstanding, on the bond's settlement date."""


class BondQuotesCredit(TypedDict):
    """
    Hazard rates that give back the prices of the issuer's bonds, flat between their maturities.

    Where several rates would fit a price, the lowest is taken.
    """

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    type: Literal["bond_quotes"]
    """Tells which kind of object this is."""

    quotes: list[BondQuote]
    """In any order. No two bonds may have the same maturity."""


class Claim(TypedDict):
    """A defaultable claim (X, A, X̃, Z, τ). A part that is left out is 0."""

    maturity: float | str
    """T: years, a tenor or a date."""

    promised_payoff: NotRequired[float | PromisedPayoff | None]
    """X: paid at T if there is no default by then."""

    dividends: NotRequired[Dividends | None]
    """A: paid until default or T."""

    recovery_at_maturity: NotRequired[float | RecoveryAtMaturity | None]
    """X̃: paid at T if τ ≤ T."""

    recovery_at_default: NotRequired[float | RecoveryAtDefault | None]
    """Z: paid at τ if τ ≤ T."""


class CvaBatchReply(TypedDict):
    """The adjustments of many netting sets."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    cva: float
    """Of all the netting sets, in money."""

    dva: float
    """Of all the netting sets, in money."""

    bilateral_cva: float
    """cva − dva."""

    fca: float
    """Of all the netting sets, in money; 0 without `funding`."""

    fba: float
    """Of all the netting sets, in money; 0 without `funding`."""

    fva: float
    """fca − fba."""

    netting_sets: list[NettingSetCva]
    """In the order sent."""


class CvaSimulationReply(TypedDict):
    """The adjustments of a netting set, and where they come from."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    cva: float
    """The expected loss when the counterparty defaults first, in money."""

    dva: float
    """The counterparty's expected loss when we default first, in money; 0 without `own`."""

    bilateral_cva: float
    """cva − dva, in money."""

    unilateral_cva: float
    """The CVA, ignoring our own default, in money."""

    unilateral_dva: float
    """The DVA, ignoring the counterparty's default, in money."""

    fca: float
    """The cost of funding what we are owed beyond the variation margin, in money; 0 without `funding`."""

    fba: float
    """The benefit of what we owe beyond the variation margin, in money; 0 without `funding`. It overlaps with `dva`."""

    fva: float
    """fca − fba, in money."""

    risk_free_value: float
    """Of the trades today, if neither party could default, in money."""

    adjusted_value: float
    """risk_free_value − cva + dva − fva, in money."""

    standard_errors: CvaStandardErrors
    """Of the simulation."""

    expected_positive_exposure: float
    """EPE: the expected exposure averaged over the time to the last maturity, in money."""

    peak_exposure: float
    """The highest potential future exposure, in money."""

    breakdown: CvaBreakdown
    """It sums to the CVA."""

    trades: list[TradeCva]
    """In the order sent, without those in `left_out`."""

    left_out: NotRequired[list[LeftOutTrade]]
    """With `allow_partial`, the matured trades. No figure counts them."""

    profile: SimulatedCvaProfile
    """Over time."""

    incremental: NotRequired[IncrementalCva | None]
    """With a `proposed_trade`, which all the other figures leave out."""

    risk: NotRequired[CvaRisk | None]
    """Of the CVA, on request."""

    bilateral_risk: NotRequired[CvaRisk | None]
    """Of the bilateral CVA, on request."""


class FirmCalibrationReply(TypedDict):
    """The fit of the one firm, or with `firms` a list of fits beside figures that are null."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    asset_value: NotRequired[float | None]
    """The value of the assets, in money."""

    asset_volatility: NotRequired[float | None]
    """The volatility of the assets, a year, as a decimal."""

    distance_to_default: NotRequired[float | None]
    """Merton's d₂, with the assets returning the drift."""

    default_probability: NotRequired[float | None]
    """The risk-neutral probability of default by the horizon."""

    real_world_default_probability: NotRequired[float | None]
    """The probability of default by the horizon, with the assets returning the drift."""

    kmv_distance_to_default: NotRequired[float | None]
    """ln(assets/default point) over the assets' volatility."""

    expected_default_frequency: NotRequired[float | None]
    """From the `edf_table`, if there is one."""

    default_point: NotRequired[float | None]
    """The debt that was used, in money."""

    estimated_drift: NotRequired[float | None]
    """The assets' mean return over a series of `equity_values`, a year. It is too noisy to be used unasked."""

    calibrated: NotRequired[dict[str, Any] | None]
    """A `merton` credit to post back, or with a barrier a `black_cox` one."""

    firms: NotRequired[list[FirmFit] | None]
    """In the order sent."""

    failed: NotRequired[int]
    """How many of `firms` have an error."""


FirmCredit: TypeAlias = BlackCoxCredit | MertonCredit | ZhouCredit
"""A firm whose assets are log-normal and earn the short rate."""


class HullWhiteRates(TypedDict):
    """A Gaussian short rate that fits today's curve. Give one of `volatility`, `volatility_curve` and `swaptions`."""

    type: Literal["hull_white"]
    """Tells which kind of object this is."""

    curve: RateCurve
    """Today's rates."""

    mean_reversion: float
    """How fast a shock fades, a year. It may be 0, or negative, so that long rates move more than short ones."""

    volatility: NotRequired[float | None]
    """Of the short rate at all times. It is absolute, a year: 0.01 is 100 bp."""

    volatility_curve: NotRequired[VolatilityCurve | None]
    """A volatility for each period."""

    swaptions: NotRequired[list[SwaptionQuote] | None]
    """One for each expiry, in any order. Each sets the volatility up to its expiry, and the last runs on."""


class IndexPriceReply(TypedDict):
    """The figures of a CDS. Money is on notional × factor, and the quotes are per unit of that."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    method: str
    """The method used: `analytic`, `pde` or `monte_carlo`."""

    standard_error: NotRequired[float | None]
    """After a simulation, the standard error of the price or value."""

    error_estimate: NotRequired[float | None]
    """After a PDE, the error in the price or value on the finer grid. Extrapolation has removed most of it."""

    value: float
    """The present value to our side in money, accrued premium included."""

    protection_leg: float
    """The present value of the payout, in money."""

    premium_leg: float
    """The present value of the coupons and of the accrual on default, in money."""

    cash_settlement: float
    """What our side pays on the settlement date to enter the trade, in money."""

    upfront: float
    """The clean quote, as a fraction of notional: positive when the buyer pays, and the same for both sides."""

    price: float
    """100 × (1 − upfront)."""

    par_spread: float | None
    """The coupon at which the upfront is zero, as a decimal."""

    quoted_spread: float | None
    """The par spread of the lowest flat hazard rate that gives this upfront, as a decimal; null if no rate does."""

    accrued: float
    """The premium accrued up to the step-in date, in money, never negative."""

    accrued_days: int | None
    """The days that it has accrued over; null in the textbook convention."""

    dates: CdsDates | None
    """Null in the textbook convention."""

    cash_flows: NotRequired[list[CdsCashFlow] | None]
    """Period by period, on request."""

    hazard_multipliers: list[float] | None
    """
    What the names' hazard rates were multiplied by to fit each of the pool's quotes, shortest first.

    Null unless the pool has both quotes and curves of its own.
    """

    factor: float
    """The share of the original notional that is still alive."""

    intrinsic: IntrinsicQuotes
    """What the names alone say that the index is worth."""

    risk: NotRequired[IndexRisk | None]
    """On request."""


NettedTrade: TypeAlias = (
    NettedBond
    | RateCap
    | NettedCashFlows
    | NettedCds
    | RateFloor
    | NettedForward
    | FxForward
    | FxOption
    | NettedIndex
    | MultiLegSwap
    | NettedOption
    | NettedSwap
    | Swaption
)
"""A trade with the counterparty, seen from our side."""


class PortfolioClaim(TypedDict):
    """A defaultable claim in a book. It cannot hold a call or a put on an asset."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    maturity: float | str
    """T: years, a tenor or a date."""

    promised_payoff: NotRequired[float | PromisedPayoff | None]
    """X: paid at T if there is no default by then."""

    dividends: NotRequired[Dividends | None]
    """A: paid until default or T."""

    recovery_at_maturity: NotRequired[float | RecoveryAtMaturity | None]
    """X̃: paid at T if τ ≤ T."""

    recovery_at_default: NotRequired[float | RecoveryAtDefault | None]
    """Z: paid at τ if τ ≤ T."""

    type: Literal["claim"]
    """Tells which kind of object this is."""

    reference: str
    """The key in `credits` of the name whose default it depends on."""


class PortfolioPriceReply(TypedDict):
    """The book's values, by trade, by name and in total."""

    warnings: NotRequired[list[Remark]]
    """Everything in the request that was repaired, ignored or found suspicious. Empty if nothing was."""

    value: float | None
    """In money. It is null if any trade failed, unless `allow_partial` asks for the value of the rest."""

    failed: int
    """How many trades have no value."""

    risk: PortfolioRisk | None
    """On request, and of the same trades as the value."""

    scenarios: list[ScenarioValue]
    """In the order sent."""

    credits: dict[str, CreditValue]
    """By name, for those that a trade depends on."""

    trades: list[TradeValue]
    """In the order sent."""


Rates: TypeAlias = (
    CirRates | DiscountCurveRates | FlatRates | HullWhiteRates | MarketQuotesRates | VasicekRates | ZeroCurveRates
)
"""Default-free interest rates."""


class RatingRevaluationRequest(TypedDict):
    """
    Revalue a bond at a horizon under each rating.

    Gives the distribution of its value from migration and default, with rates at today's forwards.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    credit: RatingCredit
    """The issuer's rating, and how ratings migrate."""

    bond: Bond
    """The bond, which is held from today to the horizon."""

    horizon: float | str
    """When to revalue it, no later than its maturity."""

    hazard_multiplier: NotRequired[float]
    """Multiplies the rates of default in the values but not in the probabilities, which can so be real-world ones."""

    rating_curves: NotRequired[dict[str, RatingForwardCurve] | None]
    """
    A forward curve for each rating, on which to discount the payments after the horizon, as CreditMetrics does.

    Without them the chain of ratings prices those payments.
    """

    confidence: NotRequired[float]
    """Of the value at risk and the expected shortfall, as a decimal."""


class BondConversionRequest(TypedDict):
    """
    Convert between a bond's price, yields and spreads.

    Give one of them, and get all the others, with the accrued interest and the durations. No credit is needed.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: NotRequired[Rates | None]
    """The default-free rates. Without them the spreads, the effective duration and a floater's yield are null."""

    forward_curves: NotRequired[dict[str, RateCurve]]
    """
    The curves that floating rates are projected from, by the name that a coupon gives as its `index`.

    Each is in its `currency`, by default the base. `market_quotes` are bootstrapped against that currency's rates.
    """

    asset: NotRequired[TradedAsset | None]
    """The share that a convertible bond converts into."""

    bond: Bond
    """The contract."""

    yield_convention: NotRequired[Literal["compound", "street"]]
    """`street` takes simple interest in the last period and to a call within the current one. `compound` never does."""

    clean_price: NotRequired[float | None]
    """Per 100 of the face outstanding, without the accrued interest."""

    dirty_price: NotRequired[float | None]
    """Per 100 of the face outstanding, with the accrued interest."""

    yield_to_maturity: NotRequired[float | None]
    """As a decimal."""

    yield_to_worst: NotRequired[float | None]
    """As a decimal."""

    z_spread: NotRequired[float | None]
    """As a decimal. It needs `rates`."""

    option_adjusted_spread: NotRequired[float | None]
    """As a decimal. It needs `rates`."""

    discount_margin: NotRequired[float | None]
    """As a decimal, for a floater. It needs `rates`."""

    cash_flows: NotRequired[bool]
    """Lists the payments that a buyer gets, and the yield to each call."""


class CdsConversionRequest(TypedDict):
    """
    Convert between a quoted spread and an upfront.

    The market's standard converter: one flat hazard rate is solved from the quote, and prices the real coupon.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    protection_paid: NotRequired[Literal["at_default", "period_end"] | None]
    """`at_default`, the default, or in the textbook convention `period_end`: at the end of that coupon period."""

    maturity: float | str
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""

    coupon: float
    """The running premium a year, as a decimal: 0.01 is 100 bp."""

    recovery_rate: float
    """The recovery that the quote assumes, as a decimal."""

    notional: NotRequired[float]
    """In money."""

    quoted_spread: NotRequired[float | None]
    """As a decimal. Give this or the upfront."""

    upfront: NotRequired[float | None]
    """A fraction of notional, positive when the buyer pays. Give this or the quoted spread."""

    cash_flows: NotRequired[bool]
    """Lists the periods with their discount factors and survival probabilities."""


class CurrencyMarket(TypedDict):
    """The market of a currency other than the base."""

    rates: Rates
    """The rates that discount it. In a simulation they are a curve or `hull_white`."""

    fx_spot: float
    """The amount of the base currency paid today for one unit: about 1.1 for EUR if the base is USD."""

    fx_volatility: NotRequired[float | None]
    """Of the spot rate, a year: 0.1 is 10%. Only a simulation and an FX option need it."""


class FirmCalibrationRequest(TypedDict):
    """
    Calibrate firms to their equity.

    Finds the asset value and volatility of Merton's model, or with a barrier of Black and Cox's, from the equity's
    value and volatility or from a series of its values.
    Give one firm's members in the request itself, or many in `firms`.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    equity_value: NotRequired[float | None]
    """The market value of all its shares, in money. It goes with `equity_volatility`."""

    equity_volatility: NotRequired[float | None]
    """The volatility of the shares, a year: 0.4 is 40%."""

    equity_values: NotRequired[list[EquityValue] | None]
    """In place of those two, for the KMV method: evenly spaced values, oldest first. Debt and horizon stay level."""

    observations_per_year: NotRequired[float]
    """How many of `equity_values` make a year."""

    debt: NotRequired[float | None]
    """The default point, in money."""

    short_term_debt: NotRequired[float | None]
    """In place of `debt`, in money: the default point is then this plus half of the long-term debt."""

    long_term_debt: NotRequired[float | None]
    """In money. It goes with `short_term_debt`."""

    payout_rate: NotRequired[float]
    """The share of the assets paid out a year, as a decimal. As in firms/price, payouts are no part of the equity."""

    barrier: NotRequired[float | None]
    """In money: the firm also defaults as soon as its assets fall to this level. The model is then Black–Cox."""

    drift: NotRequired[float | None]
    """The real-world return of the assets before payouts, a year, as a decimal. By default the risk-free rate."""

    horizon: float | str
    """When the debt is taken to be due."""

    firms: NotRequired[list[FirmObservation] | None]
    """Many firms. The request's own `drift` serves those that have none."""

    edf_table: NotRequired[EdfTable | None]
    """Adds `expected_default_frequency`."""


class FirmPriceRequest(TypedDict):
    """
    Price a firm's equity and debt.

    The debt pays no coupons, and its classes are paid by strict seniority.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credit: FirmCredit
    """The firm, with its debt and that debt's maturity."""

    correlations: NotRequired[list[Correlation]]
    """Between the drivers `rates`, `credit` (an intensity, or a firm's assets) and `asset`. Pairs left out are 0."""

    method: NotRequired[Method | None]
    """Left out, the most exact one that applies."""

    classes: NotRequired[list[float]]
    """The faces of the classes of debt, from the most senior, in money. They add up to the debt."""

    drift: NotRequired[float | None]
    """The real-world return of the assets before payouts, a year, as a decimal."""

    early_bankruptcy_cost: NotRequired[float]
    """The share of the assets lost in a default at the barrier."""

    late_bankruptcy_cost: NotRequired[float]
    """The share of the assets lost in a default at the debt's maturity."""

    points: NotRequired[list[float | str]]
    """Rising maturities at which to give the spread as well."""


class RateCurveRequest(TypedDict):
    """
    Read a rate curve.

    Gives discount factors, zero rates and forward rates, and the solved curve to post back.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    points: list[float | str]
    """Where to read the curve, in any order: years, tenors or dates."""


class BasketPriceRequest(TypedDict):
    """
    Price an n-th to default basket.

    By formula under the one-factor Gaussian copula, and by simulation under any other dependence.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credits: NotRequired[dict[str, Credit]]
    """The model of each name's default, with its recovery rate. A pool of like names needs none."""

    risk: NotRequired[bool]
    """Adds the sensitivities."""

    dependence: NotRequired[Dependence | None]
    """
    How the names' defaults depend on each other, as in `defaults/simulate`. Left out, a basket's are independent.

    A `correlation_matrix` follows the order of the basket's `references`, or of the pool's `constituents`.
    """

    method: NotRequired[Method | None]
    """`analytic` or `monte_carlo`. Left out, the formula if there is one."""

    basket: Basket
    """The contract."""


class BatchNettingSet(TypedDict):
    """One of many netting sets."""

    counterparty: Party
    """Whose default costs us the CVA."""

    trades: list[NettedTrade]
    """In any order."""

    netting: NotRequired[bool]
    """Whether the trades are set off against each other at a default."""

    collateral: NotRequired[CollateralTerms | None]
    """It needs netting."""

    jumps_at_default: NotRequired[dict[str, float]]
    """What the counterparty's default multiplies an asset's price, a reference's hazard rate or `fx:EUR` by."""

    proposed_trade: NotRequired[NettedTrade | None]
    """Adds `incremental`: what this trade would change."""

    id: str
    """Unique among the netting sets. The reply gives it back."""

    correlations: NotRequired[list[Correlation]]
    """Between `counterparty` and the market's drivers."""

    factor_loading: NotRequired[float]
    """The counterparty's loading on the common factor in `dependence`."""


class BondHedgeRequest(TypedDict):
    """
    Hedge a risky bond.

    A second bond of the issuer takes out the risk of the intensity, and a default-free bond that of the rate.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    forward_curves: NotRequired[dict[str, RateCurve]]
    """
    The curves that floating rates are projected from, by the name that a coupon gives as its `index`.

    Each is in its `currency`, by default the base. `market_quotes` are bootstrapped against that currency's rates.
    """

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credit: Credit
    """The model of the default time τ."""

    correlations: NotRequired[list[Correlation]]
    """Between the drivers `rates`, `credit` (an intensity, or a firm's assets) and `asset`. Pairs left out are 0."""

    bond: Bond
    """The position to hedge."""

    issuer_bond: Bond
    """Another bond on the same credit."""

    default_free_maturity: NotRequired[float | str | None]
    """When the default-free zero-coupon bond pays; by default when the bond matures."""


class BondOptionRequest(TypedDict):
    """
    Price an option on a defaultable zero-coupon bond.

    The bond's price at the expiry moves with the short rate and the issuer's intensity.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credit: Credit
    """The model of the default time τ."""

    correlations: NotRequired[list[Correlation]]
    """Between the drivers `rates`, `credit` (an intensity, or a firm's assets) and `asset`. Pairs left out are 0."""

    method: NotRequired[Method | None]
    """Left out, the most exact one that applies."""

    option: BondOptionTerms
    """The contract."""


class BondPriceRequest(TypedDict):
    """
    Price a bond, a loan or a credit-linked note.

    Gives its value, prices, yields and spreads under any rates and credit, and what a market price implies.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    forward_curves: NotRequired[dict[str, RateCurve]]
    """
    The curves that floating rates are projected from, by the name that a coupon gives as its `index`.

    Each is in its `currency`, by default the base. `market_quotes` are bootstrapped against that currency's rates.
    """

    asset: NotRequired[TradedAsset | None]
    """The share that a convertible bond converts into."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credit: Credit
    """The model of the default time τ."""

    correlations: NotRequired[list[Correlation]]
    """Between the drivers `rates`, `credit` (an intensity, or a firm's assets) and `asset`. Pairs left out are 0."""

    method: NotRequired[Method | None]
    """Left out, the most exact one that applies."""

    risk: NotRequired[bool]
    """Adds the sensitivities. They come from the most exact method, whichever is asked for."""

    cash_flows: NotRequired[bool]
    """Lists the payments with their discount factors and survival probabilities."""

    bond: Bond
    """The contract."""

    issuer: NotRequired[Party | None]
    """For a credit-linked note, where `credit` is the reference entity: the issuer, who defaults independently."""

    market_clean_price: NotRequired[float | None]
    """Per 100 of the face outstanding. Adds the spread, the yield and the flat hazard rate that it implies."""

    yield_convention: NotRequired[Literal["compound", "street"]]
    """`street` takes simple interest in the last period and to a call within the current one. `compound` never does."""


class CdsOptionRequest(TypedDict):
    """
    Price an option on a credit default swap.

    By Black's formula if a volatility is given, and else under the credit's own random intensity.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credit: Credit
    """The model of the default time τ."""

    correlations: NotRequired[list[Correlation]]
    """Between the drivers `rates`, `credit` (an intensity, or a firm's assets) and `asset`. Pairs left out are 0."""

    method: NotRequired[Method | None]
    """Left out, the most exact one that applies."""

    option: CdsOptionTerms
    """The contract."""

    volatility: NotRequired[float | None]
    """Of the forward spread, a year, for Black's formula: 0.6 is 60%. The credit then gives only today's curve."""


class CdsPriceRequest(TypedDict):
    """
    Price a credit default swap.

    By the ISDA standard model or the textbook one, under any rates and credit.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credit: Credit
    """The model of the default time τ."""

    correlations: NotRequired[list[Correlation]]
    """Between the drivers `rates`, `credit` (an intensity, or a firm's assets) and `asset`. Pairs left out are 0."""

    method: NotRequired[Method | None]
    """Left out, the most exact one that applies."""

    risk: NotRequired[bool]
    """Adds the sensitivities. They come from the most exact method, whichever is asked for."""

    cash_flows: NotRequired[bool]
    """Lists the payments with their discount factors and survival probabilities."""

    cds: Cds
    """The contract."""


class CirCredit(TypedDict):
    """A square-root intensity: dλ = mean_reversion·(long_run_mean − λ)·dt + volatility·√λ·dW + jumps."""

    mean_reversion: float
    """How fast the process is pulled back to its mean, a year: at 0.1 a shock halves in about 7 years. It may be 0."""

    initial: float
    """The intensity today, a year."""

    long_run_mean: float
    """The intensity that it reverts to, a year."""

    volatility: float
    """σ in the noise σ·√x·dW, a year. It need not meet the Feller condition, σ² ≤ 2·mean_reversion·long_run_mean."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    curve: NotRequired[CreditCurve | None]
    """A deterministic shift of the intensity then makes the survival probabilities equal this curve's."""

    type: Literal["cir"]
    """Tells which kind of object this is."""

    jump_intensity: NotRequired[float]
    """Upward jumps a year."""

    jump_mean: NotRequired[float]
    """The mean of a jump's size, which is exponential."""


class ClaimPriceRequest(TypedDict):
    """
    Price a defaultable claim.

    The claim (X, A, X̃, Z, τ) is priced under any rates and credit, and split into its four legs.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credit: Credit
    """The model of the default time τ."""

    correlations: NotRequired[list[Correlation]]
    """Between the drivers `rates`, `credit` (an intensity, or a firm's assets) and `asset`. Pairs left out are 0."""

    method: NotRequired[Method | None]
    """Left out, the most exact one that applies."""

    claim: Claim
    """What is paid, and when."""

    asset: NotRequired[TradedAsset | None]
    """What a call or a put in the claim is written on."""


class CommonFactorDependence(TypedDict):
    """Each name's intensity is its own plus loading × factor. Given the factor, defaults are independent."""

    type: Literal["common_factor"]
    """Tells which kind of object this is."""

    factor: CirCredit
    """The intensity that the names share."""

    loadings: dict[str, float]
    """The multiple of the factor that is added to each name's intensity. A name left out has 0."""


Credit: TypeAlias = Union[
    BlackCoxCredit,
    BondQuotesCredit,
    CdsQuotesCredit,
    CirCredit,
    ConstantHazardCredit,
    DefaultedCredit,
    HazardCurveCredit,
    "HazardMultiplierCredit",
    "HullWhiteCredit",
    LognormalCredit,
    MertonCredit,
    RatingCredit,
    RiskyZeroCurveCredit,
    "SharpeShiftCredit",
    "SumCredit",
    SurvivalCurveCredit,
    VasicekCredit,
    WeibullCredit,
    ZhouCredit,
]
"""A model of the default time τ."""


CreditCurve: TypeAlias = Union[
    BondQuotesCredit,
    CdsQuotesCredit,
    ConstantHazardCredit,
    HazardCurveCredit,
    "HazardMultiplierCredit",
    RatingCredit,
    RiskyZeroCurveCredit,
    "SharpeShiftCredit",
    "SumCredit",
    SurvivalCurveCredit,
    WeibullCredit,
]
"""A credit whose hazard rates are known today."""


class CreditCurveRequest(TypedDict):
    """
    Read a credit curve.

    Gives survival and default probabilities, hazard rates and spreads, and the solved curve to post back.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credit: Credit
    """The model of the default time τ."""

    correlations: NotRequired[list[Correlation]]
    """Between the drivers `rates`, `credit` (an intensity, or a firm's assets) and `asset`. Pairs left out are 0."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    protection_paid: NotRequired[Literal["at_default", "period_end"] | None]
    """`at_default`, the default, or in the textbook convention `period_end`: at the end of that coupon period."""

    points: list[float | str]
    """Where to read the curve, rising: years, tenors or dates."""

    recovery_rate: NotRequired[float | None]
    """For the spreads, as a decimal. By default the credit's."""

    recovery_scheme: NotRequired[Literal["face_value", "treasury_value", "market_value"]]
    """What the zero-coupon bonds behind `credit_spreads` recover a fraction of."""

    compare_to: NotRequired[Credit | None]
    """A second credit, such as the real-world one beside the market's, for the ratio of default probabilities."""


class CreditPool(TypedDict):
    """The names behind an index: its `constituents`, or a `size` of like names. The conventions are the quotes'."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    constituents: NotRequired[list[Constituent] | None]
    """The names that are still alive."""

    size: NotRequired[int | None]
    """In place of `constituents`: that many like names, including those that have defaulted."""

    credit: NotRequired[Credit | None]
    """The credit of each like name. Left out, their curve is bootstrapped from `quotes`."""

    defaults: NotRequired[list[SettledDefault]]
    """The defaults that have already been settled."""

    quotes: NotRequired[list[IndexQuote] | None]
    """The index's own quotes, in any order. The names' hazard rates are scaled so that together they give them."""

    recovery_rate: NotRequired[float | None]
    """Turns quoted spreads into upfronts, and is that of like names. By default the constituents' weighted mean."""


class CvaBatchRequest(TypedDict):
    """
    Simulate the CVA, DVA and FVA of many netting sets.

    All see one market on common paths. Each gets the figures that cva/simulate gives it alone.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    forward_curves: NotRequired[dict[str, RateCurve]]
    """
    The curves that floating rates are projected from, by the name that a coupon gives as its `index`.

    Each is in its `currency`, by default the base. `market_quotes` are bootstrapped against that currency's rates.
    """

    currencies: NotRequired[dict[str, CurrencyMarket]]
    """The other currencies, by ISO code. The base currency is that of `rates`, and the reply's amounts are in it."""

    own: NotRequired[Party | None]
    """Ourselves. Left out, we never default."""

    credits: NotRequired[dict[str, Credit]]
    """The references of CDS and bonds, by name."""

    pools: NotRequired[dict[str, PortfolioPool]]
    """The pools of like names behind indices. A pool's key is the driver of its names' shared intensity."""

    assets: NotRequired[dict[str, TradedAsset]]
    """The assets of forwards and options, by name. They are priced in the base currency."""

    correlations: NotRequired[list[Correlation]]
    """
    Among `rates`, `rates:EUR`, `fx:EUR`, `own` and the keys of `credits` and `assets`.

    A counterparty's stand in its netting set.
    """

    dependence: NotRequired[CommonFactorDependence | None]
    """An intensity factor shared by `own`, the keys of `credits` and each netting set with a `factor_loading`."""

    funding: NotRequired[FundingTerms | None]
    """Our funding spreads, for `fca`, `fba` and `fva`. Left out, those are 0."""

    paths: NotRequired[int]
    """The number of paths. It is rounded up to 8 or more scramblings of Sobol points, each of 16 to 2,048 paths."""

    seed: NotRequired[int]
    """The same seed gives the same answer."""

    steps_per_year: NotRequired[int | None]
    """The profile's points a year, 12 by default. If it is given, margin is also called that often, and not daily."""

    pfe_level: NotRequired[float]
    """The quantile that the potential future exposure is."""

    profile_points: NotRequired[list[float | str]]
    """Further rising times for the profile. Exposure there is after that day's payments."""

    risk: NotRequired[bool]
    """Adds CS01, the deltas to rates, exchange rates and assets, and vegas."""

    allow_partial: NotRequired[bool]
    """Leaves matured trades out and lists them in `left_out`, instead of refusing the request."""

    netting_sets: list[BatchNettingSet]
    """Each with its counterparty, trades and mitigants."""


class CvaFromExposureRequest(TypedDict):
    """
    Compute CVA and DVA from an exposure profile.

    Default can come at any time, and is independent of the exposure.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    counterparty: Party
    """Whose default costs us the CVA."""

    own: NotRequired[Party | None]
    """Ourselves. Left out, we never default."""

    exposure: ExposureCurve
    """The expected exposures."""


class CvaSimulationRequest(TypedDict):
    """
    Simulate the CVA, DVA and FVA of a netting set.

    Rate, FX, credit and equity trades in any currencies, with collateral and wrong-way risk. Default can come on any
    day.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    forward_curves: NotRequired[dict[str, RateCurve]]
    """
    The curves that floating rates are projected from, by the name that a coupon gives as its `index`.

    Each is in its `currency`, by default the base. `market_quotes` are bootstrapped against that currency's rates.
    """

    currencies: NotRequired[dict[str, CurrencyMarket]]
    """The other currencies, by ISO code. The base currency is that of `rates`, and the reply's amounts are in it."""

    own: NotRequired[Party | None]
    """Ourselves. Left out, we never default."""

    credits: NotRequired[dict[str, Credit]]
    """The references of CDS and bonds, by name."""

    pools: NotRequired[dict[str, PortfolioPool]]
    """The pools of like names behind indices. A pool's key is the driver of its names' shared intensity."""

    assets: NotRequired[dict[str, TradedAsset]]
    """The assets of forwards and options, by name. They are priced in the base currency."""

    correlations: NotRequired[list[Correlation]]
    """
    Among `rates`, `rates:EUR`, `fx:EUR`, `counterparty`, `own` and the keys of `credits` and `assets`.

    Pairs left out are 0.
    """

    dependence: NotRequired[CommonFactorDependence | None]
    """An intensity factor shared by `counterparty`, `own` and the keys of `credits`."""

    funding: NotRequired[FundingTerms | None]
    """Our funding spreads, for `fca`, `fba` and `fva`. Left out, those are 0."""

    paths: NotRequired[int]
    """The number of paths. It is rounded up to 8 or more scramblings of Sobol points, each of 16 to 2,048 paths."""

    seed: NotRequired[int]
    """The same seed gives the same answer."""

    steps_per_year: NotRequired[int | None]
    """The profile's points a year, 12 by default. If it is given, margin is also called that often, and not daily."""

    pfe_level: NotRequired[float]
    """The quantile that the potential future exposure is."""

    profile_points: NotRequired[list[float | str]]
    """Further rising times for the profile. Exposure there is after that day's payments."""

    risk: NotRequired[bool]
    """Adds CS01, the deltas to rates, exchange rates and assets, and vegas."""

    allow_partial: NotRequired[bool]
    """Leaves matured trades out and lists them in `left_out`, instead of refusing the request."""

    counterparty: Party
    """Whose default costs us the CVA."""

    trades: list[NettedTrade]
    """In any order."""

    netting: NotRequired[bool]
    """Whether the trades are set off against each other at a default."""

    collateral: NotRequired[CollateralTerms | None]
    """It needs netting."""

    jumps_at_default: NotRequired[dict[str, float]]
    """What the counterparty's default multiplies an asset's price, a reference's hazard rate or `fx:EUR` by."""

    proposed_trade: NotRequired[NettedTrade | None]
    """Adds `incremental`: what this trade would change."""


class DefaultSimulationRequest(TypedDict):
    """
    Simulate the default times of one name or many.

    Gives the distribution of the number of defaults, the survival curves of the n-th, and default correlations.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credits: dict[str, Credit]
    """The model of each name's default time."""

    rates: NotRequired[Rates | None]
    """Needed only by credits that are solved from prices, and by firms."""

    horizon: float | str
    """Defaults are counted up to it."""

    dependence: NotRequired[Dependence | None]
    """How the defaults depend on each other. Left out, they are independent."""

    paths: NotRequired[int]
    """The number of paths. They come in antithetic pairs, so an odd number gets one more."""

    seed: NotRequired[int]
    """The same seed gives the same answer."""

    steps_per_year: NotRequired[int]
    """Time steps for simulating intensities and for interpolating default times. There are at least 32 in all."""

    points: NotRequired[list[float | str] | None]
    """Rising times up to the horizon, at which to give the n-th defaults' survival curves. By default its tenths."""

    orders: NotRequired[list[Order] | None]
    """The values of n for which those curves are wanted. By default 1 to 10, or to the number of names if fewer."""

    sampled_paths: NotRequired[int]
    """The number of paths whose default times are listed in the reply."""

    cox_jumps: NotRequired[int]
    """For one name: how many jumps of its Cox process to follow, of which default is the first."""


Dependence: TypeAlias = CommonFactorDependence | GaussianDependence | IndependentDependence | StudentTDependence
"""How the defaults of several names depend on each other."""


class HazardMultiplierCredit(TypedDict):
    """Another credit with its intensity multiplied. Under a rating, that is each rating's rate of default."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    credit: Credit
    """The credit to adjust, whose recovery rate is inherited."""

    type: Literal["hazard_multiplier"]
    """Tells which kind of object this is."""

    multiplier: NotRequired[float | None]
    """The market's intensity over the real-world one. Give this or `multiplier_curve`."""

    multiplier_curve: NotRequired[MultiplierCurve | None]
    """In place of `multiplier`, for one that changes with time. The credit's hazard rates must be deterministic."""


class HullWhiteCredit(TypedDict):
    """A Gaussian intensity that fits a curve. It can be negative."""

    mean_reversion: float
    """How fast the process is pulled back to its mean, a year: at 0.1 a shock halves in about 7 years. It may be 0."""

    volatility: float
    """Absolute, a year: 0.01 is 100 bp."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    curve: CreditCurve
    """The curve to fit."""

    type: Literal["hull_white"]
    """Tells which kind of object this is."""

    fitted_to: NotRequired[Literal["survival_probabilities", "bond_prices"]]
    """Which of the curve's figures to keep. The two differ only where the intensity is correlated with the rates."""


class IndexOptionRequest(TypedDict):
    """
    Price an option on a credit index.

    By Pedersen's model, with front-end protection and a strike in spread or in price. It can also imply the volatility.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credits: NotRequired[dict[str, Credit]]
    """The model of each name's default, with its recovery rate. A pool of like names needs none."""

    risk: NotRequired[bool]
    """Adds the sensitivities."""

    pool: CreditPool
    """The names of the index, its settled defaults and its quotes."""

    option: IndexOption
    """The contract."""

    volatility: NotRequired[float | None]
    """Of the index's spread, a year: 0.5 is 50%. Give this or `market_value`."""

    market_value: NotRequired[float | None]
    """The option's value in money, to imply the volatility from. That of a sold option may have either sign."""

    spread_profile: NotRequired[bool]
    """Adds the option's value at a range of index spreads."""


class IndexPriceRequest(TypedDict):
    """
    Price a credit index.

    From its own quotes, from its constituents, or from both, with its intrinsic value and its risk by name.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credits: NotRequired[dict[str, Credit]]
    """The model of each name's default, with its recovery rate. A pool of like names needs none."""

    risk: NotRequired[bool]
    """Adds the sensitivities."""

    pool: CreditPool
    """The names of the index, its settled defaults and its quotes."""

    index: CreditIndex
    """The contract."""

    cash_flows: NotRequired[bool]
    """Lists the coupon periods. Their survival probability is the share of the live notional expected to be left."""


class ModelFitRequest(TypedDict):
    """
    Fit an intensity model to CDS or bond quotes.

    A local search by bounded least squares, which starts from the parameters in `model`.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credit: Credit
    """The market: a `cds_quotes` or a `bond_quotes` credit."""

    model: ParametricCredit
    """The model to fit, with the values to start from. A `cir` has jumps only if it starts with them."""

    fixed_parameters: NotRequired[list[str]]
    """The names of the parameters to hold at their values in `model`."""

    bounds: NotRequired[dict[str, ParameterBounds]]
    """Narrower ranges than the model's own, by the parameter's name."""

    correlations: NotRequired[list[Correlation]]
    """Between the drivers `rates` and `credit`. The correlation is held, not fitted."""


ParametricCredit: TypeAlias = CirCredit | LognormalCredit | VasicekCredit
"""An intensity whose few parameters set its whole term structure."""


class Party(TypedDict):
    """Someone who may default on what they owe."""

    credit: Credit
    """The model of its default time. In a simulation it cannot be a firm."""

    recovery_rate: NotRequired[float | None]
    """The fraction of what it owes that it pays after a default, as a decimal. By default the credit's."""

    recovery_curve: NotRequired[RecoveryCurveInput | None]
    """In place of `recovery_rate`: the recovery rate by the time of its default."""


class PortfolioBasket(TypedDict):
    """An n-th to default basket in a book."""

    id: str
    """Unique in the book or the netting set. The reply gives it back."""

    currency: NotRequired[str | None]
    """The currency that it is written in, and of its `local_value`. By default the base currency."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    side: Literal["buy", "sell"]
    """Whether we buy or sell protection."""

    notional: float
    """The original notional in money, before any default."""

    coupon: float
    """The running premium a year on the outstanding notional, as a decimal: 0.01 is 100 bp."""

    maturity: float | str
    """A date, or a tenor, which in the isda convention rolls to a standard date. Years only in the textbook one."""

    references: list[Reference]
    """The keys in `credits` of its names. Each has the recovery rate of its credit."""

    rank: int
    """The n: 1 is a first-to-default basket."""

    dependence: NotRequired[Dependence | None]
    """
    How the names' defaults depend on each other, as in `defaults/simulate`. Left out, a basket's are independent.

    A `correlation_matrix` follows the order of the basket's `references`, or of the pool's `constituents`.
    """

    method: NotRequired[Method | None]
    """`analytic` or `monte_carlo`. Left out, the formula if there is one."""

    type: Literal["basket"]
    """Tells which kind of object this is."""


class PortfolioPool(TypedDict):
    """A pool in a book. It needs its correlations only if the book holds tranches of it."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    constituents: NotRequired[list[Constituent] | None]
    """The names that are still alive."""

    size: NotRequired[int | None]
    """In place of `constituents`: that many like names, including those that have defaulted."""

    credit: NotRequired[Credit | None]
    """The credit of each like name. Left out, their curve is bootstrapped from `quotes`."""

    defaults: NotRequired[list[SettledDefault]]
    """The defaults that have already been settled."""

    quotes: NotRequired[list[IndexQuote] | None]
    """The index's own quotes, in any order. The names' hazard rates are scaled so that together they give them."""

    recovery_rate: NotRequired[float | None]
    """Turns quoted spreads into upfronts, and is that of like names. By default the constituents' weighted mean."""

    correlation: NotRequired[float | None]
    """The correlation of any two names in the one-factor Gaussian copula, for all tranches."""

    base_correlations: NotRequired[BaseCorrelations | None]
    """In place of `correlation`: one for each detachment, as `tranches/calibrate` gives them."""

    currency: NotRequired[str | None]
    """The currency of its quotes, and of the trades on it. By default the base currency."""


class PortfolioPriceRequest(TypedDict):
    """
    Price a book.

    Values credit trades and their rate and FX hedges, in any currencies, with their risk and scenarios.
    A curve that cannot be built fails only its own trades.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    forward_curves: NotRequired[dict[str, RateCurve]]
    """
    The curves that floating rates are projected from, by the name that a coupon gives as its `index`.

    Each is in its `currency`, by default the base. `market_quotes` are bootstrapped against that currency's rates.
    """

    currencies: NotRequired[dict[str, CurrencyMarket]]
    """The other currencies, by ISO code. The base currency is that of `rates`, and the reply's amounts are in it."""

    credits: NotRequired[dict[str, Credit]]
    """The model of each name's default. A book in which no trade has a `reference` needs none."""

    pools: NotRequired[dict[str, PortfolioPool]]
    """The names behind the book's indices, index options and tranches."""

    assets: NotRequired[dict[str, TradedAsset]]
    """The shares that convertible bonds convert into, each priced in the currency of its bonds."""

    trades: list[PortfolioTrade]
    """In any order."""

    risk: NotRequired[bool]
    """Adds the sensitivities by trade, by name and for the book."""

    risk_in_buckets: NotRequired[bool | None]
    """
    Whether `risk` also has `ir01_by_pillar` and `vegas`, which cost a revaluation for each pillar and volatility.

    By default it has them if the book holds a rate or an FX trade, `currencies`, `forward_curves` or `assets`.
    """

    analytics: NotRequired[bool]
    """Adds to each bond's row the figures of `bonds/convert`, at its market price or else at the model's."""

    correlations: NotRequired[list[Correlation]]
    """Between the drivers `rates`, `rates:EUR` and `fx:EUR`, for FX options. Pairs left out are 0."""

    scenarios: NotRequired[list[PortfolioScenario]]
    """Each is a full revaluation."""

    allow_partial: NotRequired[bool]
    """If some trades fail, gives the totals of the rest instead of null. A matured trade then fails only its row."""


PortfolioTrade: TypeAlias = (
    PortfolioBasket
    | PortfolioBond
    | RateCap
    | NettedCashFlows
    | PortfolioCds
    | PortfolioClaim
    | RateFloor
    | FxForward
    | FxOption
    | PortfolioIndex
    | PortfolioIndexOption
    | MultiLegSwap
    | NettedSwap
    | Swaption
    | PortfolioTranche
)
"""A trade in a book."""


class SharpeShiftCredit(TypedDict):
    """The curve of default probabilities Φ(Φ⁻¹(p(t)) + sharpe_ratio·√t), where p is another credit's."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    credit: Credit
    """The credit to adjust, whose recovery rate is inherited."""

    type: Literal["sharpe_shift"]
    """Tells which kind of object this is."""

    sharpe_ratio: float
    """The Sharpe ratio of the firm's assets: their excess return a year over their volatility."""


class SumCredit(TypedDict):
    """The intensity λ₁ + … + λₙ + rate_loading·r, for independent parts λᵢ and the short rate r."""

    recovery_rate: NotRequired[float | None]
    """The recovery rate, as a decimal, of any CDS, bond or party that does not give its own. A claim states its own."""

    currency: NotRequired[str | None]
    """
    The currency of its quotes, whose rates calibrate it. Its hazard rates are the same in every currency.

    By default that of `rates`. Only a book and a simulated CVA, which take `currencies`, can have another.
    """

    type: Literal["sum"]
    """Tells which kind of object this is."""

    credits: list[Credit]
    """The parts: any credits but firms. In `correlations`, the name's driver is that of the first random part."""

    rate_loading: NotRequired[float]
    """β: how much the intensity rises for each unit of the short rate. It may be negative."""


class TrancheCalibrationRequest(TypedDict):
    """
    Imply correlations from tranche quotes.

    Gives the base correlations, to price other tranches with, and each quote's compound correlation.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credits: NotRequired[dict[str, Credit]]
    """The model of each name's default, with its recovery rate. A pool of like names needs none."""

    risk: NotRequired[bool]
    """Adds the sensitivities."""

    pool: CreditPool
    """The names of the index, its settled defaults and its quotes."""

    convention: NotRequired[Literal["isda", "textbook"] | None]
    """`isda` is the ISDA standard model, and the default with a valuation date. `textbook` works in years."""

    frequency: NotRequired[Literal[1, 2, 3, 4, 6, 12] | None]
    """Coupons a year in the textbook convention; 4 by default."""

    accrual_on_default: NotRequired[bool | None]
    """Whether, in the textbook convention, a default pays the premium accrued so far; true by default."""

    maturity: float | str
    """Of all the tranches: a date or a tenor, or years in the textbook convention."""

    quotes: list[TrancheQuote]
    """Tranches that adjoin, from 0 up. Those that settled defaults have used up are left out."""


class TranchePriceRequest(TypedDict):
    """
    Price tranches of a pool.

    By the one-factor Gaussian copula, at one correlation or on base correlations, with risk by name. Simulation is the
    second method, and also takes any other dependence.
    """

    valuation_date: NotRequired[str | None]
    """The day of the valuation, at its end. Dates need it; today's date is never assumed."""

    rates: Rates
    """The default-free rates."""

    calendar: NotRequired[Literal["weekends", "new_york", "tokyo"] | None]
    """
    The holidays that move coupon days of CDS in the isda convention. Bonds and swaps have `business_days`.

    By default it follows each contract's currency: `new_york` for USD, `tokyo` for JPY, and else `weekends`.
    """

    holidays: NotRequired[list[str]]
    """Further days on which standard CDS do not pay."""

    credits: NotRequired[dict[str, Credit]]
    """The model of each name's default, with its recovery rate. A pool of like names needs none."""

    risk: NotRequired[bool]
    """Adds the sensitivities."""

    pool: CreditPool
    """The names of the index, its settled defaults and its quotes."""

    correlation: NotRequired[float | None]
    """The correlation of any two names in the one-factor Gaussian copula, for all tranches."""

    base_correlations: NotRequired[BaseCorrelations | None]
    """In place of `correlation`: one for each detachment, as `tranches/calibrate` gives them."""

    dependence: NotRequired[Dependence | None]
    """
    How the names' defaults depend on each other, as in `defaults/simulate`. Left out, a basket's are independent.

    A `correlation_matrix` follows the order of the basket's `references`, or of the pool's `constituents`.
    """

    method: NotRequired[Method | None]
    """`analytic` or `monte_carlo`. Left out, the formula if there is one."""

    tranches: list[Tranche]
    """In any order. They may overlap, and differ in maturity."""

    loss_distribution: NotRequired[bool]
    """Adds the distribution of the pool's loss."""
