"""Sets the demo's scene, and serves it."""

import secrets
import socket
from importlib import import_module

import uvloop
from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.db import connection

from alertnet import schema
from alertnet.demo.folder import fault_list
from alertnet.processes.serving import PARTS, serve
from alertnet.processes.supervisor import Launch
from stations.accounts.actions import add_user
from stations.accounts.models import Role, User
from stations.areas.places import NATION, find_area
from stations.plc.simulator.fleet import Fleet, write_faults
from stations.registry import actions as registry
from stations.registry.selectors import remote_stations
from stations.registry.simulating import members

ANSWER_SECONDS = 0.04
ACCOUNTS = [
    ("dispatcher", Role.DISPATCHER, ""),
    ("dispatcher2", Role.DISPATCHER, ""),
    ("hualien-dispatcher", Role.DISPATCHER, "花蓮縣"),
    ("guangfu-dispatcher", Role.DISPATCHER, "花蓮縣光復鄉"),
    ("maintainer", Role.MAINTAINER, ""),
    ("maintainer2", Role.MAINTAINER, ""),
    ("auditor", Role.AUDITOR, ""),
    ("admin", Role.ADMIN, ""),
]


def play(listener: socket.socket, ports: range) -> None:
    schema.bring_up_to_date()
    password = secrets.token_hex(5)
    _add_accounts(password)
    _add_stations(ports)
    for name in (
        "people",
        "maintenance",
        "procedures",
        "bulletins",
        "broadcasts",
        "phone",
        "rehearsal.actions",
    ):
        import_module(f"alertnet.demo.{name}").prepare()
    greeting = f"""

This is a simulation: no real siren is connected. Everything is discarded when it ends.
  Accounts  {", ".join(name for name, _role, _place in ACCOUNTS)}
  Password  {password}
  Faults    edit {fault_list()}

Sign in as dispatcher, and start the rehearsal in the purple line at the top: a distant tsunami in
two minutes. That line also switches to dispatcher2, who fires what dispatcher has armed.
Ctrl-C ends the demo."""
    serve(listener, PARTS, Launch(["simulator"], greeting=greeting, discard=str(settings.DATA)))


def _add_accounts(password: str) -> None:
    for name, role, place in ACCOUNTS:
        add_user(name, role, find_area(place) if place else NATION, None)
    User.objects.update(password=make_password(password))  # hashed once: it is slow on purpose


def _add_stations(ports: range) -> None:
    from alertnet.demo import fleet  # brings shapely, which the simulator's process can do without

    stations = fleet.make_stations(ports)
    registry.store([registry.Revision(station) for station in stations], 0, actor=None)
    write_faults(fault_list(), fleet.choose_faults(stations))
    river = [find_area(f"花蓮縣{name}") for name in ("光復鄉", "鳳林鎮", "萬榮鄉")]
    if along := list(remote_stations().filter(town__in=river)):
        registry.save_group(
            "馬太鞍溪沿岸", along, actor=User.objects.get(username="hualien-dispatcher")
        )


def simulate() -> None:
    fleet = Fleet(members(remote_stations().select_related("profile")), ANSWER_SECONDS)
    connection.close()
    uvloop.run(fleet.run(fault_list(), lambda line: print(line, flush=True)))
