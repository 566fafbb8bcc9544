"""Zip files, whose size is known before anything is unpacked."""

import io
import zipfile
import zlib
from collections.abc import Collection
from pathlib import PurePosixPath

from stations.base.language import gettext as _
from stations.base.refusals import Invalid, TooLarge

ZIP = b"PK\x03\x04"
_BROKEN = (zipfile.BadZipFile, zlib.error, NotImplementedError, ValueError, EOFError, OSError)


class Archive:
    def __init__(self, content: bytes, most_bytes: int, too_large: TooLarge) -> None:
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(content))
        except _BROKEN as error:
            raise _damaged() from error
        if sum(member.file_size for member in self._zip.infolist()) > most_bytes:
            raise too_large
        # macOS packs a hidden twin beside each file.
        self.names = [n for n in self._zip.namelist() if not PurePosixPath(n).name.startswith("._")]

    def ending_in(self, suffixes: Collection[str]) -> list[str]:
        return [name for name in self.names if PurePosixPath(name).suffix.lower() in suffixes]

    def beside(self, name: str, suffix: str) -> bytes | None:
        """The file of the same name with another suffix, in either case."""
        wanted = (name.rpartition(".")[0] + suffix).lower()
        return next((self.read(other) for other in self.names if other.lower() == wanted), None)

    def read(self, name: str) -> bytes:
        if self._zip.getinfo(name).flag_bits & 1:
            raise Invalid("locked_zip", _("The zip has a password. Pack it without."))
        try:
            with self._zip.open(name) as member:
                return member.read(self._zip.getinfo(name).file_size)
        except _BROKEN as error:
            raise _damaged() from error

    def label(self, name: str) -> str:
        """Windows writes names in Big5, and does not say so."""
        if not self._zip.getinfo(name).flag_bits & 0x800:
            for encoding in ("utf-8", "cp950"):
                try:
                    return name.encode("cp437").decode(encoding)
                except UnicodeError:
                    continue
        return name


def _damaged() -> Invalid:
    return Invalid("bad_zip", _("The file is damaged: it cannot be unpacked."))
