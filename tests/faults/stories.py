"""One round of the soak: a few orders from two consoles while something is broken.

Afterwards what people did and what the sirens played are put in the order of time, and
tests/oracle.py judges them.
"""

import random
import threading
import time
from collections import Counter
from contextlib import contextmanager, suppress
from datetime import timedelta
from math import inf

import httpx
import psutil
import psycopg

from stations.plc.simulator.device import Fault
from tests import oracle
from tests.faults import rounds
from tests.support import fleet
from tests.support.waiting import until

VERDICTS = ("lost", "doubled", "late", "unordered", "unstopped", "overlong", "misreported")
PLAY, STOP = 1, 2
RELAYS = TONE_RELAY, LONG_RELAY, PATTERN_RELAY = "R1", "R2", "R3"
LONGEST_STEP = {TONE_RELAY: 3, LONG_RELAY: 90, PATTERN_RELAY: 5}  # seconds, of what each is given
WATCHDOG_SECONDS = 4
EDGE_SECONDS = 1.5  # by which an edge may be late, with several sites on one busy machine
A_MONTH = timedelta(days=30)
ON_ITS_WAY = 5  # seconds: a link may act on its copy of the outbox for 4
REST_SECONDS = 50
WORDS = {
    "evacuation": {"text": "疏散"},
    "announcement": {"text": "停水"},
    "barrier_lake": {"authority": "林業署"},
}


def freezing(name, longest):
    @contextmanager
    def fault(site, chance):
        frozen = chance.choice(until(lambda: site.parts(name)))
        with suppress(psutil.Error):
            frozen.suspend()
        yield
        time.sleep(chance.uniform(0, longest))  # to either side of its lease and its replacement
        with suppress(psutil.Error):
            frozen.resume()

    return fault


@contextmanager
def hang_connections(site, chance):
    site.proxy.hang(chance.choice([b"", b"", b"dispatch_counter", b"journal_head"]))
    yield


@contextmanager
def freeze_broker(site, chance):
    broker = psutil.Process(site.broker.process.pid)
    broker.suspend()
    yield
    broker.resume()


@contextmanager
def bad_plcs(site, chance):
    codes = chance.sample(sirens(site)[3:], 3)  # the first three are for power cuts
    for code in codes:
        site.plcs.set_faults(code, chance.choice(rounds.PLC_FAULTS))
    yield
    for code in codes:
        site.plcs.set_faults(code)


@contextmanager
def nothing(site, chance):
    yield


FAULTS = rounds.FAULTS | {
    "freeze_link": freezing("link", 14),
    "freeze_web": freezing("web", 14),
    "freeze_worker": freezing("worker", 3),
    **{fault.__name__: fault for fault in (hang_connections, freeze_broker, bad_plcs, nothing)},
}
# After these a relay's tone may be cut short, or begun again: see docs/operations.md.
DROP_RELAYS = ("kill_link", "kill_everything", "freeze_link", "hang_connections", "database_away")


def sirens(site):
    return sorted(site.plcs.devices.keys() - set(RELAYS))


class Story:
    def __init__(self, site, chance, deadline):
        self.site, self.chance, self.deadline = site, chance, deadline
        self.codes, self.began = sirens(site), time.monotonic()
        self.deeds = []  # when it was asked, when it was answered, and how to tell the oracle
        self.cuts, self.timers, self.orders = [], [], []
        self.cases, self.tally = {}, Counter()
        self.armed = []  # each fires an order that was armed earlier
        self.strays = set()  # stations that were to repeat a warning which was not theirs
        self.outage = (inf, inf)  # of the database, while the last resort is used
        self.endings_before = {}  # by armed order, how many its incident had had

    def ask(self, request, by="dispatcher"):
        """As a dispatcher would: again, and at the other server, until it is answered."""

        def answer():
            with suppress(httpx.TransportError):
                response = request(random.choice(self.site.servers).api(by))
                assert response.status_code < 500, response.text
                return [response]
            return None

        response = until(answer, 180, 0.2)[0]
        return response.json() if response.is_success else None

    def get(self, path):
        return self.ask(lambda api: api.request("GET", path))

    def do(self, request, tell, by="dispatcher"):
        asked = time.monotonic()
        if answer := self.ask(request, by):
            self.deeds.append((asked, time.monotonic(), tell))
        return answer

    def fire(self, armed, codes, by="dispatcher", follows=None):
        tell = self.telling(armed, codes, follows)
        if fired := self.do(lambda api: api.try_fire(armed, override_reason="soak"), tell, by):
            self.orders.append((fired, codes))
        self.tally[armed["signal"] if fired else "refused"] += 1

    def telling(self, order, codes, follows=None):
        signal, mode = order["signal"], order["mode"]

        def tell(judge, now):
            case, ends = self.cases.get(follows), ()
            if signal in oracle.ENDINGS:
                ends = [case] if case else [c for c in judge.cases if c.mode == mode]
            elif case and case.has_ended_since(self.endings_before[order["id"]], set(codes)):
                return  # it should have been refused, so whatever it plays is unordered
            self.cases[order["id"]] = judge.fire(
                order["id"], signal, mode, set(codes), now, order["repeat"] == 0, ends, case
            )

        return tell

    def order(self, signal, mode="live", codes=None):
        codes = codes or self.chance.sample(self.codes, self.chance.randint(3, len(self.codes)))
        words, by = dict(WORDS.get(signal, {})), self.chance.choice(["dispatcher", "second"])
        if signal in ("tsunami_near", "evacuation"):
            words["repeat"] = self.chance.choice([0, 0, 1, 2])
        armed = self.ask(lambda api: api.try_arm(signal, mode, {"stations": codes}, **words), by)
        self.fire(armed, codes, by)

    def follow(self, sequels=("all_clear", "false_alarm", "repeat"), warning=None):
        if fire := self.arm_sequel(sequels, warning):
            fire()

    def arm_for_later(self):
        if fire := self.arm_sequel(("repeat", "repeat", "all_clear"), self.orders[0][0]):
            self.armed.append(fire)
            self.tally["armed for later"] += 1

    def arm_sequel(self, sequels, warning):
        """Returns what fires it, or None if there is nothing to follow."""
        warning = warning or self.chance.choice(self.orders)[0]
        if warning["mode"] != "live" or warning["signal"] not in oracle.HAZARDS:
            return None
        body, at = {"sequel": self.chance.choice(sequels)}, f"/incidents/{warning['incident']}"
        armed = self.ask(lambda api: api.post(f"{at}/follow", body))
        if armed is None:
            return None

        def note_endings(judge, _now):
            self.endings_before[armed["id"]] = len(self.cases[warning["id"]].endings)

        def fire():
            is_twin_of_a_fired_one = any(armed["id"] == order["id"] for order, _ in self.orders)
            if not is_twin_of_a_fired_one:
                self.fire(armed, codes, follows=warning["id"])

        self.deeds.append((time.monotonic(), -inf, note_endings))
        codes = [each["code"] for each in self.get(f"/orders/{armed['id']}/stations")["items"]]
        return fire

    def edit_the_registry(self):
        """A new pause gives the station a new post in its link worker, whatever it is playing."""
        codes = [*self.chance.sample(self.codes, 3), PATTERN_RELAY]
        rows = [{"code": code, "pause": self.chance.randint(1, 30)} for code in codes]
        listed = self.site.servers[0].folder / f"edit-{len(self.timers)}.csv"
        listed.write_text(fleet.as_csv(rows))

        def edit():
            done = self.site.servers[0].run("import_stations", listed, check=False)
            self.tally["registry edited"] += done.returncode == 0

        self.timers.append(threading.Thread(target=edit))
        self.timers[-1].start()

    def leave_a_warning_standing_for_a_month(self):
        """The clocks of real processes stay as they are, so its stored times are put back."""
        self.order("air_raid", codes=self.chance.sample(self.codes, 4))
        order = self.orders[-1][0]["id"]
        until(lambda: self.get(f"/orders/{order}")["state"] == "finished", 120, 0.3)
        with psycopg.connect(self.site.proxy.url) as database:
            put_back = "UPDATE dispatch_order SET fired_at = fired_at - %s WHERE id = %s"
            database.execute(put_back, [A_MONTH, order])
            opened = "UPDATE dispatch_incident SET opened_at = opened_at - %s WHERE id = %s"
            database.execute(opened, [A_MONTH, self.orders[-1][0]["incident"]])
        seconds = A_MONTH.total_seconds()
        self.deeds.append((time.monotonic(), -inf, lambda j, now: j.days_pass(seconds, now)))
        self.order("air_raid")
        self.follow(["repeat"], self.orders[-1][0])
        (_today, warned), (_repeat, repeated) = self.orders[-2:]
        self.strays = set(repeated) - set(warned)
        self.tally["a month passed"] += 1

    def last_resort(self, *words):
        asked = time.monotonic()
        who = ("--as", "dispatcher", "--password-stdin")
        server = self.chance.choice(self.site.servers)
        server.run("last_resort", *words, *who, stdin=server.tokens["dispatcher"])
        self.tally["last resort"] += 1
        return asked, time.monotonic()

    def use_the_last_resort(self):
        """It warns or stops while the database is away, and the consoles go on afterwards."""
        chance = self.chance
        self.at_relay("tsunami_near", PATTERN_RELAY, "audible_drill", repeat=0)
        self.order("tsunami_near")
        self.arm_for_later()
        time.sleep(chance.uniform(1, 3))
        codes = chance.sample(self.codes[2:-1], 3)  # no relay is in their townships
        towns = [row["town"] for row in fleet.many(360) if row["code"] in codes]
        stops = chance.random() < 0.5
        away_at = time.monotonic()
        with rounds.database_away(self.site, chance):
            words = ("sound", "air_raid", "--alone", "soak", "--towns", *towns)
            times = self.last_resort(*("stop-all",) if stops else words)
        self.outage = away_at, time.monotonic()
        self.site.await_health()
        if stops:
            self.deeds.append((*times, lambda judge, now: judge.stop(now)))
        else:
            given = until(lambda: (o := self.get("/orders")["items"][0])["last_resort"] and o, 60)
            self.deeds.append((*times, self.telling(given, codes)))
            self.orders.append((given, codes))
        self.follow()
        return self.finish(None, may_drop=True)

    def stop(self):
        order = self.chance.choice(self.orders)[0]["id"]
        self.do(lambda api: api.post(f"/orders/{order}/stop"), lambda j, now: j.stop(now, order))
        self.tally["stop"] += 1

    def cut_power(self):
        code = self.chance.choice(self.codes[:3])
        if not self.site.plcs[code].faults:
            self.site.plcs.set_faults(code, Fault.POWER_CUT)
            self.cuts.append((time.monotonic(), code))
            self.timers.append(threading.Timer(3.5, self.site.plcs.set_faults, [code]))
            self.timers[-1].start()
            self.tally["power_cut"] += 1

    def step(self):
        kind = self.chance.choice(
            ["tsunami_near", "barrier_lake", "air_raid", "announcement", "test_tone", "drill"]
            + ["evacuation", self.follow, self.stop, self.cut_power] * 2
            + [self.edit_the_registry]
        )
        if callable(kind):
            kind()
        else:
            self.order(*("tsunami_near", "audible_drill") if kind == "drill" else (kind,))

    def play(self, name):
        """Returns what went wrong."""
        chance, own = self.chance, random.Random(self.chance.random())

        def break_something():
            time.sleep(own.uniform(0, 2.5))
            with FAULTS[name](self.site, own):
                time.sleep(own.uniform(0.3, 1.5))

        if chance.random() < 0.1:
            self.leave_a_warning_standing_for_a_month()
        self.timers.append(threading.Thread(target=break_something))
        self.timers[-1].start()
        tone = self.at_relay("test_tone", TONE_RELAY)
        self.at_relay("all_clear", LONG_RELAY)
        self.at_relay("tsunami_near", PATTERN_RELAY, "audible_drill", repeat=0)
        self.order(chance.choice(["tsunami_near", "tsunami_near", "evacuation"]))
        if chance.random() < 0.5:
            self.arm_for_later()
        for _ in range(chance.randint(2, 4)):
            time.sleep(chance.choice([0, 0.1, 0.5, 1]))
            self.step()
        return self.finish(tone, name in DROP_RELAYS)

    def outlast_deadline(self):
        """A station that is away for all of an order's deadline must not sound when it is back."""
        code = self.chance.choice(self.codes)
        self.site.plcs.set_faults(code, Fault.OFFLINE)
        self.order("air_raid", codes=[code])
        with FAULTS[self.chance.choice(["kill_link", "freeze_link"])](self.site, self.chance):
            time.sleep(self.deadline + 7)
            self.site.plcs.set_faults(code)
        time.sleep(3)
        unordered = [("unordered", code) for code in RELAYS if self.blasts(code)]
        return unordered + self.finish(None, False)

    def at_relay(self, signal, code, mode="live", **rest):
        armed = self.ask(lambda api: api.try_arm(signal, mode, {"stations": [code]}, **rest))
        return self.ask(lambda api: api.try_fire(armed, override_reason="soak"))

    def finish(self, tone, may_drop):
        for fire in self.armed:
            fire()
        for timer in self.timers:
            timer.join()
        self.site.await_health()
        wrong = self.at_rest(lambda: self.relay_wrongs(tone, may_drop) if tone else [])
        self.order("all_clear", codes=self.codes)
        self.do(lambda api: api.post("/stop-all"), lambda judge, now: judge.stop(now))
        wrong += self.at_rest(self.relays_open) + self.overlong_blasts(may_drop)
        return sorted({*wrong, *(("unordered", code) for code in self.strays)})

    def overlong_blasts(self, may_drop):
        """Where its timer may have been lost in mid-blast, the watchdog's time comes on top."""
        allowance = EDGE_SECONDS + WATCHDOG_SECONDS * may_drop
        self.tally["blasts"] = sum(len(self.blasts(code)) for code in RELAYS)
        return [
            ("overlong", code)
            for code, step in LONGEST_STEP.items()
            if max(self.blasts(code), default=0) > step + allowance
        ]

    def at_rest(self, also):
        """What is still wrong once AlertNet has had ample time."""
        give_up = time.monotonic() + REST_SECONDS
        while True:
            judge, final = self.replay()
            now = time.monotonic()
            passing = [(how, code) for code in self.codes if (how := judge.at_rest(code, now))]
            passing += also()
            counted = any(not want.endless for want in judge.playing.values())
            if not (passing or counted) or now > give_up:
                passing += self.misreported(judge)
                if not passing or now > give_up:
                    return final + passing
            time.sleep(0.3)

    def replay(self):
        judge, wrong, now = oracle.Oracle(self.deadline), [], time.monotonic()
        events = [(asked, "deed", tell) for asked, _answered, tell in self.deeds]
        events += [(at, "power_cut", code) for at, code in self.cuts]
        for code in self.codes:
            events += self.events_at(code)
        for at, kind, what in sorted((e for e in events if e[0] <= now), key=lambda e: e[0]):
            late = [
                at - asked + 0.01
                for asked, answered, _ in self.deeds
                if asked <= at <= answered + ON_ITS_WAY
            ]
            slack = max(late, default=0)
            if kind == "deed":
                what(judge, at)
            elif kind == "starts":
                wrong.append((judge.starts(*what, at, slack), what[0]))
                judge.sounds(what[0])
            elif kind == "through":
                judge.played_through(what)
            else:
                wrong.append((judge.falls_silent(what, kind, at, slack), what))
        return judge, [("lost" if how == "silenced" else how, code) for how, code in wrong if how]

    def events_at(self, code):
        plc = self.site.plcs[code]
        taken = [entry for entry in list(plc.accepted) if entry.at >= self.began]
        cuts = [at for at, where in self.cuts if where == code]
        for entry in taken:
            program = entry.command.program
            if entry.command.action == STOP:
                yield entry.at, "stopped", code
            elif entry.command.action == PLAY:
                mode = "audible_drill" if program.steps[0][:3] == (2, 0, 4) else "live"
                yield entry.at, "starts", (code, oracle.CODES[program.signal], mode)
                ends = [at for at in (*cuts, *(each.at for each in taken)) if at > entry.at]
                reads = [at for at in plc.reads.copy() if entry.at < at < min(ends, default=inf)]
                # What ends in an outage is judged by the real clock, which these PLCs outrun.
                reads = [at for at in reads if not self.outage[0] < at < self.outage[1]]
                # The first sight of a play may show the last one's outcome, and settles nothing.
                last_read = max(reads[1:], default=0)
                through_at = entry.at + program.seconds_once / plc.speed
                finished_at = entry.at + program.seconds / plc.speed
                if through_at < min(ends, default=inf):
                    yield through_at, "through", code
                if finished_at < last_read:
                    yield finished_at, "finished", code
                elif ends and finished_at < min(ends):
                    yield finished_at, "finished unseen", code

    def misreported(self, judge):
        """Heard is what was heard, sounding is what sounds, and no alarm says otherwise."""
        wrong, sounding = [], set()
        for order, _codes in self.orders:
            for each in self.get(f"/orders/{order['id']}/stations")["items"]:
                wants = [want for want in judge.wants[each["code"]] if want.order == order["id"]]
                alike = [
                    w for w in judge.wants[each["code"]] if w.signal == order["signal"] and w.starts
                ]
                if each["state"] in ("accepted", "sounding"):
                    sounding.add(each["code"])
                said_played = each["state"] == "completed" or each["sounding_at"]
                said_failed = each["state"] == "failed" and any(w.through for w in wants)
                if (said_played and not (wants and alike)) or (said_failed and not self.cuts):
                    wrong.append(each["code"])
            if (case := self.cases.get(order["id"])) and case.mode == "live":
                listed = self.get(f"/incidents/{order['incident']}/stations")["items"]
                heard = {each["code"] for each in listed if each["outcome"] == "heard"}
                playing = {code for code, want in judge.playing.items() if want.case is case}
                wrong += (heard - case.heard) | (playing - heard)
        alarmed = (s for s in self.get("/stations")["items"] if s["code"] in self.codes)
        wrong += [
            s["code"] for s in alarmed if {"unordered_sound", "foreign_command"} & set(s["faults"])
        ]
        return [("misreported", code) for code in {*wrong, *sounding ^ judge.playing.keys()}]

    def blasts(self, code):
        relay = self.site.plcs[code]
        _ = relay.closed  # which lets its watchdog act
        edges = [at for at, _closed in relay.switchings if at >= self.began]
        return [
            off - on for on, off in zip(edges[::2], [*edges[1::2], time.monotonic()], strict=False)
        ]

    def relay_wrongs(self, tone, may_drop):
        (told,) = self.get(f"/orders/{tone['id']}/stations")["items"]
        blasts, whole = self.blasts(TONE_RELAY), told["state"] == "completed"
        found = {
            "lost": not blasts or not (whole or may_drop),
            "doubled": len(blasts) > 1 + may_drop,
            "unstopped": self.site.plcs[TONE_RELAY].closed,
            "misreported": (whole and sum(blasts) < 2)
            or told["state"] not in ("completed", "failed"),
        }
        self.tally["relay tones begun again"] = max(0, len(blasts) - 1)
        self.tally["relay tones cut short"] = int(not whole)
        return [(how, TONE_RELAY) for how, holds in found.items() if holds]

    def relays_open(self):
        return [("unstopped", code) for code in RELAYS if self.site.plcs[code].closed]

    def plays(self):
        return sum(event[1] == "starts" for code in self.codes for event in self.events_at(code))

    def account(self, code):
        """All that bears on one station, for whoever must find out what went wrong."""
        played = self.blasts(code) if code in RELAYS else list(self.events_at(code))
        lines = [f"began {self.began:.2f}", *map(str, played), f"cuts {self.cuts}"]
        lines += [f"deed {asked:.2f} to {answered:.2f}" for asked, answered, _tell in self.deeds]
        lines += [
            f"#{o['id']} {o['mode']} {o['signal']} x{o['repeat']}"
            for o, own in self.orders
            if code in own
        ]
        log = self.get(f"/stations/{code}/log?limit=25")["items"][::-1]
        lines += [f"{e['at'][14:23]} #{e['order']} {e['kind']} {e['data']}" for e in log]
        return "\n".join(f"      {line}" for line in lines)
