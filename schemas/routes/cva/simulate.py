"""cva/simulate, and the parts of its request that a batch shares."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic

import numpy as np

from pricing.counterparty.market import COUNTERPARTY, OWN, RATES
from pricing.counterparty.position import Position
from pricing.counterparty.simulation import NettingSet
from pricing.counterparty.stepping import MOST_TRADE_STEPS
from pricing.counterparty.study import Settings, Study, plan_study, run_studies
from pricing.errors import InputError, LimitError, Path
from schemas.core.base import Input, Reply
from schemas.core.names import check_unique
from schemas.core.request import ReplyType
from schemas.core.scalars import AS_DECIMAL, Flag, Name, PathCount, Seed, number
from schemas.core.scope import Locate, Scope
from schemas.core.table import ColumnarList, Table
from schemas.core.times import Point
from schemas.market.credits.base import CreditInput
from schemas.market.dependence import CommonFactorDependence
from schemas.market.parties import Party
from schemas.market.requests import Correlation, MarketRequest, TradedAsset
from schemas.routes.cva.collateral import CollateralTerms
from schemas.routes.cva.market import BuiltName, SharedMarket, build_name, build_party, check_keys
from schemas.routes.cva.reply import NettingSetFigures, netting_set_figures
from schemas.routes.cva.trades import NettedTrade, Underlyings, build_netted
from schemas.routes.methods import StepsPerYear

_NOTABLE_BIAS = 3e-3


@dataclass(frozen=True, eq=False)
class _Planned:
    study: Study
    ids: list[str]
    underlyings: Collection[str]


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
    """What the counterparty's default multiplies an asset's price or a reference's hazard rate by."""
    proposed_trade: NettedTrade | None = None
    """Adds `incremental`: what this trade would change."""

    def trade_ids(self) -> list[str]:
        return [*self.trades["id"], *([self.proposed_trade.id] if self.proposed_trade else [])]

    def locator(self, at: Path) -> Locate:
        count = len(self.trades)
        return lambda place: (*at, "trades", place) if place < count else (*at, "proposed_trade")

    def build_positions(self, scope: Scope, market: SharedMarket, at: Path) -> list[Position]:
        """A proposed trade's comes last."""
        locate, parts = self.locator(at), list(self.trades.parts)
        check_unique(self.trade_ids(), lambda place: (*locate(place), "id"))
        if self.proposed_trade:
            parts.append((Table.of([self.proposed_trade]), np.array([len(self.trades)])))
        positions = build_netted(scope, parts, market.underlyings, locate)
        for position in positions:
            if not market.is_random(position.underlying):
                others = f" The same holds for {len(position) - 1} more like it." if len(position) > 1 else ""
                detail = f"Nothing that its value depends on moves at random, so its exposure may be too low.{others}"
                scope.warn("no_random_driver", detail, *locate(int(position.places[0])))
        return positions

    def build_netting_set(self, scope: Scope, positions: Sequence[Position]) -> NettingSet:
        held = positions[:-1] if self.proposed_trade else positions
        if self.collateral is None:
            return NettingSet(held, self.netting)
        with scope.at("collateral"):
            if not self.netting:
                raise InputError("Collateral covers the net value, so it needs netting.", code="conflict")
            return NettingSet(held, True, self.collateral.build(scope))


class SimulationRequest(MarketRequest[ReplyType], Generic[ReplyType]):
    own: Party | None = None
    """Ourselves. Left out, we never default."""
    credits: dict[Name, CreditInput] = {}
    """The references of CDS, by name."""
    assets: dict[Name, TradedAsset] = {}
    """The assets of forwards and options, by name."""
    correlations: list[Correlation] = []
    """Among `rates`, `counterparty`, `own` and the keys of `credits` and `assets`. Pairs left out are 0."""
    dependence: CommonFactorDependence | None = None
    """An intensity factor shared by `counterparty`, `own` and the keys of `credits`."""
    paths: PathCount = Settings.paths
    """The number of paths. They come in pairs, so an odd number gets one more."""
    seed: Seed = Settings.seed
    """The same seed gives the same answer."""
    steps_per_year: StepsPerYear | None = None
    """Regular time steps, 12 by default. They are cut at payment dates, and where they would be too long."""
    pfe_level: Annotated[float, number(0.5, 0.999, hint=AS_DECIMAL)] = Settings.pfe_level
    """The quantile that the potential future exposure is."""
    profile_points: list[Point] = []
    """Further rising times for the profile. Exposure there is after that day's payments."""
    risk: Flag = False
    """Adds CS01 and the deltas to rates and assets."""

    def build_settings(self, scope: Scope) -> Settings:
        scope.check_limit("paths", self.paths, "paths")
        points = scope.times(self.profile_points, "profile_points", from_zero=True)
        steps = self.steps_per_year or Settings.steps_per_year
        return Settings(self.paths, self.seed, steps, self.pfe_level, points, self.risk)

    def build_market(self, scope: Scope, parties: Collection[str]) -> SharedMarket:
        """`parties` may have a loading too."""
        scope.check_limit("pillars", len(self.credits), "credits")
        scope.check_limit("pillars", len(self.assets), "assets")
        check_keys(self.assets, self.credits)
        rates, assets = self.build_rates(scope), {}
        for name, asset in self.assets.items():
            with scope.at("assets", name):
                assets[name] = asset.build(scope)
        names = {name: build_name(scope, model, rates, ("credits", name)) for name, model in self.credits.items()}
        names |= {OWN: build_party(scope, self.own, rates, ("own",))} if self.own else {}
        market = SharedMarket(Underlyings(rates, assets, self.credits), names)
        if self.dependence:
            with scope.at("dependence"):
                loaded = [*parties, *names]
                loadings = self.dependence.loadings_of(loaded, "credits or among the parties").tolist()
                market.common = self.dependence.build_factor(scope).process
                market.loadings = dict(zip(loaded, loadings, strict=True))
        return market

    def plan(
        self,
        scope: Scope,
        market: SharedMarket,
        settings: Settings,
        terms: NettingSetTerms,
        *,
        at: Path,
        correlations: Sequence[Correlation],
        loading: float,
    ) -> _Planned:
        """`at` is the path of the netting set's own members."""
        counterparty = build_party(scope, terms.counterparty, market.rates, (*at, "counterparty"))
        positions = terms.build_positions(scope, market, at)
        horizons = _last_maturities(positions)
        with scope.at(*at):
            trades = terms.build_netting_set(scope, positions)
            joined = market.with_correlations(scope, correlations, counterparty)
            jumps = market.read_jumps(scope, terms.jumps_at_default, horizons)
        source = market.source(scope, counterparty.source.loaded(loading), horizons, joined, jumps)
        study = plan_study(trades, positions[-1] if terms.proposed_trade else None, source, settings, scope.executor)
        self._review_plan(scope, study, at)
        self._review_names(scope, market, counterparty, study)
        return _Planned(study, terms.trade_ids(), horizons)

    def _review_plan(self, scope: Scope, study: Study, at: Path) -> None:
        trades, steps = study.base.trades, len(study.base.timeline)
        if len(trades) * steps > MOST_TRADE_STEPS:
            detail = f"{len(trades):,} trades × {steps:,} steps are over the limit of {MOST_TRADE_STEPS:,}."
            raise LimitError(f"{detail} Lower steps_per_year.", *at, "trades")
        if study.bias > _NOTABLE_BIAS:
            detail = (
                f"There are too many payment dates to end a step on all that matter, so the adjustments may be about "
                f"{study.bias:.1%} too low. Raise steps_per_year, if the limit on trades × steps allows."
            )
            scope.warn("coarse_steps", detail, *at, "trades")
        if trades.collateral and trades.collateral.minimum_transfer and self.steps_per_year is None:
            detail = "Margin is called once a step, which is monthly. For daily calls set steps_per_year to 250."
            scope.warn("calls_follow_steps", detail, *at, "collateral", "minimum_transfer")

    def _review_names(self, scope: Scope, market: SharedMarket, counterparty: BuiltName, study: Study) -> None:
        for party in filter(None, (counterparty, market.names.get(OWN))):
            scope.add_warnings(party.credit.notices(study.base.trades.horizon), *party.source.path)
        for name, reference in study.base.market.references.items():
            factors = market.rates.factor, reference.credit.factor
            if study.base.market.correlations.between(RATES, name) and not all(one and one.gaussian for one in factors):
                detail = (
                    "Its correlation with the rates moves the paths, but is left out of the value of its CDS on each "
                    "path, which has a formula only if both are Gaussian."
                )
                scope.warn("approximate_exposure", detail, "credits", name)

    def figures(self, scope: Scope, plans: Sequence[_Planned], settings: Settings) -> list[dict[str, Any]]:
        self._warn_of_idle_members(scope, plans, settings)
        found = run_studies([plan.study for plan in plans], settings, scope.executor)
        return [
            netting_set_figures(plan.study, findings, plan.ids, scope.executor)
            for plan, findings in zip(plans, found, strict=True)
        ]

    def _warn_of_idle_members(self, scope: Scope, plans: Sequence[_Planned], settings: Settings) -> None:
        used = {name for plan in plans for name in plan.underlyings}
        for member, names in (("credits", self.credits), ("assets", self.assets)):
            if idle := [name for name in names if name not in used]:
                others = f", nor to {len(idle) - 1} more of the {member}" if len(idle) > 1 else ""
                scope.warn_unused(f"no trade refers to it{others}", member, idle[0])
        if self.dependence and not any(plan.study.base.market.common for plan in plans):
            scope.warn_unused("no party or traded reference has a loading on it", "dependence")
        if (late := settings.points >= max(plan.study.base.trades.horizon for plan in plans)).any():
            scope.warn_unused("all trades are over by then", "profile_points", int(late.argmax()))


def _last_maturities(positions: Sequence[Position]) -> dict[str, float]:
    """Of the trades on each asset and reference."""
    ends = sorted((float(one.maturities.max()), one.underlying) for one in positions if one.underlying)
    return dict(sorted({name: end for end, name in ends}.items()))


class CvaSimulationReply(NettingSetFigures, Reply):
    """The adjustments of a netting set, and where they come from."""


class CvaSimulationRequest(NettingSetTerms, SimulationRequest[CvaSimulationReply]):
    """Simulate the CVA and DVA of a netting set.

    Swaps, CDS, forwards, options and cash flows, with collateral and wrong-way risk. Default can come at any time.
    """

    route = "cva/simulate"
    operation_id = "simulate_cva"
    reply_type = CvaSimulationReply

    def reply(self, scope: Scope) -> CvaSimulationReply:
        scope.check_limit("trades", len(self.trades), "trades")
        settings, market = self.build_settings(scope), self.build_market(scope, [COUNTERPARTY])
        loading = market.loadings.get(COUNTERPARTY, 0.0)
        plan = self.plan(scope, market, settings, self, at=(), correlations=self.correlations, loading=loading)
        return CvaSimulationReply(**self.figures(scope, [plan], settings)[0])
