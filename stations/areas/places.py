"""Counties and townships by name or code.

A township's code starts with its county's, so an area is a prefix of township codes, and the
empty prefix is the nation.
"""

import json
import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

from stations.areas import zones
from stations.areas.zones import Zone
from stations.base.language import gettext as _
from stations.base.language import is_chinese, listing
from stations.base.refusals import Invalid

ATLAS = Path(__file__).parent / "atlas"
NATION = ""

# Counties that became, or joined, a special municipality in 2010 and 2014.
FORMER_COUNTIES = {
    "臺北縣": "新北市",
    "桃園縣": "桃園市",
    "臺中縣": "臺中市",
    "臺南縣": "臺南市",
    "高雄縣": "高雄市",
}

# Each character of a place's name, then those written for it: look-alikes, variants, simplified
# forms, and the radicals that text copied from a PDF has. No two places differ by these alone.
_WRITTEN_FOR = (
    "市巿 鄉鄕郷乡 鎮鎭镇 縣県县 區区 里裡裏 后後 州洲 莊庄荘 峰峯 恆恒 館舘馆 雙双 崙侖仑 份分 "
    "坵丘 莿刺 鹽塩盐 腳脚 壢坜 麥麦⻨ 萬万 蘆芦 褒襃 蘇苏甦 關関关 豐丰 濱浜滨 嶼屿 灣湾 龜亀龟⻱ "
    "龍竜龙⻯ 綠緑绿 國国 內内 清淸 橫横 將将 學学 寶宝 壽寿 壯壮 彌弥 樂楽乐 營営营 滿満满 穗穂 "
    "線綫线 巒峦 臺㙜 東东 蘭兰 蓮莲 雲云 義义 園园 門门 連连 馬马 橋桥 頭头 島岛 華华 興兴 鳳凤 "
    "西⻄ 民⺠ 長⻑长 草艸 眉嵋 朴樸 布佈 岡崗冈 崁嵌 霄宵"
)
_FOLDED = {ord(other): group[0] for group in _WRITTEN_FOR.split() for other in group[1:]}
_UNSEEN = re.compile("[\u200b-\u200f\u2060\ufeff\ufe00-\ufe0f\U000e0100-\U000e01ef]")


@dataclass(frozen=True)
class County:
    code: str
    name: str
    english: str

    @property
    def label(self) -> str:
        return self.name if is_chinese() else self.english


@dataclass(frozen=True)
class Town:
    code: str
    name: str
    english: str
    county: County
    zone: Zone | None

    @property
    def full_name(self) -> str:
        return self.county.name + self.name

    @property
    def short_label(self) -> str:
        return self.name if is_chinese() else self.english

    @property
    def label(self) -> str:
        return self.full_name if is_chinese() else f"{self.english}, {self.county.english}"


def official(name: str) -> str:
    """A place's name without spaces or full-width digits, and with 臺 for 台."""
    return re.sub(r"\s", "", unicodedata.normalize("NFKC", name)).replace("台", "臺")


def folded(name: str) -> str:
    """For comparing, never for showing: the same for every way of writing the same name."""
    return _UNSEEN.sub("", official(name)).translate(_FOLDED).casefold()


@cache
def towns() -> dict[str, Town]:
    zone_of = {
        county + town: zone
        for zone, members in zones.TOWNS.items()
        for county, names in members.items()
        for town in names.split()
    }
    found = {}
    for row in json.loads((ATLAS / "names.json").read_text(encoding="utf-8")):
        county = County(row["COUNTYCODE"], official(row["COUNTYNAME"]), row["COUNTYENG"])
        code, name = row["TOWNCODE"], official(row["TOWNNAME"])
        found[code] = Town(code, name, row["TOWNENG"], county, zone_of.get(county.name + name))
    return dict(sorted(found.items()))


@cache
def counties() -> dict[str, County]:
    return {town.county.code: town.county for town in towns().values()}


def towns_in(area: str) -> list[Town]:
    return [town for code, town in towns().items() if code.startswith(area)]


def towns_of(zone: Zone) -> list[str]:
    return [code for code, town in towns().items() if town.zone is zone]


def area_label(area: str) -> str:
    if area == NATION:
        return _("All of Taiwan")
    return (counties().get(area) or towns()[area]).label


@lru_cache(maxsize=2048)
def _key(name: str) -> str:
    # A spreadsheet drops the leading zero of Kinmen's and Lienchiang's codes.
    return folded(name).lstrip("0")


@cache
def _county_index() -> dict[str, County]:
    index = {
        _key(name): county
        for county in counties().values()
        for name in (county.code, county.name, county.english)
    }
    return index | {
        _key(former): index[_key(present)] for former, present in FORMER_COUNTIES.items()
    }


@cache
def _town_index() -> dict[str, list[Town]]:
    index: defaultdict[str, list[Town]] = defaultdict(list)
    former_names = {present: former for former, present in FORMER_COUNTIES.items()}
    for town in towns().values():
        names, prefixes = {town.name}, {"", town.county.name}
        if town.county.name in former_names:
            prefixes.add(former_names[town.county.name])
        if town.county.name in former_names or town.name.endswith("市"):
            names |= {town.name[:-1] + rank for rank in "鄉鎮市"}  # its name before promotion
        spellings = {prefix + name for prefix in prefixes for name in names}
        spellings |= {town.code, town.english, f"{town.english},{town.county.english}"}
        for spelling in spellings:
            index[_key(spelling)].append(town)
    return dict(index)


def find_county(name: str) -> County:
    if county := _county_index().get(_key(name)):
        return county
    raise Invalid("unknown_county", _("There is no county “%(name)s”.") % {"name": name})


def find_town(name: str, county: County | None = None) -> Town:
    found = [town for town in _town_index().get(_key(name), []) if county in (None, town.county)]
    found = [town for town in found if _key(town.name) == _key(name)] or found
    if len(found) == 1:
        return found[0]
    if found:
        raise Invalid(
            "ambiguous_town",
            _("“%(name)s” could be %(candidates)s. Put the county in front.")
            % {"name": name, "candidates": listing([town.full_name for town in found])},
        )
    if county:
        raise Invalid(
            "unknown_town",
            _("%(county)s has no township “%(name)s”.") % {"county": county.name, "name": name},
        )
    raise Invalid("unknown_town", _("There is no township “%(name)s”.") % {"name": name})


def find_area(name: str) -> str:
    """The code of a county or township."""
    county = _county_index().get(_key(name))
    return county.code if county else find_town(name).code


def find_zone(name: str) -> Zone:
    wanted = re.sub("(沿海)?(地區)?$", "", _key(name))
    for zone, chinese in zones.CHINESE_NAMES.items():
        if wanted in (zone.value, chinese):
            return zone
    raise Invalid(
        "unknown_zone",
        _("There is no tsunami zone “%(name)s”. Choose one of: %(known)s.")
        % {"name": name, "known": ", ".join(Zone)},
    )


def _from_county(address: str) -> str:
    return re.sub(r"^[(\[]?[\d-]*[)\]]?(臺灣省?|福建省)?", "", folded(address))


def county_in_address(address: str) -> County | None:
    return _county_index().get(_from_county(address)[:3])


def town_in_address(address: str, county: County | None = None) -> Town | None:
    """The township with which an address starts, if it names exactly one."""
    text = _from_county(address)
    for length in range(7, 1, -1):
        found = [t for t in _town_index().get(text[:length], []) if county in (None, t.county)]
        if len(found) == 1:
            return found[0]
    return None
