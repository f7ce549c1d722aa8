"""The market of a CVA simulation: its names, and what links their defaults to the exposure."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from pricing.counterparty.market import COUNTERPARTY, OWN, RATES
from pricing.counterparty.sources import MarketSource, NameSource
from pricing.credit.credit import Credit
from pricing.credit.model import Model
from pricing.errors import InputError, Path
from pricing.processes.asset import Asset
from pricing.processes.correlations import Correlations, matrix_root
from pricing.processes.process import Process
from pricing.rates.curves import Rates
from schemas.core.base import quoted
from schemas.core.names import indices_of
from schemas.core.scope import Scope
from schemas.market.credits.base import CreditInput
from schemas.market.parties import Party, check_alive
from schemas.market.requests import Correlation, read_correlations, warn_of_idle_correlations
from schemas.routes.cva.trades import Underlyings


@dataclass(frozen=True)
class BuiltName:
    source: NameSource
    credit: Credit


def build_name(scope: Scope, model: CreditInput, rates: Rates, path: Path, loss_rate: float = 0.0) -> BuiltName:
    with scope.at(*path):
        source = model.source(scope)
        credit = source.build(rates)
        if credit.firm is not None:
            detail = (
                "A firm's default is not simulated here. Use a curve or an intensity; curves/credit gives a firm's "
                "survival probabilities, and cva/from-exposure takes a firm."
            )
            raise InputError(detail, "type", code="not_supported")
    return BuiltName(NameSource(source, path, loss_rate=loss_rate), credit)


def build_party(scope: Scope, party: Party, rates: Rates, path: Path) -> BuiltName:
    with scope.at(*path):
        loss_rate = party.loss_rate()
    built = build_name(scope, party.credit, rates, (*path, "credit"), loss_rate)
    with scope.at(*path, "credit"):
        check_alive(built.credit)
    return built


def check_keys(assets: Collection[str], credits: Collection[str]) -> None:
    for member, names in (("credits", credits), ("assets", assets)):
        for name in names:
            if name in (RATES, COUNTERPARTY, OWN) or ":" in name:
                detail = f"A name must hold no colon and be none of rates, counterparty and own, got {quoted(name)}."
                raise InputError(detail, member, name, code="reserved_name")
            if member == "assets" and name in credits:
                raise InputError(f"{quoted(name)} is already a key in credits.", member, name, code="repeated")


@dataclass
class SharedMarket:
    """What all netting sets of a request have in common. `names` holds the references, and ourselves if given."""

    underlyings: Underlyings
    names: dict[str, BuiltName]
    common: Process | None = None
    loadings: Mapping[str, float] = field(default_factory=dict)
    correlations: Correlations = Correlations()  # noqa: RUF009

    @property
    def rates(self) -> Rates:
        return self.underlyings.rates

    @property
    def assets(self) -> Mapping[str, Asset]:
        return self.underlyings.assets

    def has_driver(self, counterparty: BuiltName | None = None) -> dict[str, bool]:
        """Whether each name has a Brownian motion."""
        names = self.names | ({COUNTERPARTY: counterparty} if counterparty else {})
        drivers = {RATES: self.rates.is_random} | {name: built.credit.is_random for name, built in names.items()}
        return drivers | {name: asset.volatility > 0 for name, asset in self.assets.items()}

    def is_random(self, underlying: str | None) -> bool:
        """Whether a trade on it has a value that moves with the market."""
        if self.rates.is_random or underlying is None:
            return self.rates.is_random
        if underlying in self.assets:
            return self.assets[underlying].volatility > 0
        factor = self.names[underlying].credit.factor
        return bool(self.loadings.get(underlying) or (factor and factor.process.is_random))

    def with_correlations(
        self, scope: Scope, correlations: Sequence[Correlation], counterparty: BuiltName | None
    ) -> Correlations:
        """The market's own, and those of these that have an effect."""
        has_driver = self.has_driver(counterparty)
        read = read_correlations(scope, correlations, has_driver)
        warn_of_idle_correlations(scope, correlations, has_driver)
        added = [pair for pair in read.pairs if pair[2] and has_driver[pair[0]] and has_driver[pair[1]]]
        joined = Correlations((*self.correlations.pairs, *added))
        if self.correlations.pairs and added:
            with scope.at("correlations"):
                matrix_root(joined.matrix(sorted({name for pair in joined.pairs for name in pair[:2]})))
        return joined

    def source(
        self,
        scope: Scope,
        counterparty: NameSource,
        horizons: Mapping[str, float],
        correlations: Correlations,
        jumps: Mapping[str, float],
    ) -> MarketSource:
        """For trades on the names in `horizons`, each with its last maturity."""
        references = {name: self._reference(scope, name, horizons[name]) for name in horizons if name in self.names}
        parties = {COUNTERPARTY: counterparty} | ({OWN: self._loaded(OWN)} if OWN in self.names else {})
        is_loaded = any(name.loading for name in (*parties.values(), *references.values()))
        assets = {name: asset for name, asset in self.assets.items() if name in horizons}
        common = self.common if is_loaded else None
        return MarketSource(self.rates, parties, assets, references, correlations, common, jumps)

    def read_jumps(self, scope: Scope, jumps: Mapping[str, float], used: Collection[str]) -> dict[str, float]:
        names, known = list(jumps), [*self.assets, *self.underlyings.credits]
        indices_of(names, known, "assets or credits", lambda index: ("jumps_at_default", names[index]))
        for name in names:
            if name not in used:
                scope.warn_unused("no trade refers to it", "jumps_at_default", name)
        return {name: factor for name, factor in jumps.items() if name in used and factor != 1}

    def _loaded(self, name: str) -> NameSource:
        return self.names[name].source.loaded(self.loadings.get(name, 0.0))

    def _reference(self, scope: Scope, name: str, horizon: float) -> NameSource:
        credit = self.names[name].credit
        with scope.at("credits", name):
            if credit.has_defaulted:
                raise InputError(
                    "It has defaulted, so its CDS are settled. Send what is still due as cash_flows.", code="defaulted"
                )
            Model(self.rates, credit).check_horizon(horizon)
            scope.add_warnings(credit.notices(horizon))
        return self._loaded(name)
