"""What the fork server imports, so that each worker that it forks is ready at once. Nothing else imports it."""

from app.memory import collector_paused
from app.workers.launch import leave_signals_to_the_server


def _prepare_fork_server() -> None:
    leave_signals_to_the_server()  # First, since the imports below take seconds.
    with collector_paused():
        from app.settings import Settings
        from app.warming import warm_up
        from app.workers.process import configure_process

    configure_process()
    for _ in warm_up(Settings.model_construct().bounds):
        pass


_prepare_fork_server()
