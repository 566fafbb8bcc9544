"""How a part tells `serve` that it is making progress. It does nothing in any other process."""

import os
from contextlib import suppress

VARIABLE = "ALERTNET_PULSE"
_pipe = os.environ.pop(VARIABLE, "")  # so that our own children do not take it for theirs


def beat() -> None:
    """Call it about twice a second, from the very loop whose turning matters."""
    if _pipe:
        with suppress(OSError):  # the supervisor is gone, or not reading
            os.write(int(_pipe), b".")
