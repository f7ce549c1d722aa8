"""Bonds, loans and credit-linked notes, each of which is a claim."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from pricing.arrays import Booleans, Floats, Integers
from pricing.credit.model import Model
from pricing.engines.analytic import Analytic
from pricing.engines.engine import Engine, Plan
from pricing.errors import NotApplicableError, Notice
from pricing.instruments.bond.coupon_rates import ForwardBases
from pricing.instruments.bond.floating import rates_move_with_credit
from pricing.instruments.bond.flows import BondFlows, Settlement
from pricing.instruments.bond.issuer import Issuer, NoteWithIssuer
from pricing.instruments.bond.option_pricing import OptionValuation
from pricing.instruments.bond.options import BondOptions
from pricing.instruments.bond.recovery_curve import note_with_recovery_steps, with_recovery_steps
from pricing.instruments.claim import Claims, RecoveryScheme, scheme_recovery
from pricing.instruments.rates.flows import NO_INDEX
from pricing.instruments.trades import SingleNameTrades
from pricing.market.market import Market
from pricing.payments.recovery_steps import RecoverySteps
from pricing.payments.survival import ScaledIntensityPayments
from pricing.processes.asset import Asset


@dataclass(frozen=True, eq=False)
class Bonds(SingleNameTrades):
    """Bonds that share a recovery scheme."""

    flows: BondFlows
    recoveries: Floats
    scheme: RecoveryScheme = RecoveryScheme.FACE_VALUE
    principal_is_safe: bool = False
    """Whether a default stops only the coupons, so that nothing is recovered."""
    issuer: Issuer | None = None
    """For one credit-linked note, whose model of default is that of its reference entity."""
    settlement: Settlement | None = None
    """How the bonds trade, unless a buyer pays today and gets all that the holder does."""
    options: BondOptions | None = None
    """Their calls, puts and conversion."""
    share_name: str | None = None
    """For convertibles: the key among the market's assets of the `share` that they convert into."""
    share: Asset | None = None
    recovery_steps: RecoverySteps | None = None
    """For recovery rates that depend on the time of default. `recoveries` are then those of a default now."""

    @property
    def maturities(self) -> Floats:
        return self.flows.schedules.maturities

    @property
    def recovery_rates(self) -> Floats:
        return self.recoveries

    @property
    def is_convertible(self) -> bool:
        return self.options is not None and self.options.conversion is not None

    @property
    def is_one_claim_under_any_model(self) -> bool:
        """Whether `claims` is the whole of the bonds, with amounts that do not depend on the model."""
        return self.options is None and self.issuer is None and self.recovery_steps is None

    @property
    def has_prices(self) -> Booleans:
        """False for a bond that is repaid by its settlement date, which leaves a buyer nothing."""
        return ~self.flows.is_repaid_by(np.zeros(len(self)) if self.settlement is None else self.settlement.times)

    @property
    def asset_names(self) -> set[str]:
        return set() if self.share_name is None else {self.share_name}

    def take(self, trades: Integers) -> Self:
        return replace(
            self,
            flows=self.flows.take(trades),
            recoveries=self.recoveries[trades],
            recovery_steps=None if self.recovery_steps is None else self.recovery_steps.take(trades),
            settlement=None if self.settlement is None else self.settlement.take(trades),
            options=None if self.options is None else self.options.take(trades),
        )

    def with_recovery_shift(self, shift: float) -> Self:
        return replace(self, recoveries=self.recoveries + shift)

    def in_market(self, market: Market) -> Self:
        """The same bonds, with their forward curves and their share taken from that market."""
        bonds = self if self.share_name is None else replace(self, share=market.assets[self.share_name])
        if (self.flows.coupon_rates.indices == NO_INDEX).all():
            return bonds
        bases = ForwardBases([curve.rates for curve in market.forward_curves.values()], market.rates)
        return replace(bonds, flows=replace(self.flows, bases=bases))

    @cached_property
    def settled(self) -> Self:
        """What a buyer gets: the payments after settlement, and their recovery however early the default."""
        if self.settlement is None:
            return self
        return replace(self, flows=replace(self.flows, settlement=self.settlement), settlement=None)

    @cached_property
    def _claims_without_issuer(self) -> Claims:
        principal = self.flows.principal
        coupons = self.flows.coupons
        if self.principal_is_safe:
            return Claims(self.maturities, (ScaledIntensityPayments.of(principal, 0.0),), coupons)
        recovery = scheme_recovery(self.scheme, (principal, *coupons), (self.flows.outstanding,), self.recoveries)
        return Claims(self.maturities, (principal,), coupons, recovery_at_default=recovery)

    def claims(self, model: Model) -> Claims:
        """The bonds without their options, as defaultable claims on the model's name."""
        steps = self.recovery_steps
        if self.issuer is None and steps is not None:
            return with_recovery_steps(
                self._claims_without_issuer, self.flows, self.scheme, self.recoveries, steps, model
            )
        if self.issuer is None:
            return self._claims_without_issuer
        note = NoteWithIssuer(self.flows, self.issuer, model)
        if self.principal_is_safe:
            return note.claim_with_safe_principal()
        if steps is not None:
            return note_with_recovery_steps(note, self.scheme, self.recoveries.item(), steps)
        return note.claim(self.scheme, self.recoveries.item())

    def option_valuation(self, model: Model) -> OptionValuation:
        """For bonds that have options."""
        assert self.options is not None
        with_share = model if self.share is None else replace(model, asset=self.share)
        return OptionValuation(self.flows, self.options, self.recoveries, self.scheme, with_share)

    def option_notices(self, model: Model) -> list[Notice]:
        return [] if self.options is None else self.option_valuation(model).notices()

    def plan(self, model: Model, engine: Engine | None = None) -> Plan:
        """The four legs of a claim and, for bonds with options, a fifth that holds their value."""
        if self.options is None:
            return self._plan_without_options(model, engine)
        return self.option_valuation(model).plan(self._plan_without_options(model, None), engine)

    def _plan_without_options(self, model: Model, engine: Engine | None) -> Plan:
        if self.flows.coupon_rates.is_overnight.any() and rates_move_with_credit(model):
            return self._plan_by_formula(model, engine)
        return self.claims(model).plan(model, engine)

    def _plan_by_formula(self, model: Model, engine: Engine | None) -> Plan:
        """The numerical engines fix a rate at the start of its period, and would miss its later covariance."""
        reason = "Where the rates move with the credit, overnight coupons are valued only by formula"
        if engine is not None and engine.name != Analytic.name:
            raise NotApplicableError(f"{reason}. Leave the method out.", "method")
        try:
            return self.claims(model).plan(model, Analytic())
        except NotApplicableError as error:
            raise NotApplicableError(f"{reason}, which needs Gaussian rates and a Gaussian intensity.") from error

    def values_at_default(self, model: Model, values: Floats) -> Floats:
        # A default now comes before the issuer's. So the issuer matters only to what stays exposed to it afterwards,
        # and to a recovery of the value just before.
        issuer_matters = self.principal_is_safe or self.scheme is RecoveryScheme.MARKET_VALUE
        claims = self.claims(model) if issuer_matters else self._claims_without_issuer
        without_options = claims.values_at_default(model, values)
        if self.options is None:
            return without_options
        return self.option_valuation(model).values_at_default(values, without_options)
