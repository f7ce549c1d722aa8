"""Decides whether a request that met a 503 is sent again, and when."""

import httpx

from credit_pricer_client.replies import ServiceError

_SHORTEST_PAUSE_SECONDS = 0.1
# A worker may have been killed by chance. If it happens twice, the request itself is the likely cause.
_MOST_LOST_WORKERS = 2


class Retries:
    """The retries of one call. It waits as `Retry-After` asks, for at most `max_wait_seconds` in all."""

    def __init__(self, max_wait_seconds: float) -> None:
        self._seconds_left = max_wait_seconds
        self._lost_workers = 0

    def pause_after(self, response: httpx.Response, error: ServiceError) -> float | None:
        """The seconds to wait before sending the request again, or None if the error stands."""
        asked_seconds = response.headers.get("Retry-After", "")
        if response.status_code != httpx.codes.SERVICE_UNAVAILABLE or not asked_seconds.isdecimal():
            return None
        if any(remark["code"] == "worker_lost" for remark in error.errors):
            self._lost_workers += 1
        seconds = max(int(asked_seconds), _SHORTEST_PAUSE_SECONDS)
        self._seconds_left -= seconds
        if self._seconds_left < 0 or self._lost_workers >= _MOST_LOST_WORKERS:
            return None
        return seconds
