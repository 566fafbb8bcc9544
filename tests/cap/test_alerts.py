from dataclasses import replace
from datetime import UTC, datetime

import pytest
from lxml import etree

from stations.base.refusals import Refusal
from stations.cap.alerts import Alert, Area, Circle, Info, MessageType, Reference, Status
from stations.cap.documents import LARGEST, read_time
from stations.cap.reading import read_alert
from stations.cap.writing import write_alert

NOON = datetime(2026, 7, 30, 4, tzinfo=UTC)
RIVER = Area(
    "花蓮縣光復鄉",
    polygons=(((23.7, 121.4), (23.6, 121.4), (23.6, 121.5), (23.7, 121.4)),),
    circles=(Circle((23.66, 121.42), 2.5),),
    geocodes=(("Taiwan_Geocode_103", "1001507"),),
)
INFO = Info(
    language="zh-TW",
    categories=("Geo", "Safety"),
    event="堰塞湖",
    response_types=("Evacuate",),
    urgency="Immediate",
    severity="Extreme",
    certainty="Observed",
    event_codes=(("profile:CAP-TWP:Event:1.0", "barrierLake"),),
    effective=NOON,
    onset=NOON,
    expires=NOON,
    sender_name="管制中心",
    headline="<b>溢流</b> & 潰堤",
    description="說明",
    instruction="往高處疏散",
    web="https://example.org/?a=1&b=2",
    contact="119",
    parameters=(("CMAMtext", "疏散"), ("CHANNEL", "13,130911"), ("CHANNEL", "14,0")),
    areas=(RIVER,),
)
ALERT = Alert(
    identifier="lake-2",
    sender="duty@example.org",
    sent=NOON,
    status=Status.ACTUAL,
    message_type=MessageType.UPDATE,
    source="duty desk",
    scope="Restricted",
    restriction="agencies",
    codes=("Progress",),
    note="second report",
    references=(Reference("duty@example.org", "lake-1", NOON),),
    incidents="lake",
    infos=(INFO, replace(INFO, language="en-US")),
)
XML = write_alert(ALERT).decode()


def names(element):
    return " ".join(dict.fromkeys(etree.QName(child).localname for child in element))


def test_what_is_written_is_read_back():
    assert read_alert(XML.encode()) == ALERT


def test_elements_come_in_the_order_of_the_standard():
    root = etree.fromstring(XML.encode())
    assert names(root) == (
        "identifier sender sent status msgType source scope restriction code note references "
        "incidents info"
    )
    assert names(root[-1]) == (
        "language category event responseType urgency severity certainty eventCode effective "
        "onset expires senderName headline description instruction web contact parameter area"
    )
    assert names(root[-1][-1]) == "areaDesc polygon circle geocode"


def test_times_have_an_offset_and_no_fraction():
    written = write_alert(replace(ALERT, sent=NOON.replace(microsecond=5)))
    assert b"<sent>2026-07-30T12:00:00+08:00</sent>" in written


def test_an_open_polygon_is_closed():
    area = Area("river", polygons=(RIVER.polygons[0][:3],))
    written = write_alert(replace(ALERT, infos=(replace(INFO, areas=(area,)),)))
    assert b"<polygon>23.7,121.4 23.6,121.4 23.6,121.5 23.7,121.4</polygon>" in written


def test_control_characters_are_left_out():
    assert read_alert(write_alert(replace(ALERT, note="a\x00b\x0bc"))).note == "abc"


def test_an_identifier_that_no_reference_could_name_is_not_written():
    with pytest.raises(ValueError, match="comma"):
        write_alert(replace(ALERT, identifier="a,b"))


def test_parameters_are_found_whatever_their_capitals():
    assert INFO.values("channel") == ["13,130911", "14,0"]


@pytest.mark.parametrize(
    ("declared", "saved"),
    [
        ("UTF-8", "utf-8-sig"),
        ("UTF-16", "utf-16"),
        ("UTF-16", "utf-16-be"),
        ("UTF-32", "utf-32"),
        ("Big5", "big5"),
        ("GB18030", "gb18030"),
        ("Big5", "utf-8"),
        ("UTF-8", "utf-16"),
        ("UTF-8", "cp950"),
    ],
)
def test_the_encoding_makes_no_difference(declared, saved):
    assert read_alert(("\r\n" + XML.replace("UTF-8", declared)).encode(saved)) == ALERT


@pytest.mark.parametrize("declared", ["Big5", "UTF-8"])
def test_a_home_made_character_does_not_lose_a_bulletin_in_big5(declared):
    """FA40 is the first of Big5's user-defined codes, which Windows reads as U+E000."""
    saved = (
        XML.replace("UTF-8", declared).encode("cp950").replace("復".encode("cp950"), b"\xfa\x40")
    )
    assert read_alert(saved) == read_alert(XML.replace("復", "\ue000").encode()) != ALERT


@pytest.mark.parametrize(
    "text",
    [
        "2026-07-30T12:00:00+08:00",
        "2026-07-30T04:00:00Z",
        "2026-07-30T04:00:00-00:00",
        "2026-07-30T12:00:00.000+0800",
        "2026-07-29T24:00:00-04:00",
        "2026/7/30 12:00",
        "２０２６-０７-３０ １２：００：００",
    ],
)
def test_spellings_of_one_moment(text):
    assert read_time(text) == NOON


@pytest.mark.parametrize("shape", ["121.42,23.66 2.5", "23.66,121.42", "nan,1 2", "23,121 -1"])
def test_a_shape_that_cannot_be_read_is_kept_as_unread(shape):
    area = read_alert(XML.replace("23.66,121.42 2.5", shape).encode()).infos[0].areas[0]
    assert (area.circles, area.unread) == ((), (shape,))


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (XML.replace("<alert", '<!DOCTYPE a [<!ENTITY e "x">]><alert'), "entities"),
        (XML.replace("<alert", '<!DOCTYPE alert SYSTEM "alert.dtd"><alert'), "entities"),
        (XML[:-30], "bad_xml"),
        ("", "bad_xml"),
        ("<html/>", "not_a_bulletin"),
        (XML.replace("Actual", "Real"), "bad_alert"),
        (XML.replace("</status>", "</status><status>Test</status>"), "bad_alert"),
        (XML.replace("<sent>2026-07-30", "<sent>2026-02-30"), "bad_alert"),
        (XML.replace("lake-1,", ""), "bad_alert"),
        (XML + " " * LARGEST, "too_large"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_refusals(content, code):
    with pytest.raises(Refusal) as refusal:
        read_alert(content.encode())
    assert refusal.value.code == code


def test_a_declared_seven_bit_encoding_is_not_taken_for_ascii():
    plain = replace(ALERT, infos=(), note="津波")
    xml = write_alert(plain).decode().replace("UTF-8", "ISO-2022-JP")
    assert read_alert(xml.encode("iso2022_jp")) == plain
