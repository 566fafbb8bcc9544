"""Decodes uploaded recordings. One process takes them all: its start costs more than a clip."""

import logging
import subprocess
import threading
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

from django.utils.translation import gettext as _

from stations.base.refusals import Conflict
from stations.files import confined
from stations.voices._limits import Unfit

_PATIENCE_SECONDS = 60
_one_at_a_time = threading.Lock()

logger = logging.getLogger(__name__)


def decode(files: Mapping[int, bytes]) -> dict[int, bytes | Unfit]:
    """By clip: our own WAV, or why there is none. A file that ends the decoder is the last."""
    with TemporaryDirectory(prefix="alertnet-voices-") as folder:
        for clip, content in files.items():
            Path(folder, str(clip)).write_bytes(content)
        verdicts = [*_run(folder, list(files)), Unfit.UNREADABLE]
        return {
            clip: Unfit(verdict) if verdict else Path(folder, f"{clip}.wav").read_bytes()
            for clip, verdict in zip(files, verdicts, strict=False)
        }


def _run(folder: str, clips: list[int]) -> list[str]:
    if not _one_at_a_time.acquire(blocking=False):
        raise Conflict("busy", _("Another upload is being read. Try again in a minute."))
    try:
        arguments = folder, *map(str, clips)
        done = confined.run("stations.voices._decoder", *arguments, seconds=_PATIENCE_SECONDS)
        if done.returncode:
            logger.error("The decoder ended: %s", done.stderr.decode(errors="replace"))
        return done.stdout.decode().splitlines()
    except subprocess.TimeoutExpired as error:
        raise Conflict("busy", _("Reading the files took too long. Try fewer at once.")) from error
    finally:
        _one_at_a_time.release()
