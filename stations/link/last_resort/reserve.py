"""Keeps a link host's copy of the stations and the dispatchers, sealed as the keys are."""

import json
import os
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.hashers import check_password
from django.core import serializers
from django.db import connection

from stations.accounts.models import Role, Token, User
from stations.accounts.selectors import valid_tokens
from stations.base.refusals import Forbidden, Unavailable
from stations.core.sealing import UnreadableKey, seal, unseal
from stations.dispatch.selectors import last_number
from stations.registry import selectors as registry
from stations.registry.models import FormerKey, RelayProfile, Station

REFRESH_SECONDS = 2.0


def folder() -> Path:
    path = Path(settings.DATA, "last-resort")
    if not path.exists():
        path.mkdir(mode=0o700, exist_ok=True)
        _hand_over(path)
    return path


def create(path: Path) -> int:
    """Opens an empty file that only the installation's owner can read."""
    file = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND, 0o600)
    _hand_over(path)
    return file


def _hand_over(path: Path) -> None:
    """Gives a file to the installation's owner.

    In a hurry it is run with sudo, and the link worker must still be able to read it.
    """
    owner = Path(settings.DATA).stat()
    with suppress(PermissionError):
        os.chown(path, owner.st_uid, owner.st_gid)


class Keeper:
    """Keeps the copy's two files true. Only a link worker has one.

    It writes a file when the database has changed, and when the file is no longer what it wrote.
    """

    def __init__(self) -> None:
        self._stations: object = None

    def refresh(self) -> None:
        former = list(FormerKey.objects.values_list("station", "sealed_key"))
        version = registry.revision(), former
        if (version, _stamp("stations")) != self._stations:
            if not Station.objects.exists() and _may_hold_stations():
                return  # no station is ever deleted, so this worker was given the wrong database
            profiles = serializers.serialize("python", RelayProfile.objects.all())
            stations = list(registry.active_stations().values())
            _keep("stations", {"stations": stations, "profiles": profiles, "former_keys": former})
            self._stations = version, _stamp("stations")
        dispatchers = User.objects.filter(role=Role.DISPATCHER, is_active=True).order_by("id")
        tokens = (
            valid_tokens().filter(user__in=dispatchers).values_list("digest", "user", "ends_at")
        )
        people = {
            "dispatchers": list(dispatchers.values("id", "username", "area", "role", "password")),
            "tokens": [(digest, user, ends and ends.timestamp()) for digest, user, ends in tokens],
            "number": last_number(),
            "database": connection.vendor,
        }
        _keep("dispatchers", people)
        (folder() / "dispatchers").touch(0o600)  # its time says how far behind the copy may be


def _stamp(name: str) -> tuple[int, int, int] | None:
    """Changes whenever the file does, and costs less than opening a list of stations."""
    try:
        facts = (folder() / name).stat()
    except FileNotFoundError:
        return None
    return facts.st_ino, facts.st_size, facts.st_mtime_ns


def _may_hold_stations() -> bool:
    """Says whether there is a copy worth keeping.

    A copy that this secret key cannot open may be the right one for the right settings.
    """
    try:
        return bool(load().stations)
    except Unavailable:
        return (folder() / "stations").exists()


def _keep(name: str, content: dict[str, Any]) -> None:
    wanted = json.dumps(content).encode()
    with suppress(OSError, UnreadableKey, ValueError):
        if unseal((folder() / name).read_text()) == wanted:
            return
    draft = folder() / f".{name}.{os.getpid()}"
    with os.fdopen(create(draft), "w") as file:
        file.write(seal(wanted))
        file.flush()
        os.fsync(file.fileno())
    draft.replace(folder() / name)


@dataclass(frozen=True)
class Reserve:
    made_at: datetime
    number: int  # the last command number
    stations: list[Station]
    former_keys: dict[int, list[str]]
    dispatchers: list[User]
    tokens: list[tuple[str, int, float | None]]
    database: str = ""  # the kind that it was copied from; an older copy does not say

    def require_its_database(self) -> None:
        """Refuses to go on without the settings of the copy's database.

        We could not tell whether that works, nor hear from it when it returns.
        """
        was_postgresql = self.database == "postgresql" or (not self.database and is_missing_file())
        if was_postgresql and connection.vendor != "postgresql":
            raise Unavailable(
                "setting_missing",
                "DATABASE_URL is not set here, and the link worker had it. Set it, and try again.",
            )

    def identify(self, name: str, secret: str) -> User:
        user = next((user for user in self.dispatchers if user.username == name), None)
        if user is None:
            raise Forbidden("wrong_role", f"“{name}” is not an active dispatcher.")
        offered = Token.digest_of(secret), user.pk
        has_token = any(
            (digest, owner) == offered and (ends is None or ends > time.time())
            for digest, owner, ends in self.tokens
        )
        if not (has_token or check_password(secret, user.password)):
            raise Forbidden(
                "wrong_password", f"That is neither the password nor a token of {name}."
            )
        return user


def load() -> Reserve:
    try:
        kept, people = (
            json.loads(unseal((folder() / name).read_text()))
            for name in ("stations", "dispatchers")
        )
    except UnreadableKey as error:
        raise Unavailable(
            "no_reserve",
            f"This secret key does not open the copy of the stations in {folder()}. "
            "Set ALERTNET_SECRET_KEY as the link worker has it.",
        ) from error
    except (OSError, ValueError) as error:
        raise Unavailable(
            "no_reserve",
            f"{folder()} holds no copy of the stations. Run this on a machine where a link worker "
            "has run, with ALERTNET_DATA set to that worker's data folder.",
        ) from error
    profiles = {own["pk"]: RelayProfile(pk=own["pk"], **own["fields"]) for own in kept["profiles"]}
    stations = [Station(**fields) for fields in kept["stations"]]
    for station in stations:
        station.profile = profiles.get(station.profile_id)
    former_keys = defaultdict(list)
    for station_id, sealed in kept["former_keys"]:
        former_keys[station_id].append(sealed)
    made_at = datetime.fromtimestamp((folder() / "dispatchers").stat().st_mtime, UTC)
    dispatchers = [User(**fields) for fields in people["dispatchers"]]
    tokens, database = people["tokens"], people.get("database", "")
    return Reserve(made_at, people["number"], stations, former_keys, dispatchers, tokens, database)


def is_missing_file() -> bool:
    """Says whether the settings name an SQLite database that does not exist."""
    return connection.vendor == "sqlite" and not Path(connection.settings_dict["NAME"]).exists()
