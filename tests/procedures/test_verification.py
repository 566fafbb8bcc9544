from collections import Counter
from datetime import timedelta

import pytest
from django.utils import timezone

from stations.dispatch import actions as dispatch
from stations.dispatch.states import Reason, Sequel, State
from stations.procedures.actions import verification
from stations.procedures.models import Answer, Check, Dossier, Verification
from tests.procedures.drilling import answer, complete, refused, verified
from tests.support import fleet

pytestmark = pytest.mark.usefixtures("stations")

ELEVEN = [
    *("臺北市政府警察局", "宜蘭縣政府警察局", "基隆市警察局", "新北市政府警察局"),
    *("桃園市政府警察局", "新竹市警察局", "新竹縣政府警察局", "臺中市政府警察局"),
    *("高雄市政府警察局", "花蓮縣警察局", "澎湖縣政府警察局"),
]
E1 = {"stations": ["E1"]}


def units(order, kind):
    return [check.unit for check in Check.objects.filter(verification=order.pk, kind=kind)]


def follow(order, sequel, users):
    armed = dispatch.arm_sequel(order, sequel, actor=users["dispatcher"])
    dispatch.fire(armed, armed.digest, actor=users["second"])
    verification.open_missing()
    return armed


@pytest.mark.parametrize("mode", ["live", "silent_drill"])
def test_a_warning_and_its_all_clear_are_verified_a_minute_later(users, settings, mode):
    settings.VERIFY_SECONDS = 60
    warning = verified(users, mode=mode)
    repeat = follow(warning, Sequel.REPEAT, users)
    all_clear = follow(repeat, Sequel.ALL_CLEAR, users)
    assert [(v.order, v.dossier.warning, v.due_at) for v in Verification.objects.all()] == [
        (order, warning, order.fired_at + timedelta(minutes=1)) for order in (warning, all_clear)
    ]
    for order in (warning, all_clear):
        assert units(order, "call") == ELEVEN
        assert units(order, "notice") == ["金門縣警察局", "連江縣警察局"]
        assert units(order, "radio") in (["花蓮縣警察局"], ["臺東縣警察局"])


def test_an_all_clear_composed_by_hand_joins_the_warning_of_its_mode_and_place(users):
    warning = verified(users)
    verified(users, mode="silent_drill")
    verified(users, target={"stations": ["N1"]})
    assert Verification.objects.get(pk=verified(users, "all_clear").pk).dossier.warning == warning


def test_two_stations_are_drawn_in_each_county_and_not_always_the_same(users):
    draws = set()
    for _ in range(12):
        order = verified(users, mode="silent_drill")
        drawn = Check.objects.filter(verification=order.pk, kind="spot")
        assert Counter(check.area[:5] for check in drawn) == {fleet.HUALIEN: 2, "10014": 1}
        draws.add(frozenset(units(order, "spot")))
    assert len(draws) > 1


def test_a_countys_order_asks_only_its_stations(users):
    order = verified(users, "barrier_lake", target={"stations": ["G1"]}, by="hualien")
    assert [(c.kind, c.unit) for c in Check.objects.all()] == [("spot", "G1 光復")]
    assert Dossier.objects.get().warning == order


@pytest.mark.parametrize(
    ("state", "reason", "heard", "disagrees"),
    [
        (State.COMPLETED, None, True, False),
        (State.COMPLETED, None, False, True),
        (State.FAILED, Reason.NO_SOUND, True, True),
        (State.FAILED, Reason.NO_SOUND, False, False),
        (State.ACCEPTED, None, True, False),
    ],
)
def test_a_person_who_contradicts_the_plc_is_flagged(users, api, state, reason, heard, disagrees):
    order = verified(users, target=E1)
    report = dispatch.Progress(order.deliveries.get().pk, timezone.now(), state, reason)
    dispatch.record_progress([report])
    answer(Check.objects.get(kind="spot"), users["hualien"], received=heard)
    spot = api("auditor").get(f"/orders/{order.pk}/verification")["items"][-1]
    assert (spot["answers"][0]["received"], spot["disagrees"]) == (heard, disagrees)


def test_a_county_confirms_once_and_sees_only_its_own_line(users, visit):
    order = verified(users)
    taipei = visit("taipei")  # on the list, though no station of its own was warned
    assert "Confirm receipt" in taipei.get("/console/verifications/").text
    for _ in range(2):
        assert taipei.post(f"/orders/{order.pk}/verification/confirm/").status_code == 204
    given = Answer.objects.get()
    assert (given.asked.unit, given.receiver, given.line) == (ELEVEN[0], "taipei", "console")
    assert not taipei.get("/console/verifications/").text.strip()
    assert "花蓮" not in taipei.get(f"/orders/{order.pk}/verification/").text
    with refused("not_the_caller"):
        answer(given.asked, users["taipei"])


def test_a_correction_stands_beside_the_first_answer(users):
    complete(verified(users))
    check = Check.objects.filter(kind="call").first()
    answer(check, users["dispatcher"], received=None, talked_at=None, receiver="", line_good=False)
    answer(check, users["dispatcher"])
    assert [each.received for each in check.answers.all()] == [None, True]
    assert check.normal


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"receiver": " "}, "who you spoke to"),
        ({"talked_at": ""}, "who you spoke to"),
        ({"outcome": "none"}, "leave the talk time empty"),
        ({"talked_at": "2099-01-01T00:00"}, "both by now"),
        ({"called_at": "2001-01-01T00:00"}, "after the order"),
        ({"called_at": "0001-01-01T00:00"}, "Called at"),
        ({"line": "console"}, "Line"),
    ],
)
def test_an_answer_that_cannot_be_true_is_refused(users, visit, change, cause):
    order, now = verified(users), f"{timezone.localtime():%Y-%m-%dT%H:%M:%S}"
    fields = {"called_at": now, "talked_at": now, "line": "police", "receiver": "甲"}
    path = f"/orders/{order.pk}/verification/{Check.objects.filter(kind='call').first().pk}/"
    response = visit().post(path, fields | {"outcome": "yes"} | change)
    assert response.status_code == 422 and cause in response.text
    assert not Answer.objects.exists()
