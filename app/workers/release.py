"""Tells one release of the pricing code from another, so that a cluster cannot mix them in one answer."""

import hashlib
from functools import cache
from pathlib import Path

from app import __version__

_PACKAGES = ("pricing", "schemas")
_DIGEST_LENGTH = 12


@cache
def installed_release() -> str:
    """The version and a digest of the source, such as `1.1.0+3f9c0a7be214`. Builds between releases share a version."""
    root = Path(__file__).parents[2]
    files = [file for package in _PACKAGES for file in (root / package).rglob("*.py")]
    digest = hashlib.sha256()
    for file in sorted(files, key=Path.as_posix):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))  # Git may change line ends on Windows.
    return f"{__version__}+{digest.hexdigest()[:_DIGEST_LENGTH]}"
