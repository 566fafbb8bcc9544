import io
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from stations.village_map import _reading, actions
from stations.village_map._preview import Preview

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj")


class Command(BaseCommand):
    help = "Replaces the village map with the ministry's newer one."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="a zip, a .shp, its folder, or GeoJSON")
        parser.add_argument("--dry-run", action="store_true", help="only say what would change")

    def handle(self, *, file: Path, dry_run: bool, **options: Any) -> None:
        preview = Preview(_reading.read(file.resolve().name, _content_of(file)))
        for line in preview.file.left_out:
            self.stderr.write(f"Left out: {line}")
        for line in _changes(preview):
            self.stdout.write(line)
        if not dry_run:
            actions.replace_village_map(preview, actor=None)
        told = _summary(preview)
        self.stdout.write(f"Dry run, nothing stored: {told}" if dry_run else told)


def _content_of(path: Path) -> bytes:
    """A shapefile that has been unpacked is packed again, since it is several files."""
    if path.is_dir():
        return _zipped(_shapefile_parts(path))
    if path.stat().st_size > _reading.MOST_BYTES:
        raise _reading.too_large()
    if path.suffix.lower() == ".shp":
        return _zipped([own for own in _shapefile_parts(path.parent) if own.stem == path.stem])
    if path.is_file():
        return path.read_bytes()
    with path.open("rb") as pipe:
        return pipe.read(_reading.MOST_BYTES + 1)


def _shapefile_parts(folder: Path) -> list[Path]:
    return sorted(path for path in folder.iterdir() if path.suffix.lower() in _SHAPEFILE_PARTS)


def _zipped(paths: list[Path]) -> bytes:
    if sum(path.stat().st_size for path in paths) > _reading.MOST_BYTES:
        raise _reading.too_large()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", strict_timestamps=False) as archive:
        for path in paths:
            archive.write(path, path.name)
    return packed.getvalue()


def _changes(preview: Preview) -> Iterator[str]:
    for heading, changes, relation in (
        ("Added", preview.added, "from"),
        ("Gone", preview.gone, "now in"),
        ("Renamed", preview.renamed, "was"),
    ):
        for code, label, other in changes:
            yield f"{heading}: {code} {label}" + (f" ({relation} {other})" if other else "")
    for affected in preview.affected:
        yield f"{affected.name}: {' '.join(affected.consequences)}"


def _summary(preview: Preview) -> str:
    told = (
        f"{preview.villages:,} villages: {len(preview.added):,} added, {len(preview.gone):,} gone, "
        f"{len(preview.renamed):,} renamed."
    )
    if preview.townships_kept:
        told += f" The {preview.townships_kept} townships that the file lacks stay as they are."
    if preview.file.unnamed:
        told += f" Unnamed areas passed over: {preview.file.unnamed:,}."
    if preview.file.left_out:
        told += f" Rows left out: {len(preview.file.left_out):,}."
    return told
