"""What the fork server imports, so that each worker that it forks is ready at once. Nothing else imports it."""

from app.workers.launch import leave_signals_to_the_server


def _prepare_fork_server() -> None:
    leave_signals_to_the_server()  # First, since the import below takes seconds.
    from app.workers.process import prepare

    prepare()


_prepare_fork_server()
