// Prices a CDS and a CVA through the types that openapi-typescript has generated. Expected: closed forms.

import createClient from "openapi-fetch";
import type { components, paths } from "./api.js";

declare const process: { argv: string[] };

const client = createClient<paths>({ baseUrl: process.argv[2] });
const rates: components["schemas"]["Rates"] = { type: "flat", rate: 0 };
const credit: components["schemas"]["Credit"] = { type: "constant_hazard", hazard_rate: 0.02, recovery_rate: 0.4 };
const expectedLoss = 0.6 * -Math.expm1(-0.1);

const { data: swap } = await client.POST("/v1/cds/price", {
  body: { rates, credit, cds: { side: "buy", notional: 1e6, coupon: 0.01, maturity: "5Y" } },
});
// With no strike, a forward is always worth the asset.
const { data: cva } = await client.POST("/v1/cva/simulate", {
  body: {
    rates,
    counterparty: { credit },
    assets: { A: { spot: 100, volatility: 0.2 } },
    trades: [{ id: "F", type: "forward", asset: "A", quantity: 1, strike: 0, maturity: 5 }],
  },
});

if (!swap || Math.abs(swap.protection_leg - 1e6 * expectedLoss) > 1e-6) throw new Error(JSON.stringify(swap));
if (!cva || Math.abs(cva.cva - 100 * expectedLoss) > 4 * cva.standard_errors.cva + 1e-9) throw new Error(JSON.stringify(cva));
console.log(`Generated TypeScript client: CDS ${swap.value.toFixed(2)}, CVA ${cva.cva.toFixed(4)}`);
