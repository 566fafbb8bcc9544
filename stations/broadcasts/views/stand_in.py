"""A stand-in for the national platform, for the demo and for training. It reaches no phone."""

from django.http import HttpRequest, HttpResponse
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_POST

from stations.base.refusals import Invalid


@csrf_exempt
@require_POST
def gateway(request: HttpRequest) -> HttpResponse:
    """Answers with what it read. It keeps nothing, so it needs no sign-in."""
    from stations.cap.reading import read_alert  # brings lxml

    alert = read_alert(request.body)
    lines = [
        f"CHANNEL {channel}: {text}"
        for info in alert.infos
        for channel, text in zip(info.values("CHANNEL"), info.values("CMAMtext"), strict=False)
    ]
    if not lines:
        raise Invalid("no_text", "The alert has no CHANNEL and CMAMtext.")
    receipt = f"Stand-in gateway: received {alert.identifier}. No phone was reached."
    return HttpResponse("\n".join([receipt, *lines]), "text/plain; charset=utf-8")
