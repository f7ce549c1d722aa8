"""`credit-pricer serve`. Heavy imports wait until the command runs, so that `--help` is quick."""

import os
import signal
import sys
from importlib.util import find_spec
from typing import TYPE_CHECKING, Annotated, Any

import typer

from app.cli.exits import Exit, fail
from app.memory import collector_paused
from app.workers.launch import Launcher

if TYPE_CHECKING:
    from app.settings import Settings

# The libraries read these when they load, in this process and in all that it starts.
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def serve(
    host: Annotated[str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="The port.", show_default="8000")] = None,
    workers: Annotated[
        int | None,
        typer.Option(min=1, help="The processes that share a large simulation or book.", show_default="one a core"),
    ] = None,
) -> None:
    """Serve the REST API, its docs and the workbench. Other settings come from CREDIT_PRICER_* in the environment."""
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    # Or the fork server would import a folder named `app` from wherever the service is started.
    os.environ["PYTHONSAFEPATH"] = "1"
    # uvicorn raises the signal again once it has drained. That is a clean exit.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    launcher = Launcher()  # First, so that the fork server loads while this process does.
    with collector_paused():
        settings = read_settings(host=host, port=port, workers=workers)
        from app.server import run_server

    run_server(settings, launcher)


def read_settings(**options: Any) -> "Settings":
    """The settings from the environment, with the options that were given in their place. Exits if one is invalid."""
    from pydantic import ValidationError

    from app.settings import Settings, variable

    try:
        settings = Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        fail(Exit.USAGE, *(f"{variable(str(fault['loc'][0]))}: {fault['msg']}." for fault in error.errors()))
    if settings.scheduler_address and find_spec("distributed") is None:
        fail(Exit.USAGE, f"{variable('scheduler_address')} needs Dask: pip install 'credit-pricer[cluster]'.")
    return settings
