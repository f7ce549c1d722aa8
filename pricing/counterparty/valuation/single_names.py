"""CDS and bonds on one reference. If the reference defaults before the counterparty, they are settled at once.

Their known payments are valued with the reference's survival on each path. What a floating coupon pays beyond its
forward amount, its floor and its cap included, is valued as a default-free payment times today's survival curve.
That leaves out only the product of a surprise in the rates and a surprise in the credit.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import numpy as np

from pricing.arrays import NO_TIMES, Floats, Integers, sum_by
from pricing.counterparty.market_paths import MarketPaths, ReferenceSurvival
from pricing.counterparty.model import Denomination, Obligor, XvaModel
from pricing.counterparty.valuation.base import PathTrades, PathValuer, TradeValues, distinct_rows
from pricing.counterparty.valuation.caps import CapletsOnPaths
from pricing.counterparty.valuation.credit import CreditPaymentsOnPaths, cover_edges, survivor_weights
from pricing.counterparty.valuation.flows import FlowsOnPaths
from pricing.credit.credit import HazardCurve
from pricing.errors import InputError, pointing_at
from pricing.instruments.bond.floating import GrowthOptions, OvernightPayments
from pricing.instruments.bond.trades import Bonds
from pricing.instruments.cds.trades import CdsTrades
from pricing.instruments.rates.caps import Caplets
from pricing.instruments.rates.flows import NO_INDEX, CurrencyFlows, FloatingCoupons, KnownFlows
from pricing.paths.views import PathValues, PathView, once_a_view
from pricing.payments.payments import Payments, merged
from pricing.payments.recovery import DefaultPayments
from pricing.payments.survival import FloatingPayments, ScaledIntensityPayments, SurvivalPayments
from pricing.rates.floating import forward_interest

_NO_ROWS = np.empty(0, np.int64)
_NO_COVER = DefaultPayments(_NO_ROWS, NO_TIMES, NO_TIMES, NO_TIMES, NO_TIMES)


def _by_intensity_scale(payments: Sequence[Payments]) -> dict[float, list[Payments]]:
    """Under recovery of market value or of treasury value, some payments are priced with a gentler intensity."""
    by_scale: dict[float, list[Payments]] = {}
    for some in payments:
        if not isinstance(some, ScaledIntensityPayments):
            by_scale.setdefault(1.0, []).append(some)
            continue
        for scale in np.unique(some.scales).tolist():
            by_scale.setdefault(scale, []).append(some.inner.take(some.scales == scale))
    return by_scale


def _netted(parts: Sequence[SurvivalPayments]) -> SurvivalPayments:
    joined = SurvivalPayments.joined(parts)
    firsts, places = distinct_rows(joined.trade_index, joined.times, joined.paid)
    amounts = sum_by(places, joined.amounts, len(firsts))
    return SurvivalPayments(joined.trade_index[firsts], joined.times[firsts], amounts, joined.paid[firsts])


@dataclass(frozen=True, eq=False)
class SingleNameTradesOnPaths(PathTrades):
    """The rows must rise."""

    trades: CdsTrades | Bonds
    rows: Integers
    reference: str
    denomination: Denomination
    edges: Floats
    """Where cover is cut into pieces. They stay as they are in a shifted model."""

    @classmethod
    def of(
        cls, model: XvaModel, trades: CdsTrades | Bonds, rows: Integers, reference: str, currency: str | None
    ) -> "SingleNameTradesOnPaths":
        obligor = model.reference(reference, float(trades.maturities.max()))
        with pointing_at(*model.reference_path(reference)):
            check_reference(obligor)
            return cls(model, trades, rows, reference, Denomination(currency), cover_edges(obligor))

    @property
    def horizon(self) -> float:
        return float(self.trades.maturities.max())

    def _payments(self) -> Iterator[Payments]:
        trades = self.trades
        if isinstance(trades, CdsTrades):
            for weights, leg in zip(
                trades.leg_weights, (trades.protection_leg(), trades.schedules.premium), strict=True
            ):
                yield from (part.weighted(weights[part.trade_index]) for part in leg)
            return
        market = self.model.market.seen_from(self.denomination.currency)
        credit = self.model.reference(self.reference, self.horizon).credit
        yield from chain(*trades.in_market(market).claims(credit.join(market.rates)).legs)

    @cached_property
    def parts(self) -> list[tuple[PathTrades, Obligor | None]]:
        """Each comes with the obligor whose survival it must still be multiplied by, if any."""
        parts: list[tuple[PathTrades, Obligor | None]] = []
        reference = self.model.reference(self.reference, self.horizon)
        for scale, payments in _by_intensity_scale(list(self._payments())).items():
            obligor = reference if scale == 1 else reference.scaled(scale)
            numbered = [some.with_trade_index(self.rows[some.trade_index]) for some in merged(payments)]
            parts.append((self._known_payments(obligor, numbered), None))
            for some in numbered:
                if isinstance(some, FloatingPayments):
                    parts.append((self._surprises(obligor, some), obligor))
                elif isinstance(some, GrowthOptions):
                    parts.append((self._limits(obligor, some), obligor))
        return parts

    def _forward_coupons(self, coupons: FloatingPayments) -> Floats:
        rates = self.model.market.rates_of(self.denomination.currency)
        return coupons.amounts * forward_interest(rates, coupons.fixings, coupons.times)

    def _time_value_within_periods(self, options: GrowthOptions) -> SurvivalPayments:
        """What floors and caps of overnight coupons pay on average beyond those of term coupons, which fix earlier."""
        rates = self.model.market.rates_of(self.denomination.currency)
        default_free = HazardCurve.constant(0.0).join(rates)
        on_term_rates = replace(options, is_overnight=np.zeros_like(options.is_overnight))
        time_values = options.prices(default_free) - on_term_rates.prices(default_free)
        amounts = time_values / rates.discount_factor(options.times)
        return SurvivalPayments(options.trade_index, options.times, amounts, options.times)

    def _known_payments(self, obligor: Obligor, payments: Sequence[Payments]) -> CreditPaymentsOnPaths:
        due = [SurvivalPayments(_NO_ROWS, NO_TIMES, NO_TIMES, NO_TIMES)]
        cover = [_NO_COVER]
        for some in payments:
            if isinstance(some, SurvivalPayments):
                due.append(some)
            elif isinstance(some, FloatingPayments):
                due.append(SurvivalPayments(some.trade_index, some.times, self._forward_coupons(some), some.times))
            elif type(some) is DefaultPayments:
                cover.append(some)
            else:
                assert isinstance(some, GrowthOptions)
                due.append(self._time_value_within_periods(some.take(some.is_overnight)))
        return CreditPaymentsOnPaths(
            self.model, obligor, self.denomination, _netted(due), DefaultPayments.joined(cover), self.edges
        )

    def _surprises(self, obligor: Obligor, coupons: FloatingPayments) -> FlowsOnPaths:
        survival = np.exp(-obligor.marginal_hazard(coupons.times))
        count = len(coupons.times)
        floating = FloatingCoupons(
            trade_index=coupons.trade_index,
            starts=coupons.fixings,
            ends=coupons.times,
            paid=coupons.times,
            notionals=coupons.amounts * survival,
            indices=np.full(count, NO_INDEX),
            overnight=np.full(count, isinstance(coupons, OvernightPayments)),
            growth_so_far=np.ones(count),
        )
        forwards = KnownFlows(
            coupons.trade_index, coupons.times, -survival * self._forward_coupons(coupons), coupons.fixings
        )
        return FlowsOnPaths(self.model, self.denomination, CurrencyFlows(forwards, floating))

    def _limits(self, obligor: Obligor, options: GrowthOptions) -> CapletsOnPaths:
        """Floors and caps, as if on term rates. What an overnight rate adds to them is among the known payments."""
        caplets = Caplets(
            trade_index=options.trade_index,
            starts=options.fixings,
            ends=options.times,
            notionals=options.amounts * np.exp(-obligor.marginal_hazard(options.times)),
            strikes=options.strikes,
            signs=options.signs,
            indices=np.full(len(options.times), NO_INDEX),
        )
        return CapletsOnPaths(
            self.model, self.denomination, caplets.select(np.argsort(caplets.trade_index, kind="stable"))
        )

    @property
    def drivers(self) -> frozenset[str]:
        return self.denomination.drivers | {self.reference}

    @property
    def amounts(self) -> Floats:
        return np.concatenate([part.amounts for part, _ in self.parts])

    @property
    def amount_rows(self) -> Integers:
        return np.concatenate([part.amount_rows for part, _ in self.parts])

    @property
    def payment_times(self) -> Floats:
        return np.concatenate([part.payment_times for part, _ in self.parts])

    def valuer(self, paths: MarketPaths) -> PathValuer:
        valuers = [(part.valuer(paths), obligor) for part, obligor in self.parts]
        return _SingleNameValuer(valuers, paths.survival(self.reference, self.horizon), self.rows)

    def seconds(self, views_per_year: float, paths: int) -> float:
        return sum(part.seconds(views_per_year, paths) for part, _ in self.parts)


def check_reference(obligor: Obligor) -> None:
    if obligor.credit.has_defaulted:
        detail = "It has defaulted, so its trades are settled. Send what is still due as cash_flows."
        raise InputError(detail, code="defaulted")
    if obligor.credit.rate_loading:
        detail = "A reference whose intensity loads on random rates cannot be valued on paths. A party may have one."
        raise InputError(detail, code="not_supported")


class _SingleNameValuer(PathValuer):
    def __init__(
        self, valuers: Sequence[tuple[PathValuer, Obligor | None]], survival: ReferenceSurvival, rows: Integers
    ) -> None:
        self._valuers = valuers
        self._survival = survival
        self._rows = rows
        self._tally_ends = np.cumsum([len(valuer.new_tally()) for valuer, _ in valuers])
        self._amount_ends = np.cumsum([len(valuer.gradient(valuer.new_tally())) for valuer, _ in valuers])

    def prepare(self, start: float, end: float) -> None:
        for valuer, _ in self._valuers:
            valuer.prepare(start, end)

    def _on_survival(self, view: PathView, obligor: Obligor | None, values: PathValues) -> PathValues:
        return values if obligor is None else values * survivor_weights(view, obligor, self._survival)

    @once_a_view
    def total(self, view: PathView) -> PathValues:
        first, *others = (self._on_survival(view, obligor, valuer.total(view)) for valuer, obligor in self._valuers)
        return sum(others, first)

    def add_trade_values(self, view: PathView, values: TradeValues) -> None:
        if not np.isin(values.rows, self._rows).any():
            return
        for valuer, obligor in self._valuers:
            if obligor is None:
                valuer.add_trade_values(view, values)
                continue
            default_free = TradeValues(view, values.rows)
            valuer.add_trade_values(view, default_free)
            values.add(slice(None), default_free.sums * survivor_weights(view, obligor, self._survival)[:, :, None])

    def new_tally(self) -> Floats:
        return np.zeros(self._tally_ends[-1])

    def add_gradient(self, view: PathView, weights: PathValues, tally: Floats) -> None:
        for (valuer, obligor), part in zip(self._valuers, np.split(tally, self._tally_ends[:-1]), strict=True):
            valuer.add_gradient(view, self._on_survival(view, obligor, weights), part)

    def gradient(self, tally: Floats) -> Floats:
        parts = zip(self._valuers, np.split(tally, self._tally_ends[:-1]), strict=True)
        return np.concatenate([valuer.gradient(part) for (valuer, _), part in parts])

    def add_trade_gradients(self, view: PathView, trade_rows: Integers, weights: PathValues, gradient: Floats) -> None:
        if not np.isin(trade_rows, self._rows).any():
            return
        for (valuer, obligor), part in zip(self._valuers, np.split(gradient, self._amount_ends[:-1]), strict=True):
            survivors = 1 if obligor is None else survivor_weights(view, obligor, self._survival)[:, :, None]
            valuer.add_trade_gradients(view, trade_rows, weights * survivors, part)
