"""Prices a CDS and a CVA through the client that openapi-python-client has generated. Expected: closed forms."""

import math
import sys

from generated import Client, models
from generated.api.cds import price_cds
from generated.api.cva import simulate_cva

rates = models.FlatRates(type_="flat", rate=0.0)
credit = models.ConstantHazardCredit(type_="constant_hazard", hazard_rate=0.02, recovery_rate=0.4)
expected_loss = 0.6 * -math.expm1(-0.1)

with Client(sys.argv[1]) as client:
    cds = models.Cds(side=models.CdsSide.BUY, notional=1e6, coupon=0.01, maturity="5Y")
    swap = price_cds.sync(client=client, body=models.CdsPriceRequest(rates=rates, credit=credit, cds=cds))

    # With no strike, a forward is always worth the asset.
    forward = models.NettedForward(id="F", type_="forward", asset="A", quantity=1, strike=0, maturity=5)
    netting_set = models.CvaSimulationRequest(
        rates=rates,
        counterparty=models.Party(credit=credit),
        trades=[forward],
        assets=models.CvaSimulationRequestAssets.from_dict({"A": {"spot": 100, "volatility": 0.2}}),
    )
    cva = simulate_cva.sync(client=client, body=netting_set)

assert math.isclose(swap.protection_leg, 1e6 * expected_loss, rel_tol=1e-12), swap
assert abs(cva.cva - 100 * expected_loss) < 4 * cva.standard_errors.cva + 1e-9, cva
print(f"Generated Python client: CDS {swap.value:,.2f}, CVA {cva.cva:.4f}")
