import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from tests.broadcasts import procedure


@pytest.fixture
def live(users, stations):
    """The tsunami type in service, nationwide."""
    return procedure.in_service(users)


@pytest.fixture
def gateway(settings):
    """A gateway on loopback. It answers with its `statuses` in turn, and then with 200."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"]))
            server.handlers.append((self.headers, body))
            self.send_response(server.statuses.pop(0) if server.statuses else 200)
            self.end_headers()
            self.wfile.write("收到".encode())

        def log_message(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handlers, server.statuses = [], []
        settings.BROADCAST_GATEWAY = f"http://127.0.0.1:{server.server_port}/cap"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
