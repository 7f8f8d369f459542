"""Renewing the cookie with a visitor's key.

Safari keeps a cookie that a script has set for seven days at most, and one that a server has set
for as long as the server says.
"""

from http import HTTPStatus

from starlette.requests import Request
from starlette.responses import Response

from fsmp.hosting import host, work_store

COOKIE, ROUTE = "fsmp_key", "/api/key"


def lifetime_seconds() -> int:
    return int(host.WORK_DAYS.value * 86400)


def renew(path: str, request: Request) -> Response:
    """It only sends back the browser's own cookie, so no other site can plant a key."""
    response = Response(status_code=HTTPStatus.NO_CONTENT, headers={"Cache-Control": "no-store"})
    key = request.cookies.get(COOKIE, "")
    if work_store.is_on() and work_store.is_key(key):
        is_secure = "secure" in request.query_params  # behind a proxy, only the browser knows
        response.set_cookie(
            COOKIE, key, lifetime_seconds(), path=path, secure=is_secure, samesite="strict"
        )
    return response
