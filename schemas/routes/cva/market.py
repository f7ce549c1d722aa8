"""The members that a simulation's netting sets share: the market, ourselves, and the settings."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Generic

from pricing.counterparty.netting_set import COUNTERPARTY, OWN, DefaultingParty, XvaMarket, XvaSettings
from pricing.counterparty.review import PlanReview
from pricing.credit.credit import Credit
from pricing.errors import InputError, Path
from pricing.market.currencies import fx_driver, rates_driver
from pricing.market.market import Market
from pricing.processes.correlations import Correlations, matrix_root
from schemas.core.base import quoted
from schemas.core.request import ReplyType
from schemas.core.scalars import AS_DECIMAL, Flag, Name, PathCount, Seed, number
from schemas.core.scope import Scope
from schemas.core.times import Point
from schemas.market.assets import TradedAsset
from schemas.market.correlations import Correlation, read_correlations, warn_of_idle_correlations
from schemas.market.credits.base import CreditInput
from schemas.market.currencies import CurrenciesRequest, rate_drivers, read_entity
from schemas.market.dependence import CommonFactorDependence
from schemas.market.parties import Party, check_alive
from schemas.market.pools import PortfolioPool
from schemas.market.requests import MarketRequest
from schemas.routes.cva.collateral import FundingTerms
from schemas.routes.cva.indices import read_like_names
from schemas.routes.methods import StepsPerYear
from schemas.trades.base import TradeContext


@dataclass(frozen=True, eq=False)
class SimulatedMarket:
    """The shared market as it was read, and what the netting sets' own members are checked against."""

    shared: XvaMarket
    context: TradeContext
    has_driver: Mapping[str, bool]
    """The names that `correlations` may use besides `counterparty`, and whether each has a Brownian motion."""
    counterparty_loading: float
    """On the common factor, where the request's `dependence` gives it."""

    def with_correlations(self, correlations: Correlations) -> "SimulatedMarket":
        market = replace(self.shared.market, correlations=correlations)
        return replace(self, shared=replace(self.shared, market=market))


def effective_correlations(
    scope: Scope, correlations: Sequence[Correlation], has_driver: Mapping[str, bool]
) -> Correlations:
    """Checks them all, and keeps those between two random drivers."""
    read = read_correlations(scope, correlations, has_driver)
    warn_of_idle_correlations(scope, correlations, has_driver)
    return Correlations(tuple(pair for pair in read.pairs if pair[2] and has_driver[pair[0]] and has_driver[pair[1]]))


def check_together(scope: Scope, first: Correlations, second: Correlations) -> None:
    """Refuses correlations that are each possible, but not beside each other."""
    if first.pairs and second.pairs:
        joined = Correlations((*first.pairs, *second.pairs))
        with scope.at("correlations"):
            matrix_root(joined.matrix(sorted({name for pair in joined.pairs for name in pair[:2]})))


def _refuse_firm(credit: Credit) -> None:
    if credit.firm is not None:
        detail = (
            "A firm's default is not simulated here. Use a curve or an intensity; curves/credit gives a firm's "
            "survival probabilities, and cva/from-exposure takes a firm."
        )
        raise InputError(detail, "type", code="not_supported")


def build_party(scope: Scope, party: Party, market: Market, path: Path) -> tuple[DefaultingParty, bool]:
    """The party at that path from the root of the request, and whether its credit has a Brownian driver."""
    with scope.at(*path):
        recovery_rates = party.recovery_rates(scope)
        with scope.at("credit"):
            entity = read_entity(scope, market, party.credit)
            credit = entity.source.build(market.rates_of(entity.currency))
            _refuse_firm(credit)
            check_alive(credit)
    return DefaultingParty(entity, recovery_rates, (*path, "credit")), credit.is_random


def _check_keys(assets: Collection[str], credits: Collection[str], pools: Collection[str]) -> None:
    for member, names in (("credits", credits), ("assets", assets), ("pools", pools)):
        for name in names:
            if name in (rates_driver(None), COUNTERPARTY, OWN) or ":" in name:
                detail = f"A name must hold no colon and be none of rates, counterparty and own, got {quoted(name)}."
                raise InputError(detail, member, name, code="reserved_name")
            if member == "pools" and name in assets:
                raise InputError(f"{quoted(name)} is already a key in assets.", member, name, code="repeated")
            if member != "credits" and name in credits:
                raise InputError(f"{quoted(name)} is already a key in credits.", member, name, code="repeated")


def _currency_path(market: Market, code: str) -> Path:
    return "currencies", market.currencies[code].key or code


def _check_currencies(market: Market) -> None:
    """A simulation needs each exchange rate's volatility, and beside exchange rates, Gaussian short rates."""
    for code in market.currencies:
        market.fx_volatility(code)
    for currency in (None, *market.currencies) if market.currencies else ():
        rates = market.rates_of(currency)
        if rates.factor and rates.is_random and not rates.factor.gaussian:
            path = ("rates",) if currency is None else (*_currency_path(market, currency), "rates")
            detail = "In a simulation with currencies, each currency's rates are a curve or hull_white."
            raise InputError(detail, *path, "type", code="not_supported")


class SimulationRequest(CurrenciesRequest[ReplyType], MarketRequest[ReplyType], Generic[ReplyType]):
    own: Party | None = None
    """Ourselves. Left out, we never default."""
    credits: dict[Name, CreditInput] = {}
    """The references of CDS and bonds, by name."""
    pools: dict[Name, PortfolioPool] = {}
    """The pools of like names behind indices. A pool's key is the driver of its names' shared intensity."""
    assets: dict[Name, TradedAsset] = {}
    """The assets of forwards and options, by name. They are priced in the base currency."""
    correlations: list[Correlation] = []
    """Among `rates`, `rates:EUR`, `fx:EUR`, `counterparty`, `own` and the keys of `credits` and `assets`.

    Pairs left out are 0.
    """
    dependence: CommonFactorDependence | None = None
    """An intensity factor shared by `counterparty`, `own` and the keys of `credits`."""
    funding: FundingTerms | None = None
    """Our funding spreads, for `fca`, `fba` and `fva`. Left out, those are 0."""
    paths: PathCount = XvaSettings.paths
    """The number of paths. It is rounded up to 8 or more scramblings of Sobol points, each of 16 to 2,048 paths."""
    seed: Seed = XvaSettings.seed
    """The same seed gives the same answer."""
    steps_per_year: StepsPerYear | None = None
    """The profile's points a year, 12 by default. If it is given, margin is also called that often, and not daily."""
    pfe_level: Annotated[float, number(0.5, 0.999, hint=AS_DECIMAL)] = XvaSettings.pfe_level
    """The quantile that the potential future exposure is."""
    profile_points: list[Point] = []
    """Further rising times for the profile. Exposure there is after that day's payments."""
    risk: Flag = False
    """Adds CS01, the deltas to rates, exchange rates and assets, and vegas."""
    allow_partial: Flag = False
    """Leaves matured trades out and lists them in `left_out`, instead of refusing the request."""

    def build_settings(self, scope: Scope) -> XvaSettings:
        scope.check_limit("paths", self.paths, "paths")
        points = scope.times(self.profile_points, "profile_points", from_zero=True)
        steps = self.steps_per_year or XvaSettings.steps_per_year
        return XvaSettings(self.paths, self.seed, steps, self.pfe_level, points, self.risk)

    def build_market(self, scope: Scope, loaded_parties: Collection[str]) -> SimulatedMarket:
        """Without its correlations. `loaded_parties` may have a loading on the common factor, besides `own`."""
        scope.check_limit("pillars", len(self.credits), "credits")
        scope.check_limit("pillars", len(self.assets), "assets")
        scope.check_limit("pillars", len(self.pools), "pools")
        _check_keys(self.assets, self.credits, self.pools)
        market = self.build_rate_market(scope)
        _check_currencies(market)
        has_driver = rate_drivers(market)
        assets = {}
        for name, asset in self.assets.items():
            with scope.at("assets", name):
                assets[name] = asset.build(scope)
            has_driver[name] = assets[name].volatility > 0
        entities = {}
        for name, terms in self.credits.items():
            with scope.at("credits", name):
                entities[name] = read_entity(scope, market, terms)
                credit = entities[name].source.build(market.rates_of(entities[name].currency))
                _refuse_firm(credit)
            has_driver[name] = credit.is_random
        pools = {}
        for name, pool in self.pools.items():
            pools[name], entities[name] = read_like_names(scope, market, name, pool)
            with scope.at(*pools[name].credit_path):
                credit = entities[name].source.build(market.rates_of(entities[name].currency))
                _refuse_firm(credit)
            has_driver[name] = credit.is_random
        market = replace(market, assets=assets, credits=entities, pools=pools)

        shared = XvaMarket(market)
        if self.own:
            own, has_driver[OWN] = build_party(scope, self.own, market, ("own",))
            shared = replace(shared, own=own)
        if self.funding:
            with scope.at("funding"):
                shared = replace(shared, funding=self.funding.build(scope))
        shared = self._with_common_factor(scope, shared, loaded_parties)
        loading = shared.factor_loadings.get(COUNTERPARTY, 0.0)
        return SimulatedMarket(shared, TradeContext(market, self.credits), has_driver, loading)

    def _with_common_factor(self, scope: Scope, shared: XvaMarket, loaded_parties: Collection[str]) -> XvaMarket:
        if self.dependence is None:
            return shared
        names = [*loaded_parties, *self.credits, *self.pools, *([OWN] if shared.own else [])]
        with scope.at("dependence"):
            loadings = dict(
                zip(names, self.dependence.loadings_of(names, "credits or among the parties").tolist(), strict=True)
            )
            process = self.dependence.build_factor(scope).process
        own = shared.own and replace(shared.own, factor_loading=loadings[OWN])
        return replace(shared, own=own, common_factor=process, factor_loadings=loadings)

    def warn_of_idle_members(
        self,
        scope: Scope,
        market: Market,
        settings: XvaSettings,
        reviews: Sequence[PlanReview],
        forward_curves_in_use: Collection[str],
    ) -> None:
        """An idle member often means that a trade lacks its `index` or `currency`, and is valued on the wrong curve."""
        drivers = frozenset().union(*(review.drivers for review in reviews))
        for member, names, used in (
            ("credits", self.credits, drivers),
            ("pools", self.pools, drivers),
            ("assets", self.assets, drivers),
            ("forward_curves", self.forward_curves, forward_curves_in_use),
        ):
            idle = [name for name in names if name not in used]
            if idle:
                others = f", nor to {len(idle) - 1} more of the {member}" if len(idle) > 1 else ""
                scope.warn_unused(f"no trade refers to it{others}", member, idle[0])
        in_use = frozenset().union(*(review.currencies for review in reviews))
        for code in sorted(market.currencies.keys() - in_use):
            scope.warn_unused("no trade or credit is in it", *_currency_path(market, code))
        if self.dependence and not any(review.uses_common_factor for review in reviews):
            scope.warn_unused("no party or traded reference has a loading on it", "dependence")
        is_late = settings.profile_points >= max(review.horizon for review in reviews)
        if is_late.any():
            scope.warn_unused("all trades are over by then", "profile_points", int(is_late.argmax()))


def jumping_drivers(market: Market) -> list[str]:
    """What a counterparty's default can make jump."""
    return [*market.assets, *market.credits, *map(fx_driver, market.currencies)]
