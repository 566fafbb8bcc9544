import hashlib
from typing import TYPE_CHECKING

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.accounts.access import require_national_registrar
from stations.accounts.models import User
from stations.base.refusals import Conflict
from stations.journal import actions as journal
from stations.village_map import following, selectors
from stations.village_map.models import VillageMap, VillageMapEvent

if TYPE_CHECKING:
    from stations.village_map._preview import Preview


def replace_village_map(preview: "Preview", *, actor: User | None) -> None:
    """Stores the map, and with it whatever keeps the meaning of stored targets.

    The worker counts the population by the new villages within a minute.
    """
    if actor:
        require_national_registrar(actor)
    new = VillageMap(
        key=hashlib.sha256(preview.packed).hexdigest(),
        file_name=preview.file.name,
        imported_at=timezone.now(),
        content=preview.packed,
    )
    preview.targets.look_up_names()  # now, so that an order does not wait for it under the lock
    with journal.change():
        if selectors.latest_edition().key != preview.earlier.key:
            message = _("Another village map was imported meanwhile. Import this file again.")
            raise Conflict("map_changed", message)
        VillageMap.objects.only("id").delete()
        new.save()
        rewritten = preview.targets.rewrite()
        journal.record(
            VillageMapEvent.IMPORTED,
            actor=actor,
            name=new.file_name,
            sha256=preview.file.sha256,
            villages=preview.villages,
            added=[change.code for change in preview.added],
            gone=[change.code for change in preview.gone],
            renamed=[change.code for change in preview.renamed],
            affected=[each.name for each in preview.affected],
            targets_rewritten=rewritten,
        )
    following.look_again()
