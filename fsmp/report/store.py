"""Published reports. Knowing an id is the only way to one; only their authors can list them.

A report's files start with its id: the data, its secret's hash, and perhaps its last day and a
note for its author.
"""

import hashlib
import json
import re
import secrets
import threading
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, date, datetime
from typing import NamedTuple

from fsmp.common.errors import InputError, quote
from fsmp.files.limits import MEGABYTE
from fsmp.hosting import host
from fsmp.hosting.storage import Folder, StorageError

_DATA, _SECRET, _EXPIRES = "json.gz", "secret", "expires"
_publishing = threading.Lock()  # so that two reports cannot both slip under the cap


class NoSuchReport(InputError):
    pass


class Receipt(NamedTuple):
    id: str
    secret: str


@dataclass(frozen=True)
class OwnReport:
    """What its author's list shows. One on another `server` needs its `secret` to be deleted."""

    id: str
    title: str
    published: str
    expires: str = ""
    server: str = ""
    secret: str = ""
    version: int = 1

    @property
    def last_day(self) -> date | None:
        return date.fromisoformat(self.expires) if self.expires else None


def _folder() -> Folder:
    return Folder.in_data("reports")


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.strip().encode(errors="replace")).hexdigest().encode()


def is_id(text: object) -> bool:
    return isinstance(text, str) and bool(re.fullmatch(r"[0-9a-f]{32}", text))


def _checked(report_id: str) -> str:
    if not is_id(report_id):
        raise NoSuchReport(
            "This link's report id is incomplete or mistyped. Copy the whole link again."
        )
    return report_id


def today() -> date:
    return datetime.now(UTC).date()


def checked_expiry(expires: object) -> date | None:
    if expires is None:
        return None
    try:
        day = datetime.fromisoformat(str(expires)).date()
    except ValueError:
        raise InputError(
            f"The expiry must be a date such as 2030-12-31, not {quote(expires)}."
        ) from None
    if day < today():
        raise InputError(f"The expiry {day} has passed.")
    return day


def publish(data: bytes, expires: date | None = None) -> Receipt:
    """The report can be read up to the end of the day that it `expires`, in UTC."""
    folder = _folder()
    receipt = Receipt(secrets.token_hex(16), secrets.token_hex(16))
    # The data goes last: a report must never exist that its author cannot delete.
    parts = {_SECRET: _digest(receipt.secret), _EXPIRES: str(expires or "").encode(), _DATA: data}
    with _publishing:
        used = sum(folder.sizes().values())
        host.STORE.require((used + len(data)) / MEGABYTE, "With this report, the store's size")
        try:
            for part in filter(parts.get, parts):
                folder.write(f"{receipt.id}.{part}", parts[part])
        except StorageError:
            with suppress(StorageError):
                _remove(receipt.id)
            raise
    return receipt


def has_passed(last_day: date | str | None) -> bool:
    return bool(last_day) and str(last_day) < today().isoformat()


def require(report_id: str) -> None:
    """That it is still there."""
    folder = _folder()
    if has_passed((folder.read(f"{_checked(report_id)}.{_EXPIRES}") or b"").decode()):
        _remove(report_id)
    if not folder.has(f"{report_id}.{_DATA}"):
        raise NoSuchReport(
            "There is no report with this id here. It may have expired, been deleted, or been "
            "published on another server."
        )


def fetch(report_id: str) -> bytes:
    require(report_id)
    return _folder().read(f"{report_id}.{_DATA}") or b""


def _remove(report_id: str) -> None:
    folder = _folder()
    folder.delete(f"{report_id}.{_DATA}")
    for name in folder.sizes():
        if name.startswith(report_id):
            folder.delete(name)


def _require_secret(report_id: str, secret: str) -> None:
    require(report_id)
    if not secrets.compare_digest(_folder().read(f"{report_id}.{_SECRET}") or b"", _digest(secret)):
        raise InputError("That is not this report's secret.")


def delete(report_id: str, secret: str) -> None:
    _require_secret(report_id, secret)
    _remove(report_id)


def set_expiry(report_id: str, secret: str, expires: date | None) -> None:
    _require_secret(report_id, secret)
    _folder().write(f"{report_id}.{_EXPIRES}", str(expires or "").encode())


def expire() -> None:
    """Delete the reports whose last day has passed."""
    for name in _folder().sizes():
        if name.endswith(_EXPIRES):
            with suppress(NoSuchReport):
                require(name.partition(".")[0])


class Author:
    """The browser that holds this key."""

    def __init__(self, key: str) -> None:
        self._part = f"by-{_digest(f'reports of {key}').decode()[:40]}"
        self._folder = _folder()

    def remember(self, report: OwnReport) -> None:
        self._folder.write(f"{report.id}.{self._part}", json.dumps(asdict(report)).encode())

    def report(self, report_id: str) -> OwnReport | None:
        with suppress(ValueError, TypeError):
            stored = self._folder.read(f"{_checked(report_id)}.{self._part}")
            return OwnReport(**json.loads(stored or b""))
        return None

    def reports(self) -> list[OwnReport]:
        """The newest first."""
        names = [name for name in self._folder.sizes() if name.endswith(self._part)]
        found = list(filter(None, (self.report(name.partition(".")[0]) for name in names)))
        for expired in [each for each in found if has_passed(each.expires)]:
            self.delete(expired.id)
            found.remove(expired)
        return sorted(found, key=lambda each: each.published, reverse=True)

    def delete(self, report_id: str) -> None:
        """Of a report on another server, only the note goes."""
        if self.report(report_id) is None:
            raise InputError("This browser did not publish that report, or it is gone already.")
        _remove(report_id)

    def set_expiry(self, report: OwnReport, expires: date | None) -> None:
        """Of a report on another server, only the note changes."""
        if not report.server:
            require(report.id)
            self._folder.write(f"{report.id}.{_EXPIRES}", str(expires or "").encode())
        self.remember(replace(report, expires=str(expires or "")))
