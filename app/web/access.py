"""Optional API keys."""

import hashlib
import hmac
from collections.abc import Sequence

from pydantic import SecretStr
from starlette.datastructures import Headers

from app.problems import ProblemError

KEY_HEADER = "X-API-Key"


class ApiKeys:
    """The keys that the service accepts. With none, every request is let in."""

    def __init__(self, keys: Sequence[SecretStr]) -> None:
        self._digests = [_digest(key.get_secret_value().encode()) for key in keys]

    def check(self, headers: Headers) -> None:
        if not self._digests:
            return
        scheme, _, token = headers.get("authorization", "").partition(" ")
        offers = [headers.get(KEY_HEADER, ""), token.strip() if scheme.lower() == "bearer" else ""]
        offered = [_digest(offer.encode("latin-1")) for offer in offers if offer]
        # Digests of one length, and every pair compared: the time taken tells nothing of any key.
        if not sum(hmac.compare_digest(offer, digest) for offer in offered for digest in self._digests):
            fault = "The API key is not valid." if offered else "An API key is required."
            detail = f"{fault} Send it as 'Authorization: Bearer KEY' or as '{KEY_HEADER}: KEY'."
            raise ProblemError(401, "unauthorized", detail)


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()
