"""Bonds, loans and credit-linked notes, each of which is a claim."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from pricing.arrays import Floats, Integers
from pricing.credit.model import Model
from pricing.engines.engine import Engine, Plan
from pricing.instruments.bond.flows import BondFlows
from pricing.instruments.bond.issuer import Issuer
from pricing.instruments.claim import Claims, RecoveryScheme, scheme_recovery
from pricing.instruments.trades import SingleNameTrades
from pricing.payments.payments import Leg
from pricing.payments.survival import ScaledIntensityPayments


@dataclass(frozen=True, eq=False)
class Bonds(SingleNameTrades):
    """If `principal_is_safe`, a default stops only the coupons and nothing is recovered.

    `issuer` is for one note whose default time is a reference entity's, not its issuer's.
    """

    flows: BondFlows
    recoveries: Floats
    scheme: RecoveryScheme = RecoveryScheme.FACE_VALUE
    principal_is_safe: bool = False
    issuer: Issuer | None = None

    @property
    def maturities(self) -> Floats:
        return self.flows.schedules.maturities

    @property
    def recovery_rates(self) -> Floats:
        return self.recoveries

    def take(self, trades: Integers) -> Self:
        return replace(self, flows=self.flows.take(trades), recoveries=self.recoveries[trades])

    def with_recovery_shift(self, shift: float) -> Self:
        return replace(self, recoveries=self.recoveries + shift)

    def settled_at(self, time: float) -> Self:
        """What a buyer gets who pays at that time: the later payments, and their recovery however early the default."""
        return replace(self, flows=replace(self.flows, after=time)) if time else self

    @cached_property
    def claims(self) -> Claims:
        principal: Leg = (self.flows.principal,)
        from_issuer: Leg = ()
        coupons, face = self.flows.coupons, self.flows.outstanding
        if issuer := self.issuer:
            principal, coupons = issuer.if_alive(principal), issuer.if_alive(coupons)
            face, from_issuer = issuer.if_alive_at_default(face), (issuer.recovery(face),)
        if self.principal_is_safe:
            safe = tuple(ScaledIntensityPayments.of(part, 0.0) for part in (*principal, *from_issuer))
            return Claims(self.maturities, safe, coupons)
        recovery = scheme_recovery(self.scheme, principal + coupons, (face,), self.recoveries)
        return Claims(self.maturities, (*principal, *from_issuer), coupons, recovery_at_default=recovery)

    def plan(self, model: Model, engine: Engine | None = None) -> Plan:
        return self.claims.plan(model, engine)

    def values_at_default(self, model: Model, values: Floats) -> Floats:
        return self.claims.values_at_default(model, values)
