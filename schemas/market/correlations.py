"""Correlations between the Brownian drivers of a request."""

from collections.abc import Collection, Mapping, Sequence

from pydantic import Field

from pricing.errors import InputError
from pricing.processes.correlations import UNCORRELATED, Correlations, matrix_root
from schemas.core.base import Input, quoted, suggestion
from schemas.core.scalars import Name, SignedFraction
from schemas.core.scope import Scope


class Correlation(Input):
    """The correlation of two Brownian drivers."""

    between: list[Name] = Field(min_length=2, max_length=2)
    """The names of the two drivers."""
    value: SignedFraction
    """From −1 to 1."""


def read_correlations(scope: Scope, correlations: Sequence[Correlation], names: Collection[str]) -> Correlations:
    """Checks the request's `correlations` against the names of its drivers, and that they can hold together."""
    if not correlations:
        return UNCORRELATED
    index_of_pair: dict[frozenset[str], int] = {}
    with scope.at("correlations"):
        for index, correlation in enumerate(correlations):
            with scope.at(index, "between"):
                pair = _read_pair(correlation.between, names)
                first = index_of_pair.setdefault(pair, index)
                if first != index:
                    raise InputError(f"Correlation {first} is between the same drivers.", code="repeated")

        checked = Correlations(tuple((item.between[0], item.between[1], item.value) for item in correlations))
        correlated = sorted({name for pair in index_of_pair for name in pair})
        scope.check_limit("pillars", len(correlated))
        if len(correlated) > 2:
            matrix_root(checked.matrix(correlated))  # Raises unless the matrix is positive semi-definite.
    return checked


def _hint(name: str, names: Collection[str]) -> str:
    """The driver most like `rates:USD` is another currency's, so a currency's driver is never guessed."""
    listing = f" The drivers are {', '.join(map(quoted, list(names)[:20]))}."
    if name.startswith(("rates:", "fx:")):
        return f"{listing} The base currency has no exchange rate, and the driver of its rates is 'rates'."
    return suggestion(name, names) or listing


def _read_pair(between: list[str], names: Collection[str]) -> frozenset[str]:
    for side, name in enumerate(between):
        if name not in names:
            raise InputError(f"No driver is named {quoted(name)}.{_hint(name, names)}", side, code="unknown_name")
    if between[0] == between[1]:
        raise InputError("A driver cannot be correlated with itself.", 1, code="conflict")
    return frozenset(between)


def warn_of_idle_correlations(scope: Scope, correlations: Sequence[Correlation], is_random: Mapping[str, bool]) -> None:
    """Warns of each correlation with something that is not random in this request."""
    for index, correlation in enumerate(correlations):
        deterministic = [name for name in correlation.between if not is_random[name]]
        if deterministic and correlation.value:
            scope.warn_unused(f"{quoted(deterministic[0])} has no random driver here", "correlations", index)
