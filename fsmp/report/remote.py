"""Another fsmp server, on which we publish. Its address never comes from a visitor."""

import json
import urllib.request
from datetime import date
from http import HTTPStatus
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlsplit

from fsmp.common.errors import InputError, quote
from fsmp.files import limits
from fsmp.hosting import host
from fsmp.hosting.audience import Audience, audience_of
from fsmp.report.store import Receipt, is_id

API = "/api/reports"
SECRET_HEADER = "X-Report-Secret"
TIMEOUT_SECONDS = 120
_MOST_ANSWER = 10_000
_FROM_A_PROXY = {
    413: "refused the report as too large. Raise its limit on uploads",
    502: "cannot reach fsmp, which may have stopped",
    503: "says that fsmp is not available just now",
    504: "gave up waiting for fsmp's answer",
}


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would carry the token to an address that nobody chose."""

    def redirect_request(self, *details: Any) -> None:
        return None


def checked_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        is_plain = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_plain = False
    if "@" in url or "?" in url or "#" in url:  # not repeated, as it may hold a password
        raise InputError("The address to publish to must hold no login, query or fragment.")
    if not is_plain:
        raise InputError(
            f"The address to publish to must read like https://example.org/fsmp, not {quote(url)}."
        )
    return url.rstrip("/")


class RemoteServer:
    """Another fsmp server, on which reports are published and deleted."""

    def __init__(self, url: str, token: str | None = None) -> None:
        self.url = checked_address(url.strip())
        self._token = token or host.publish_token()
        if not self._token:
            raise InputError(f"Set FSMP_PUBLISH_TOKEN to the token of {self.url}.")
        if not (self._token.isascii() and self._token.isprintable()):
            raise InputError("FSMP_PUBLISH_TOKEN may hold only plain letters, digits and signs.")

    def _ask(
        self, method: str, path: str = "", body: bytes | None = None, secret: str = ""
    ) -> dict[str, Any]:
        headers = {"Authorization": f"Bearer {self._token}", "Content-Type": "application/gzip"}
        headers |= {SECRET_HEADER: secret} if secret else {}
        is_here = audience_of(self.url) is Audience.COMPUTER
        proxies = urllib.request.ProxyHandler({} if is_here else None)
        request = urllib.request.Request(f"{self.url}{API}{path}", body, headers, method=method)
        try:
            try:
                response = urllib.request.build_opener(_NoRedirects, proxies).open(
                    request, timeout=TIMEOUT_SECONDS
                )
            except HTTPError as refusal:
                response = refusal
            with response:
                return self._answer(response.status, response.read(_MOST_ANSWER))
        except InputError:
            raise
        except (OSError, HTTPException, ValueError) as error:
            reason = getattr(error, "reason", None) or type(error).__name__
            raise InputError(f"{self.url} cannot be reached: {reason}.") from None

    def _answer(self, status: int, body: bytes) -> dict[str, Any]:
        try:
            answer = json.loads(body)
        except ValueError:
            answer = None
        is_ours = isinstance(answer, dict) and "error" in answer
        if status in _FROM_A_PROXY and not is_ours:
            raise InputError(
                f"A proxy in front of {self.url} {_FROM_A_PROXY[status]} (HTTP {status})."
            )
        if not isinstance(answer, dict):
            raise InputError(
                f"{self.url} does not answer as `fsmp app` does (HTTP {status}). Check the address "
                f"and its path, and that no login or redirect stands before {API}."
            )
        if status >= HTTPStatus.MULTIPLE_CHOICES:
            reason = str(answer.get("error", f"HTTP {status}.")).replace(self._token, "…")
            raise InputError(f"{self.url} refused: {''.join(filter(str.isprintable, reason))}")
        return answer

    def most_bytes(self) -> int:
        """This also tries the token, so that a refusal comes before a long run or upload."""
        most = self._ask("GET").get("most_bytes")
        if not isinstance(most, int):
            raise InputError(f"{self.url} does not answer as `fsmp app` does.")
        return most

    def publish(self, data: bytes, expires: date | None = None) -> Receipt:
        if len(data) > (most := self.most_bytes()):
            raise InputError(
                f"The report has {len(data) / limits.MEGABYTE:.3g} MB, and {self.url} allows "
                f"{most / limits.MEGABYTE:.3g} (FSMP_MAX_UPLOAD_MB)."
            )
        answer = self._ask("POST", f"?expires={expires}" if expires else "", data)
        if not (is_id(answer.get("id")) and is_id(answer.get("secret"))):
            raise InputError(f"{self.url} gave no receipt for the report.")
        return Receipt(answer["id"], answer["secret"])

    def delete(self, receipt: Receipt) -> None:
        self._ask("DELETE", f"/{receipt.id}", secret=receipt.secret)

    def set_expiry(self, receipt: Receipt, expires: date | None) -> None:
        query = f"?expires={expires}" if expires else ""
        self._ask("PATCH", f"/{receipt.id}{query}", secret=receipt.secret)
