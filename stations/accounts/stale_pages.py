"""No act on a stale page, and no act twice. One mechanism serves every form.

A form holds `{% seen %}`: how far the journal had come when its page was made. That alone makes a
double click or a reload do nothing more. A view that edits or signs something also says which
entries concern it, with `editing` for a Django form and `require_unchanged` for any other.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase, QueryDict
from django.utils.crypto import salted_hmac
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from stations.accounts.names import Roll
from stations.areas.codes import overlap
from stations.base.language import listing
from stations.base.refusals import Conflict, Refusal
from stations.core.web import clock_time, done, go_to, whole_numbers
from stations.journal import acts
from stations.journal.events import Event, joined
from stations.journal.models import DoneAct, Entry
from stations.journal.selectors import last_id

SEEN_HEADER = "X-Seen"  # tells a form that stays on the screen how far it has now seen
_MOST_TOLD = 12


class _Fields(Protocol):
    """A Django form, or several that are saved together."""

    def __iter__(self) -> Iterator[forms.BoundField]: ...
    def add_error(self, field: None, error: str, /) -> None: ...


Form = TypeVar("Form", bound=_Fields)


class Stale(Conflict):
    """Says what has changed. The same form can then be sent again with `seen`."""

    def __init__(self, message: str, seen: int) -> None:
        super().__init__("stale_page", message)
        self.seen = seen


@dataclass
class _Visit:
    """How much of the journal one request's reader has seen."""

    began_at: int  # the journal's last entry, read before anything that the page shows
    act: acts.Act | None = None
    was_told: bool = False

    @property
    def seen(self) -> int:
        if self.act is None or self.was_told:
            return self.began_at
        return self.act.own_entry if self.act.own_entry and self.act.is_done else self.act.seen


def _visit_of(request: HttpRequest) -> _Visit | None:
    return vars(request).get("_visit")


def once(request: HttpRequest, view: Callable[[], HttpResponseBase]) -> HttpResponseBase:
    """Runs a page's view, unless the request repeats an act that has been done."""
    if request.method == "POST" and "seen" not in request.POST:
        return view()  # Fire and Stop wait for nothing here: repeating them is harmless
    visit = vars(request)["_visit"] = _Visit(last_id())
    if request.method != "POST":
        return view()
    seen = max(whole_numbers(request, "seen"), default=0)
    act = visit.act = acts.Act(_key_of(request), str(request.user), seen)
    if earlier := act.done_before():
        return _done_already(request, earlier)
    try:
        with acts.awaiting(act):
            response = view()
    except (acts.AlreadyDone, Refusal):
        if earlier := act.done_before():  # its twin came first, and is why this one was refused
            return _done_already(request, earlier)
        raise
    if act.is_done:
        led_to = response.get("Location") or response.get("HX-Redirect") or ""
        DoneAct.objects.filter(key=act.key).update(led_to=led_to)
        if not led_to:  # the form stays on the screen, and may be used again
            response[SEEN_HEADER] = visit.seen
    elif earlier := act.done_before():
        return _done_already(request, earlier)
    return response


def _key_of(request: HttpRequest) -> str:
    """Returns a hash of who sent what to where. Passwords are left out, because it is stored."""
    left_out = {"csrfmiddlewaretoken", *getattr(request, "sensitive_post_parameters", ())}
    typed = sorted((name, own) for name, own in request.POST.lists() if name not in left_out)
    files = sorted((name, f.name, f.size) for name, own in request.FILES.lists() for f in own)
    sent = json.dumps([request.user.pk, request.get_full_path(), typed, files])
    return salted_hmac(__name__, sent, algorithm="sha256").hexdigest()


def _done_already(request: HttpRequest, earlier: DoneAct) -> HttpResponseBase:
    told = _("This had been done already, and was not done a second time.")
    if "HX-Request" in request.headers and not earlier.led_to:
        return done(told)
    messages.info(request, told)
    return go_to(request, earlier.led_to or request.path)


def of_kind(events: Iterable[Event], **facts: object) -> Q:
    """Returns the entries of these events that have these facts, as `concerns`."""
    wanted = Q(kind__in=list(events))
    for name, value in facts.items():
        stored = json.dumps({name: value}, ensure_ascii=False)[1:-1]
        wanted &= Q(data__contains=f"{stored},") | Q(data__contains=f"{stored}}}")
    return wanted


def was_stale(request: HttpRequest) -> bool:
    """Says whether `editing` has given a merged form, for a view that must send it to htmx."""
    visit = _visit_of(request)
    return bool(visit and visit.act and visit.act.unseen().exists())


def require_unchanged(request: HttpRequest, concerns: Q) -> None:
    """Refuses the act if one of these entries was written after its page was made."""
    visit = _visit_of(request)
    if visit is None or visit.act is None:
        return
    visit.act.concerns = concerns
    if unseen := list(visit.act.unseen()[: _MOST_TOLD + 1]):
        visit.was_told = len(unseen) <= _MOST_TOLD
        raise Stale(_describe(unseen, getattr(request.user, "area", "")), visit.seen)


def _describe(unseen: list[Entry], area: str) -> str:
    roll = Roll()
    changes = [
        joined([clock_time(e.at), roll.name(e.actor, e.at), e.label, *_particulars(e, area)])
        for e in unseen[:_MOST_TOLD]
    ]
    if len(unseen) > _MOST_TOLD:
        advice = _("There is more. Copy what you typed, and open the page again.")
    else:
        advice = _("What you typed is kept. If it is still right, send it again.")
    opening = _("Nothing was saved, because this has changed since you opened the page:")
    return "\n".join([opening, *changes, advice])


def _particulars(entry: Entry, area: str) -> list[str]:
    """Returns the entry's station and details, unless they are in another's jurisdiction."""
    is_elsewhere = not overlap(entry.area, area)
    return [] if is_elsewhere else [entry.station, entry.details]


def editing(request: HttpRequest, make: Callable[[QueryDict | None], Form], concerns: Q) -> Form:
    """Returns the form that `make` builds from what was sent, or from None for a fresh page.

    If the page was stale, the form is invalid and says why. It then holds what its author changed,
    and in every other field what is stored now, so that saving it again undoes nobody's work.
    """
    try:
        require_unchanged(request, concerns)
    except Stale as stale:
        present = make(None)
        form = make(_merged(request, present))
        form.add_error(None, stale.message)
        if changed := _changed_by_others(request, present):
            form.add_error(None, _("Changed meanwhile: %s") % listing(changed))
        for field in form:
            if _cannot_be_kept(field):
                field.form.add_error(field.name, _("This could not be kept. Give it again."))
        return form
    return make(request.POST or None)


def _changed_by_others(request: HttpRequest, present: _Fields) -> list[str]:
    """Names the fields that are no longer stored as the page showed them."""
    shown = request.POST.get("shown", "").split()
    visible = (field for field in present if shown and not field.is_hidden)
    return [str(f.label) for f in visible if _mark(f.html_name, _stored_value(f)) not in shown]


def _cannot_be_kept(field: forms.BoundField) -> bool:
    """Says whether it holds a password or a file, which no page can give back to the browser."""
    return bool(field.data) and isinstance(
        field.field.widget, forms.PasswordInput | forms.FileInput
    )


def _merged(request: HttpRequest, present: _Fields) -> QueryDict:
    shown, merged = set(request.POST.get("shown", "").split()), request.POST.copy()
    for field in present:
        name, widget = field.html_name, field.field.widget
        is_untouched = _mark(name, request.POST.getlist(name)) in shown
        if is_untouched or widget.value_omitted_from_data(request.POST, request.FILES, name):
            merged.setlist(name, _stored_value(field))
    return merged


def _stored_value(field: forms.BoundField) -> list[str]:
    """Returns the field's initial value as a browser would send it."""
    value, widget = field.field.prepare_value(field.initial), field.field.widget
    if isinstance(widget, forms.CheckboxInput):
        return ["on"] if value else []
    formatted: Any = widget.format_value(value)
    return formatted if isinstance(formatted, list) else [formatted or ""]


def _mark(name: str, values: list[str]) -> str:
    """Returns a short hash by which one field's value is known again."""
    plain = sorted(value.replace("\r\n", "\n").strip() for value in values if value.strip())
    return hashlib.sha256(json.dumps([name, plain]).encode()).hexdigest()[:10]


def hidden_fields(request: HttpRequest, form: _Fields | None = None) -> SafeString:
    """Returns what `{% seen %}` puts into a form. For `editing`, it also marks each value shown."""
    visit = _visit_of(request)
    last_seen = visit.seen if visit else last_id()
    seen = format_html('<input type="hidden" name="seen" value="{}">', last_seen)
    if form is None:
        return seen
    shown = " ".join(_mark(field.html_name, _stored_value(field)) for field in form)
    return format_html('{}<input type="hidden" name="shown" value="{}">', seen, shown)
