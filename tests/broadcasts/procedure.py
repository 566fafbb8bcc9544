"""Alert types taken through the procedure, and messages composed, straight through the actions."""

import io
from dataclasses import replace
from datetime import timedelta

from django.utils import timezone
from PIL import Image

from stations.broadcasts import drafts, selectors
from stations.broadcasts.actions import messages, permits
from stations.broadcasts.forms.papers import CONTACTS, DrillPlanForm, SendingPlanForm
from stations.broadcasts.models import Broadcast, Drill
from stations.broadcasts.reach import Reach
from stations.broadcasts.stages import Track
from stations.broadcasts.states import Basis, Milestone
from tests.support.fleet import HUALIEN

TSUNAMI, EVACUATION = "海嘯警報", "疏散避難"
WRITTEN = {
    name: f"{name}的內容"
    for name in ("applicant", "policy", "history", "website", "english_website", "questions")
} | {name: f"{name}的電話" for name in CONTACTS}
BEFORE_A_DRILL = "drill_submitted drill_approved trained publicised"


def ago(days):
    return timezone.localdate() - timedelta(days)


def alert_type(name=TSUNAMI):
    return selectors.alert_types().filter(name=name).last()


def take(users, track, milestones, day=None):
    for milestone in milestones.split():
        permits.record_step(track, Milestone(milestone), day or ago(0), actor=users["admin"])


def approved(users, name=TSUNAMI, day=None, **plan):
    """A permit whose sending plan has been approved."""
    own, day = alert_type(name), day or ago(100)
    if not own.phone:
        own.signature, own.english_signature, own.phone = "花蓮縣政府", "Hualien EOC", "03-8000000"
        own.save()
    permit = permits.begin(own, Basis.OWN_DISASTER, day, actor=users["admin"])
    plan = SendingPlanForm.first_draft(permit) | WRITTEN | {"interfaces": ["own"]} | plan
    permits.save_plan(permit, plan, actor=users["admin"])
    take(users, Track(permit), "plan_submitted plan_approved", day)
    return permit


def planned_drill(users, permit, start=None, **plan):
    """By default, one whose hour is now."""
    start = start or timezone.now() - timedelta(minutes=1)
    plan, end = DrillPlanForm.first_draft(permit) | plan, start + timedelta(hours=1)
    drill = permits.save_drill(Drill(permit=permit), start, end, plan, actor=users["admin"])
    return Track(permit, drill)


def in_service(users, name=TSUNAMI, **plan):
    permit = approved(users, name, **plan)
    start = timezone.now() - timedelta(days=50)
    take(users, planned_drill(users, permit, start), f"{BEFORE_A_DRILL} held", ago(50))
    take(users, Track(permit), "live", ago(40))
    return permit


def draft(name=TSUNAMI, reach=None, *, is_drill=False, **wording):
    template = selectors.templates().filter(alert_type=alert_type(name)).first()
    time = "2026-07-30T13:19:00+08:00"
    start = drafts.Draft.start(template, reach or Reach((HUALIEN,)), is_drill=is_drill, time=time)
    return replace(start, wording=start.wording | wording)


def send(users, message=None):
    composed = messages.compose(message or draft(), actor=users["dispatcher"])
    return messages.approve(composed, composed.digest, actor=users["second"])


def attach(users, order, by="dispatcher", seconds_ago=10):
    attached = messages.attach_offer(order, drafts.offer_for(order).digest, actor=users[by])
    attached.composed_at -= timedelta(seconds=seconds_ago)
    attached.save()
    return attached


def fresh(broadcast):
    return Broadcast.objects.get(pk=broadcast.pk)


def picture(kind="PNG", size=(40, 80)):
    file = io.BytesIO()
    Image.new("RGB", size, "navy").save(file, kind)
    file.name = f"screenshot.{kind.lower()}"
    file.seek(0)
    return file
