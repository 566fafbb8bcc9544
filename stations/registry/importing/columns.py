"""Which of a station's fields each column of a list holds."""

import re
from collections.abc import Mapping, Sequence

from django.utils.translation import gettext as _

from stations.files.columns import words
from stations.files.columns.headers import IGNORED, Vocabulary, squeezed
from stations.files.tables.cells import plain
from stations.registry.importing import cells
from stations.registry.models import Station

# The words for names, places and points that every importer knows are added below.
_USUAL = {
    "code": "id stationcode stationid 編號 代碼 代號 臺號 站號 警報臺編號 警報臺代碼",
    "name": "stationname station 警報臺名稱 警報臺 警報站名稱",
    "county": "",
    "town": "",
    "address": "警報臺地址",
    "lat": "",
    "lon": "",
    "point": "",
    "voice": "語音 語音功能 語音廣播 語音廣播功能 有無語音 是否具語音功能 是否具語音廣播功能",
    "power": "supply 電源 電源別 電源種類 供電方式",
    "siren": "type sirentype 型式 形式 類型 種類 警報器型式 警報器種類",
    "host": "ip ipaddress plchost 主機 ip位址 plc位址 位址",
    "port": "埠 埠號 連接埠 通訊埠",
    "unit": "unitid modbusunit slaveid modbus站號 單元 單元編號",
    "serial": "serialnumber 序號 plc序號 設備序號",
    "key": "金鑰 密鑰",
    "zone": "tsunamizone 警戒區 警戒分區 海嘯分區 海嘯警戒區 海嘯警戒分區",
    "department": "operatingdepartment operator 單位 管理單位 所屬單位 管轄單位 機關 保管單位",
    "phone": "tel telephone 電話 聯絡電話 連絡電話",
    "out_of_service": "outofservicebecause 停用 停用原因",
    "sensor": "soundsensor 感測器 聲音感測器",
    "radius": "audibleradius audibleradiusinmetres 半徑 可聽半徑 音域半徑 涵蓋半徑",
    "profile": "relayprofile 繼電器設定檔",
    "tls": "modbusovertls 加密",
    "backup_host": "secondpathshost 備援主機 備援位址",
    "backup_port": "secondpathsport 備援連接埠",
    "framing": "訊框格式",
    "pause": "pauseinmilliseconds 請求間隔 請求間隔毫秒",
    "base": "baseaddress 起始位址",
    "status": "statusisin 狀態暫存器",
    "mode": "control 發放方式 控制方式 遙控方式 啟動方式 操作方式",
}

# Other offices' words. Such a column gives way to an earlier one, or to one named as above.
_ALSO = {
    "code": "站臺編號 站臺代碼 臺站編號 站碼 sirenid siteid",
    "name": "sirenname",
    "department": "警察局 警察局別 警察機關 分局 分局別 所屬分局 轄區分局 機關名稱 機關別 單位別 "
    "所屬機關 管理機關 主管機關 權責單位 管理單位名稱 所屬單位名稱 agency",
    "phone": "電話號碼 聯絡人電話 市話 手機 行動電話 phonenumber",
    "host": "plcip plc主機 plcip位址 主機位址 主機ip",
    "port": "plc連接埠 plc埠號 plcport",
    "backup_host": "備援ip 備援ip位址 主機備援 ip備援 backupip",
    "backup_port": "備援埠 備援埠號 連接埠備援",
    "zone": "海嘯警報分區 海嘯警報區",
    "out_of_service": "是否停用 狀態 使用狀態 使用情形 運作狀態",
    "mode": "遙控或人工 遙控人工 人工遙控",
}
_LAST_RESORT = {"code": "電腦編號 設施編號 場所編號 處所編號 據點編號"}

ALIASES = words.joined(_USUAL, words.USUAL)
_VOCABULARY = Vocabulary(
    ALIASES,
    words.joined(_ALSO, words.ALSO),
    words.joined(_LAST_RESORT, words.LAST_RESORT),
    prefixes=f"{words.PREFIXES}|(海嘯|防空|民防)?警報[臺站器]?",
    patterns={"voice": "(是否|有無|可否)?(具[有備]?|有|可)?語音(廣播|播放)?(功能)?(有無)?"},
)
_ROW_NUMBER = "row"

# Headers that other lists use for something else: what one of our cells looks like, and what the
# column is otherwise. In the police agency's open data, `unit` is the department.
_MEANT = {
    "unit": (r"\d", "department"),
    "status": (r"(?i)input|hold", IGNORED),
    "base": (r"\d", IGNORED),
}


def recognise(header: str) -> str:
    return _VOCABULARY.recognise(header)


def _may_number_rows(header: str) -> bool:
    return "序號" in _VOCABULARY.stems(header)


def meaning(header: str) -> str:
    """As `recognise`, but 序號 is not yet taken for a serial."""
    field = recognise(header)
    return _ROW_NUMBER if field == "serial" and _may_number_rows(header) else field


def in_thousands(header: str, field: str) -> bool:
    """Whether the header counts a radius in kilometres, or a pause in seconds."""
    unit = {"radius": "km|公里|千米", "pause": r"(?<!毫)秒|\b(s|sec|seconds)\b"}.get(field)
    return bool(unit and re.search(unit, plain(header), re.IGNORECASE))


def counts_rows(values: Sequence[str]) -> bool:
    """1, 2, 3…, which may start again for each county."""
    numbers = [
        int(found[1]) if (found := re.fullmatch(r"(\d{1,6})\.?0?", v)) else -1 for v in values
    ]
    return all(now in (1, last + 1) for last, now in zip([0, *numbers], numbers, strict=False))


def field_label(field: str) -> str:
    own = {
        "county": _("County"),
        "point": _("Both coordinates"),
        "key": _("Key"),
        "mode": _("Remote or by hand"),
    }
    return own.get(field) or str(getattr(Station._meta.get_field(field), "verbose_name", field))


def assign(
    headers: Sequence[str], rows: Sequence[Sequence[str]], chosen: Mapping[int, str]
) -> list[str]:
    """The field of each column: as `chosen` by the user, or as recognised."""
    fields = _VOCABULARY.recognise_all(headers)

    def values(at: int) -> list[str]:
        return [plain(row[at].strip()) for row in rows if at < len(row) and row[at].strip()]

    for at, header in enumerate(headers):
        word = squeezed(header)
        if word in ("status", "狀態", "使用狀態", "使用情形", "運作狀態") and _tells_use(
            values(at)
        ):
            fields[at] = (
                IGNORED if "out_of_service" in fields[:at] + fields[at + 1 :] else "out_of_service"
            )
        elif fields[at] == "out_of_service" and re.search("狀態|情形", word):
            fields[at] = IGNORED  # any other word would take a station out of service
        elif fields[at] in _MEANT:
            looks, otherwise = _MEANT[fields[at]]
            if (found := values(at)) and not any(re.match(looks, v) or v[0] == "#" for v in found):
                fields[at] = otherwise
        elif fields[at] == "name" and "單位" in word and fields.count("name") > 1:
            fields[at] = IGNORED if "department" in fields else "department"
        elif fields[at] in ("serial", "code") and _numbers_rows(at, header, fields, values(at)):
            fields[at] = IGNORED
    # A list that was readable without such a column has been given generated codes, and must
    # match those stations when it is imported again.
    weak = [_VOCABULARY.is_of_last_resort(header) for header in headers]
    if any(field == "name" and not is_weak for field, is_weak in zip(fields, weak, strict=True)):
        fields = [IGNORED if f == "code" and weak[at] else f for at, f in enumerate(fields)]
    fields = _VOCABULARY.without_rivals(headers, fields)
    return [chosen.get(at, field) for at, field in enumerate(fields)]


def _tells_use(values: Sequence[str]) -> bool:
    known = (*cells.IN_SERVICE, cells.OUT_OF_SERVICE, "已停用", "停用中")
    return bool(values) and all(value.casefold() in known for value in values)


def _numbers_rows(at: int, header: str, fields: Sequence[str], values: Sequence[str]) -> bool:
    if fields[at] == "code":
        return fields.count("code") > 1 and counts_rows(values)
    if not _may_number_rows(header):
        return at == 0 and "序號" not in header and len(values) > 1 and counts_rows(values)
    if "host" not in fields or fields.count("serial") > 1:
        return True
    # Ahead of the host, small numbers count rows even where some were deleted or sorted.
    small = all(
        len(value.removesuffix(".0").rstrip(".")) < 4 for value in values if value[0].isdigit()
    )
    return at < fields.index("host") and (small or counts_rows(values))
