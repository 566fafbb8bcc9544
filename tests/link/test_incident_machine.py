"""Any sequence of hazards, modes and consoles, at stations that go away, reject and lose power.

Between arming and firing, the registry is edited, days pass and the last resort is used.
Dispatch and the link are real, on a clock and a wire of the test's own. tests/oracle.py judges.
MACHINE_EXAMPLES=1000 makes it a long run.
"""

import asyncio
import os
import time
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

import pytest
from django.db import transaction
from django.db.models import Value
from django.utils import timezone
from hypothesis import Phase, event, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, precondition, rule, run_state_machine_as_test

from stations.base.refusals import Conflict, Forbidden
from stations.dispatch import actions, incidents
from stations.dispatch.actions import last_resort
from stations.dispatch.models import Incident, Order
from stations.dispatch.selectors import last_number
from stations.dispatch.states import Mode, Sequel
from stations.dispatch.targets import Target
from stations.health import leases
from stations.link import outbox, recorder
from stations.link.handler import StationHandler, WorkerState
from stations.link.jobs import Deadline
from stations.link.last_resort import deciding
from stations.link.last_resort.reserve import Reserve
from stations.link.watch import Watch
from stations.plc.connection import LinkError, Trouble
from stations.plc.driver import StationDriver
from stations.plc.protocol import Action, Command, State, to_bytes, to_registers
from stations.plc.simulator.device import AWAY, Fault
from stations.plc.simulator.station import SimulatedStation
from stations.registry.actions import save_station
from stations.registry.models import Station
from stations.tones import signals
from stations.tones.compiler import Sound, compile_program
from stations.tones.equipment import Kind
from tests import oracle
from tests.support import orders

AREAS = {"dispatcher": {"E1", "G1", "N1"}, "hualien": {"E1", "G1"}, "guangfu": {"G1"}}
CONSOLES = st.sampled_from(["dispatcher", "dispatcher", *AREAS])
STATIONS = st.sampled_from(["G1", "G1", "E1", "N1"])
MODES = st.sampled_from(["live"] * 4 + ["audible_drill"] * 2 + ["silent_drill"])
SIGNALS = st.sampled_from(
    ["tsunami_near", "evacuation", "barrier_lake"] * 2
    + ["air_raid", "announcement", "test_tone", "all_clear", "false_alarm"]
)
FAULTS = (Fault.OFFLINE, Fault.POWER_CUT, Fault.LOCKED_OUT, Fault.DEAD_HORN, Fault.LOST_REPLY)
PICK = st.integers(0, 5)
SPEECH = Kind.of("speech", "electronic")
PLACES = {True: ("10015010", 23.99, 121.62), False: ("63000050", 25.032, 121.518)}


class Given(NamedTuple):
    """An order, and how things stood when it was armed."""

    order: Order
    by: str
    codes: set
    ends: set
    follows: oracle.Case | None
    areas: dict
    fired_before: int
    endings_before: int


class Clock:
    def __init__(self, monkeypatch):
        self.now = float(int(time.time()))
        for name in ("time", "monotonic"):
            monkeypatch.setattr(time, name, lambda: self.now)
        monkeypatch.setattr(timezone, "now", lambda: datetime.fromtimestamp(self.now, UTC))
        monkeypatch.setattr("stations.journal.selectors.Now", lambda: Value(timezone.now()))


class Siren:
    """A simulated station on a wire, with an ear beside it that tells the oracle."""

    is_open = True

    def __init__(self, station, judge, clock):
        self.code, self.judge, self.clock = station.code, judge, clock
        self.plc = SimulatedStation(station.serial, SPEECH, clock=lambda: clock.now)
        self.surely_heard = set()  # the cases, each with a run, whose sound a status has shown

    @property
    def away(self):
        return bool(self.plc.faults & AWAY)

    def tell(self, wrong):
        assert wrong is None, f"{self.code}: {wrong}"

    def listen(self):
        want = self.judge.playing.get(self.code)
        if want is None:
            return
        last, status = self.plc.accepted[-1], self.plc.status()
        if self.clock.now - last.at >= last.command.program.seconds_once:
            self.judge.played_through(self.code)
        if Fault.DEAD_HORN not in self.plc.faults:
            self.judge.sounds(self.code)
        if status.state is not State.PLAYING:
            self.judge.falls_silent(self.code, "finished", self.clock.now)

    async def write_registers(self, unit, address, data):
        if self.away:
            raise LinkError(Trouble.NO_CONNECTION)
        self.listen()
        before = len(self.plc.accepted)
        self.plc.write_registers(address, to_registers(data))
        for entry in self.plc.accepted[before:]:
            program = entry.command.program
            if entry.command.action is Action.STOP:
                self.tell(self.judge.falls_silent(self.code, "stopped", entry.at))
            elif entry.command.action is Action.PLAY:
                mode = "audible_drill" if program.steps[0][:3] == (2, 0, 4) else "live"
                self.tell(
                    self.judge.starts(self.code, oracle.CODES[program.signal], mode, entry.at)
                )
                event(f"starts of one order: {self.judge.playing[self.code].starts}")
                self.listen()
        if Fault.LOCKED_OUT in self.plc.faults:
            self.judge.excuse(self.code)
        if Fault.LOST_REPLY in self.plc.faults and len(self.plc.accepted) > before:
            raise LinkError(Trouble.NO_ANSWER)

    async def read_inputs(self, unit, address, count):
        if self.away:
            raise LinkError(Trouble.NO_CONNECTION)
        self.listen()
        if (want := self.judge.playing.get(self.code)) and self.plc.status().sensed_tenths:
            self.surely_heard.add((want.case, want.run))
        return to_bytes(self.plc.read_inputs(address, count))


class Disaster(RuleBasedStateMachine):
    def __init__(self, users, clock):
        super().__init__()
        self.users, self.clock, self.judge = users, clock, oracle.Oracle()
        self.undo = transaction.atomic()
        self.undo.__enter__()
        Station.objects.update(voice="speech", sealed_key="")
        self.stations = Station.objects.filter(code__in=AREAS["dispatcher"]).in_bulk()
        self.sirens = {s.code: Siren(s, self.judge, clock) for s in self.stations.values()}
        self.fired, self.armed, self.incident_of = [], [], {}
        self.areas, self.has_moved = dict(AREAS), False
        leases.renew("link")
        self.restart_link()

    # People

    @rule(
        by=CONSOLES, signal=SIGNALS, mode=MODES, codes=st.sets(STATIONS, min_size=1),
        repeat=st.sampled_from([0, 0, 1, 3]), later=st.sampled_from([False] * 5 + [True]),
        quickly=st.sampled_from([False, False, True]),
    )  # fmt: skip
    def order(self, by, signal, mode, codes, repeat, later, quickly):
        codes = codes & self.areas[by] or self.areas[by]
        if by == "guangfu" and signal != "false_alarm":
            signal = "evacuation"
        words = {"text": "疏散"} if signal in ("evacuation", "announcement") else {}
        words |= {"repeat": repeat} if signal in ("evacuation", "tsunami_near") else {}
        ends = {c for code in codes for c in self.judge.standing(code, mode)}
        with self.refusable(by == "guangfu" and signal == "false_alarm"):
            order = orders.arm(
                self.users, signal, mode, {"stations": sorted(codes)}, by=by, **words
            )
            self.hold(order, by, ends if signal in oracle.ENDINGS else set(), None)
            if not later:
                self.fire(-1, quickly)

    @precondition(lambda self: any(case.stands for case in self.judge.cases))
    @rule(by=CONSOLES, which=PICK, sequel=st.sampled_from(Sequel), later=st.booleans())
    def follow(self, by, which, sequel, later):
        case = pick([case for case in self.judge.cases if case.stands], which)
        incident = Incident.objects.get(pk=self.incident_of[case])
        ending = sequel in (Sequel.ALL_CLEAR, Sequel.FALSE_ALARM)
        with self.refusable(by == "guangfu"), suppress(Conflict):
            order = actions.follow(incident, sequel, actor=self.users[by])
            codes = set(order.deliveries.values_list("code", flat=True))
            unsure = {"E1"} if self.has_moved and by == "hualien" else set()
            due = case.stands & self.areas[by]
            assert not due or codes ^ due <= unsure or sequel is Sequel.RETRY
            if all(armed.order != order for armed in self.armed):  # asked twice, it is armed once
                self.hold(order, by, {case} if ending else set(), case)
                if not later:
                    self.fire(-1, False)

    def refusable(self, may_be):
        return suppress(*[Forbidden] * may_be)

    def hold(self, order, by, ends, follows):
        assert by != "guangfu" or all(case.hazard == "evacuation" for case in ends)
        codes = set(order.deliveries.values_list("code", flat=True))
        endings = len(follows.endings) if follows else 0
        areas = dict(self.areas)
        self.armed.append(Given(order, by, codes, ends, follows, areas, len(self.fired), endings))

    @precondition(lambda self: self.armed)
    @rule(which=PICK, quickly=st.booleans())
    def fire(self, which, quickly):
        given = self.armed.pop(which % len(self.armed))
        surely, perhaps = self.is_overtaken(given)
        event(f"overtaken: {surely}")
        try:
            actions.fire(given.order, given.order.digest, actor=self.users["second"])
        except Forbidden:
            assert given.by == "guangfu" and perhaps
            return
        except Conflict as refusal:
            assert perhaps or refusal.code in ("expired", "stopped")
            return
        assert not surely
        self.tell_fired(given)
        if not quickly:
            self.come_to_rest()

    def is_overtaken(self, given):
        """Whether it must be refused, and whether it may be."""
        order = given.order
        if order.signal not in oracle.ENDINGS:
            case = given.follows
            has_ended = bool(case) and case.has_ended_since(given.endings_before, given.codes)
            rivals = [o for o in self.fired[given.fired_before :] if o.codes & given.codes]
            has_a_successor = bool(case) and any(
                (other.order.signal, other.order.mode) == (order.signal, order.mode)
                and other.order.incident_id != order.incident_id
                for other in rivals
            )
            return has_ended or has_a_successor, has_ended or has_a_successor
        since = [
            other
            for other in self.fired[given.fired_before :]
            if other.order.mode == order.mode and other.codes & given.codes
        ]
        warned = any(other.order.signal in oracle.HAZARDS for other in since)
        false = [o for o in since if (order.signal, o.order.signal) == oracle.ENDINGS]
        return warned or any(other.ends & given.ends for other in false), warned or bool(false)

    def tell_fired(self, given):
        order = given.order
        self.fired.append(given)
        facts = {"endless": order.repeat == 0, "ends": given.ends, "follows": given.follows}
        if case := self.judge.fire(
            order.pk, order.signal, order.mode, given.codes, self.clock.now, **facts
        ):
            assert self.incident_of.setdefault(case, order.incident_id) == order.incident_id
            assert len(set(self.incident_of.values())) == len(self.incident_of)

    @precondition(lambda self: self.fired)
    @rule(by=CONSOLES, which=PICK)
    def stop(self, by, which):
        given = pick(self.fired[::-1], which)
        if given.codes & given.areas[by]:
            actions.stop(given.order, actor=self.users[by])
            self.tell_stopped(given, by)
            self.come_to_rest()

    def tell_stopped(self, given, by):
        """A station that has been moved is both counties' to silence."""
        self.judge.stop(self.clock.now, given.order.pk, given.areas[by] | self.areas[by])

    @precondition(lambda self: len(self.fired) > 3)
    @rule(by=CONSOLES)
    def stop_all(self, by):
        actions.stop_all(actor=self.users[by])
        for given in self.fired:
            self.tell_stopped(given, by)
        self.come_to_rest()

    @rule(signal=st.sampled_from(["tsunami_near", "air_raid", None]), county=st.booleans())
    def use_the_last_resort(self, signal, county):
        """It commands the stations itself, and the database hears of it afterwards."""
        self.come_to_rest()
        user, stations = self.users["dispatcher"], list(self.stations.values())
        kept = Reserve(timezone.now(), last_number(), stations, {}, [user], [])
        if signal:
            target = Target(counties=["花蓮縣"]) if county else Target(all=True)
            draft = actions.Draft(Sound(signals.SIGNALS[signal]), Mode.LIVE, target)
            deed = deciding.sounding(kept, draft, "資料庫中斷", user)
            last_resort.record_given_order(deed, [])
            order, codes = (
                Order.objects.latest("pk"),
                {self.stations[pk].code for pk in deed.stations},
            )
            self.tell_fired(Given(order, "dispatcher", codes, set(), None, dict(self.areas), 0, 0))
            command = Command(deed.number, Action.PLAY, compile_program(draft.sound, SPEECH))
        else:
            deed, codes = deciding.stopping(kept, user), self.sirens.keys()
            last_resort.record_given_order(deed, [])
            self.judge.stop(self.clock.now)
            command = Command(deed.number, Action.STOP)
        for code in sorted(codes):
            siren = self.sirens[code]
            with suppress(LinkError):
                asyncio.run(StationDriver(siren, 1, siren.plc.serial).send(command, lambda: True))
        self.come_to_rest()

    @rule()
    def move_a_station_to_another_county(self):
        """E1 goes between Hualien and Taipei, whatever it is doing."""
        station = Station.objects.get(code="E1")
        self.areas["hualien"] = self.areas["hualien"] ^ {"E1"}
        station.town, station.lat, station.lon = PLACES["E1" in self.areas["hualien"]]
        save_station(station, actor=self.users["admin"])
        self.stations[station.pk], self.has_moved = station, True
        self.come_to_rest()

    # Stations, time and the link

    @rule(code=STATIONS, fault=st.sampled_from([*FAULTS, Fault.POWER_CUT, None, None, None]))
    def switch(self, code, fault):
        siren = self.sirens[code]
        siren.listen()
        if fault is Fault.POWER_CUT:
            self.judge.falls_silent(code, "power_cut", self.clock.now)
        elif Fault.POWER_CUT in siren.plc.faults:
            self.clock.now += 10
        # A horn is mended only while it is idle: the simulator would count its silent seconds.
        kept = {Fault.DEAD_HORN} & siren.plc.faults if siren.plc.plays else set()
        siren.plc.faults = kept | ({fault} if fault else set())
        self.come_to_rest()

    @precondition(lambda self: self.judge.playing)
    @rule(code=STATIONS)
    def somebody_on_site_cuts_it_short(self, code):
        siren = self.sirens[code]
        if not siren.away:
            self.come_to_rest()
            if want := self.judge.playing.get(code):
                want.may_start = want.starts
            siren.plc.cut_short()
            self.judge.falls_silent(code, "by_hand", self.clock.now)
            self.come_to_rest()

    @rule(seconds=st.sampled_from([10, 40, 40, 100, 100, 650, 1900]))
    def wait(self, seconds):
        self.come_to_rest()
        self.clock.now += seconds
        self.come_to_rest()

    @precondition(lambda self: self.fired)
    @rule(hours=st.sampled_from([2, 13, 30 * 24]))
    def let_days_pass(self, hours):
        self.wait(1900)  # after which nothing is still playing
        self.clock.now += hours * 3600
        leases.renew("link")
        self.judge.lapse_drills(self.clock.now)
        self.come_to_rest()

    @rule()
    def restart_link(self):
        self.reports, self.version = [], outbox.Version()
        shift = WorkerState(lambda report: self.reports.append(report), 5, Deadline.after(10**9))
        self.handlers = {
            pk: StationHandler(
                wire := self.sirens[s.code],
                StationDriver(wire, 1, s.serial),
                Watch(pk, None),
                shift,
            )
            for pk, s in self.stations.items()
        }

    def turn(self):
        """True if anything happened."""
        if news := outbox.read("link", self.version):
            self.version = news.version
            for pk, post in self.handlers.items():
                post.assign(news.jobs.get(pk), news.stop_jobs.get(pk), news.others.get(pk, ()))

        async def visit_all():
            for post in [*self.handlers.values()] * 3:
                await post.visit()
                self.clock.now += 0.02

        asyncio.run(visit_all())
        reports, self.reports = self.reports, []
        recorder._record(reports)
        return bool(news or reports)

    def come_to_rest(self):
        self.turn()
        actions.sweep()
        assert any(not self.turn() for _ in range(12)), "it never comes to rest"
        for code, siren in self.sirens.items():
            if not siren.away:
                siren.tell(self.judge.at_rest(code, self.clock.now))

    def teardown(self):
        try:
            for case, pk in self.incident_of.items():
                incident = Incident.objects.get(pk=pk)
                outcomes = {each.code: each.outcome for each in incidents.outcomes(incident)}
                heard = {code for code, outcome in outcomes.items() if outcome == "heard"}
                surely = {
                    code
                    for code, siren in self.sirens.items()
                    if (case, case.runs[code]) in siren.surely_heard
                }
                assert surely <= heard <= case.heard
                assert (outcomes.keys(), incident.state == "open") == (
                    case.warned,
                    bool(case.stands),
                )
        finally:
            transaction.set_rollback(True)
            self.undo.__exit__(None, None, None)


def pick(items, which):
    return items[which % len(items)]


@pytest.mark.usefixtures("stations")
def test_every_siren_plays_what_it_is_owed_and_nothing_else(users, monkeypatch):
    clock = Clock(monkeypatch)
    examples = int(os.environ.get("MACHINE_EXAMPLES", 60))
    chosen = settings(max_examples=examples, stateful_step_count=25, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Disaster(users, clock), settings=chosen)
