"""What a file would change, worked out before anything is stored."""

import hashlib
from dataclasses import replace
from typing import NamedTuple

from django.utils import timezone
from django.utils.translation import gettext as _

from stations.areas import editions, villages
from stations.areas.codes import AreaCode
from stations.areas.editions import Edition
from stations.areas.places import area_label, towns
from stations.base.language import listing
from stations.core.right_of_way import give_way
from stations.village_map import selectors
from stations.village_map._merging import merge
from stations.village_map._reading import VillageFile
from stations.village_map._targets import Effect, StoredTargets


class Change(NamedTuple):
    code: str
    label: str
    other: str  # the village's earlier name, or the villages that had or now have its ground


class Affected(NamedTuple):
    """A preset or a test plan, and in sentences what the new map does to it."""

    name: str
    consequences: list[str]


class Preview:
    def __init__(self, file: VillageFile) -> None:
        self.file, self.earlier = file, selectors.latest_edition()
        with editions.holding(lambda: self.earlier):
            merged = merge(self.earlier, file, give_way)
        self._merged = merged
        self.packed = editions.pack(merged.names, merged.history, merged.outlines)
        self.new = Edition(hashlib.sha256(self.packed).hexdigest(), self.packed)
        self.targets = StoredTargets(self.earlier, self.new, merged.split_into)
        effects = self._effects = self.targets.effects()
        if redrawn := self._redrawn(effects):
            history = replace(merged.history, redrawn=redrawn)
            self.packed = editions.pack(merged.names, history, merged.outlines)
        with editions.holding(lambda: self.new):
            self.added = self._added()
            self.gone = [
                _change(code, _names(merged.history.successors.get(code, [])))
                for code in merged.gone
            ]
            self.renamed = [_change(code, self.earlier.names[code]) for code in merged.renamed]
            self.affected = list(map(_affected, effects))

    @property
    def digest(self) -> str:
        """Covers the file, the map with which it was compared, and what it does to targets."""
        effects = sorted(f"{e.holder} {e.gone} {e.also} {e.gained} {e.lost}" for e in self._effects)
        covered = f"{self.file.sha256} {self.earlier.key} {effects}"
        return hashlib.sha256(covered.encode()).hexdigest()

    @property
    def villages(self) -> int:
        return len(self._merged.names)

    @property
    def townships_kept(self) -> int:
        return len(towns()) - len(self.file.townships)

    @property
    def counties(self) -> str:
        codes = dict.fromkeys(AreaCode(town).county for town in self.file.townships)
        return listing(list(map(area_label, codes)), most=4)

    def _added(self) -> list[Change]:
        origins: dict[str, list[str]] = {code: [] for code in self._merged.added}
        for origin, codes in self._merged.split_into.items():
            for code in codes:
                origins[code].append(self.earlier.names[origin])
        return [_change(code, listing(names)) for code, names in origins.items()]

    def _redrawn(self, effects: list[Effect]) -> dict[str, str]:
        """An earlier import's note stays for as long as a preset names its village."""
        in_presets, today = self.targets.codes_in_presets(), timezone.localdate().isoformat()
        earlier = {c: day for c, day in self.earlier.history.redrawn.items() if c in in_presets}
        return earlier | {code: today for own in effects if own.is_preset for code in own.redrawn}


def _change(code: str, other: str) -> Change:
    return Change(code, villages.label(code), other)


def _affected(effect: Effect) -> Affected:
    name = _("Preset “%s”") if effect.is_preset else _("Test plan “%s”")
    consequences = [
        (_("It keeps the last borders of %s."), _names(effect.gone)),
        (_("It also gets %s, split off from its villages."), _names(effect.also)),
        (_("Its villages gain the stations %s."), listing(effect.gained)),
        (_("Its villages lose the stations %s."), listing(effect.lost)),
    ]
    told = [sentence % names for sentence, names in consequences if names]
    return Affected(name % effect.holder, told)


def _names(codes: list[str]) -> str:
    return listing([editions.in_force().names[code] for code in codes])
