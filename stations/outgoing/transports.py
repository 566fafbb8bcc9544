"""One attempt at one message, and the table of how each channel is sent."""

import json
import smtplib
import time
from collections.abc import Callable
from datetime import timedelta
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

from django.conf import settings
from django.core.mail import EmailMessage

from stations.base.refusals import Invalid
from stations.base.waiting import within
from stations.core.sealing import UnreadableKey, unseal
from stations.outgoing import phones
from stations.outgoing.addresses import may_reach
from stations.outgoing.models import Channel, Message
from stations.outgoing.trust import tls_context

LONGEST_ANSWER = 4000
LONGEST_ATTEMPT = 90  # seconds; less than a courier's claim on the message
PASSING_TROUBLE = (408, 425, 429)  # besides 5xx


class Verdict(Enum):
    TAKEN = auto()
    TRY_AGAIN = auto()
    REFUSED = auto()


class Answer(NamedTuple):
    verdict: Verdict
    text: str = ""
    status: int | None = None


_NOT_FROM_THE_DEMO = Answer(Verdict.REFUSED, "The demo sends nothing to the outside.")


class Transport(NamedTuple):
    send: Callable[[Message], Answer]
    longest_attempt: float | None = None  # seconds, if not LONGEST_ATTEMPT
    claim: timedelta | None = None  # if not the couriers' CLAIM
    most_attempts: int | None = None


def attempt(message: Message) -> Answer:
    transport = TRANSPORTS[Channel(message.channel)]
    seconds = transport.longest_attempt or LONGEST_ATTEMPT
    try:
        # Their own timeouts cover neither the name look-up nor an answer that drips.
        return within(seconds, partial(transport.send, message))
    except TimeoutError:
        return Answer(Verdict.TRY_AGAIN, f"No answer in {seconds} s")


def _phone(message: Message) -> Answer:
    try:
        url, text = unseal(message.address).decode(), unseal(bytes(message.body).decode()).decode()
        if not may_reach(phones.destination_of(url)):
            return _NOT_FROM_THE_DEMO
        was_taken, status = phones.send(url, text)
    except (UnreadableKey, Invalid):
        return Answer(Verdict.REFUSED, "Its address cannot be read. Enter it again.")
    except Exception as error:  # of a plug-in; its text may quote a token
        return Answer(Verdict.TRY_AGAIN, type(error).__name__)
    if was_taken:
        return Answer(Verdict.TAKEN)
    told = "The gateway refused it." if status else "The gateway did not answer."
    return Answer(Verdict.TRY_AGAIN, told, status)


def _post(message: Message) -> Answer:
    import httpx  # few processes need it

    if not may_reach(message.destination):
        return _NOT_FROM_THE_DEMO
    deadline, reply = time.monotonic() + settings.OUTGOING_TIMEOUT, b""
    try:
        with httpx.stream(
            "POST",
            message.address,
            content=bytes(message.body),
            headers={"Accept-Encoding": "identity", **json.loads(unseal(message.sealed_headers))},
            timeout=settings.OUTGOING_TIMEOUT,
            follow_redirects=False,
            verify=tls_context(message.address),
            trust_env=False,  # no proxy or .netrc that nobody chose for AlertNet
        ) as response:
            try:
                for chunk in response.iter_raw():
                    reply += chunk
                    if len(reply) >= LONGEST_ANSWER or time.monotonic() > deadline:
                        break
            except httpx.TransportError:
                pass  # the status has come, and it decides
    except (httpx.InvalidURL, httpx.LocalProtocolError, UnicodeError, UnreadableKey) as error:
        return Answer(Verdict.REFUSED, type(error).__name__)  # its text may quote a token
    except httpx.HTTPError as error:
        return Answer(Verdict.TRY_AGAIN, f"{type(error).__name__}: {error}")
    text, status = _readable(reply), response.status_code
    if response.is_success:
        return Answer(Verdict.TAKEN, text, status)
    passing = response.is_server_error or status in PASSING_TROUBLE
    return Answer(Verdict.TRY_AGAIN if passing else Verdict.REFUSED, text, status)


def _mail(message: Message) -> Answer:
    if not may_reach(message.destination):
        return _NOT_FROM_THE_DEMO
    if not settings.EMAIL_HOST:
        return Answer(Verdict.REFUSED, "No mail server is set: see ALERTNET_SMTP_URL.")
    try:
        EmailMessage(message.subject, bytes(message.body).decode(), to=[message.address]).send()
    except smtplib.SMTPRecipientsRefused as error:
        return _smtp_refusal(*next(iter(error.recipients.values())))
    except smtplib.SMTPResponseException as error:
        return _smtp_refusal(error.smtp_code, error.smtp_error)
    except OSError as error:
        return Answer(Verdict.TRY_AGAIN, f"{type(error).__name__}: {error}")
    except ValueError as error:
        return Answer(Verdict.REFUSED, str(error))
    return Answer(Verdict.TAKEN)


def _smtp_refusal(code: int, reply: bytes | str) -> Answer:
    text = _readable(reply if isinstance(reply, bytes) else reply.encode())
    return Answer(Verdict.REFUSED if code >= 500 else Verdict.TRY_AGAIN, text, max(code, 0) or None)


def _readable(reply: bytes) -> str:
    return reply[:LONGEST_ANSWER].decode(errors="replace").replace("\0", "")


TRANSPORTS = {
    Channel.MAIL: Transport(_mail),
    Channel.WEBHOOK: Transport(_post),
    # Minutes count here, so an attempt that a restart cut off is soon made again. A gateway that
    # does not answer may have delivered all the same, so a phone is not tried for long.
    Channel.PHONE: Transport(
        _phone, longest_attempt=15, claim=timedelta(seconds=20), most_attempts=3
    ),
}
