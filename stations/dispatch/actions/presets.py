from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from stations.accounts.access import require_area, require_role
from stations.accounts.models import Role, User
from stations.base.refusals import Invalid
from stations.dispatch.actions.arming import require_signal
from stations.dispatch.models import Preset
from stations.dispatch.states import DispatchEvent
from stations.dispatch.targets import Target, resolve
from stations.journal import actions as journal
from stations.tones.signals import Signal


def save_preset(
    name: str, signal: Signal, target: Target, words: dict[str, str], *, actor: User
) -> Preset:
    require_signal(actor, signal)
    resolve(target, actor)
    if not name.strip():
        raise Invalid("name_needed", _("Give it a name."))
    preset = Preset(
        name=name.strip(),
        area=actor.area,
        signal=signal.name,
        target=target.to_json(),
        words=words,
    )
    with journal.change():
        if Preset.objects.filter(area=preset.area, name=preset.name).exists():
            raise Invalid("name_taken", _("The name “%s” is taken.") % preset.name)
        try:
            preset.full_clean()
        except ValidationError as error:
            raise Invalid("bad_preset", " ".join(error.messages)) from error
        preset.save()
        facts = {"name": preset.name, "signal": signal.name, "target": preset.target}
        journal.record_many(
            [journal.Note(DispatchEvent.PRESET_SAVED, actor, area=actor.area, data=facts)]
        )
    return preset


def delete_preset(preset: Preset, *, actor: User) -> None:
    require_role(actor, Role.DISPATCHER)
    require_area(actor, preset.area)
    with journal.change():
        preset.delete()
        journal.record(
            DispatchEvent.PRESET_DELETED, actor=actor, area=preset.area, name=preset.name
        )
