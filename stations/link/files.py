"""Each connection to a PLC is an open file, and the system allows a process only so many."""

import resource
from typing import NamedTuple

from stations.registry.selectors import remote_stations

RESERVE = 64  # for the database, the broker and Python itself


class Files(NamedTuple):
    limit: int
    needed: int

    @property
    def short(self) -> bool:
        return self.needed > self.limit

    @property
    def complaint(self) -> str:
        return (
            f"The limit on open files is {self.limit}, and the stations need {self.needed}. They "
            "take turns at the connections, which delays orders. Raise it (ulimit -Hn, or "
            "LimitNOFILE for systemd) and restart."
        )


def limit() -> int:
    soft = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return 2**30 if soft == resource.RLIM_INFINITY else min(soft, 2**30)


def for_the_fleet() -> Files:
    """Returns the open files that the whole fleet needs, since any link worker may be left as the
    only one.
    """
    places = remote_stations().order_by().values_list("host", "port").distinct().count()
    spares = remote_stations().exclude(backup_host="").count()
    return Files(limit(), places + spares + RESERVE)
