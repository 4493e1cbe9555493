"""What every request must pass before it reaches a route."""

import base64
from contextlib import suppress

from fastapi.responses import JSONResponse
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from slantpath.config.security import Role
from slantpath.runtime.access import Access

MAX_HEAD_BYTES = 16_384
# A browser asks for the token as a password. Chromium reads only one challenge from each header.
CHALLENGES = "Bearer", 'Basic realm="Slantpath: the password is the read token"'


class Guard:
    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        # The routes know only GET, and uvicorn leaves the body out of the answer to a HEAD.
        await (self._refusal(scope) or self._app)({**scope, "method": "GET"}, receive, send)

    def _refusal(self, scope: Scope) -> JSONResponse | None:
        headers = Headers(scope=scope)
        if len(scope["raw_path"]) + len(scope["query_string"]) > MAX_HEAD_BYTES:
            return _problem(414, "the address is too long")
        if sum(len(name) + len(value) for name, value in headers.raw) > MAX_HEAD_BYTES:
            return _problem(431, "the headers are too long")
        metadata = [("authorization", _as_bearer(headers.get("authorization", "")))]
        if refusal := self._access.refusal(Role.READ, metadata):
            answer = _problem(401, str(refusal))
            for challenge in CHALLENGES:
                answer.headers.append("WWW-Authenticate", challenge)
            return answer
        if scope["method"] not in ("GET", "HEAD"):
            return _problem(405, "the gateway is read-only", {"Allow": "GET, HEAD"})
        if headers.get("content-length", "0") != "0" or "transfer-encoding" in headers:
            return _problem(413, "a request has no body")
        return None


def _as_bearer(authorization: str) -> str:
    scheme, _, encoded = authorization.partition(" ")
    if scheme.lower() == "basic":
        with suppress(ValueError):
            return f"Bearer {base64.b64decode(encoded).decode().partition(':')[2]}"
    return authorization


def _problem(status: int, detail: str, headers: dict[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"detail": detail}, status, headers)
