"""Reads FpML 5 confirmations of single-name and index CDS as trades."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from app.tables.files.grid import FileBounds, TableError, check_cell_length, over_limit, unreadable_file
from app.tables.table import Finding, listed
from schemas.core.base import quoted
from schemas.core.faults import Unreadable

ELEMENT_OF_MEMBER = {
    "id": "tradeId",
    "type": "creditDefaultSwap",
    "reference": "entityName",
    "pool": "indexName",
    "side": "buyerPartyReference",
    "notional": "calculationAmount/amount",
    "currency": "calculationAmount/currency",
    "coupon": "fixedRate",
    "maturity": "scheduledTerminationDate/unadjustedDate",
    "start": "firstPeriodStartDate",
    "fixed_payout": "recoveryFactor",
}
# Terms that make a creditDefaultSwap another product than the one that would be priced.
_OTHER_PRODUCTS = {
    "generalTerms/indexReferenceInformation/tranche": "an index tranche",
    "generalTerms/basketReferenceInformation": "a basket",
    "generalTerms//referenceObligation/mortgage": "a swap on a mortgage security",
    "generalTerms//referenceObligation/loan": "a swap on a loan",
    "feeLeg/singlePayment": "a swap whose premium has a singlePayment",
    "feeLeg//fixedAmount": "a swap whose premium is a fixedAmount",
    "protectionTerms/calculationAmount/step": "a swap whose notional has steps",
}
_QUARTERLY = ("3", "M")
# An element takes several times the memory of a JSON value.
_VALUES_AN_ELEMENT = 10
_DEEPEST = 100


@dataclass
class Confirmation:
    trades: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)


def read_confirmation(text: str, party: str | None, bounds: FileBounds) -> Confirmation:
    root = _parse(text, bounds)
    trades = list(root.iter("trade"))
    if not trades:
        raise unreadable_file("It is XML, but holds no FpML `trade`.")
    our_references = _references_to(party, root)
    names = {entity.get("id"): entity.findtext("entityName") for entity in root.iter("referenceEntity")}
    confirmation = Confirmation([_read_trade(trade, our_references, names) for trade in trades])
    with_fee = [
        str(number) for number, trade in enumerate(trades, 1) if trade.find("*/feeLeg/initialPayment") is not None
    ]
    if with_fee:
        detail = f"An initialPayment is no part of the value. These trades have one: {listed(with_fee)}."
        confirmation.warnings.append(Finding("unused", detail))
    return confirmation


def _references_to(party: str | None, root: Element) -> set[str]:
    """The `id` of our party, which the caller may give by that or by its `partyId`."""
    known = {
        element.get("id", ""): [(identifier.text or "").strip() for identifier in element.iter("partyId")]
        for element in root.iter("party")
    }
    for reference in (*root.iter("buyerPartyReference"), *root.iter("sellerPartyReference")):
        known.setdefault(reference.get("href", ""), [])
    ours = {party} if party in known else {name for name, identifiers in known.items() if party in identifiers}
    if party is None or not ours:
        finding = "The format has no `party`" if party is None else f"No party is {quoted(party)}"
        detail = f"{finding}. To say whose side to value, give `party` as one of {listed(list(map(quoted, known)))}."
        raise TableError("missing" if party is None else "unknown_name", detail)
    return ours


def _read_trade(trade: Element, ours: Collection[str], names: dict[str | None, str | None]) -> dict[str, Any]:
    swap = trade.find("creditDefaultSwap")
    other_product = _product_name(trade) if swap is None else next(_unsupported_terms(swap), None)
    if swap is None or other_product:
        detail = f"It is {other_product}. Only a single-name or an index creditDefaultSwap is read from FpML."
        return {"type": Unreadable("not_supported", detail)}
    is_index = swap.find("generalTerms/indexReferenceInformation") is not None
    members = {
        "id": _text(trade, ".//tradeId"),
        "type": "index" if is_index else "cds",
        "pool": _text(swap, "generalTerms/indexReferenceInformation/indexName"),
        "reference": None if is_index else _entity_name(swap, names),
        "side": _side(swap, ours),
        "notional": _text(swap, "protectionTerms/calculationAmount/amount"),
        "currency": _text(swap, "protectionTerms/calculationAmount/currency"),
        "coupon": _text(swap, "feeLeg//fixedRate"),
        "maturity": _text(swap, "generalTerms/scheduledTerminationDate//unadjustedDate"),
        "start": _text(swap, "feeLeg//firstPeriodStartDate"),
        "fixed_payout": _fixed_payout(_text(swap, "cashSettlementTerms/recoveryFactor")),
    }
    return {member: value for member, value in members.items() if value is not None}


def _product_name(trade: Element) -> str:
    product = next((child.tag for child in trade if child.tag != "tradeHeader"), None)
    return f"a {quoted(product)}" if product else "without a product"


def _unsupported_terms(swap: Element) -> Iterator[str]:
    for path, product in _OTHER_PRODUCTS.items():
        if swap.find(path) is not None:
            yield product
    if len(swap.findall("protectionTerms")) > 1:
        yield "a swap with several protectionTerms"
    period = (_text(swap, "feeLeg//paymentFrequency/periodMultiplier"), _text(swap, "feeLeg//paymentFrequency/period"))
    if any(period) and period != _QUARTERLY:
        yield "a swap whose paymentFrequency is not the standard three months"


def _entity_name(swap: Element, names: dict[str | None, str | None]) -> str | None:
    reference = swap.find("generalTerms//referenceEntityReference")
    shared = names.get(reference.get("href")) if reference is not None else None
    return _text(swap, "generalTerms//entityName") or (shared and shared.strip())


def _side(swap: Element, ours: Collection[str]) -> str | Unreadable:
    for side, role in (("buy", "buyerPartyReference"), ("sell", "sellerPartyReference")):
        reference = swap.find(f"generalTerms/{role}")
        if reference is not None and reference.get("href") in ours:
            return side
    return Unreadable("unknown_name", "The format's `party` is neither the buyer nor the seller of this trade.")


def _fixed_payout(recovery_factor: str | None) -> float | Unreadable | None:
    """A recovery that the contract fixes makes it a digital swap."""
    try:
        return None if recovery_factor is None else 1 - float(recovery_factor)
    except ValueError:
        return Unreadable("not_a_number", f"Expected a number, got {quoted(recovery_factor)}.")


def _text(element: Element, path: str) -> str | None:
    return (element.findtext(path) or "").strip() or None


class _BoundedBuilder:
    """Builds the tree without namespaces, which differ between FpML's views, and within the limits."""

    def __init__(self, bounds: FileBounds) -> None:
        self._builder = TreeBuilder()
        self._bounds = bounds
        self._elements = 0
        self._depth = 0
        self.data = self._builder.data
        self.close = self._builder.close

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._elements += 1
        self._depth += 1
        most_elements = self._bounds.values // _VALUES_AN_ELEMENT
        if self._elements > most_elements:
            raise over_limit(f"It has {self._elements:,} elements or more", most_elements, "a tenth of MAX_BODY_VALUES")
        if self._depth > _DEEPEST:
            raise TableError("over_limit", f"It is nested more than {_DEEPEST} deep.")
        self._builder.start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str) -> None:
        self._depth -= 1
        element = self._builder.end(tag.rpartition("}")[2])
        check_cell_length(len((element.text or "").strip()), self._bounds)


def _parse(text: str, bounds: FileBounds) -> Element:
    parser = DefusedXMLParser(target=_BoundedBuilder(bounds), forbid_dtd=True)
    try:
        parser.feed(text.lstrip())
        root: Element = parser.close()
    except DefusedXmlException:
        raise unreadable_file("It declares a DTD or entities, which are refused. FpML has no use for them.") from None
    except (ParseError, ValueError) as error:
        raise unreadable_file(f"It is not well-formed XML: {error}.") from None
    return root
