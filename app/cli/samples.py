"""`credit-pricer samples`."""

from pathlib import Path
from typing import Annotated

import typer

from app.cli.exits import Exit, fail

_SAMPLES = Path(__file__).parents[1] / "static" / "samples"


def samples(folder: Annotated[Path, typer.Argument(help="Where to put them.")] = Path("samples")) -> None:
    """Copy sample files for `run --table`: a book as a workbook, its CDS quotes as CSV, and the market."""
    contents = {folder / sample.name: sample.read_bytes() for sample in sorted(_SAMPLES.iterdir())}
    try:
        for copy, content in contents.items():
            if copy.exists() and copy.read_bytes() != content:
                fail(Exit.USAGE, f"{copy} exists and differs from the sample. Name another folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for copy, content in contents.items():
            copy.write_bytes(content)
            typer.echo(copy)
    except OSError as error:
        fail(Exit.USAGE, f"Cannot write to {folder}: {error.strerror}.")
