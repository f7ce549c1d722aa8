"""The `credit-pricer` command. Each subcommand is a function in a file of its own."""

from typing import Annotated

import typer

from app import __version__
from app.cli.example import example
from app.cli.run import run
from app.cli.samples import samples
from app.cli.serve import serve

# A line of \b keeps the lines of its paragraph as they are.
_HELP = """Prices credit risk: CDS, bonds, indices, books and CVA.

\b
Price a CDS:
  credit-pricer example cds/price > cds.json
  credit-pricer run cds/price cds.json

\b
Value a book from files, into a workbook:
  credit-pricer samples .
  credit-pricer run portfolios/price market.json --table trades=book.xlsx
      --table credits=quotes.csv --output result.xlsx

\b
Compute the CVA of a netting set:
  credit-pricer example cva/simulate > netting-set.json
  credit-pricer run cva/simulate netting-set.json

`credit-pricer serve` offers the same over HTTP, with a workbench for the browser.
"""

main = typer.Typer(help=_HELP, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for _command in (serve, run, example, samples):
    main.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(__version__)
        raise typer.Exit


@main.callback()
def _options(
    _version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the release.")] = False,
) -> None:
    """Declares the options that come before a subcommand."""
