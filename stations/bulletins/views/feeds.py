"""The feeds in and out: the public one, its webhooks, and the polled one's condition."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import cache_control
from django.views.decorators.http import conditional_page, require_safe

from stations.accounts.access import Request, page, require_area
from stations.accounts.models import Role
from stations.areas.places import NATION
from stations.bulletins import selectors
from stations.bulletins._public_feed import CONTENT_TYPE, write_feed
from stations.bulletins.actions import polling, publishing
from stations.bulletins.models import Publication, Webhook
from stations.cap.alerts import MEDIA_TYPE
from stations.core.web import done, whole_numbers
from stations.outgoing.selectors import receivers


@require_safe
@cache_control(no_cache=True)
@conditional_page
def atom(request: HttpRequest) -> HttpResponse:
    publishing.publish_fired_orders()  # the feed is whole even while the broker is dead
    feed = write_feed(_site(request), list(selectors.on_the_feed()))
    return HttpResponse(feed, CONTENT_TYPE)


def _site(request: HttpRequest) -> str:
    """Behind a proxy only the setting knows the scheme; without one only the request the port."""
    if settings.SITE_URL.startswith("https://"):
        return settings.SITE_URL
    return request.build_absolute_uri("/").rstrip("/")


@require_safe
@cache_control(public=True, max_age=86400)
def alert(request: HttpRequest, identifier: str) -> HttpResponse:
    publication = get_object_or_404(Publication, identifier=identifier)
    return HttpResponse(bytes(publication.xml), f"{MEDIA_TYPE}; charset=utf-8")


@page(Role.ADMIN)
def feeds(request: Request) -> HttpResponse:
    context = {
        "is_set": bool(settings.BULLETIN_FEED),
        "feeds": selectors.feed_states(),
        "publications": selectors.on_the_feed(),
        "receivers": receivers(request.user.area),
    }
    return render(request, "bulletins/feeds.html", context)


@page(Role.ADMIN, methods="POST")
def add_webhook(request: Request) -> HttpResponse:
    name, url = request.POST.get("name", ""), request.POST.get("url", "")
    secret = publishing.add_webhook(name, url, actor=request.user)
    return render(request, "bulletins/_secret.html", {"name": name, "secret": secret})


@page(Role.ADMIN, methods="POST")
def remove_webhook(request: Request, id: int) -> HttpResponse:
    require_area(request.user, NATION)
    publishing.remove_webhook(get_object_or_404(Webhook, pk=id), actor=request.user)
    return done()


@page(Role.DISPATCHER, methods="POST")
def acknowledge(request: Request) -> HttpResponse:
    only = next(iter(whole_numbers(request, "feed")), None)
    polling.acknowledge_feed_alarm(actor=request.user, only=only)
    return done()
