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
        left = settings.UPLOAD_BYTES if upload else settings.DATA_UPLOAD_MAX_MEMORY_SIZE

        async def refuse() -> None:
            kind = [(b"content-type", b"application/json")]
            await send({"type": "http.response.start", "status": 413, "headers": kind})
            await send({"type": "http.response.body", "body": _REFUSAL})

        async def counted() -> Any:
            nonlocal left
            message = await receive()
            left -= len(message.get("body", b""))
            if left >= 0:
                return message
            await refuse()
            return {"type": "http.disconnect"}

        if int(headers.get(b"content-length", 0)) > left:
            await refuse()
        else:
            await self.application(scope, counted, send)
