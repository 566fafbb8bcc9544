"""Evidence as a zip file: records, their journal entries, and a signed list of their hashes."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, NamedTuple

from django.db.models import OuterRef, QuerySet, Subquery

from stations.base.refusals import Conflict, Invalid
from stations.journal import signing
from stations.journal.checkpoints import signed_checkpoint
from stations.journal.models import GENESIS, Content, Entry

MANIFEST, ENTRIES = "manifest.json", "journal.jsonl"
LARGEST_MANIFEST = 2**20


class Verified(NamedTuple):
    subject: str
    made_at: str
    files: int
    entries: int


def make_bundle(subject: str, files: Mapping[str, bytes], entries: QuerySet[Entry]) -> bytes:
    contents = {**files, ENTRIES: "".join(_lines(entries)).encode()}
    manifest = signing.sign(
        "bundle",
        subject=subject,
        files={
            name: {"bytes": len(content), "sha256": hashlib.sha256(content).hexdigest()}
            for name, content in contents.items()
        },
        checkpoint=signed_checkpoint(),
    )
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(MANIFEST, json.dumps(manifest, indent=2, ensure_ascii=False))
        for name, content in contents.items():
            archive.writestr(name, content)
    return file.getvalue()


def _lines(entries: QuerySet[Entry]) -> Iterator[str]:
    """Each entry with the hash before it, from which its own can be worked out again."""
    before = Entry.objects.filter(id=OuterRef("id") - 1).values("hash")
    rows = entries.annotate(previous=Subquery(before)).order_by("id")
    for row in rows.values(*Content._fields, "previous", "hash"):
        plain = {
            "at": row["at"].astimezone(UTC).isoformat(),
            "previous": row["previous"] or GENESIS,
        }
        yield json.dumps(row | plain, ensure_ascii=False) + "\n"


def verify_bundle(file: Path | IO[bytes], key: str) -> Verified:
    """Reads nothing but the file."""
    try:
        with zipfile.ZipFile(file) as archive:
            with archive.open(MANIFEST) as listed:
                manifest = signing.read_signed(
                    listed.read(LARGEST_MANIFEST), "bundle", key, "the bundle's manifest"
                )
            _check_files(archive, manifest["files"])
            with archive.open(ENTRIES) as lines:
                entries = sum(1 for _ in map(_check_entry, lines))
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError) as error:
        raise Invalid(
            "not_a_bundle", f"this is not a readable zip file with a {MANIFEST} at its top."
        ) from error
    made_at = manifest["checkpoint"]["at"]
    return Verified(manifest["subject"], made_at, len(manifest["files"]), entries)


def _check_files(archive: zipfile.ZipFile, listed: dict[str, signing.Statement]) -> None:
    waiting = {MANIFEST, *listed}
    for member in archive.infolist():
        name = member.filename
        if name not in waiting:
            raise Conflict("bundle_broken", f"{name} was added to the bundle.")
        waiting.remove(name)
        if name != MANIFEST and (
            member.file_size != listed[name]["bytes"]
            or hashlib.sha256(archive.read(member)).hexdigest() != listed[name]["sha256"]
        ):
            raise Conflict("bundle_broken", f"{name} was changed: its hash does not match.")
    if waiting:
        raise Conflict("bundle_broken", f"{min(waiting)} is missing from the bundle.")


def _check_entry(line: bytes) -> int:
    """An entry that was already changed when the bundle was made is found here."""
    row = json.loads(line)
    row["at"] = datetime.fromisoformat(row["at"])
    content = Content(*(row[name] for name in Content._fields))
    if content.hash_after(row["previous"]) != row["hash"]:
        raise Conflict("bundle_broken", f"journal entry {content.id} does not match its hash.")
    return content.id
