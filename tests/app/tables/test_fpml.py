"""A confirmation gives the answer of its trade in JSON."""

import pytest

from tests.calls import answer
from tests.tables import BOOK, ROUTE, figures, priced, refused

ENTITY = "<referenceInformation><referenceEntity><entityName>NA</entityName></referenceEntity></referenceInformation>"
INDEX = "<indexReferenceInformation><indexName>Main 46</indexName></indexReferenceInformation>"
CONFIRMATION = f"""<?xml version="1.0" encoding="utf-8"?>
<requestConfirmation xmlns="http://www.fpml.org/FpML-5/confirmation" fpmlVersion="5-12">
  <trade>
    <tradeHeader>
      <partyTradeIdentifier><partyReference href="dealer"/><tradeId>0042</tradeId></partyTradeIdentifier>
      <partyTradeIdentifier><partyReference href="fund"/><tradeId>F9</tradeId></partyTradeIdentifier>
    </tradeHeader>
    <creditDefaultSwap>
      <generalTerms>
        <effectiveDate><unadjustedDate>2027-01-08</unadjustedDate></effectiveDate>
        <scheduledTerminationDate><unadjustedDate>2031-12-20Z</unadjustedDate></scheduledTerminationDate>
        <buyerPartyReference href="dealer"/><sellerPartyReference href="fund"/>
        {ENTITY}
      </generalTerms>
      <feeLeg>
        <initialPayment><paymentAmount><currency>EUR</currency><amount>99</amount></paymentAmount></initialPayment>
        <periodicPayment>
          <paymentFrequency><periodMultiplier>3</periodMultiplier><period>M</period></paymentFrequency>
          <fixedAmountCalculation><fixedRate>0.01</fixedRate></fixedAmountCalculation>
        </periodicPayment>
      </feeLeg>
      <protectionTerms>
        <calculationAmount><currency>EUR</currency><amount>5000000.0</amount></calculationAmount>
      </protectionTerms>
    </creditDefaultSwap>
  </trade>
  <party id="dealer"><partyId>LEI1</partyId></party><party id="fund"><partyId>LEI2</partyId></party>
</requestConfirmation>"""
TERMS = {"id": "0042", "side": "buy", "notional": 5e6, "coupon": 0.01, "maturity": "2031-12-20"}
CDS = TERMS | {"type": "cds", "reference": "NA"}
POOL = {"size": 125, "recovery_rate": 0.4, "quotes": [{"maturity": "5Y", "quoted_spread": 0.006, "coupon": 0.01}]}
REQUEST = BOOK | {"pools": {"Main 46": POOL}}
START = "<firstPeriodStartDate>2027-01-04</firstPeriodStartDate><fixedAmountCalculation>"
RECOVERY = "<cashSettlementTerms><recoveryFactor>0.25</recoveryFactor></cashSettlementTerms></creditDefaultSwap>"


@pytest.mark.parametrize(
    ("party", "old", "new", "trade"),
    [
        ("dealer", "", "", CDS),
        ("LEI2", "", "", CDS | {"side": "sell"}),
        ("dealer", "<fixedAmountCalculation>", START, CDS | {"start": "2027-01-04"}),
        ("dealer", "</creditDefaultSwap>", RECOVERY, CDS | {"fixed_payout": 0.75}),
        ("dealer", ENTITY, INDEX, TERMS | {"type": "index", "pool": "Main 46"}),
    ],
)
def test_a_confirmation_is_its_trade(party, old, new, trade):
    reply = priced(REQUEST, table_format={"party": party}, trades=CONFIRMATION.replace(old, new))
    assert figures(reply) == figures(answer(ROUTE, REQUEST | {"trades": [trade]}))
    assert "initialPayment" in reply["warnings"][0]["detail"]


@pytest.mark.parametrize(
    ("party", "old", "new", "words"),
    [
        (None, "", "", "'dealer', 'fund'"),
        ("nobody", "", "", "No party is 'nobody'"),
        ("fund", 'sellerPartyReference href="fund"', 'sellerPartyReference href="x"', "neither the buyer nor"),
        (
            "fund",
            "creditDefaultSwap",
            "creditDefaultSwapOption",
            "trade 1, creditDefaultSwap: It is a 'creditDefaultSwapOption'",
        ),
        ("fund", ENTITY, INDEX.replace("</indexName>", "</indexName><tranche/>"), "index tranche"),
        ("fund", ">3<", ">6<", "paymentFrequency"),
        ("fund", ">0.01<", ">1%<", "trade 1, fixedRate"),
        ("fund", "<requestConfirmation ", '<!DOCTYPE x [<!ENTITY a "b">]><requestConfirmation ', "DTD"),
        ("fund", "</requestConfirmation>", "", "well-formed"),
    ],
)
def test_what_is_not_such_a_trade_is_refused_by_name(party, old, new, words):
    (error,) = refused(REQUEST, table_format={"party": party}, trades=CONFIRMATION.replace(old, new))
    assert words in error["detail"]
