"""A book's trades in the reply, by column. A reply as CSV or Arrow is written from these, with no object for a row."""

from collections.abc import Sequence

import numpy as np

from pricing.arrays import Floats
from pricing.portfolio.results import BookValuation
from schemas.core.base import Remark
from schemas.core.columns import MOST_BUCKET_COLUMNS, ReplyColumns
from schemas.routes.risk import Sensitivities

_BY_QUOTE = "cs01_by_quote"
_FIGURES = [member for member in Sensitivities.__annotations__ if member != _BY_QUOTE]


def fits_columns(valuation: BookValuation) -> bool:
    return valuation.analytics is None and _most_quotes(valuation) <= MOST_BUCKET_COLUMNS


def trade_columns(valuation: BookValuation, ids: Sequence[str]) -> ReplyColumns:
    """The members of `TradeValue`, with dots for the nested ones."""
    is_failed = np.zeros(len(ids), dtype=np.bool_)
    for failure in valuation.failures:
        is_failed[failure.rows] = True
    local_values = valuation.local_values() if valuation.book.market.currencies else valuation.values
    return {
        "id": ids,
        "value": np.where(is_failed, np.nan, valuation.values),
        "local_value": np.where(is_failed, np.nan, local_values),
        **_risk_columns(valuation, len(ids)),
        **_error_columns(valuation, len(ids)),
    }


def _most_quotes(valuation: BookValuation) -> int:
    return max((risk.quote_count for _, risk in valuation.risks), default=0)


def _risk_columns(valuation: BookValuation, count: int) -> ReplyColumns:
    if not valuation.risks:
        return {"risk": None}
    figures = np.full((len(_FIGURES), count), np.nan)
    by_quote: Floats = np.full((_most_quotes(valuation), count), np.nan)
    for rows, risk in valuation.risks:
        figures[:, rows] = [getattr(risk, member) for member in _FIGURES]
        by_quote[: risk.quote_count, rows] = risk.cs01_by_quote.T
    columns: ReplyColumns = {f"risk.{member}": column for member, column in zip(_FIGURES, figures, strict=True)}
    buckets: ReplyColumns = {f"risk.{_BY_QUOTE}.{index}": column for index, column in enumerate(by_quote)}
    return columns | (buckets or {f"risk.{_BY_QUOTE}": None})


def _error_columns(valuation: BookValuation, count: int) -> ReplyColumns:
    if not valuation.failures:
        return {"error": None}
    texts = np.full((len(Remark.model_fields), count), None)
    for failure in valuation.failures:
        for column, text in zip(texts, Remark.of(failure.error).model_dump().values(), strict=True):
            column[failure.rows] = text
    return {f"error.{member}": column.tolist() for member, column in zip(Remark.model_fields, texts, strict=True)}
