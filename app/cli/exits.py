"""How a command ends."""

from enum import IntEnum
from typing import NoReturn

import typer

from app.logs import printable


class Exit(IntEnum):
    REFUSED = 1
    """The request is malformed or invalid, or cannot be priced."""
    USAGE = 2
    UNAVAILABLE = 3
    """The service could not be reached, or would not answer."""
    PARTIAL = 4
    """There is a reply, but some of its items failed."""


def fail(code: Exit, *lines: str) -> NoReturn:
    for line in lines:
        typer.echo(printable(line), err=True)
    raise typer.Exit(code)


def known_route(route: str) -> str:
    """The route without the `/v1/` that may have been typed before it. Exits if there is no such route."""
    from schemas.core.base import quoted, suggestion
    from schemas.routes import ROUTES

    name = route.strip("/").removeprefix("v1/")
    if name not in ROUTES:
        hint = suggestion(name, ROUTES) or f" The routes are {', '.join(ROUTES)}."
        fail(Exit.USAGE, f"There is no route {quoted(route)}.{hint}")
    return name
