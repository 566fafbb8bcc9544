"""Secrets at rest: encrypted or hashed under a key derived from the installation's secret."""

import base64
import hmac
from functools import cache

from cryptography.fernet import Fernet, InvalidToken
from django.conf import settings


class UnreadableKey(Exception):
    """The key was stored under another secret."""


@cache
def _cipher(secret: str) -> Fernet:
    derived = hmac.digest(secret.encode(), b"alertnet station keys", "sha256")
    return Fernet(base64.urlsafe_b64encode(derived))


def seal(key: bytes) -> str:
    return _cipher(settings.SECRET_KEY).encrypt(key).decode() if key else ""


def unseal(sealed: str) -> bytes:
    try:
        return _cipher(settings.SECRET_KEY).decrypt(sealed) if sealed else b""
    except InvalidToken as error:
        raise UnreadableKey from error


def fingerprint(code: str) -> str:
    """For a code too short for a plain hash: without the secret, nobody can try them all."""
    key = hmac.digest(settings.SECRET_KEY.encode(), b"alertnet fingerprints", "sha256")
    return hmac.digest(key, code.encode(errors="replace"), "sha256").hex()
