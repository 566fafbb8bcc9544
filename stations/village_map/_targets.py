"""Keeps the meaning of stored targets when the village map changes.

A target names its villages as they were typed. Two things could change what it means:

- A name comes to fit another village, or several. It is then replaced by the code that it meant.
- A village is split. A target that will be used again also gets the new villages on its ground.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache

from django.db.models import Q, QuerySet

from stations.areas import editions
from stations.areas.editions import Edition
from stations.areas.villages import find_village
from stations.base.refusals import Invalid
from stations.dispatch.models import Headcount, Order, Preset
from stations.dispatch.states import OrderState
from stations.dispatch.villages import all_sirens, serving
from stations.maintenance.models import Run, RunPlan
from stations.maintenance.states import RunState

Holder = Order | Preset | Run | RunPlan


@dataclass(frozen=True)
class Effect:
    """What the new map does to a preset or a test plan."""

    holder: Preset | RunPlan
    gone: list[str]  # its villages that keep their last outline
    also: list[str]  # the villages that it gets
    redrawn: list[str]  # its villages that have other stations
    gained: list[str]  # the codes of stations
    lost: list[str]

    @property
    def is_preset(self) -> bool:
        return isinstance(self.holder, Preset)


class StoredTargets:
    def __init__(self, earlier: Edition, new: Edition, split_into: dict[str, list[str]]) -> None:
        self._earlier, self._new, self._split_into = earlier, new, split_into
        self._meaning = cache(_meaning)
        self._sirens = cache(all_sirens)

    def effects(self) -> list[Effect]:
        reused: list[Preset | RunPlan] = [
            *Preset.objects.filter(target__has_key="villages"),
            *RunPlan.objects.filter(target__has_key="villages", runs__state=RunState.SCHEDULED),
        ]
        effects = map(self._effect_on, reused)
        return [each for each in effects if each.gone or each.also or each.gained or each.lost]

    def codes_in_presets(self) -> set[str]:
        targets = Preset.objects.values_list("target", flat=True)
        return {code for target in targets for code in self._codes(target.get("villages", []))}

    def look_up_names(self) -> None:
        """Does the slow part of `rewrite` beforehand."""
        for holder, _is_reused in _holders():
            for name in holder.target["villages"]:
                self._unmistakable(name)

    def rewrite(self) -> int:
        """Returns how many targets it has changed. The journal keeps each as it was typed."""
        changed = 0
        for holder, is_reused in _holders():
            typed = holder.target["villages"]
            kept = [self._unmistakable(name) for name in typed]
            if is_reused:
                kept += self._split_off(self._codes(typed))
            if kept != typed:
                stored = type(holder).objects.filter(pk=holder.pk)
                changed += stored.update(target=holder.target | {"villages": kept})
        self._follow_splits_in_open_incidents()
        return changed

    def _follow_splits_in_open_incidents(self) -> None:
        """A later order of the incident is counted by the new villages, and brings them in."""
        for count in Headcount.objects.filter(order__in=_under_way()):
            if added := self._split_off(count.places):
                Headcount.objects.filter(pk=count.pk).update(places=sorted(count.places + added))

    def _codes(self, names: Iterable[str]) -> list[str]:
        meant = (self._meaning(self._earlier, name) for name in names)
        return list(dict.fromkeys(code for code in meant if code))

    def _unmistakable(self, name: str) -> str:
        meant = self._meaning(self._earlier, name)
        return meant if meant and meant != self._meaning(self._new, name) else name

    def _split_off(self, codes: list[str]) -> list[str]:
        """A village that is gone has none: it keeps all of its last outline."""
        present = [code for code in codes if code in self._new.names]
        added = {other for code in present for other in self._split_into.get(code, [])}
        return sorted(added.difference(codes))

    def _effect_on(self, holder: Preset | RunPlan) -> Effect:
        codes = self._codes(holder.target["villages"])
        gone = [code for code in codes if code not in self._new.names]
        also = self._split_off(codes)
        before = self._stations(self._earlier, codes)
        after = self._stations(self._new, codes + also)
        had, has = set[str]().union(*before.values()), set[str]().union(*after.values())
        # Also where `also` makes up for it: a console that is open still has the earlier preset.
        redrawn = [code for code in codes if before[code] != after[code]]
        return Effect(holder, gone, also, redrawn, sorted(has - had), sorted(had - has))

    def _stations(self, edition: Edition, codes: list[str]) -> dict[str, set[str]]:
        with editions.holding(lambda: edition):
            found = serving(codes, self._sirens)
        return {code: {siren.code for siren in sirens} for code, sirens in found.items()}


def _meaning(edition: Edition, name: str) -> str | None:
    with editions.holding(lambda: edition):
        try:
            return find_village(name)
        except Invalid:
            return None


def _under_way() -> QuerySet[Order]:
    """Returns the orders that have yet to be fired, or that a repeat or an ending may follow."""
    stands = Q(incident__isnull=False, incident__closed_at=None)
    return Order.objects.filter(stands | Q(state=OrderState.ARMED))


def _holders() -> Iterator[tuple[Holder, bool]]:
    """Yields whatever stores a target with villages, and whether it will be used again."""
    orders = Order.objects.filter(target__has_key="villages").only("target")
    under_way = set(_under_way().values_list("pk", flat=True))
    for order in orders:
        yield order, order.pk in under_way
    for preset in Preset.objects.filter(target__has_key="villages"):
        yield preset, True
    for plan in RunPlan.objects.filter(target__has_key="villages"):
        yield plan, True
    for run in Run.objects.filter(target__has_key="villages").only("target", "state"):
        yield run, run.state == RunState.SCHEDULED
