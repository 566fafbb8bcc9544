"""One cell as a value. Each reader takes tidied text that is not empty, or raises Unreadable."""

import re
from collections.abc import Callable
from decimal import Decimal

from django.utils.translation import gettext as _

from stations.areas.places import find_zone, folded
from stations.files.tables.cells import Unreadable, is_date, plain, quoted, require_value
from stations.files.tables.coordinates import coordinate, pair
from stations.tones.equipment import Siren, Supply, Voice

YES = "有 是 yes y true 1 v ✓ ○ √ ✔ ☑ ✅ ˇ ∨ ◯ 〇 o ● ◎ ⭕ ■ 具備"
NO = "無 否 沒有 no n false 0 x ✗ × ✘ ✕ ✖ ╳ ❌ ☐ □ 无 不具備"
NOTHING = {"-", "--", "—", "–", "n/a", "na", "null", "unknown", "不詳", "未知", "不明"}
IN_SERVICE = ("正常", "使用中", "啟用", "啟用中", "運作中", "未停用", "ok", "active", "in service")
OUT_OF_SERVICE = "停用"
# Home-made characters, and what a program writes for one that it cannot.
LOST = re.compile("[\ue000-\uf8ff\U000f0000-\U0010ffff\ufffd?]")

_DASHES = re.compile(r"[-‐‑‒–—―−─━ー_/~. ]+")
_DISUSED = re.compile(
    rf"^[(（【\[]?已?{OUT_OF_SERVICE}中?[)）】\]]?[-－—–_:： ]*"
    rf"| ?[-－—–_(（【\[ ] ?(已|暫時?)?{OUT_OF_SERVICE}中?[)）】\]]?$"
)


def is_nothing(text: str) -> bool:
    word = plain(text).casefold()
    return word in NOTHING or bool(_DASHES.fullmatch(word))


def without_disuse(name: str) -> str:
    """Offices mark a disused station in its name: 停用-三芝分駐所."""
    return _DISUSED.sub("", name) if OUT_OF_SERVICE in name else name


def lost_characters_of(stored: str, text: str) -> bool:
    """Whether the text is the stored one with some characters lost."""
    if len(text) != len(stored) or not LOST.search(text):
        return False
    return all(old == new or LOST.match(new) for old, new in zip(stored, text, strict=True))


def code(text: str) -> str:
    return re.sub(r"^(\d+)\.0$", r"\1", plain(text))


def whole_number(text: str) -> int:
    if text.isascii() and text.isdecimal() and len(text) <= 12:
        return int(text)
    digits = re.sub(r"(?<=\d)[, ](?=\d{3}\b)|\s*(公尺|m)$", "", plain(text))
    if not re.fullmatch(r"\+?\d{1,12}([.,]0{1,2})?", digits):
        raise Unreadable(_("“%s” is not a whole number.") % quoted(text))
    return int(Decimal(digits.replace(",", ".")))


def thousandfold(text: str) -> str:
    """Kilometres as metres, or seconds as milliseconds."""
    number = re.fullmatch(r"(\d{1,6}(\.\d{1,3})?) ?(km|公里|s|秒)?", plain(text))
    return str(int(Decimal(number[1]) * 1000)) if number else text


def key(text: str) -> bytes:
    if not re.fullmatch(r"[0-9a-fA-F]{64}", text):
        raise Unreadable(_("A key is 64 hex digits."))
    return bytes.fromhex(text)


def out_of_service(text: str) -> str | None:
    """The reason. Empty for a word that says “in service”, and None for a dash."""
    word = folded(text).rstrip("。.")
    if is_nothing(text):
        return None
    if word in NO.split() or text.casefold() in IN_SERVICE:
        return ""
    return OUT_OF_SERVICE if word in YES.split() else text


def _one_of(meanings: dict[object, str]) -> Callable[[str], object]:
    words = {folded(word): meaning for meaning, text in meanings.items() for word in text.split()}
    usual = ", ".join("/".join(text.split()[:2]) for text in meanings.values())

    def read(text: str) -> object:
        word = folded(text).removesuffix(".0")
        if word not in words:
            message = _("“%(value)s” is not one of: %(known)s.")
            raise Unreadable(message % {"value": quoted(text), "known": usual})
        return words[word]

    return read


READERS: dict[str, Callable[[str], object]] = {
    "code": code,
    "host": plain,
    "backup_host": plain,
    "phone": plain,
    "lat": coordinate,
    "lon": coordinate,
    "point": pair,
    **dict.fromkeys(("port", "unit", "serial", "radius", "backup_port", "base"), whole_number),
    "pause": lambda text: whole_number(re.sub(r"\s*(ms|毫秒)$", "", plain(text))),
    "framing": _one_of({"tcp": "tcp modbus/tcp", "rtu": "rtu"}),
    "status": _one_of({"input": "input", "holding": "holding"}),
    "key": key,
    "zone": lambda text: find_zone(text).value,
    "out_of_service": out_of_service,
    **dict.fromkeys(("sensor", "tls"), _one_of({True: YES, False: NO})),
    "mode": _one_of({"remote": "remote 遙控 自動", "manual": "manual 人工 手動"}),
    "voice": _one_of(
        {
            Voice.NONE.value: f"none {NO} 無語音",
            Voice.CLIPS.value: f"clips {YES} 預錄 預錄語音",
            Voice.SPEECH.value: "speech 語音合成 文字轉語音 tts",
        }
    ),
    "power": _one_of(
        {
            Supply.AC.value: "ac 交流 交流電",
            Supply.DC.value: "dc 直流 直流電",
            Supply.BOTH.value: "ac+dc 交直流 ac/dc acdc dc+ac both 交/直流 交、直流 交流+直流 "
            "交流/直流 交流、直流 交直流兩用",
        }
    ),
    "siren": _one_of(
        {
            Siren.ELECTRONIC.value: "electronic 電子式 電子",
            Siren.TRANSISTOR.value: "transistor 電晶體 電晶體式",
            Siren.MOTOR.value: "motor 馬達 馬達式 電動 電動式",
        }
    ),
}
# Free text, in which a dash or “unknown” is kept as written.
TEXTS = ("code", "name", "address", "department", "phone", "out_of_service", "profile")


def read(field: str, text: str) -> object:
    """None for an empty cell."""
    if not text or (field not in TEXTS and is_nothing(text)):
        return None
    require_value(text)
    if text == "無" and field in ("host", "backup_host", "zone", "profile"):
        return None
    return READERS.get(field, str)(text)


def spoilage(text: str) -> str | None:
    """What a spreadsheet has made of a text that looked to it like a date or a number."""
    if is_date(text):
        made = _("It became the date or time %s.")
    elif re.fullmatch(r"\d(\.\d+)?E\+\d+", text):
        made = _("It became the number %s.")
    else:
        return None
    return made % quoted(text) + " " + _("Format the column as text, and type it again.")
