"""The ways in which AlertNet says no. A refusal changes nothing, and names cause and remedy."""

import os

from stations.base.language import gettext as _


class Refusal(Exception):
    status = 422

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code = code
        self.message = message


class Invalid(Refusal):
    status = 422


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class Conflict(Refusal):
    status = 409


class TooLarge(Refusal):
    status = 413


class TooFast(Refusal):
    status = 429


class Unavailable(Refusal):
    status = 503


def says_something(text: str) -> bool:
    return any(map(str.isalnum, text))


def storable(text: str) -> str:
    """Half a character, as a terminal's backspace can leave it, becomes a question mark."""
    return text.encode(errors="replace").decode()


def written(text: str, longest: int, request: str) -> str:
    """What a person must write for the record. `request` asks for it where it is missing."""
    text = storable(text).replace("\r\n", "\n").strip()
    if not says_something(text):
        raise Invalid("text_needed", request)
    if len(text) > longest:
        raise Invalid("text_too_long", _("Keep it to %d characters.") % longest)
    return text


def cannot_listen(host: str, port: int, error: OSError) -> Conflict:
    cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "No such address"
    return Conflict("cannot_listen", f"cannot listen on {host}:{port}: {cause}. Choose another.")
