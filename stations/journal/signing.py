"""Statements signed with Ed25519, under a key derived from the installation's secret."""

import hmac
import json
from typing import Any

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from django.conf import settings

from stations.base.refusals import Conflict, Invalid

Statement = dict[str, Any]


def _private_key() -> Ed25519PrivateKey:
    seed = hmac.digest(settings.SECRET_KEY.encode(), b"alertnet evidence", "sha256")
    return Ed25519PrivateKey.from_private_bytes(seed)


def public_key() -> str:
    return _private_key().public_key().public_bytes_raw().hex()


def _canonical(statement: Statement) -> bytes:
    return json.dumps(statement, sort_keys=True, separators=(",", ":")).encode()


def sign(kind: str, **facts: Any) -> Statement:
    statement = {"type": kind, **facts, "key": public_key()}
    return statement | {"signature": _private_key().sign(_canonical(statement)).hex()}


def read_signed(content: bytes, kind: str, key: str, name: str) -> Statement:
    """The statement in the file `name`, if `key` signed it. The key it names proves nothing."""
    try:
        expected = Ed25519PublicKey.from_public_bytes(bytes.fromhex(key))
    except ValueError as error:
        raise Invalid("bad_key", "a public key is 64 hexadecimal digits.") from error
    try:
        statement: Statement = dict(json.loads(content))
        signature = bytes.fromhex(statement.pop("signature"))
        if statement["type"] != kind:
            raise ValueError(kind)
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise Invalid("not_signed", f"{name} is not a signed {kind}.") from error
    if statement.get("key") != expected.public_bytes_raw().hex():
        raise Conflict(
            "other_key",
            f"{name} was signed with another key. "
            "Give the public key that you recorded for its installation with --key.",
        )
    try:
        expected.verify(signature, _canonical(statement))
    except InvalidSignature as error:
        raise Conflict("bad_signature", f"{name} was changed after it was signed.") from error
    return statement
