"""API keys, and the owner that each stands for."""

import hashlib
import hmac

from service.errors import ServiceError
from service.fits import ANYONE


class Keyring:
    def __init__(self, keys: tuple[str, ...]) -> None:
        self._digests = [_digest(key) for key in keys]

    def owner(self, authorization: str | None) -> str:
        """The name under which this caller's fits and jobs are kept. It does not reveal the key."""
        if not self._digests:
            return ANYONE
        scheme, _, key = (authorization or "").partition(" ")
        offered = _digest(key.strip())
        # Digests have one length, and every key is compared: the time tells nothing.
        matches = sum(hmac.compare_digest(offered, known) for known in self._digests)
        if scheme.lower() != "bearer" or not matches:
            cause = "This API key is not known" if key else "This server needs an API key"
            raise ServiceError(
                "unauthorized", f"{cause}. Send the header Authorization: Bearer KEY."
            )
        return offered[:32]


def _digest(key: str) -> str:
    return hashlib.sha256(b"psicopula owner " + key.encode()).hexdigest()
