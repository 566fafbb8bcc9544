"""What a package's `tests/<package>/routes.py` is made of: who may use each of its routes."""

from typing import NamedTuple

EVERYONE = "dispatcher maintainer auditor admin"
PUBLIC = "public"


class Route(NamedTuple):
    method: str
    path: str
    roles: str  # those allowed, written out here and not taken from the code
    body: dict | bytes | None = None
    # Whether the path or body names something in Hualien, which other counties must be refused.
    local: bool = False
