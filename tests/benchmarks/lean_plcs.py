"""PLCs that cost next to nothing, so that they do not hide ours: `FIRST_PORT FROM TO`.

Each answers after 40 ms. Commands on stdin: `expect N` prints the monotonic time at which the
N-th station from now has answered the read that follows its write; `dead N` silences every N-th.
"""

import asyncio
import struct
import sys
import time

import uvloop

from alertnet.command import raise_file_limit

DELAY = 0.04
FIRST_SERIAL = 100_000
PLAY, STOP = 1, 2
expected = 0
dead_every = 0


class Plc:
    def __init__(self, index):
        self.index, self.number, self.action, self.unread = index, bytes(4), 0, False
        self.head = struct.pack(">HI", 1, FIRST_SERIAL + index)

    def status(self):
        playing = self.action == PLAY
        outcome = int(self.action > PLAY)
        rest = struct.pack(
            ">5H12x", playing, outcome, 3 | playing << 2, 270, 10 * bool(self.action)
        )
        return self.head + self.number + rest


class Line(asyncio.Protocol):
    def __init__(self, plc):
        self.plc = plc
        self.later = asyncio.get_running_loop().call_later

    def connection_made(self, transport):
        self.transport = transport

    def data_received(self, data):
        plc = self.plc
        if dead_every and plc.index % dead_every == 0:
            return
        if data[7] == 16:
            plc.number, plc.action, plc.unread = data[19:23], data[24], True
            self.later(DELAY, self.answer, data[:4] + b"\0\x06" + data[6:12], False)
        else:
            reply = data[:4] + b"\0\x23" + data[6:8] + b"\x20" + plc.status()
            self.later(DELAY, self.answer, reply, plc.unread)
            plc.unread = False

    def answer(self, reply, confirms):
        global expected
        if not self.transport.is_closing():
            self.transport.write(reply)
        expected -= confirms
        if confirms and expected == 0:
            print(time.monotonic(), flush=True)


async def main(first_port, start, stop):
    global expected, dead_every
    loop = asyncio.get_running_loop()
    servers = [
        await loop.create_server(lambda plc=plc: Line(plc), "127.0.0.1", first_port + plc.index)
        for plc in map(Plc, range(start, stop))
    ]
    print(len(servers), flush=True)
    while words := (await loop.run_in_executor(None, sys.stdin.readline)).split():
        if words[0] == "expect":
            expected = int(words[1])
        else:
            dead_every = int(words[1])
        print("ok", flush=True)


if __name__ == "__main__":
    raise_file_limit()
    uvloop.run(main(*map(int, sys.argv[1:])))
