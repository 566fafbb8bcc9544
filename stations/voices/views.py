from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _

from stations.accounts.access import Request, page
from stations.accounts.models import Role
from stations.accounts.stale_pages import of_kind, require_unchanged
from stations.areas.places import NATION
from stations.core.forms.uploads import several_uploads
from stations.core.web import go_to
from stations.tones.program import CLIPS, HOUR_CLIPS, MINUTE_CLIPS
from stations.voices import _limits, actions
from stations.voices.models import ClipRecording, VoiceEvent


@page(Role.ADMIN)
def clips(request: Request) -> HttpResponse:
    recordings = ClipRecording.objects.defer("wav").select_related("by").in_bulk()
    groups = []
    for label, numbers in (
        (_("Sentences"), range(HOUR_CLIPS)),
        (_("Hours of the arrival time"), range(HOUR_CLIPS, MINUTE_CLIPS)),
        (_("Minutes of the arrival time"), range(MINUTE_CLIPS, max(CLIPS) + 1)),
    ):
        rows = [(clip, CLIPS[clip], recordings.get(clip)) for clip in numbers if clip in CLIPS]
        groups.append((label, rows, sum(clip in numbers for clip in recordings)))
    context = {"groups": groups, "limits": _limits, "keeps": request.user.covers(NATION)}
    return render(request, "voices/clips.html", context)


@page(Role.ADMIN, methods="POST")
def upload(request: Request) -> HttpResponse:
    saved = actions.save_recordings(several_uploads(request), actor=request.user)
    messages.success(request, _("Recordings saved: %d. Listen to check them.") % len(saved))
    return go_to(request, "voices")


@page(Role.ADMIN)
def sound(request: Request, clip: int) -> HttpResponse:
    return HttpResponse(bytes(get_object_or_404(ClipRecording, clip=clip).wav), "audio/wav")


@page(Role.ADMIN, methods="POST")
def remove(request: Request, clip: int) -> HttpResponse:
    require_unchanged(request, of_kind([VoiceEvent.SAVED], clip=clip))
    actions.remove_recording(clip, actor=request.user)
    return go_to(request, "voices")
