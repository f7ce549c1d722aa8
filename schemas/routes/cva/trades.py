"""The trades that only a netting set takes. Importing this module completes the union of its trades."""

from enum import StrEnum
from typing import Annotated, Any, Literal

import numpy as np

from pricing.arrays import Floats, Integers
from pricing.errors import InputError
from pricing.instruments.asset_trades import AssetForwards, AssetOptions
from pricing.instruments.position import Position
from pricing.instruments.trades import Trades
from schemas.core.names import indices_of
from schemas.core.scalars import Amount, Name, NonNegativeAmount, choice
from schemas.core.scope import Scope, locate_member
from schemas.core.table import Table, group_rows
from schemas.core.times import Point
from schemas.terms.bond.contract import Bond, alike_bonds, build_bonds, refuse_options, warn_of_unused_settlement
from schemas.terms.cds import ProtectionPaid
from schemas.terms.references import read_currency
from schemas.trades import rates as _rates  # noqa: F401  Its classes join the union of trades.
from schemas.trades.base import NettedTrade, TradeBatch, TradeContext
from schemas.trades.cds import ListedCds
from schemas.trades.rates.base import require_gaussian_rates, signs_of


class _OnAsset(NettedTrade):
    converts_currencies = True

    asset: Name
    """A key in `assets`."""
    quantity: Amount
    """Units of the asset; negative if sold."""
    strike: NonNegativeAmount
    """In the base currency, for one unit."""
    maturity: Point
    """When it is settled."""

    @classmethod
    def alike(cls, scope: Scope, terms: Table[Any]) -> list[Integers]:
        return group_rows(terms["asset"])

    @staticmethod
    def _columns(scope: Scope, batch: TradeBatch, context: TradeContext) -> tuple[str, Floats, Floats, Floats]:
        """The asset, the quantities, the strikes and the expiries."""
        terms = batch.terms
        if read_currency(context.market, terms["currency"][0]) is not None:
            detail = "Assets are priced in the base currency, so a forward or an option on one is in it too."
            raise InputError(detail, *batch.locate(0), "currency", code="not_supported")
        indices_of(terms["asset"][:1], context.market.assets, "assets", locate_member(batch.locate, "asset"))
        expiries = scope.resolve(terms["maturity"], Scope.future_time, locate_member(batch.locate, "maturity"))
        return terms["asset"][0], terms.numbers("quantity"), terms.numbers("strike"), np.array(expiries)


class NettedForward(_OnAsset):
    """A forward purchase of an asset."""

    type: Literal["forward"] = "forward"

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        return Position(AssetForwards(*cls._columns(scope, batch, context)), batch.rows)


class OptionRight(StrEnum):
    CALL = "call"
    PUT = "put"


class NettedOption(_OnAsset):
    """A European option on an asset, whose premium is already paid."""

    type: Literal["option"] = "option"
    right: Annotated[OptionRight, choice(OptionRight)]
    """To buy or to sell at the strike."""

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        require_gaussian_rates(context.market, None, "An option", (*batch.locate(0), "type"))
        signs = signs_of(batch.terms["right"], OptionRight.CALL)
        return Position(AssetOptions(*cls._columns(scope, batch, context), signs), batch.rows)


class NettedCds(ListedCds, NettedTrade):
    """A credit default swap with the counterparty. If its reference defaults first, it is settled at once."""

    type: Literal["cds"] = "cds"

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        if batch.terms["protection_paid"][0] is ProtectionPaid.PERIOD_END:
            detail = (
                "A netting set settles a CDS at its reference's default, so it would miss the exposure"
                " from then to the period's end. Use `at_default`."
            )
            raise InputError(detail, *batch.locate(0), "protection_paid", code="not_supported")
        return super().build_position(scope, batch, context)


class NettedBond(Bond, NettedTrade):
    """A bond that is owed to us, or by us, as in a repo. If its issuer defaults first, it is settled at once."""

    type: Literal["bond"] = "bond"
    reference: Name
    """The key in `credits` of its issuer."""

    @classmethod
    def alike(cls, scope: Scope, terms: Table[Any]) -> list[Integers]:
        return alike_bonds(scope, terms)

    @classmethod
    def build_position(cls, scope: Scope, batch: TradeBatch, context: TradeContext) -> Position[Trades]:
        refuse_options(
            batch.terms, "A bond's calls, puts and conversion are not valued on simulated paths.", batch.locate
        )
        warn_of_unused_settlement(scope, batch.terms, "a netting set gives values, not prices", batch.locate)
        references = context.references(batch)
        bonds = build_bonds(scope, batch.terms, context.recovery_rates[references], batch.locate, context.market)
        if not np.isnan((bonds.flows.coupon_rates.floors, bonds.flows.coupon_rates.caps)).all():
            require_gaussian_rates(context.market, None, "A floor or a cap", (*batch.locate(0), "floating"))
        return Position(bonds, batch.rows, references)
