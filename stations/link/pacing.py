"""Decides whose turn it is on a connection, and how long to wait for its answer.

Behind a gateway a dead unit costs the others a timeout. On a serial bus it costs them the gateway's
own wait, which goes on even if we hang up. So dead units are tried one at a time, with rests
between, and never when a relay will need the line.
"""

import math
from collections.abc import Sequence

from django.conf import settings

from stations.link.handler import StationHandler
from stations.plc.connection import Connection, Trouble
from stations.plc.relay import RelayDriver

TRIPS = 2.5  # a timeout is at least this many round trips
USUAL_BUS_WAIT = 3.0  # seconds for which a gateway is taken to wait for a dead unit, until we know
LONGEST_DEFERRAL = 5.0  # of a poll, for a relay's sake
LONGEST_WAIT = 12.0  # of an order: after that the relay's pattern is put at risk
PATIENT_EVERY = 4  # tries of a dead unit, in case it is only slow
MARGIN = 0.3  # seconds by which an edge may be late, and a feeding must be early
RESTS, IDLE_RESTS = 2, 4  # times what a dead unit has cost, with and without an order for one


class TurnScheduler:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._usual_timeout: float = settings.PLC_TIMEOUT
        self._bus_wait: float | None = None  # for how long a dead unit blocks the others
        self._abandoned: list[float] = []  # when each request was made since the last answer
        self._busy_until = 0.0  # with those, at worst
        self._failed_at = self._cost = 0.0  # of the last try of a dead unit

    def choose(self, handlers: Sequence[StationHandler], now: float) -> StationHandler | float:
        """Returns the handler to visit, or the seconds until it is worth asking again."""
        if len(handlers) == 1:
            return handlers[0] if handlers[0].due <= now + 0.001 else handlers[0].due - now
        due = sorted((handler for handler in handlers if handler.due <= now + 0.001), key=_turn)
        if chosen := self._first_that_may_go(due, handlers, now):
            return chosen
        later = [handler.due - now for handler in handlers if handler.due > now + 0.001]
        return min([*later, 0.1] if due else later)

    def _first_that_may_go(
        self, due: Sequence[StationHandler], handlers: Sequence[StationHandler], now: float
    ) -> StationHandler | None:
        alive = (handler.relay for handler in handlers if handler.relay and _is_alive(handler))
        relays = [relay for relay in alive if not relay.stays_away]
        is_up = any(handler.answering for handler in handlers)
        for handler in due:
            if is_up and self._rests(handler, now):
                continue
            if all(
                self._spares(relay, handler, now) for relay in relays if relay is not handler.relay
            ):
                return handler
        return None

    def _rests(self, handler: StationHandler, now: float) -> bool:
        if _is_alive(handler) or not handler.misses:
            return False
        rest = self._cost * (RESTS if handler.next_job() else IDLE_RESTS)
        return now < self._failed_at + rest or self._queued(now) > 0

    def _spares(self, relay: RelayDriver, handler: StationHandler, now: float) -> bool:
        """Says whether a visit to `handler` would be over before this relay needs the line."""
        if handler.relay and handler.relay.edge_in() < 0.01 and _is_alive(handler):
            return True
        spare = relay.drops_in() - self._queued(now) - MARGIN
        if self._has_waited_long_enough(handler, spare, now):
            return True
        worst, is_overdue = self._longest_visit(handler, now), now - handler.due > LONGEST_DEFERRAL
        keeps_it_fed = spare > min(worst, relay.wiring.watchdog_seconds * 0.8 - MARGIN)
        if not relay.is_timing:
            return handler.answering or is_overdue or keeps_it_fed
        if handler.answering and (handler.pressing or handler.is_timing or is_overdue):
            # Worth the risk of a late edge, but not of the pattern's end.
            is_safe = handler.is_timing or keeps_it_fed
            return is_safe and relay.edge_in() + MARGIN > 2 * self._trip(handler)
        return spare > worst and relay.edge_in() + MARGIN > worst

    def _has_waited_long_enough(self, handler: StationHandler, spare: float, now: float) -> bool:
        """Says whether its order has waited so long that a relay's pattern may be put at risk."""
        limit = LONGEST_DEFERRAL if spare > 2 * self._trip(handler) else LONGEST_WAIT
        return handler.answering and _waited(handler, now) > limit

    def _longest_visit(self, handler: StationHandler, now: float) -> float:
        if _waited(handler, now) and handler.misses and self._bus_wait is None:
            return self._short(handler) + self._trip(handler)  # only a try can tell what it costs
        return max(self._short(handler), self._blocking) + self._trip(
            handler
        )  # any unit may have died

    def timeout(
        self, handler: StationHandler, handlers: Sequence[StationHandler], now: float
    ) -> float:
        patient = max(self._usual_timeout, TRIPS * handler.tally.round_trip)
        if handler.relay and handler.is_timing:
            own = max(handler.relay.wiring.watchdog_seconds / 4, TRIPS * self._trip(handler))
            return own + max(0, self._busy_until - now) if len(handlers) > 1 else own
        if len(handlers) == 1:
            return patient
        short = self._short(handler)
        if any(other.is_timing for other in handlers):
            return short + (0 if handler.misses else self._queued(now))
        if not handler.misses:
            return short + self._queued(now)
        if _is_alive(handler) or not any(other.answering for other in handlers):
            return max(patient, short + self._busy_until - now)
        if handler.misses % PATIENT_EVERY == PATIENT_EVERY - 1:
            return patient
        return max(short, self._bus_wait + 0.1) if self._bus_wait else short

    def _queued(self, now: float) -> float:
        return max(0, self._busy_until - now) if self._bus_wait != 0 else 0

    @property
    def _blocking(self) -> float:
        return USUAL_BUS_WAIT if self._bus_wait is None else self._bus_wait

    def _trip(self, handler: StationHandler) -> float:
        return handler.tally.round_trip or self._connection.round_trip

    def _short(self, handler: StationHandler) -> float:
        return max(float(settings.GATEWAY_TIMEOUT), TRIPS * self._trip(handler))

    def learn(self, handler: StationHandler, began: float, now: float) -> None:
        """Learns the line's timing from a visit that has just ended."""
        if not (handler.trouble or self._abandoned):
            handler.tally.round_trip = self._connection.last_trip
            return
        if handler.trouble is Trouble.NO_ANSWER:
            self._abandoned = [*self._abandoned[-1:], began]
            until = max(self._busy_until, began) + settings.PLC_TIMEOUT
            self._busy_until = min(until, now + 2 * settings.PLC_TIMEOUT)
        elif handler.trouble in (None, Trouble.NO_UNIT):
            if not (handler.trouble or (self._abandoned and handler.tally.round_trip)):
                handler.tally.round_trip = self._connection.last_trip
            self._learn_bus_wait(handler, began, now)
        if handler.trouble in (Trouble.NO_ANSWER, Trouble.NO_UNIT):
            self._failed_at, self._cost = now, max(now - began, self._blocking)

    def _learn_bus_wait(self, handler: StationHandler, began: float, now: float) -> None:
        abandoned, self._abandoned, self._busy_until = self._abandoned, [], 0
        if handler.trouble and not abandoned:  # the gateway has waited, and said so
            self._bus_wait = max(self._bus_wait or 0, self._connection.last_trip)
        elif len(abandoned) > 1 and now - began > 6 * handler.tally.round_trip + 0.4:
            self._bus_wait = self._bus_wait or None  # it is a bus after all
        elif len(abandoned) == 1 and not handler.trouble:
            if now - began > 6 * handler.tally.round_trip + 0.4:
                self._bus_wait = min(now - abandoned[0], settings.PLC_TIMEOUT)
            elif self._bus_wait is None and now - abandoned[0] < USUAL_BUS_WAIT - 0.5:
                self._bus_wait = 0


def _waited(handler: StationHandler, now: float) -> float:
    return now - handler.assigned_at if handler.next_job() else 0


def _is_alive(handler: StationHandler) -> bool:
    """Says whether a unit counts as answering.

    One miss may be a lost reply. A relay in mid-pattern is not given up so soon.
    """
    return handler.misses <= (3 if handler.is_timing else 1) and bool(handler.tally.round_trip)


def _turn(handler: StationHandler) -> tuple[float, bool, bool, bool, float]:
    """Edges, then commands, then polls; and units that answer before those that do not."""
    edge = handler.relay.edge_in() if handler.relay and _is_alive(handler) else math.inf
    has_a_job = handler.next_job() is not None
    return (
        edge if edge < 0.01 else 1,
        not handler.pressing,
        handler.misses > 0,
        not has_a_job,
        handler.due,
    )
