"""The `credit-pricer` command. Each subcommand is a function in a file of its own."""

from typing import Annotated

import typer

from app import __version__
from app.cli.example import example
from app.cli.run import run
from app.cli.serve import serve

main = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _command in (serve, run, example):
    main.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(__version__)
        raise typer.Exit


@main.callback()
def _about(
    _version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the release.")] = False,
) -> None:
    """Prices credit risk: claims, bonds, CDS, books and CVA."""
