"""The sensitivities of the CVA and the DVA, from one simulation.

The backward pass has found their derivatives by the trades' amounts, by the discount curve and by the parties'
hazards. A bump of a curve, a spot or a spread then needs only those things again, and no paths.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Floats
from pricing.counterparty.bumps import AssetSpotBump, XvaBump
from pricing.counterparty.default_weights import hazards_by_cell
from pricing.counterparty.model import XvaModel
from pricing.counterparty.netting_set import COUNTERPARTY, OWN
from pricing.counterparty.plan import XvaPlan
from pricing.counterparty.scenario import XvaScenario
from pricing.counterparty.tally import ADJUSTMENTS, XvaTally
from pricing.credit.credit import CreditShift
from pricing.numerics.decay import decay_moments
from pricing.numerics.units import BASIS_POINT
from pricing.risk.market_bumps import CurrencyRatesBump, MarketRisk

_PARTY_OF = {"cva": COUNTERPARTY, "dva": OWN}
# Nothing random is involved in these bumps, so they can be small. They are multiples of the stated moves.
_SMALL_BUMP = 1e-3


@dataclass(frozen=True, eq=False)
class XvaRisk:
    """Of one adjustment, in the base currency."""

    cs01: float | None
    """None where the counterparty has no quotes, and no loss that could turn a spread into a hazard rate."""
    cs01_by_quote: Floats | None
    ir01: float
    asset_deltas: Mapping[str, float]
    market: MarketRisk


class _Linearisation:
    """The CVA and the DVA of a scenario near the base, to first order and up to a constant."""

    def __init__(self, plan: XvaPlan, tally: XvaTally) -> None:
        self._plan = plan
        self._tally = tally
        self._base_hazards = self._hazards(plan.model)
        during = sum(np.diff(party.marginal_hazard(plan.strata.cell_edges)) for party in plan.model.parties.values())
        mean_survival, first_moment = decay_moments(np.nan_to_num(during))
        self._mean_default_places = first_moment / mean_survival
        """How far into each cell the first default comes on average."""

    def _hazards(self, model: XvaModel) -> dict[str, Floats]:
        strata = self._plan.strata
        return {
            name: hazards_by_cell(one.certain_hazard(strata.cell_edges), strata) for name, one in model.parties.items()
        }

    def hazard_effects(self, model: XvaModel) -> Floats:
        """A party's hazard in a cell raises its loss there, and either's earlier hazard lowers both losses."""
        changes = {name: hazards - self._base_hazards[name] for name, hazards in self._hazards(model).items()}
        both = np.sum(list(changes.values()), axis=0)
        lost_survival = both[:-1] + self._mean_default_places * np.diff(both)
        effects = np.zeros(len(_PARTY_OF))
        for place, (figure, party) in enumerate(_PARTY_OF.items()):
            if party in changes:
                gained = self._tally.mean((figure, "per hazard")) * np.diff(changes[party])
                effects[place] = np.sum(gained - self._tally.mean(figure) * lost_survival)
        return effects

    def effects(self, scenario: XvaScenario) -> Floats:
        """The change in the CVA and in the DVA from the base to that scenario."""
        base = self._plan.base
        changes: dict[tuple[str | int, ...], Floats] = {}
        for place, (part, old) in enumerate(zip(scenario.all_parts, base.all_parts, strict=True)):
            if part is not old:
                changes["amounts", place] = part.amounts - old.amounts
                if place < len(base.parts) and len(old.boundaries):
                    changes["boundaries", place] = part.boundaries - old.boundaries
        times = self._plan.strata.cell_middles
        call_times = np.maximum(times - base.model.netting_set.margin_period, 0.0)
        for key, when in (("close-out discount", times), ("call discount", call_times)):
            changes[key,] = base.model.market.rates.integral(when) - scenario.model.market.rates.integral(when)
        on_trades = [
            sum(np.sum(self._tally.mean((figure, *key)) * change) for key, change in changes.items())
            for figure in _PARTY_OF
        ]
        return np.array(on_trades) + self.hazard_effects(scenario.model)


def _spread_shifts(model: XvaModel) -> list[CreditShift]:
    """One for each of the counterparty's CDS quotes, or else one in all if it loses anything at a default."""
    counterparty = model.netting_set.counterparty
    size = _SMALL_BUMP * BASIS_POINT
    quote_count = counterparty.entity.source.quote_count
    if quote_count:
        return [CreditShift(bump) for bump in size * np.eye(quote_count)]
    loss_rate = 1 - float(counterparty.recovery_rates.rates.mean())
    return [CreditShift(size, loss_rate=loss_rate)] if loss_rate else []


def _market_sensitivities(plan: XvaPlan, tally: XvaTally, linear: _Linearisation) -> Floats:
    """(bumps, 2), of the CVA and the DVA."""
    adjustments = tally.adjustments.mean(axis=1)[:, [ADJUSTMENTS.index(figure) for figure in _PARTY_OF]]
    sensitivities = np.zeros((len(plan.bumps), len(_PARTY_OF)))
    for place, bump in enumerate(plan.bumps):
        if place in plan.reruns:
            rerun = plan.reruns[place]
            sensitivities[place] = rerun.scale * (adjustments[rerun.up] - adjustments[rerun.down])
        elif bump.is_undefined:
            sensitivities[place] = np.nan
        elif not bump.is_idle:
            sensitivities[place] = linear.effects(bump.scenario(plan.base, _SMALL_BUMP)) / _SMALL_BUMP
    return sensitivities + tally.sums.get("transfer effects", np.zeros(1))


def _named(bumps: Sequence[XvaBump], by_bump: Floats, by_spread: Floats, *, has_quotes: bool) -> XvaRisk:
    labelled = list(zip((bump.label for bump in bumps), by_bump.tolist(), strict=True))
    of_market = [(label, value) for label, value in labelled if not isinstance(label, AssetSpotBump)]
    return XvaRisk(
        cs01=float(by_spread.sum()) if len(by_spread) else None,
        cs01_by_quote=by_spread if has_quotes else None,
        ir01=sum(value for label, value in labelled if isinstance(label, CurrencyRatesBump)),
        asset_deltas={label.asset: value for label, value in labelled if isinstance(label, AssetSpotBump)},
        market=MarketRisk([label for label, _ in of_market], np.array([value for _, value in of_market])),
    )


def xva_risk(plan: XvaPlan, tally: XvaTally) -> tuple[XvaRisk, XvaRisk]:
    """Of the CVA, and of the bilateral CVA."""
    linear = _Linearisation(plan, tally)
    shifted_models = [replace(plan.model, spread_shift=shift) for shift in _spread_shifts(plan.model)]
    by_spread = np.reshape([linear.hazard_effects(model) for model in shifted_models], (-1, 2)) / _SMALL_BUMP
    by_bump = _market_sensitivities(plan, tally, linear)
    has_quotes = plan.model.netting_set.counterparty.entity.source.quote_count > 0
    of_cva, of_bilateral = (
        _named(plan.bumps, by_bump @ signs, by_spread @ signs, has_quotes=has_quotes) for signs in ((1, 0), (1, -1))
    )
    return of_cva, of_bilateral
