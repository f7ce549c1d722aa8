"""The members of one netting set."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from pricing.counterparty.collateral import Collateral
from pricing.counterparty.netting_set import DefaultingParty, NettingSet, XvaSettings
from pricing.counterparty.review import PlanReview
from pricing.errors import InputError, Path
from pricing.instruments.position import Position
from pricing.instruments.trades import Trades
from pricing.processes.correlations import Correlations
from schemas.core.base import Input
from schemas.core.columnar_list import ColumnarList
from schemas.core.names import check_unique, indices_of
from schemas.core.scalars import Flag, Name, number
from schemas.core.scope import Scope
from schemas.core.table import Table
from schemas.market.parties import Party
from schemas.routes.cva import trades as _trades  # noqa: F401  Its classes join the union of trades.
from schemas.routes.cva.collateral import CollateralTerms
from schemas.routes.cva.market import SimulatedMarket, jumping_drivers
from schemas.trades.base import NettedTrade, build_positions
from schemas.trades.named_indices import named_indices

_VALUES_A_TRADE = 4
_VALUES_A_PROFILE_POINT = 9
# Figures, standard errors, the breakdown, the incremental figures, and the least points of a profile.
_VALUES_A_SET = 500


@dataclass(frozen=True, eq=False)
class ReadNettingSet:
    terms: NettingSet
    ids: list[str]
    """By row. A proposed trade's comes last."""
    matured: Mapping[int, InputError]
    at: Path
    """Where its members stand in the request."""

    def locate(self, row: int) -> Path:
        is_proposed = self.terms.proposed is not None and row == len(self.ids) - 1
        return (*self.at, "proposed_trade") if is_proposed else (*self.at, "trades", row)

    def reply_size(self, settings: XvaSettings) -> int:
        horizon = max((float(position.trades.maturities.max()) for position in self.terms.positions), default=0.0)
        points = int(horizon * settings.steps_per_year) + len(settings.profile_points)
        return _VALUES_A_SET + _VALUES_A_TRADE * len(self.ids) + _VALUES_A_PROFILE_POINT * points

    def warn(self, scope: Scope, review: PlanReview) -> None:
        if self.matured:
            first = self.matured[min(self.matured)]
            scope.warn("trades_left_out", f"{first.detail} Matured trades left out: {len(self.matured)}.", *first.path)
        if review.static_rows.size:
            others = f" The same holds for {review.static_rows.size - 1} more." if review.static_rows.size > 1 else ""
            detail = f"Nothing that its value depends on moves at random, so its exposure may be too low.{others}"
            scope.warn("no_random_driver", detail, *self.locate(int(review.static_rows[0])))
        for driver in sorted(self.terms.jumps_at_default.keys() - review.drivers):
            scope.warn_unused("no trade refers to it", *self.at, "jumps_at_default", driver)
        scope.add_warnings(review.notices)


class NettingSetTerms(Input):
    """The trades with one counterparty, and what protects them."""

    counterparty: Party
    """Whose default costs us the CVA."""
    trades: ColumnarList[NettedTrade]
    """In any order."""
    netting: Flag = True
    """Whether the trades are set off against each other at a default."""
    collateral: CollateralTerms | None = None
    """It needs netting."""
    jumps_at_default: dict[Name, Annotated[float, number(0, 100)]] = {}
    """What the counterparty's default multiplies an asset's price, a reference's hazard rate or `fx:EUR` by."""
    proposed_trade: NettedTrade | None = None
    """Adds `incremental`: what this trade would change."""

    def least_reply_size(self) -> int:
        return _VALUES_A_SET + _VALUES_A_TRADE * len(self.trades)

    def forward_curves_in_use(self) -> set[str]:
        held = [terms for terms, _ in self.trades.parts]
        proposed = [Table.of([self.proposed_trade])] if self.proposed_trade else []
        return named_indices([*held, *proposed])

    def read_netting_set(
        self,
        scope: Scope,
        market: SimulatedMarket,
        counterparty: DefaultingParty,
        correlations: Correlations,
        *,
        at: Path,
        calls_per_year: int | None,
        allow_partial: bool,
    ) -> ReadNettingSet:
        """`at` is the path of these members, and `correlations` are the counterparty's."""
        ids = [*self.trades["id"], *([self.proposed_trade.id] if self.proposed_trade else [])]

        def locate(row: int) -> Path:
            return (*at, "trades", row) if row < len(self.trades) else (*at, "proposed_trade")

        check_unique(ids, lambda row: (*locate(row), "id"))
        held = build_positions(scope, self.trades.parts, market.context, locate, allow_partial=allow_partial)
        proposed = self._build_proposed(scope, market, at)
        with scope.at(*at):
            terms = NettingSet(
                counterparty=counterparty,
                positions=held.positions,
                netting=self.netting,
                collateral=self._build_collateral(scope, calls_per_year),
                correlations=correlations,
                jumps_at_default=self._read_jumps(market),
                proposed=proposed,
            )
        return ReadNettingSet(terms, ids, held.matured, at)

    def _build_proposed(self, scope: Scope, market: SimulatedMarket, at: Path) -> Position[Trades] | None:
        if self.proposed_trade is None:
            return None
        table = Table.of([self.proposed_trade]), np.array([len(self.trades)])
        try:
            (position,) = build_positions(scope, [table], market.context, lambda _: (*at, "proposed_trade")).positions
        except InputError as error:
            error.detail = error.detail.partition(" Set allow_partial")[0]
            raise
        return position

    def _build_collateral(self, scope: Scope, calls_per_year: int | None) -> Collateral | None:
        if self.collateral is None:
            return None
        with scope.at("collateral"):
            if not self.netting:
                raise InputError("Collateral covers the net value, so it needs netting.", code="conflict")
            return self.collateral.build(scope, calls_per_year)

    def _read_jumps(self, market: SimulatedMarket) -> dict[str, float]:
        names = list(self.jumps_at_default)
        known = jumping_drivers(market.shared.market)
        indices_of(names, known, "assets, credits or exchange rates", lambda index: ("jumps_at_default", names[index]))
        return {name: factor for name, factor in self.jumps_at_default.items() if factor != 1}
