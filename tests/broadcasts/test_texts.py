"""The rules for a text, through the API, and the catalogue's own texts."""

from dataclasses import replace

import pytest

from stations.areas.zones import Zone
from stations.broadcasts import selectors
from stations.broadcasts.drafts import Draft
from stations.broadcasts.reach import Reach
from stations.broadcasts.texts import OF_THE_PROCEDURE
from stations.dispatch.targets import Target
from tests.broadcasts import procedure

GOOD = "[海嘯警報]請往高處避難。氣象署 02-23491234"


@pytest.fixture
def check(api):
    caller = api("maintainer")

    def check(text, channel="notice", language="zh", drill=False):
        body = {"text": text, "channel": channel, "language": language, "drill": drill}
        return caller.post("/broadcasts/check", body).json()

    return check


@pytest.mark.parametrize("filler", ["浪", "a", "，", " "])
@pytest.mark.parametrize(("length", "problems"), [(90, []), (91, ["too_long"])])
def test_ninety_characters_of_any_kind(check, filler, length, problems):
    answer = check(GOOD.replace("。", "。" + filler * (length - len(GOOD))))
    assert (answer["length"], answer["problems"]) == (length, problems)


def test_the_limit_is_a_setting(check, settings):
    settings.BROADCAST_LENGTH = 180
    assert check(GOOD.replace("。", "浪" * 100))["problems"] == []


@pytest.mark.parametrize(
    ("channel", "chinese", "english"),
    [("national", 4370, 4383), ("emergency", 4371, 4384), ("notice", 911, 919)],
)
def test_each_channel_has_a_code_for_each_language(check, channel, chinese, english):
    assert check(GOOD, channel, "zh")["message_code"] == chinese
    assert check(GOOD, channel, "en")["message_code"] == english


@pytest.mark.parametrize(
    ("text", "language", "drill", "problems"),
    [
        ("海嘯警報，氣象署 02-23491234", "zh", False, ["no_name"]),
        ("[ ]請避難，氣象署 02-23491234", "zh", False, ["no_name"]),
        ("請避難[海嘯警報]氣象署 02-23491234", "zh", False, ["no_name"]),
        ("[海嘯警報]這是演練，氣象署 02-23491234", "zh", True, ["no_drill_mark"]),
        ("[海嘯警報演練]請避難，氣象署 02-23491234", "zh", True, []),
        ("[Tsunami] Go uphill. CWA 02-23491234", "en", True, ["no_drill_mark"]),
        ("[Tsunami Drill] Go uphill. CWA 02-23491234", "en", True, []),
        ("", "zh", True, ["no_name", "no_drill_mark", "no_phone"]),
    ],
)
def test_the_name_in_front(check, text, language, drill, problems):
    assert check(text, language=language, drill=drill)["problems"] == problems


@pytest.mark.parametrize(
    "ending",
    [
        *("02-23116117。", "(02)23712121", "049-2341013", "06-2989119.", "1911", "0800-000-123"),
        *(
            "03-8000000轉123",
            "（０２）２３７１２１２１",
            "+886-2-2349-1234",
            "02 2349 1234",
            "0836-22381",
        ),
    ],
)
def test_phone_numbers_as_agencies_write_them(check, ending):
    assert check(f"[警報]請避難，機關 {ending}")["problems"] == []


@pytest.mark.parametrize("ending", ["", "12/03 16:45", "2026-07-30", "02-23491234 請避難", "2349"])
def test_what_is_no_phone_number_at_the_end(check, ending):
    assert check(f"[警報]請避難，機關 {ending}")["problems"] == ["no_phone"]


@pytest.mark.parametrize(
    ("old", "new", "problem"),
    [
        ("高處", "○○", "unfilled"),
        ("高處", "〇〇", "unfilled"),
        ("高處", "{area}", "unfilled"),
        ("高處", "🌊", "bad_character"),
        ("高處", "𥕢", "bad_character"),  # in a village's name, and beyond UCS-2
        ("高處", "\u202e", "bad_character"),
        ("警報", "警報演練", "drill_mark"),
    ],
)
def test_what_else_blocks_sending(check, old, new, problem):
    answer = check(GOOD.replace(old, new))
    assert (answer["problems"], answer["other_problems"]) == ([], [problem])


@pytest.mark.parametrize("wrong", [{"channel": "loud"}, {"language": "fr"}, {"text": "x" * 10_001}])
def test_bad_input_is_refused(api, wrong):
    body = {"text": GOOD, "channel": "notice", "language": "zh", "drill": False} | wrong
    response = api().post("/broadcasts/check", body)
    assert response.status_code == 422
    assert next(iter(wrong)) in response.json()["message"]


def test_two_messages_are_filled_from_the_same_facts(db):
    chinese, english = procedure.draft().texts
    assert (chinese.code, english.code) == (911, 919)
    assert chinese.words == (
        "[海嘯警報]07/30 13:19發布，海嘯即將侵襲花蓮縣，"
        "請立即遠離海邊，往高處避難。氣象署 02-23491234"
    )
    assert english.words.startswith("[Tsunami] Issued 07/30 13:19. ")
    assert english.words.endswith(" CWA 02-23491234")


def test_one_bilingual_message_takes_the_chinese_code(db):
    wording = {"chinese": "請避難", "english": "Go uphill.", "layout": "bilingual"}
    (text,) = procedure.draft(is_drill=True, channel="national", **wording).texts
    assert text.code == 4370
    assert text.words == "[海嘯警報演練]請避難，Drill: Go uphill. 氣象署(CWA) 02-23491234"


def test_a_fact_that_is_not_given_is_left_blank(db):
    assert [t.problems for t in procedure.draft(facts={}).texts] == [["unfilled"], ["unfilled"]]


def test_the_catalogue_keeps_the_rules_even_as_a_drill(db):
    """With the longest area that is ever named, and a signature where an agency must add one."""
    reach = Reach.of_target(Target(zones=list(Zone)[:4]))
    assert len(reach.words) == 13
    facts = dict.fromkeys(("time", "arrival", "until"), "2026-12-30T23:59:00+08:00")
    for template in selectors.templates():
        own = template.alert_type
        own.signature, own.phone = own.signature or "花蓮縣政府", own.phone or "03-8000000"
        own.english_signature = own.english_signature or "Hualien EOC"
        draft = Draft.start(template, reach, is_drill=False, number="8.9", text="請撤離", **facts)
        for text in [*draft.texts, *replace(draft, is_drill=True).texts]:
            assert not set(text.problems) & set(OF_THE_PROCEDURE), (text.length, text.words)
