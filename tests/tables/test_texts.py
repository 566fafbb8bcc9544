"""Bytes become the text that was saved, or are refused. They never become other words."""

import codecs

import pytest

from stations.base.refusals import Invalid
from stations.files.texts import decode

LIST = "name,lat,lon\r\n花蓮港,23.9,121.6\r\n"
PLACES = "宜蘭縣蘇澳鎮公所 花蓮港務分公司 臺東縣成功鎮漁港 基隆市中正區和平島 高雄市旗津區海水浴場"


@pytest.mark.parametrize(
    ("encoding", "words"),
    [("gbk", "海啸警报"), ("euc-jp", "津波警報"), ("euc-kr", "지진해일"), ("koi8-r", "Цунами")],
)
def test_a_declared_encoding_goes_before_big5(encoding, words):
    text = f'<?xml version="1.0" encoding="{encoding}"?><a>Tsunami warning for {words} now</a>'
    assert decode(text.encode(encoding)) == decode(text.encode()) == text


@pytest.mark.parametrize(
    ("data", "line"),
    [
        (codecs.BOM_UTF8 + LIST.encode("cp950"), 2),
        (LIST.encode("utf-16")[:-5], 2),
        (
            "".join(f"{place},23.9,121.6\n" for place in PLACES.split()).encode(
                "gb2312", "replace"
            ),
            1,
        ),
    ],
    ids=["Big5 behind UTF-8's mark", "UTF-16 cut short", "GB2312 with what it lacks"],
)
def test_what_would_be_nonsense_is_refused(data, line):
    with pytest.raises(Invalid, match=f"Line {line} is not"):
        decode(data)


def test_utf8_that_would_also_be_big5_is_utf8():
    text = "name,lat,lon\r\n" + "".join(f"A{n},23.{n}°,121.6°\r\n" for n in range(30))
    assert decode(text.encode()) == text
