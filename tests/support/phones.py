"""Stand-in gateways on loopback, each with one phone behind it."""

import json
import re

from tests.outgoing.receivers import WebReceiver


class Phone(WebReceiver):
    """`Phone(503)` refuses once. `phone.answering.clear()` makes its gateway hang."""

    @property
    def address(self):
        return f"json://user:hunter2secret@127.0.0.1:{self.server_port}/secret-path"

    @property
    def texts(self):
        return [json.loads(each.body)["message"] for each in self.received]

    @property
    def link(self):
        """The path of the one link in its latest message."""
        [link] = re.findall(r"https?://[^/\s]+(\S*)", self.texts[-1])
        return link

    def enlist(self, admin, name, area="", step=1, **more):
        contact = {"name": name, "area": area, "step": step, "url": self.address, **more}
        response = admin.post("/contacts", contact)
        assert response.status_code == 201, response.content
        self.id = response.json()["id"]
        return self
