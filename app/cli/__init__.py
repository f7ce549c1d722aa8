"""The `credit-pricer` command. Each subcommand is a function in a file of its own."""

import typer

from app.cli.example import example
from app.cli.run import run
from app.cli.serve import serve

main = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _command in (serve, run, example):
    main.command()(_command)


@main.callback()
def _about() -> None:
    """Prices credit risk: claims, bonds, CDS, books and CVA."""
