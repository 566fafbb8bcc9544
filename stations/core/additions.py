"""How a package adds its part to another's page, without that page knowing of it.

The page names a place with `{% additions "name" %}`. A package adds to it in its `AppConfig.ready`.
"""

from collections import defaultdict

_added = defaultdict[str, set[tuple[int, str]]](set)


def add(template: str, *, to: str, rank: int = 0) -> None:
    """Within one place, a lower rank comes first."""
    _added[to].add((rank, template))


def templates_for(place: str) -> list[str]:
    return [template for _rank, template in sorted(_added.get(place, ()))]
