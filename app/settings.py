"""The service's settings. Each is read from the environment variable `CREDIT_PRICER_<NAME>`."""

import os
import re
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PositiveInt, SecretStr, create_model
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from app.container import DEFAULT_PORT, is_service_link, usable_cores
from schemas.core.limits import Limits

PREFIX = "CREDIT_PRICER_"
_PATH = re.compile(r"[A-Za-z0-9._~/-]*")


@dataclass(frozen=True)
class Bounds:
    """The settings that apply to one request, wherever it runs. No secret is among them."""

    limits: Limits
    depth: int
    values: int
    work_seconds: float
    body_bytes: int


def _split_at_commas(value: object) -> object:
    if not isinstance(value, str):
        return value
    entries = [entry.strip() for entry in value.split(",") if entry.strip()]
    if not entries:
        raise ValueError("give one or more entries, separated by commas")
    return entries


def _default_if_service_link(port: object) -> object:
    """The port in Kubernetes' `tcp://10.0.0.1:80` is the Service's, which need not be the container's."""
    is_link = isinstance(port, str) and is_service_link(variable("port"), port)
    return DEFAULT_PORT if is_link else port


def _as_path_prefix(path: str) -> str:
    """`risk/pricer/` becomes `/risk/pricer`, and `/` becomes empty."""
    if not _PATH.fullmatch(path):
        raise ValueError("give only the path, such as /pricer, in letters, digits and - . _ ~ /")
    segments = [segment for segment in path.split("/") if segment]
    return "".join(f"/{segment}" for segment in segments)


_Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]

# One setting for each member of `Limits`: max_trades, max_paths and so on.
_sizes: dict[str, Any] = {f"max_{limit.name}": (PositiveInt, limit.default) for limit in fields(Limits)}
_SizeSettings = create_model("_SizeSettings", __base__=BaseSettings, **_sizes)


class Settings(_SizeSettings):
    """All the settings. docs/operations.md describes each."""

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, hide_input_in_errors=True, frozen=True)

    host: str = "127.0.0.1"
    port: Annotated[int, BeforeValidator(_default_if_service_link)] = Field(DEFAULT_PORT, ge=0, le=65535)
    root_path: Annotated[str, AfterValidator(_as_path_prefix)] = ""
    api_keys: Annotated[list[SecretStr], NoDecode, BeforeValidator(_split_at_commas)] = Field(default_factory=list)
    cors_origins: Annotated[list[str], NoDecode, BeforeValidator(_split_at_commas)] = Field(default_factory=list)
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"

    workers: PositiveInt = Field(default_factory=usable_cores)
    scheduler_address: str | None = None
    max_running: PositiveInt | None = None
    max_queued: int = Field(64, ge=0)
    max_buffered_bytes: PositiveInt = 1024 * 2**20

    max_body_bytes: PositiveInt = 64 * 2**20
    max_body_depth: int = Field(32, ge=16, le=200)
    max_body_values: PositiveInt = 10_000_000
    max_work_seconds: _Seconds = 600
    deadline_seconds: _Seconds = 900
    # Longer than a load balancer's usual minute, so that it never sends on a connection that is being closed.
    keep_alive_seconds: PositiveInt = 75
    drain_seconds: PositiveInt = 60
    worker_idle_seconds: _Seconds = 5
    lame_duck_seconds: int = Field(0, ge=0)

    @property
    def running(self) -> int:
        """How many heavy requests run at once. By default two more than the workers, so a book can pass long runs."""
        return self.max_running or self.workers + 2

    @cached_property
    def bounds(self) -> Bounds:
        limits = Limits(**{limit.name: getattr(self, f"max_{limit.name}") for limit in fields(Limits)})
        return Bounds(limits, self.max_body_depth, self.max_body_values, self.max_work_seconds, self.max_body_bytes)


def variable(setting: str) -> str:
    """The name of a setting's environment variable."""
    return PREFIX + setting.upper()


def unknown_variables() -> list[str]:
    """The environment variables that look like settings but are none, and so are most likely misspelt."""
    known = {variable(setting) for setting in Settings.model_fields}
    known.add(variable("api_key"))  # The command line reads this one, as a caller.
    return sorted(
        name
        for name, value in os.environ.items()
        if name.upper().startswith(PREFIX) and name.upper() not in known and not is_service_link(name, value)
    )
