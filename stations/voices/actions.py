import hashlib
from collections.abc import Sequence
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.areas.places import NATION
from stations.base.refusals import Invalid, TooLarge
from stations.journal import actions as journal
from stations.tones.audio import RATE, samples_of
from stations.voices._decoding import decode
from stations.voices._limits import LARGEST_MB, LARGEST_UPLOAD_MB, Unfit
from stations.voices._names import clip_named
from stations.voices.models import ClipRecording, VoiceEvent

_Upload = UploadedFile[Any]


def save_recordings(files: Sequence[_Upload], *, actor: User) -> list[ClipRecording]:
    """All of them or none. Each takes the place of its clip's earlier recording."""
    _require_keeper(actor)
    if not files:
        raise Invalid("no_file", _("Choose the files to upload."))
    if sum(file.size or 0 for file in files) > LARGEST_UPLOAD_MB * 2**20:
        raise TooLarge("too_large", _("Upload at most %d MB at once.") % LARGEST_UPLOAD_MB)
    named = _by_clip(files)
    originals = {clip: file.read() for clip, file in named.items()}
    recordings, faults, now = [], [], timezone.now()
    for clip, wav in decode(originals).items():
        if isinstance(wav, Unfit):
            faults.append((named[clip], wav.label))
            continue
        recording = ClipRecording(clip, wav, len(samples_of(wav)) / RATE, by=actor, at=now)
        recording.file_name = str(named[clip].name)
        recording.sha256 = hashlib.sha256(originals[clip]).hexdigest()
        recordings.append(recording)
    _refuse(faults)
    with journal.change():
        ClipRecording.objects.filter(clip__in=named).delete()
        ClipRecording.objects.bulk_create(recordings)
        journal.record_many(_note(VoiceEvent.SAVED, each, actor) for each in recordings)
    return recordings


def remove_recording(clip: int, *, actor: User) -> None:
    _require_keeper(actor)
    with journal.change():
        if recording := ClipRecording.objects.defer("wav").filter(clip=clip).first():
            journal.record_many([_note(VoiceEvent.REMOVED, recording, actor)])
            recording.delete()


def _require_keeper(actor: User) -> None:
    """Every console's preview plays them."""
    require_role(actor, Role.ADMIN)
    require_area(actor, NATION)


def _by_clip(files: Sequence[_Upload]) -> dict[int, _Upload]:
    named, faults = dict[int, _Upload](), []
    for file in files:
        clip = clip_named(file.name or "")
        if clip is None:
            why = _("Name it after one clip: 1 to 6, 100 to 123, or 200 to 259.")
        elif (first := named.setdefault(clip, file)) is not file:
            why = _("%(other)s is clip %(clip)d too.") % {"other": first.name, "clip": clip}
        elif (file.size or 0) > LARGEST_MB * 2**20:
            why = _("A file may be up to %d MB.") % LARGEST_MB
        else:
            continue
        faults.append((file, why))
    _refuse(faults)
    return dict(sorted(named.items()))


def _refuse(faults: list[tuple[_Upload, str]]) -> None:
    if faults:
        lines = [_("%(file)s: %(why)s") % {"file": file.name, "why": why} for file, why in faults]
        raise Invalid("bad_recording", "\n".join([_("None of the files was saved."), *lines]))


def _note(event: VoiceEvent, recording: ClipRecording, actor: User) -> journal.Note:
    facts = {"clip": recording.clip, "name": recording.file_name, "sha256": recording.sha256}
    return journal.Note(event, actor, data=facts)
