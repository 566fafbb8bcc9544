"""One order under one fault, judged by what the simulated PLCs heard."""

import random
import threading
import time
from collections import Counter
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import httpx
import psutil

from stations.plc.protocol import Action
from stations.plc.simulator.device import Fault
from tests.support.waiting import until

MOMENTS = ("before", "during", "after")
PLC_FAULTS = (
    Fault.SILENT,
    Fault.SLOW,
    Fault.RESETTING,
    Fault.GARBAGE,
    Fault.LOST_REPLY,
    Fault.OFFLINE,
)
VERDICTS = ("lost", "doubled", "late", "unordered")


# Each fault begins on entering its block, and is mended on leaving it.


def killing(name):
    @contextmanager
    def fault(site, chance):
        parts = site.parts(name)
        for part in chance.sample(parts, chance.randint(1, len(parts))) if parts else ():
            with suppress(psutil.Error):
                part.kill()
        yield

    return fault


@contextmanager
def kill_everything(site, chance):
    site.kill_everything()
    yield
    site.start_everything()


@contextmanager
def freeze_link(site, chance):
    frozen = chance.choice(until(lambda: site.parts("link")))
    frozen.suspend()
    yield
    time.sleep(chance.uniform(0, 7))  # to either side of its lease
    frozen.resume()


@contextmanager
def broker_down(site, chance):
    site.broker.kill()
    yield
    site.broker.start()


@contextmanager
def broker_flushed(site, chance):
    site.broker.flush()
    yield


@contextmanager
def database_away(site, chance):
    site.postgres.stop()
    yield
    site.postgres.start()


@contextmanager
def bad_plcs(site, chance):
    codes = chance.sample(sorted(site.plcs.devices), len(site.plcs.devices) // 3)
    for code in codes:
        site.plcs.set_faults(code, chance.choice(PLC_FAULTS))
    yield
    for code in codes:
        site.plcs.set_faults(code)


FAULTS = {
    **{f"kill_{name}": killing(name) for name in ("web", "link", "worker", "beat")},
    **{
        f.__name__: f
        for f in (
            kill_everything,
            freeze_link,
            broker_down,
            broker_flushed,
            database_away,
            bad_plcs,
        )
    },
}


@dataclass
class Given:
    """An order as the test knows it. Its volume tells its soundings from every other's."""

    volume: int
    audible: bool
    codes: list[str]
    asked_at: float = float("inf")
    fired_by: float = float("inf")  # when the firing had been answered
    excused: bool = False  # its station was away throughout, so silence is right


class Judge:
    def __init__(self, site, deadline=600):
        self.site, self.deadline, self.given = site, deadline, []

    def play(self, name, moment, chance):
        site, fault = self.site, FAULTS[name](self.site, chance)
        codes = chance.sample(sorted(site.plcs.devices), chance.randint(1, len(site.plcs.devices)))
        mode = chance.choice(["live", "live", "audible_drill", "silent_drill"])
        given = Given(len(self.given) % 100 + 1, mode != "silent_drill", codes)
        self.given.append(given)
        order = self._ask(
            lambda api: api.try_arm("test_tone", mode, {"stations": codes}, volume=given.volume)
        )

        def fire():
            """As a dispatcher would: again, and at the other server, until it is answered."""
            given.asked_at = time.monotonic()
            self._ask(lambda api: api.try_fire(order, override_reason="soak"))
            given.fired_by = time.monotonic()

        firing = threading.Thread(target=fire)
        if moment != "before":
            firing.start()
            firing.join(chance.uniform(0, 0.06) if moment == "during" else None)
            time.sleep(chance.uniform(0, 0.6) if moment == "after" else 0)
        with fault:
            if moment == "before":
                firing.start()
            time.sleep(chance.uniform(0.3, 1.5))  # how long the fault lasts
        firing.join()
        site.await_health()
        until(
            lambda: (
                self._ask(lambda api: api.request("GET", f"/orders/{order['id']}"))["state"]
                == "finished"
            ),
            180,
            0.2,
        )
        return self._ask(lambda api: api.request("GET", f"/orders/{order['id']}"))["counts"]

    def _ask(self, request):
        def answer():
            with suppress(httpx.TransportError):
                response = request(random.choice(self.site.servers).api("dispatcher"))
                assert response.is_success, response.text
                return response.json()
            return None

        return until(answer, 180, 0.2)

    def verdict(self):
        found, heard = Counter(dict.fromkeys(VERDICTS, 0)), Counter()
        for code, plc in self.site.plcs.devices.items():
            for entry in plc.accepted:
                if entry.command.action is Action.STOP:
                    continue
                asked = [
                    g
                    for g in self.given
                    if g.asked_at <= entry.at and g.volume == entry.command.program.volume
                ]
                played = entry.command.action is Action.PLAY
                if not asked or code not in asked[-1].codes or played != asked[-1].audible:
                    found["unordered"] += played
                    continue
                heard[id(asked[-1]), code] += 1
                found["late"] += entry.at > asked[-1].fired_by + self.deadline
        for given in self.given:
            if not given.excused:
                found["lost"] += sum(heard[id(given), code] == 0 for code in given.codes)
            found["doubled"] += sum(heard[id(given), code] > 1 for code in given.codes)
        return dict(found)

    def outlast_deadline(self, chance):
        """A station that is away for all of an order's deadline must not sound when it is back."""
        site, code = self.site, chance.choice(sorted(self.site.plcs.devices))
        given = Given(len(self.given) % 100 + 1, True, [code], time.monotonic())
        self.given.append(given)
        site.plcs.set_faults(code, Fault.OFFLINE)
        order = self._ask(
            lambda api: api.try_arm("test_tone", "live", {"stations": [code]}, volume=given.volume)
        )
        self._ask(lambda api: api.try_fire(order, override_reason="soak"))
        given.fired_by, given.excused = time.monotonic(), True
        before = len(site.plcs[code].accepted)
        with FAULTS[chance.choice(["kill_link", "freeze_link"])](site, chance):
            time.sleep(self.deadline + 1)
            site.plcs.set_faults(code)
        until(lambda: len(site.plcs[code].accepted) > before, 120)
