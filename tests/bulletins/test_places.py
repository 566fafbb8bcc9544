"""Of an alert's places, none is dropped or widened in silence."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stations.areas import geocodes, villages
from stations.areas.places import towns
from stations.base.refusals import TooLarge
from stations.bulletins.reading import read_reports
from tests.bulletins.documents import area, lake

GUANGFU, FENGLIN, WANRONG, DAMA = "10015070", "10015020", "10015120", "10015070004"
SEPARATORS = ("、", "，", ",", ", ", "；", ";", " ", "\u3000", "\n", "/", "／", "及", "與", "和")


def read(*areas):
    (part,) = read_reports(lake(*areas))[0].parts
    return part.narrowest, list(part.unread)


@pytest.mark.parametrize(
    ("written", "codes", "unread"),
    [
        ("花蓮縣光復鄉、鳳林鎮、萬榮鄉", [GUANGFU, FENGLIN, WANRONG], []),
        ("花蓮縣（光復鄉、鳳林鎮）", [GUANGFU, FENGLIN], []),
        ("976 台灣省花蓮縣 光復鄉全區", [GUANGFU], ["976"]),
        ("花蓮縣光復鄉大馬村", [DAMA], []),
        ("花蓮縣光復鄉大馬村及鳳林鎮", [FENGLIN, DAMA], []),
        ("新北市中和區和永和區", ["65000030", "65000040"], []),
        ("基隆市中正區、信義區", ["10017010", "10017070"], []),
        ("桃園縣桃園市", ["68000010"], []),
        ("花蓮縣、臺東縣", ["10015", "10014"], []),
        ("花蓮縣全縣 光復鄉", ["10015", GUANGFU], []),
        ("花蓮縣、光復鄉", [GUANGFU], ["花蓮縣"]),
        ("光復鄉某某村", [GUANGFU], ["光復鄉某某村"]),
        ("光復鄉、某某鄉、萬榮鄉", [GUANGFU, WANRONG], ["某某鄉"]),
        ("花蓮縣光複鄉", [], ["花蓮縣光複鄉"]),
        ("花蓮縣 山區、臺東縣", ["10014"], ["花蓮縣山區"]),
        ("花蓮縣（不含光復鄉）", [], ["花蓮縣（不含光復鄉）"]),
        ("光復鄉、中正區", [GUANGFU], ["中正區"]),
    ],
)
def test_names(written, codes, unread):
    assert read(area(written)) == (codes, unread)


@pytest.mark.parametrize(
    ("written", "codes", "unread"),
    [
        (area("三鄉鎮", "1001507,1001502,1001512"), [GUANGFU, FENGLIN, WANRONG], []),
        (area("下游", "1001507 9999999"), [GUANGFU], ["下游 9999999"]),
        (area("下游", "1001507-099"), [GUANGFU], ["下游 1001507-099"]),
        (area("光復鄉、鳳林鎮", "1001507"), [GUANGFU], ["花蓮縣鳳林鎮"]),
        (area("花蓮縣光復鄉", shapes="<circle>23.676,121.396 0</circle>"), [GUANGFU], []),
        (area("下游", shapes="<circle>23.676,121.396 0</circle>"), [], ["下游"]),
        (area("光復鄉、鳳林", "1001507"), [GUANGFU], ["鳳林"]),
        (area("花蓮縣", "1001507", scheme="town"), ["10015"], ["花蓮縣 1001507"]),
        (area("光復鄉", shapes="<circle>23.6,111.3 5</circle>"), [GUANGFU], ["光復鄉"]),
        (area("下游", "10015", "1001507-004"), ["10015", DAMA], []),
    ],
)
def test_codes_and_shapes(written, codes, unread):
    assert read(written) == (codes, unread)


def test_a_code_of_another_scheme_is_an_unread_area_on_every_console(send, panel):
    answer = send(lake(area("馬太鞍溪下游", "10015", scheme="profile:CAP-TWP:county")))
    assert answer["unread"] == ["馬太鞍溪下游 10015"]
    assert "Unread area" in panel("hualien") and "Unread area" in panel("taipei")


def test_more_names_than_the_limit_are_refused():
    with pytest.raises(TooLarge, match="200000 characters"):
        read(area("光復鄉、" * 50_001))


TOWNS = st.sampled_from(sorted(towns()))
VILLAGES = st.deferred(lambda: st.sampled_from(sorted(geocodes.villages())))
PLACES = st.lists(TOWNS | VILLAGES, min_size=1, max_size=6, unique_by=lambda code: code[:8])


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(PLACES, st.sampled_from(SEPARATORS), st.booleans(), st.booleans())
def test_a_list_is_read_whole_in_any_separator(places, separator, as_codes, has_a_stranger):
    if as_codes:
        written = [geocodes.geocode(code)[1] for code in places]
    else:
        written = [towns()[c].full_name if c in towns() else villages.full_name(c) for c in places]
    stranger = ["9999999" if as_codes else "某某鄉"] if has_a_stranger else []
    listed = separator.join([*written[:1], *stranger, *written[1:]])
    codes, unread = read(area("沿岸", listed) if as_codes else area(listed))
    assert sorted(codes) == sorted(places)
    assert [stranger[0] in text for text in unread] == [True] * len(stranger)
