"""The HTTP API's root: its token check, and one shape for every error."""

import json
import re
from typing import Any

from django.core.exceptions import RequestDataTooBig
from django.db import InterfaceError, InternalError, OperationalError
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from ninja import NinjaAPI
from ninja.errors import AuthenticationError, HttpError, ValidationError
from ninja.parser import Parser
from ninja.security import HttpBearer

from alertnet.site.middleware import as_refusal, error_response
from stations.accounts import pace
from stations.accounts.models import User
from stations.accounts.selectors import token_owner
from stations.base.refusals import Invalid, Refusal

ROUTERS = [
    "stations.dispatch.api.router",
    "stations.health.api.router",
    "stations.maintenance.api.router",
    "stations.procedures.api.router",
    "stations.audit.api.router",
    "stations.bulletins.api.router",
    "stations.broadcasts.api.router",
    "stations.duties.api.router",
    "alertnet.operations.views.router",
]


class Bearer(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        user = token_owner(token)
        pace.admit(request, user)
        if user:
            request.user = user
        return user


class StorableJson(Parser):
    def parse_body(self, request: HttpRequest) -> Any:
        body = json.loads(request.body)
        if not isinstance(body, dict):
            raise ValueError("it is not a JSON object")
        # Valid JSON, but no database stores them.
        text = json.dumps(body, ensure_ascii=False, allow_nan=False).replace("\\\\", "")
        if re.search(r"\\u0000|[\ud800-\udfff]", text):
            raise ValueError("it holds a NUL or half a surrogate pair")
        return body


api = NinjaAPI(title="AlertNet", version="1", auth=Bearer(), parser=StorableJson(), docs_url=None)
for router in ROUTERS:
    api.add_router("", router)


def _refuse(request: HttpRequest, error: Any) -> HttpResponse:
    if isinstance(error, HttpError) and error.__cause__:
        error = as_refusal(error.__cause__) or Invalid(
            "bad_json", f"The body cannot be read: {error.__cause__}."
        )
    refusal = as_refusal(error) or Invalid("bad_request", str(error))
    return error_response(refusal)


def _refuse_if_outage(request: HttpRequest, error: Any) -> HttpResponse:
    if refusal := as_refusal(error):
        return error_response(refusal)
    raise error


def _refuse_fields(request: HttpRequest, error: Any) -> HttpResponse:
    causes = []
    for problem in error.errors[:20]:
        place = ".".join(str(part) for part in problem["loc"] if part not in ("body", "window"))
        causes.append(f"{place or 'body'}: {problem['msg']}")
    return error_response(Invalid("invalid", "; ".join(causes)))


def _ask_for_token(request: HttpRequest, error: Any) -> HttpResponse:
    body = {"code": "unauthorized", "message": "Send a valid token: Authorization: Bearer TOKEN."}
    return JsonResponse(body, status=401, headers={"WWW-Authenticate": "Bearer"})


for kind in (Refusal, HttpError, Http404, RequestDataTooBig, OperationalError, InterfaceError):
    api.add_exception_handler(kind, _refuse)
api.add_exception_handler(InternalError, _refuse_if_outage)
api.add_exception_handler(ValidationError, _refuse_fields)
api.add_exception_handler(AuthenticationError, _ask_for_token)
