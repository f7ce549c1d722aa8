"""`credit-pricer example`."""

from typing import Annotated

import typer

from app.cli.exits import Exit, fail, known_route
from app.examples import examples_of, routes_with_examples


def example(
    route: Annotated[str | None, typer.Argument(help="Such as cds/price. Left out, all examples are listed.")] = None,
    name: Annotated[str | None, typer.Argument(help="Left out, the route's first.")] = None,
) -> None:
    """List the example requests, or print one."""
    if route is None:
        from schemas.routes import ROUTES

        width = max(map(len, ROUTES))
        for listed_route in ROUTES:
            for listed_name in examples_of(listed_route):
                typer.echo(f"{listed_route:<{width}} {listed_name}")
        return
    # `known_route` loads all the schemas, which takes a second, so it is asked only about a route that has no folder.
    examples = examples_of(route if route in routes_with_examples() else known_route(route))
    if name is not None and name not in examples:
        fail(Exit.USAGE, f"The examples of {route} are {', '.join(examples)}.")
    typer.echo(examples[name or next(iter(examples))], nl=False)
