"""Any sequence of orders, stops, lost messages and restarts ends with the right sirens sounding.

The actions, the outbox, the posts and the recorder are real. Only the wire is the test's own, so
that it decides what is lost.
"""

import asyncio

import pytest
from django.db import transaction
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    Bundle,
    RuleBasedStateMachine,
    invariant,
    rule,
    run_state_machine_as_test,
)

from stations.dispatch import actions
from stations.health import leases
from stations.link import outbox, recorder
from stations.link.handler import StationHandler, WorkerState
from stations.link.jobs import Deadline
from stations.link.watch import Watch
from stations.plc.connection import LinkError, Trouble
from stations.plc.driver import StationDriver
from stations.plc.protocol import State, to_bytes, to_registers
from stations.plc.simulator.station import SimulatedStation
from stations.registry.models import Station
from stations.tones.equipment import Kind
from tests.support import orders

CODES = ("E2", "E3", "E4")
RANKS = {"silent_drill": 0, "audible_drill": 1, "live": 2}


class Wire:
    is_open = True

    def __init__(self, plc):
        self.plc, self.loses, self.held = plc, None, []

    async def write_registers(self, unit, address, data):
        if self.loses == "request":
            self.held.append(data)  # it may still arrive, much later
        else:
            self.plc.write_registers(address, to_registers(data))
        if self.loses in ("request", "reply"):
            raise LinkError(Trouble.NO_ANSWER)

    async def read_inputs(self, unit, address, count):
        if self.loses == "status":
            raise LinkError(Trouble.NO_ANSWER)
        return to_bytes(self.plc.read_inputs(address, count))


class Network(RuleBasedStateMachine):
    armed, fired = Bundle("armed"), Bundle("fired")

    def __init__(self, users):
        super().__init__()
        self.users = users
        self.undo = transaction.atomic()
        self.undo.__enter__()
        self.stations = Station.objects.filter(code__in=CODES).in_bulk()
        kind = Kind.of("clips", "electronic")
        # Their clock stands still, so a play or a check goes on until something ends it.
        self.wires = {
            s.code: Wire(SimulatedStation(s.serial, kind, clock=lambda: 0))
            for s in self.stations.values()
        }
        self.current = dict.fromkeys(CODES)  # the rules of precedence, kept beside the product's
        self.standing = set()  # where a live warning does, an audible drill gives way
        self.allowed = {code: set() for code in CODES}
        leases.renew("link")
        self.restart_link()

    @rule(
        target=armed,
        mode=st.sampled_from(sorted(RANKS)),
        codes=st.sets(st.sampled_from(CODES), min_size=1),
    )
    def arm(self, mode, codes):
        return orders.arm(self.users, mode=mode, target={"stations": sorted(codes)}, repeat=0)

    @rule(target=fired, order=armed)
    def fire(self, order):
        order.refresh_from_db()
        if order.state == "armed":
            actions.fire(order, order.digest, actor=self.users["second"])
            for code in order.target["stations"]:
                running = self.current[code]
                self.standing |= {code} if order.mode == "live" else set()
                if order.mode == "audible_drill" and code in self.standing:
                    continue
                if running is None or RANKS[order.mode] >= RANKS[running.mode]:
                    self.current[code] = order
                    self.allowed[code] |= {order.number} if RANKS[order.mode] else set()
        return order

    @rule(order=fired)
    def stop(self, order):
        actions.stop(order, actor=self.users["dispatcher"])
        self.current = {code: None if own == order else own for code, own in self.current.items()}

    @rule()
    def stop_all(self):
        actions.stop_all(actor=self.users["dispatcher"])
        self.current = dict.fromkeys(CODES)

    @rule()
    def restart_link(self):
        """With whatever it had not yet recorded lost."""
        self.reports, self.version = [], outbox.Version()
        shift = WorkerState(lambda report: self.reports.append(report), 5, Deadline.after(600))
        self.handlers = {
            pk: StationHandler(
                wire := self.wires[s.code], StationDriver(wire, 1, s.serial), Watch(pk, None), shift
            )
            for pk, s in self.stations.items()
        }

    @rule()
    def read_outbox(self):
        if news := outbox.read("link", self.version):
            self.version = news.version
            for pk, post in self.handlers.items():
                post.assign(news.jobs.get(pk), news.stop_jobs.get(pk))

    @rule(loses=st.sampled_from([None, "request", "reply", "status"]), fresh=st.booleans())
    def visit(self, loses, fresh):
        if fresh:
            self.read_outbox()
        for post in self.handlers.values():
            post.connection.loses = loses
            asyncio.run(post.visit())

    @rule()
    def record(self):
        recorder._record(self.reports)
        self.reports = []

    @rule()
    def lost_requests_arrive(self):
        for wire in self.wires.values():
            while wire.held:
                wire.plc.write_registers(0, to_registers(wire.held.pop()))

    @invariant()
    def only_what_was_fired_sounds_and_only_once(self):
        for code, wire in self.wires.items():
            numbers = [play.number for play in wire.plc.plays]
            assert len(numbers) == len(set(numbers))
            assert set(numbers) <= self.allowed[code]

    def teardown(self):
        try:
            for _ in range(5):
                self.visit(None, fresh=True)
                self.record()
                self.lost_requests_arrive()
            for code, order in self.current.items():
                status = self.wires[code].plc.status()
                wanted = order.number if order and RANKS[order.mode] else None
                assert (status.number if status.state is State.PLAYING else None) == wanted, code
        finally:
            transaction.set_rollback(True)
            self.undo.__exit__(None, None, None)


@pytest.mark.usefixtures("stations")
def test_the_sirens_end_as_ordered(users):
    def network():
        return Network(users)

    chosen = settings(max_examples=60, stateful_step_count=30, phases=[Phase.generate])
    run_state_machine_as_test(network, settings=chosen)
