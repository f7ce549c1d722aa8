"""Notes that are exposed to a reference entity and to their issuer, against quadrature over the first default."""

import math
from itertools import pairwise

import pytest
from scipy.integrate import quad
from scipy.stats import norm

from tests.bonds import HAZARD, MARKET, RATE, RECOVERY, at_default, price, risky

ISSUER_RECOVERY = 0.3
SCHEMES = ["face_value", "treasury_value", "market_value"]


@pytest.mark.parametrize("at_risk", ["coupons", "coupons_and_principal"])
def test_a_credit_linked_note_on_two_independent_defaults(at_risk):
    issuer = {"credit": {"type": "weibull", "rate": 0.02, "shape": 2}, "recovery_rate": 0.3}
    reply = price({"maturity": 3, "coupon": 0.08, "frequency": 1, "at_risk": at_risk}, issuer=issuer, risk=True)
    hazard = HAZARD * (at_risk != "coupons")

    def alive(t, reference=hazard):
        return math.exp(-(RATE + reference) * t - 0.02 * t * t)

    recoveries = quad(lambda t: (40 * hazard + 30 * 0.04 * t) * alive(t), 0, 3)[0]
    coupons = sum(8 * alive(t, HAZARD) for t in (1, 2, 3))
    assert reply["value"] == pytest.approx(coupons + 100 * alive(3) + recoveries, abs=1e-9)
    lost = coupons if at_risk == "coupons" else reply["value"] - 40
    assert reply["risk"]["jump_to_default"] == pytest.approx(-lost, abs=1e-9)


def by_quadrature(scheme, promised, principal_at, issuer_hazard, issuer_survival, hazard):
    """The value, and what a default of the reference entity now would pay."""
    # Recovering a fraction of the value is the same as losing the rest of it at each default.
    loss_rate = hazard * (1 - RECOVERY) if scheme == "market_value" else hazard

    def alive(t):
        return math.exp(-(RATE + loss_rate) * t) * issuer_survival(t)

    def recovery(t):
        if scheme == "face_value":
            return RECOVERY * principal_at(t)
        still_promised = sum(amount * math.exp(-RATE * (due - t)) for due, amount in promised.items() if due > t)
        return RECOVERY * still_promised * (scheme == "treasury_value")

    def density(t):
        return alive(t) * (hazard * recovery(t) + issuer_hazard(t) * ISSUER_RECOVERY * principal_at(t))

    edges = [0, *sorted(promised)]
    value = sum(amount * alive(due) for due, amount in promised.items())
    value += sum(quad(density, start, end, epsabs=1e-12)[0] for start, end in pairwise(edges))
    return value, RECOVERY * value if scheme == "market_value" else recovery(0)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(("rate", "shape", "hazard"), [(0.03, 1, 0.05), (0.05, 0.5, 0.02), (5, 1, 5), (0.001, 2, 0.2)])
def test_an_amortising_note_of_thirty_years_and_its_jump_to_default(scheme, rate, shape, hazard):
    promised = {year: 6 if year <= 12 else 3.6 for year in range(1, 31)}
    promised[12] += 40
    promised[30] += 60
    value, after_default = by_quadrature(
        scheme,
        promised,
        principal_at=lambda t: 100 if t < 12 else 60,
        issuer_hazard=lambda t: rate * shape * t ** (shape - 1),
        issuer_survival=lambda t: math.exp(-rate * t**shape),
        hazard=hazard,
    )
    note = {"maturity": 30, "coupon": 0.06, "frequency": 1, "repayments": [{"at": 12, "amount": 40}]}
    reply = price(
        note | {"recovery_scheme": scheme},
        credit=MARKET["credit"] | {"hazard_rate": hazard},
        issuer={"credit": {"type": "weibull", "rate": rate, "shape": shape}, "recovery_rate": ISSUER_RECOVERY},
        risk=True,
    )
    assert reply["value"] == pytest.approx(value, abs=1e-6)
    assert reply["risk"]["jump_to_default"] == pytest.approx(after_default - value, abs=1e-6)


def merton(debt):
    """A firm whose debt is due in five years, and its probability of default by Merton's formula."""
    distance = (math.log(100 / debt) + (RATE - 0.3**2 / 2) * 5) / (0.3 * math.sqrt(5))
    firm = {"type": "merton", "asset_value": 100, "asset_volatility": 0.3, "debt": debt, "debt_maturity": 5}
    return firm, norm.cdf(-distance)


@pytest.mark.parametrize("method", ["analytic", "pde"])
@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_issuer_that_can_default_only_at_maturity(scheme, method):
    firm, default_probability = merton(85)
    due = 100 * (1 - default_probability * (1 - ISSUER_RECOVERY))
    expected = {
        "face_value": due * risky(5) + 100 * RECOVERY * at_default(5),
        "treasury_value": due * risky(5) + 100 * RECOVERY * (math.exp(-5 * RATE) - risky(5)),
        "market_value": due * math.exp(-5 * (RATE + HAZARD * (1 - RECOVERY))),
    }
    issuer = {"credit": firm, "recovery_rate": ISSUER_RECOVERY}
    reply = price({"maturity": 5, "recovery_scheme": scheme}, issuer=issuer, method={"type": method})
    assert reply["value"] == pytest.approx(expected[scheme], abs=1e-6)


@pytest.mark.parametrize("scheme", SCHEMES[:2])
def test_the_issuer_counts_first_when_both_default_at_maturity(scheme):
    reference, reference_default = merton(70)
    firm, issuer_default = merton(85)
    paid = issuer_default * ISSUER_RECOVERY + (1 - issuer_default) * (1 - reference_default * (1 - RECOVERY))
    note = {"maturity": 5, "recovery_rate": RECOVERY, "recovery_scheme": scheme}
    reply = price(note, credit=reference, issuer={"credit": firm, "recovery_rate": ISSUER_RECOVERY})
    assert reply["value"] == pytest.approx(100 * paid * math.exp(-5 * RATE), abs=1e-6)


@pytest.mark.parametrize("coupon", [{"coupon": 0.05}, {"floating": {"margin": 0.01}}])
def test_treasury_value_where_the_rates_move_with_the_reference_entity(coupon):
    """With full recovery from the reference entity and none from the issuer, only the issuer's default loses value."""

    def market(level):
        return {
            "rates": {"type": "hull_white", "curve": MARKET["rates"], "mean_reversion": 0.05, "volatility": 0.02},
            "credit": {"type": "vasicek", "initial": level, "long_run_mean": level}
            | {"mean_reversion": 0.2, "volatility": 0.02},
            "correlations": [{"between": ["rates", "credit"], "value": 0.8}],
        }

    note = {"maturity": 5, "recovery_rate": 1, "recovery_scheme": "treasury_value"} | coupon
    issuer = {"credit": {"type": "constant_hazard", "hazard_rate": 0.04}, "recovery_rate": 0}
    reply = price(note, issuer=issuer, **market(0.06))

    def lost_to_issuer(time):
        return 0.04 * math.exp(-0.04 * time) * promised_on_survival_to(time, "floating" in coupon)

    lost = sum(quad(lost_to_issuer, start / 2, (start + 1) / 2)[0] for start in range(10))
    assert reply["value"] == pytest.approx(reply["default_free_value"] - lost, abs=1e-8)


def promised_on_survival_to(time, floats):
    """The price of the payments after `time`, if the Vasicek intensity above has brought no default by then."""

    def loading(reversion, years):
        return -math.expm1(-reversion * max(years, 0)) / reversion

    def covariance(weight):
        return 0.8 * 0.02 * 0.02 * quad(lambda u: weight(u) * loading(0.2, time - u), 0, time)[0]

    variance = 0.02**2 * quad(lambda u: loading(0.2, time - u) ** 2, 0, time)[0]
    survival = math.exp(-0.06 * time + variance / 2)

    def paid_at(due):
        return survival * math.exp(-RATE * due + covariance(lambda u: loading(0.05, due - u)))

    ends = [end / 2 for end in range(1, 11) if end / 2 > time]
    if not floats:
        return 2.5 * sum(map(paid_at, ends)) + 100 * paid_at(5)
    # A floater without its margin is worth 100 at the next fixing, with the coupon that was fixed at the last.
    fixing = ends[0] - 0.5
    rolled = covariance(lambda u: loading(0.05, (fixing if u < fixing else ends[0]) - u))
    return 0.5 * sum(map(paid_at, ends)) + 100 * survival * math.exp(-RATE * fixing + rolled)
