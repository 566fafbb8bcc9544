from stations.areas import editions
from stations.areas.editions import Edition
from stations.village_map.models import VillageMap

_last_read = editions.bundled()


def imported_map() -> VillageMap | None:
    return VillageMap.objects.defer("content").first()


def latest_edition() -> Edition:
    """Takes one small query. The map itself is read once in each process after an import."""
    global _last_read
    edition = _last_read
    if (VillageMap.objects.values_list("key", flat=True).first() or "") != edition.key:
        stored = VillageMap.objects.first()
        edition = Edition(stored.key, bytes(stored.content)) if stored else editions.bundled()
        _last_read = edition
    return edition


def last_read_edition() -> Edition:
    """Takes no query."""
    return _last_read
