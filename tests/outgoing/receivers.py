"""A web server and a mail server on loopback, which keep what they are sent."""

import email
import email.policy
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from socketserver import StreamRequestHandler, ThreadingTCPServer
from typing import NamedTuple


class Received(NamedTuple):
    path: str
    headers: dict
    body: bytes


class _Serving:
    daemon_threads = True

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_error):
        self.shutdown()
        self.server_close()


class WebReceiver(_Serving, ThreadingHTTPServer):
    """`with WebReceiver(503) as receiver` answers 503 once, and then 200."""

    def __init__(self, *statuses, reply=b"ok"):
        super().__init__(("127.0.0.1", 0), _Post)
        self.statuses, self.reply, self.received = list(statuses), reply, []
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        self.answering = threading.Event()  # clear it, and the receiver hangs
        self.answering.set()


class _Post(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append(Received(self.path, dict(self.headers), body))
        self.server.answering.wait(30)
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 200)
        self.send_header("Location", "/elsewhere")
        self.end_headers()
        self.wfile.write(self.server.reply)

    def log_message(self, *_arguments):
        pass


class MailReceiver(_Serving, ThreadingTCPServer):
    """`with MailReceiver(settings, 451) as receiver` turns one recipient away, then takes all."""

    def __init__(self, settings, *codes):
        super().__init__(("127.0.0.1", 0), _Smtp)
        self.codes, self.received = list(codes), []
        settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
        settings.EMAIL_HOST, settings.EMAIL_PORT = self.server_address


class _Smtp(StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            verb, code = line[:4].upper(), 250
            if verb == b"RCPT" and self.server.codes:
                code = self.server.codes.pop(0)
            elif verb == b"DATA":
                self.wfile.write(b"354 go on\r\n")
                text = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.received.append(
                    email.message_from_bytes(text, policy=email.policy.default)
                )
            self.wfile.write(b"%d noted\r\n" % code)
