"""`/api/reports`: publishing from another computer, for those who hold the host's token."""

import hashlib
import secrets
from contextlib import suppress
from datetime import date
from http import HTTPStatus

from anyio import CapacityLimiter, to_thread
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response

from fsmp.common.errors import InputError
from fsmp.files.limits import MEGABYTE
from fsmp.hosting import host
from fsmp.hosting.storage import StorageError
from fsmp.report import store
from fsmp.report.remote import SECRET_HEADER
from fsmp.web import plain_pages

_one_at_a_time = CapacityLimiter(1)  # an unpacked report can be large


class _Refusal(InputError):
    def __init__(self, reason: str, status: HTTPStatus) -> None:
        super().__init__(reason)
        self.status = status


def _require_token(request: Request) -> None:
    if not host.publish_token():
        raise _Refusal(
            "Publishing from elsewhere is off, as its host has set no FSMP_PUBLISH_TOKEN.",
            HTTPStatus.FORBIDDEN,
        )
    given, wanted = (
        hashlib.sha256(text.encode(errors="replace")).digest()  # or the time would tell its length
        for text in (request.headers.get("authorization", ""), f"Bearer {host.publish_token()}")
    )
    if not secrets.compare_digest(given, wanted):
        raise _Refusal("That is not this server's token.", HTTPStatus.UNAUTHORIZED)


def _most_bytes() -> int:
    return int(host.UPLOAD.value * MEGABYTE)


async def _body(request: Request) -> bytes:
    too_large = _Refusal(
        f"A report may have {host.UPLOAD.value:g} MB here (FSMP_MAX_UPLOAD_MB).",
        HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    )
    if int(request.headers.get("content-length", 0)) > _most_bytes():
        raise too_large
    body = bytearray()
    async for piece in request.stream():
        body += piece
        if len(body) > _most_bytes():
            raise too_large
    return bytes(body)


def _validate_and_store(data: bytes, expires: date | None) -> store.Receipt:
    from fsmp.report import document  # slow to load

    report = document.from_bytes(data, thorough=True)
    receipt = store.publish(document.to_bytes(report), expires)
    plain_pages.prepare(receipt.id)
    return receipt


def _delete(report_id: str, secret: str) -> None:
    with suppress(store.NoSuchReport):
        store.delete(report_id, secret)


async def _answer(request: Request) -> Response:
    _require_token(request)
    secret, report_id = request.headers.get(SECRET_HEADER, ""), request.path_params.get("report_id")
    if request.method == "DELETE":
        await to_thread.run_sync(_delete, str(report_id), secret)
        return JSONResponse({})
    if request.method not in ("POST", "PATCH"):
        return JSONResponse({"most_bytes": _most_bytes()})
    expires = store.checked_expiry(request.query_params.get("expires"))
    if request.method == "PATCH":
        await to_thread.run_sync(store.set_expiry, str(report_id), secret, expires)
        return JSONResponse({})
    data = await _body(request)
    receipt = await to_thread.run_sync(_validate_and_store, data, expires, limiter=_one_at_a_time)
    return JSONResponse(receipt._asdict(), HTTPStatus.CREATED)


async def reports(request: Request) -> Response:
    try:
        response = await _answer(request)
    except ClientDisconnect:
        response = Response(status_code=HTTPStatus.BAD_REQUEST)
    except InputError as error:
        is_ours = isinstance(error, StorageError)
        usual = HTTPStatus.INTERNAL_SERVER_ERROR if is_ours else HTTPStatus.BAD_REQUEST
        reason = str(error).encode(errors="replace").decode()
        response = JSONResponse({"error": reason}, getattr(error, "status", usual))
    response.headers["Cache-Control"] = "no-store"
    return response
