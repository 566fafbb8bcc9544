"""Lays a file over the map in force, and finds what is added, gone and renamed.

Only the townships that the file has are replaced, so a county's own file leaves the rest alone.
"""

import json
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from django.utils import timezone

from stations.areas.editions import Edition, Feature, History
from stations.areas.places import towns
from stations.areas.villages import find_village, name_key
from stations.base.refusals import Invalid
from stations.village_map._ground import sharing_ground
from stations.village_map._reading import VillageFile

# Big5 lacks some characters of village names, and a file then has one of these in their place.
_LOST_CHARACTER = re.compile("[?\ufffd\u25a1\ue000-\uf8ff\U000f0000-\U0010ffff]")


@dataclass
class Merged:
    names: dict[str, str]
    history: History
    outlines: dict[str, bytes] = field(default_factory=dict)  # by township
    added: list[str] = field(default_factory=list)
    gone: list[str] = field(default_factory=list)
    renamed: list[str] = field(default_factory=list)
    # For a village of the earlier map, the added villages that lie on its ground.
    split_into: dict[str, list[str]] = field(default_factory=dict)


def merge(earlier: Edition, file: VillageFile, between_townships: Callable[[], None]) -> Merged:
    """`earlier` must be the edition in force."""
    history = History(
        gone=dict(earlier.history.gone),
        successors=dict(earlier.history.successors),
        earlier_names=dict(earlier.history.earlier_names),
        split_off=dict(earlier.history.split_off),
    )
    merged, spared = (
        Merged(dict(earlier.names), history),
        _codes_of(file.mentioned) & earlier.names.keys(),
    )
    for town in towns():
        between_townships()
        if town not in file.townships:
            merged.outlines[town] = earlier.outlines_in(town)
            continue
        before = {each["id"]: each for each in earlier.features_in(town)}
        given = {each["id"]: each for each in json.loads(file.townships[town])}
        present = {code: before[code] for code in before if code in spared} | given
        _merge_township(merged, before, present)
        for code in before.keys() - present.keys():
            before[code]["properties"]["gone"] = True  # a console draws it only where it is chosen
        collection = {"type": "FeatureCollection", "features": list((before | present).values())}
        merged.outlines[town] = json.dumps(collection, separators=(",", ":")).encode()
    return merged


def _codes_of(mentioned: Iterable[str]) -> set[str]:
    codes = set()
    for text in mentioned:
        with suppress(Invalid):
            codes.add(find_village(text))
    return codes


def _merge_township(
    merged: Merged, before: dict[str, Feature], present: dict[str, Feature]
) -> None:
    """`before` also has the villages that were gone already."""
    history = merged.history
    added = [code for code in present if code not in merged.names]
    brand_new = [code for code in added if code not in history.gone]  # the rest undo a merger
    for code, feature in present.items():
        _take_name(merged, code, feature)
    for code in sorted(before.keys() - present.keys()):
        if code in merged.names:
            history.gone[code] = merged.names.pop(code)
            merged.gone.append(code)
    merged.added += added
    gone = [before[code] for code in before if code in history.gone]
    history.successors.update(sharing_ground(gone, present.values()))
    on_its_ground = sharing_ground(list(before.values()), [present[code] for code in brand_new])
    for code, others in on_its_ground.items():
        if others := [other for other in others if other != code]:
            merged.split_into[code] = others
            fresh = dict.fromkeys(others, timezone.now().isoformat())
            history.split_off[code] = history.split_off.get(code, {}) | fresh


def _take_name(merged: Merged, code: str, feature: Feature) -> None:
    history, name = merged.history, feature["properties"]["name"]
    known = merged.names.get(code) or history.gone.get(code)
    if known and _is_damaged_copy(name, known):
        name = feature["properties"]["name"] = known
    if known and name_key(known) != name_key(name):
        history.earlier_names[code] = [*history.earlier_names.get(code, []), known]
        if code in merged.names:
            merged.renamed.append(code)
    history.gone.pop(code, None)
    history.successors.pop(code, None)
    merged.names[code] = name


def _is_damaged_copy(name: str, known: str) -> bool:
    """Says whether it is the known name with a character lost, as 瓦?村 is 瓦磘村."""
    legible = _LOST_CHARACTER.split(name)
    pattern = ".?".join(re.escape(name_key(part)) for part in legible)
    return 1 < len(legible) <= len(known) and bool(re.fullmatch(pattern, name_key(known)))
