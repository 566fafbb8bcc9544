"""The design that AlertNet did not take: a Celery task for each station, with bare sockets."""

import os
import socket
import subprocess
import sys
from contextlib import contextmanager

from celery import Celery

from tests.benchmarks.bench import frames
from tests.support.broker import Broker

SETTINGS = [("threads", 32), ("threads", 64), ("threads", 128), ("prefork", 16), ("prefork", 48)]

app = Celery(broker=os.environ.get("BENCHMARK_BROKER"), fixups=[])
app.conf.task_ignore_result = True


@app.task(name="command")
def command(index, port):
    with socket.create_connection(("127.0.0.1", port)) as connection:
        for frame in frames(index, 1):
            connection.sendall(frame)
            connection.recv(256)


@contextmanager
def worker(pool, concurrency):
    """Gives a function that sends one order to these PLCs."""
    broker = Broker()
    # Unlimited prefetch is what a thread pool is fastest with.
    options = ["--pool", pool, "--concurrency", str(concurrency), "--prefetch-multiplier", "0"]
    arguments = [sys.executable, "-m", "celery", "-q", "-A", __name__, "worker", *options]
    environment = os.environ | {"BENCHMARK_BROKER": broker.url}
    process = subprocess.Popen(
        arguments, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    sender = Celery(broker=broker.url, fixups=[])

    def send(plcs):
        with sender.producer_or_acquire() as producer:
            for index, port in enumerate(plcs.ports):
                sender.send_task("command", (index, port), producer=producer, ignore_result=True)

    try:
        yield send
    finally:
        process.terminate()
        process.wait()
        broker.kill()
