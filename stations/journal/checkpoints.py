"""Signed notes of where the chain ends. Kept elsewhere, they expose a rewritten or cut journal."""

import json
import os
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from stations.base.refusals import Invalid, TooLarge
from stations.core.web import iso
from stations.journal import signing
from stations.journal.models import Checkpoint, Head

LARGEST_FILE = 10_000


def signed_checkpoint() -> signing.Statement:
    head = Head.objects.first() or Head()
    checkpoint = Checkpoint(head.last_id, head.last_hash, iso(timezone.now()))
    return signing.sign("checkpoint", **checkpoint._asdict())


def checkpoint_text() -> str:
    return json.dumps(signed_checkpoint(), indent=2) + "\n"


def keep_checkpoint() -> None:
    """Writes this period's file, unless it is there."""
    period = settings.CHECKPOINT_MINUTES * 60
    start = datetime.fromtimestamp(timezone.now().timestamp() // period * period, UTC)
    path = Path(settings.CHECKPOINT_FOLDER, f"checkpoint-{start:%Y%m%dT%H%MZ}.json")
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_suffix(f".{os.getpid()}")
        with draft.open("w") as file:
            file.write(checkpoint_text())
            file.flush()
            os.fsync(file.fileno())
        draft.rename(path)


def kept_files() -> list[Path]:
    return sorted(Path(settings.CHECKPOINT_FOLDER).glob("checkpoint-*.json"))


def files_at(path: Path) -> list[Path]:
    files = sorted(path.glob("*.json")) if path.is_dir() else [path]
    if not files:
        raise Invalid("no_checkpoint", f"there is no checkpoint in {path}.")
    return files


def read_checkpoints(files: list[Path], key: str) -> Iterator[Checkpoint]:
    for file in files:
        if file.stat().st_size > LARGEST_FILE:
            raise TooLarge("not_signed", f"{file} is too large to be a checkpoint.")
        statement = signing.read_signed(file.read_bytes(), "checkpoint", key, str(file))
        yield Checkpoint(*(statement[name] for name in Checkpoint._fields))
