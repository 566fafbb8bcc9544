"""A crowd that opens one address at the same moment, each on a connection of its own."""

import asyncio
import threading
from collections import Counter
from contextlib import contextmanager


async def _read(port, path):
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(f"GET {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nConnection: close\r\n\r\n".encode())
    answer = await reader.read()
    writer.close()
    return int(answer.split()[1])


@contextmanager
def readers(port, count=500, path="/cap/feed.atom"):
    """They come in waves until the block ends. Yields how often each status was given."""
    answers, has_begun, enough = Counter(), threading.Event(), threading.Event()

    async def waves():
        while not enough.is_set():
            wave = asyncio.gather(
                *(_read(port, path) for _ in range(count)), return_exceptions=True
            )
            has_begun.set()
            answers.update(each if isinstance(each, int) else repr(each) for each in await wave)
            await asyncio.sleep(0.2)

    crowd = threading.Thread(target=asyncio.run, args=[waves()])
    crowd.start()
    has_begun.wait()
    try:
        yield answers
    finally:
        enough.set()
        crowd.join()
