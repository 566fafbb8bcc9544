"""Checking a recording. It is decoded and analysed in a confined process."""

import base64
import hashlib
import json
import logging
import shutil
import subprocess
import tempfile
import threading
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.acoustics.figures import Pattern, Unfit, overall
from stations.base.refusals import Conflict, Invalid, TooLarge, Unavailable
from stations.files import confined
from stations.journal import actions as journal
from stations.maintenance.models import Recording
from stations.maintenance.states import MaintenanceEvent
from stations.registry.models import Station

LARGEST_MB = 100  # five minutes of WAV at 48 kHz, 24 bits and two channels are 86
LONGEST_ANALYSIS = 90  # seconds

_logger = logging.getLogger(__name__)
_one_at_a_time = threading.Lock()


def size_limit() -> str:
    return _("A recording may be up to %d MB. Of a larger video, send only the sound.") % LARGEST_MB


def check_recording(
    file: UploadedFile[Any], pattern: Pattern, station: Station | None, vehicle: str, *, actor: User
) -> Recording:
    require_role(actor, Role.MAINTAINER)
    area = station.town if station else actor.area
    require_area(actor, area)
    if bool(station) == bool(vehicle):
        raise Invalid("bad_subject", _("Give either a station's code or a vehicle's name."))
    if (file.size or 0) > LARGEST_MB * 2**20:
        raise TooLarge("too_large", size_limit())
    analysis, sha256 = _analyse(file, pattern)
    recording = Recording(
        station=station, vehicle=vehicle, area=area, signal=pattern.name, sha256=sha256,
        file_name=(file.name or "")[-200:], by=actor, at=timezone.now(), analysis=analysis,
        spectrogram=base64.b64decode(analysis.pop("spectrogram")),
    )  # fmt: skip
    recording.verdict = overall(recording.findings)
    with journal.change():
        recording.save()
        journal.record(
            MaintenanceEvent.RECORDING, actor=actor, station=station.code if station else "",
            area=area, recording=recording.pk, pattern=pattern.name, verdict=recording.verdict,
            vehicle=vehicle, sha256=sha256, measured=analysis["measured"], hints=analysis["hints"],
        )  # fmt: skip
    return recording


def _analyse(file: UploadedFile[Any], pattern: Pattern) -> tuple[dict[str, Any], str]:
    if not _one_at_a_time.acquire(timeout=20):
        raise Conflict("busy", _("Other recordings are being checked. Try again in a minute."))
    try:
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            copy.seek(0)
            sha256 = hashlib.file_digest(copy, "sha256").hexdigest()
            answer = confined.run(
                "stations.acoustics", pattern.name, given=copy, seconds=LONGEST_ANALYSIS
            )
        answer.check_returncode()
        analysis: dict[str, Any] = json.loads(answer.stdout)
    except subprocess.TimeoutExpired as error:
        message = _("The server did not finish the check in time. Try again later.")
        raise Conflict("busy", message) from error
    except (subprocess.CalledProcessError, OSError, json.JSONDecodeError) as error:
        # What is wrong with a file comes back as an answer. This is ours.
        told = getattr(error, "stderr", b"").decode(errors="replace")
        _logger.error("The check of %r as %s failed: %s %s", file.name, pattern.name, error, told)
        raise Unavailable(
            "check_failed",
            _("The fault is in AlertNet's check. Keep the file, and tell an administrator."),
        ) from error
    finally:
        _one_at_a_time.release()
    if unfit := analysis.get("unfit"):
        raise (TooLarge if unfit == Unfit.TOO_LONG else Invalid)(unfit, Unfit(unfit).label)
    return analysis, sha256
