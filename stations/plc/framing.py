"""Finding the reply to the one request in flight, among whatever a device or its modem sends.

Be liberal in what identifies a reply, since devices garble the transaction and the unit. Be strict
about its contents: function, length and echoed address must be those of the request.
"""

import struct
from typing import NamedTuple

from pymodbus.framer import FramerRTU

from stations.base.language import Labelled, gettext_noop

ANY_UNIT = (0, 255)  # what some devices answer as, whoever was asked
_HEADER = struct.Struct(">HHHB")


class Framing(Labelled):
    TCP = "tcp", gettext_noop("Modbus/TCP")
    RTU = "rtu", gettext_noop("RTU frames over TCP")


_TCP = Framing.TCP  # looking a member up is slow, and this is asked at every request


class Request(NamedTuple):
    framing: Framing
    unit: int
    transaction: int
    body: bytes  # the function code and its data
    faithful: bool = False  # this device has been echoing the transaction

    def frame(self) -> bytes:
        if self.framing is _TCP:
            return _HEADER.pack(self.transaction, 0, len(self.body) + 1, self.unit) + self.body
        addressed = bytes([self.unit]) + self.body
        return addressed + FramerRTU.compute_CRC(addressed).to_bytes(2, "big")

    def find_reply(self, received: bytes) -> tuple[bytes, bool] | None:
        """Its function code and data, and whether it echoed the transaction."""
        function, length = self.body[0], self._reply_length()
        if self.framing is _TCP and len(received) == 7 + length:  # as nearly always: it alone
            head, body = _HEADER.pack(self.transaction, 0, length + 1, self.unit), received[7:]
            if received[:7] == head and body[0] == function and self._answers(body):
                return body, True
        before = _HEADER.size if self.framing is Framing.TCP else 1
        for at in range(before, len(received)):
            if received[at] & 0x7F == function:
                size = 2 if received[at] & 0x80 else length
                body = received[at : at + size]
                if len(body) == size and self._answers(body):
                    echoed = self._envelope(received, at - before, at + size)
                    if echoed is not None:
                        return body, echoed
        return None

    def _reply_length(self) -> int:
        function, count = self.body[0], int.from_bytes(self.body[3:5], "big")
        return 5 if function > 4 else 2 + (2 * count if function > 2 else (count + 7) // 8)

    def _answers(self, body: bytes) -> bool:
        if body[0] & 0x80:
            return True
        if body[0] <= 4:
            return body[1] == len(body) - 2
        # A register may answer with what it now holds, as a watchdog's does.
        if body[0] == 6:
            return body[:3] == self.body[:3]
        if body[0] == 5:  # some modules echo a coil's "on" as 0x0001
            return body[:3] == self.body[:3] and any(body[3:]) == any(self.body[3:5])
        return body == self.body[:5]

    def _envelope(self, received: bytes, start: int, end: int) -> bool | None:
        """None unless it is whole and may be for us."""
        if self.framing is Framing.RTU:
            unit, check = received[start], received[end : end + 2]
            whole = check == FramerRTU.compute_CRC(received[start:end]).to_bytes(2, "big")
            return False if whole and self._is_from(unit) else None
        transaction, protocol, length, unit = _HEADER.unpack_from(received, start)
        echoed = transaction == self.transaction
        whole = protocol == 0 and length == end - start - 6
        return echoed if whole and self._is_from(unit) and (echoed or not self.faithful) else None

    def _is_from(self, unit: int) -> bool:
        return unit == self.unit or unit in ANY_UNIT or self.unit in ANY_UNIT
