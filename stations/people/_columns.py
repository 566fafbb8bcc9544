"""Which column of a population's file holds the people, and which say where they live."""

import re

from stations.base.language import gettext as _
from stations.base.refusals import Invalid
from stations.files.columns import words
from stations.files.columns.choices import Choices
from stations.files.columns.headers import IGNORED, Vocabulary
from stations.files.columns.overview import Overview
from stations.files.tables.cells import plain, quoted
from stations.files.tables.coordinates import AXES
from stations.files.tables.points import Source

FIELDS = ("people", "code", "county", "town", "village", "date", *AXES)

_OWN = {
    "people": "peopletotal pop population residents pcnt 人口 人口數 總人口 總人口數 人數",
    "code": "villcode villagecode districtcode vid 村里代碼 村里代號 區域別代碼",
    "town": "siteid 區域 區域別",
    "village": words.VILLAGE,
    "date": "asof basis statisticyyymm infotime 年月 統計年月 資料時間 資料日期",
}
_VOCABULARY = Vocabulary(
    words.joined(_OWN, words.USUAL),
    words.ALSO,
    {"code": "村里編號 村里編碼 villid villageid", "date": "年月別 統計日期 統計時間"},
    patterns={
        "people": "(現住|設籍|戶籍|常住|[合總]計)?總?人口?總?數?([合總]?計)?"
        "|total(population|people|pop)|(population|pop)total"
    },
)
# 人口數(男) and 人口(千人) are not the number of people, though they are 人口數 without brackets.
_PART_OR_RATE = re.compile(r"[男女歲千萬百%率比\d]|密度|km|male|\bage|year|thousand|_[mf]\b")
_BRACKETED = re.compile(r"[(\[](.*?)[)\]]")
_HARMLESS_IN_BRACKETS = re.compile(r"(單位:)?[人口]|[合總]?計|persons?|people|population|total")


def recognise(header: str) -> str:
    text = plain(header).casefold().strip()
    # Under a header of two rows, the total stands beside the men and the women.
    field = _VOCABULARY.recognise(re.sub(r"›(?=\s*[合總]?計$)", "", header))
    if field != "people":
        return field if field in FIELDS else IGNORED
    asides = (aside.strip() for aside in _BRACKETED.findall(text))
    is_qualified = not all(map(_HARMLESS_IN_BRACKETS.fullmatch, asides))
    is_a_unit = text.strip("()[]") == "人"
    return IGNORED if is_qualified or is_a_unit or _PART_OR_RATE.search(text) else field


def overview_of(source: Source, choices: Choices) -> Overview:
    fields = _VOCABULARY.without_rivals(source.headers, list(map(recognise, source.headers)))
    for at, axis in enumerate(source.axes()):
        if axis or fields[at] in AXES:
            fields[at] = axis
        elif fields[at] != "people" and fields[at] in fields[:at]:
            fields[at] = IGNORED
    return Overview.of(source.headers, source.values, fields, choices)


def require_people(overview: Overview) -> None:
    counting = [column.header for column in overview.columns if column.field == "people"]
    if len(counting) != 1:
        headers = counting or [column.header for column in overview.columns]
        message = _("The file needs exactly one column named people or 人口數. It has: %s.")
        raise Invalid("no_people_column", message % quoted(", ".join(headers)))
