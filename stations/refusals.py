"""The ways in which AlertNet says no. A refusal changes nothing, and names cause and remedy."""

import os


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


def cannot_listen(host: str, port: int, error: OSError) -> Conflict:
    cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "No such address"
    return Conflict("cannot_listen", f"cannot listen on {host}:{port}: {cause}. Choose another.")
