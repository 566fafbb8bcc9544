import tomllib
from pathlib import Path

from django.db import transaction
from django.forms import model_to_dict
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Conflict
from stations.broadcasts.models import AlertType, ReachedMilestone, Template
from stations.broadcasts.states import Milestone, PermitEvent
from stations.journal import actions as journal

CATALOGUE = Path(__file__).parents[1] / "catalogue.toml"


def require_keeper(actor: User, alert_type: AlertType) -> None:
    require_role(actor, Role.ADMIN)
    require_area(actor, alert_type.area)


def stock() -> None:
    """Gives a new installation the procedure's types. None is permitted yet."""
    with transaction.atomic():
        if AlertType.objects.exists():
            return
        for row in tomllib.loads(CATALOGUE.read_text(encoding="utf-8"))["type"]:
            templates = row.pop("template")
            alert_type = AlertType.objects.create(**row)
            Template.objects.bulk_create(Template(alert_type=alert_type, **t) for t in templates)


def save_type(alert_type: AlertType, *, actor: User, like: AlertType | None = None) -> AlertType:
    """A new type starts with the templates of `like`."""
    require_keeper(actor, alert_type)
    with journal.change():
        if before := AlertType.objects.filter(pk=alert_type.pk).first():
            require_keeper(actor, before)
            plans = ReachedMilestone.objects.filter(
                permit__alert_type=before, milestone=Milestone.PLAN_SUBMITTED
            )
            if (before.name, before.area) != (alert_type.name, alert_type.area) and plans.exists():
                raise Conflict(
                    "plan_submitted",
                    _("Its plan was submitted with this name and jurisdiction. Add a new type."),
                )
        twins = AlertType.objects.filter(name=alert_type.name, area=alert_type.area)
        if twins.exclude(pk=alert_type.pk).exists():
            raise Conflict("name_taken", _("This jurisdiction already has such a type."))
        alert_type.save()
        for template in Template.objects.filter(alert_type=like) if like else ():
            template.pk, template.alert_type = None, alert_type
            template.save()
        journal.record(PermitEvent.TYPE_SAVED, actor=actor, **model_to_dict(alert_type))
    return alert_type


def save_template(template: Template, *, actor: User) -> None:
    require_keeper(actor, template.alert_type)
    with journal.change():
        template.save()
        _record(PermitEvent.TEMPLATE_SAVED, template, actor)


def delete_template(template: Template, *, actor: User) -> None:
    require_keeper(actor, template.alert_type)
    with journal.change():
        _record(PermitEvent.TEMPLATE_DELETED, template, actor)
        template.delete()


def _record(event: PermitEvent, template: Template, actor: User) -> None:
    facts = model_to_dict(template)
    facts["name"] = template.frame.name
    journal.record(event, actor=actor, area=template.alert_type.area, **facts)
