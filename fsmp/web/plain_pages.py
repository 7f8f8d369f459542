"""`/r/ID`: a report as a plain page. Each is drawn once, however many read it."""

import gzip
import hashlib
import logging
import threading
from collections import OrderedDict
from contextlib import suppress
from functools import cache
from http import HTTPStatus

from anyio import CapacityLimiter, to_thread
from starlette.requests import Request
from starlette.responses import Response

from fsmp.common.errors import InputError
from fsmp.files.limits import MEGABYTE
from fsmp.report import store

MOST_CACHED_BYTES = 50 * MEGABYTE
# Plotly styles its charts inline. No script is inline, and nothing can be sent anywhere.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; img-src data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_PAGE_HEADERS = {
    "Content-Security-Policy": _POLICY,
    "X-Robots-Tag": "noindex, nofollow",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
_packed_pages: OrderedDict[str, bytes] = OrderedDict()
_drawing, _listing = threading.Lock(), threading.Lock()
_readers = CapacityLimiter(8)  # of their own, so that waiting readers hold up no page of the app


@cache
def _asset(name: str) -> tuple[str, bytes]:
    """Its name with a hash, so that it can be cached for good, and its packed content."""
    from fsmp.report import html

    content = html.asset(name).encode()
    return f"{hashlib.sha256(content).hexdigest()[:12]}-{name}", gzip.compress(content, mtime=0)


def _address_of(name: str) -> str:
    return f"assets/{_asset(name)[0]}"


def _packed_page(report_id: str) -> bytes:
    from fsmp.report import document, html  # slow to load, and the server's start need not wait

    try:
        store.require(report_id)  # every time: another process may have deleted it
    except store.NoSuchReport:
        with _listing:
            _packed_pages.pop(report_id, None)
        raise
    if page := _packed_pages.get(report_id):
        return page
    with _drawing:
        if page := _packed_pages.get(report_id):
            return page
        report = document.from_bytes(store.fetch(report_id), "This report")
        page = gzip.compress(html.to_page(report, f"../report?id={report_id}&open", _address_of), 6)
        with _listing:
            _packed_pages[report_id] = page
            while sum(map(len, _packed_pages.values())) > MOST_CACHED_BYTES:
                _packed_pages.popitem(last=False)
    return page


def prepare(report_id: str) -> None:
    """Draw a new report before its first reader comes."""

    def draw() -> None:
        with suppress(InputError):
            _packed_page(report_id)

    threading.Thread(target=draw, daemon=True).start()


def _response(
    request: Request, packed: bytes, kind: str, headers: dict[str, str], status: int = 200
) -> Response:
    headers = headers | {"Vary": "Accept-Encoding", "X-Content-Type-Options": "nosniff"}
    if "gzip" not in request.headers.get("accept-encoding", ""):
        return Response(gzip.decompress(packed), status, headers, kind)
    return Response(packed, status, headers | {"Content-Encoding": "gzip"}, kind)


def _page_or_problem(report_id: str) -> tuple[bytes, int]:
    from fsmp.report import html

    try:
        return _packed_page(report_id), HTTPStatus.OK
    except store.NoSuchReport as error:
        problem, status = str(error), HTTPStatus.NOT_FOUND
    except InputError as error:
        problem, status = str(error), HTTPStatus.INTERNAL_SERVER_ERROR
    except Exception:
        logging.getLogger("fsmp").exception("A report's page failed")
        problem = "Something went wrong on our side. The server's log has the details."
        status = HTTPStatus.INTERNAL_SERVER_ERROR
    return gzip.compress(html.problem_page(problem, _address_of)), status


async def page(request: Request) -> Response:
    packed, status = await to_thread.run_sync(
        _page_or_problem, request.path_params["report_id"], limiter=_readers
    )
    return _response(request, packed, "text/html", _PAGE_HEADERS, status)


def asset(request: Request) -> Response:
    from fsmp.report import html

    wanted = request.path_params["name"]
    name = wanted.partition("-")[2]
    if name not in (*html.SCRIPTS, html.STYLE) or _asset(name)[0] != wanted:
        return Response(status_code=HTTPStatus.NOT_FOUND)
    kind = "text/css" if name == html.STYLE else "text/javascript"
    forever = {"Cache-Control": "public, max-age=31536000, immutable"}
    return _response(request, _asset(name)[1], kind, forever)
