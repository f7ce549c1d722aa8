"""Requests that run as they stand, one to a file: `<route>/<name>.json`."""

from pathlib import Path


def examples_of(route: str) -> dict[str, bytes]:
    """The JSON of a route's examples, by name."""
    return {file.stem: file.read_bytes() for file in sorted((Path(__file__).parent / route).glob("*.json"))}
