"""Refuses a large body as it arrives. Django would first spool all of it to the disk."""

import json
from typing import Any

from django.conf import settings

_REFUSAL = json.dumps({"code": "too_large", "message": "The request is too large."}).encode()


class BodyLimit:
    def __init__(self, application: Any) -> None:
        self.application = application

    async def __call__(self, scope: Any, receive: Any, send: Any) -> None:
        headers = dict(scope["headers"])
        upload = headers.get(b"content-type", b"").startswith(b"multipart/")
        limit = settings.UPLOAD_BYTES if upload else settings.DATA_UPLOAD_MAX_MEMORY_SIZE
        received = 0

        async def counted() -> Any:
            nonlocal received
            # The rest is read and dropped: a sender that is cut off never sees our answer.
            while True:
                message = await receive()
                received += len(message.get("body", b""))
                if received <= limit or message["type"] != "http.request":
                    return message
                if not message.get("more_body") or received > settings.UPLOAD_BYTES:
                    kind = [(b"content-type", b"application/json")]
                    await send({"type": "http.response.start", "status": 413, "headers": kind})
                    await send({"type": "http.response.body", "body": _REFUSAL})
                    return {"type": "http.disconnect"}

        await self.application(scope, counted, send)
