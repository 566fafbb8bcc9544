"""An agency's web server on loopback. It answers 503 for whatever is not among its `files`."""

import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Agency(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Get)
        self.url = f"http://127.0.0.1:{self.server_port}/feed?Authorization=KEY"
        self.files, self.asked = {}, []
        self.answering = threading.Event()  # clear it, and the server hangs
        self.answering.set()
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_error):
        self.answering.set()
        self.shutdown()
        self.server_close()


class _Get(BaseHTTPRequestHandler):
    def do_GET(self):
        path = self.path.partition("?")[0]
        self.server.asked.append(path)
        self.server.answering.wait(10)
        content = self.server.files.get(path)
        with suppress(ConnectionError):  # the poller hangs up on what is too slow or too large
            self.send_response(503 if content is None else 200)
            self.end_headers()
            self.wfile.write(content or b"")

    def log_message(self, *_arguments):
        pass
