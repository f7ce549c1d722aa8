"""Requests that run as they stand, one to a file: `<route>/<name>.json`."""

from pathlib import Path

_FOLDER = Path(__file__).parent


def routes_with_examples() -> list[str]:
    return sorted({file.parent.relative_to(_FOLDER).as_posix() for file in _FOLDER.glob("*/*/*.json")})


def examples_of(route: str) -> dict[str, bytes]:
    """The JSON of a route's examples, by name."""
    return {file.stem: file.read_bytes() for file in sorted((_FOLDER / route).glob("*.json"))}
