"""claims/price."""

from pricing.instruments.claim import price_claim
from schemas.core.base import Output
from schemas.core.limits import ReplySize
from schemas.core.scope import Scope
from schemas.market.assets import TradedAsset
from schemas.market.credits.base import SolvedCurveInput
from schemas.routes.methods import EstimatedReply, accuracy
from schemas.routes.single_name import ModelRequest
from schemas.terms.claim import LEG_NAMES, Claim, MarketValueRecovery, TreasuryValueRecovery, check_underlyings


class ClaimLegs(Output):
    """The four parts of a claim's price, in money. They sum to it."""

    promised_payoff: float
    """The value of the payoff at maturity, X, without any recovery."""
    dividends: float
    """The value of the payments before maturity, A, without any recovery."""
    recovery_at_maturity: float
    """The value of what is paid at maturity after a default, X̃."""
    recovery_at_default: float
    """The value of what is paid at the default time, Z."""


class ClaimPriceReply(EstimatedReply):
    """The price of a claim, and where it comes from."""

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


class ClaimPriceRequest(ModelRequest[ClaimPriceReply]):
    """Price a defaultable claim.

    The claim (X, A, X̃, Z, τ) is priced under any rates and credit, and split into its four legs.
    """

    route = "claims/price"
    operation_id = "price_claim"
    reply_type = ClaimPriceReply

    claim: Claim
    """What is paid, and when."""
    asset: TradedAsset | None = None
    """What a call or a put in the claim is written on."""

    def reply_size(self, scope: Scope) -> ReplySize:
        return ReplySize()

    def reply(self, scope: Scope) -> ClaimPriceReply:
        with scope.at("claim"):
            claim = self.claim.build(scope)
        with scope.at("asset"):
            asset = self.asset.build(scope) if self.asset else None
        maturity = claim.maturities.item()
        credit = self.credit.ending_at(maturity)
        model = self.build_market(scope, maturity, "claim", "maturity", asset=asset, credit=credit).model
        with scope.at("claim"):
            check_underlyings(claim, has_asset=asset is not None, has_firm=model.credit.firm is not None)
        if isinstance(self.claim.recovery_at_default, MarketValueRecovery):
            model.credit.check_intensity("claim", "recovery_at_default")
        if asset and not any(part.needs_asset for leg in claim.legs for part in leg):
            scope.warn_unused("the claim holds no call or put", "asset")
        self._warn_of_unused_recovery(scope)
        value = price_claim(claim, model, self.engine(scope), scope.executor)
        return ClaimPriceReply(
            price=value.price,
            legs=ClaimLegs(**dict(zip(LEG_NAMES, value.legs.values[:, 0].tolist(), strict=True))),
            default_free_price=value.default_free_price,
            survival_probability=value.survival_probability,
            credit_spread=value.credit_spread,
            **accuracy(scope, value.legs),
        )

    def _warn_of_unused_recovery(self, scope: Scope) -> None:
        claim = self.claim
        credit = self.credit
        is_share = isinstance(claim.recovery_at_default, TreasuryValueRecovery | MarketValueRecovery)
        if is_share and not (claim.promised_payoff or claim.dividends):
            scope.warn_unused("the claim promises nothing to recover a fraction of", "claim", "recovery_at_default")
        recovers = claim.recovery_at_default or claim.recovery_at_maturity
        if not recovers and credit.recovery_rate and not isinstance(credit, SolvedCurveInput):
            reason = "a claim recovers only its own recovery_at_default and recovery_at_maturity, and it has neither"
            scope.warn_unused(reason, "credit", "recovery_rate")
