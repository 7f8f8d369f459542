"""One visitor's published reports, here and on the group's server."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, date, datetime

from fsmp.common.errors import InputError
from fsmp.hosting import host
from fsmp.report import store
from fsmp.report.document import Report
from fsmp.report.publishing import publish_report
from fsmp.report.remote import RemoteServer, checked_address
from fsmp.report.store import Author, OwnReport, Receipt


class Publisher:
    """It remembers this visit's secrets. An `author`'s list outlasts the visit."""

    def __init__(self, author: Author | None) -> None:
        self._author = author
        self._secrets: dict[str, str] = {}
        self._unlisted: dict[str, OwnReport] = {}

    def publish(self, report: Report, address: str | None, expires: date | None) -> OwnReport:
        server = RemoteServer(address) if address else None
        published = publish_report(report, server, store.checked_expiry(expires))
        own = OwnReport(
            published.id, report.title, datetime.now(UTC).isoformat(), str(expires or "")
        )
        if server:
            own = replace(own, server=server.url, secret=published.secret)
        self._secrets[own.id], self._unlisted[own.id] = published.secret, own
        if self._author:
            with suppress(InputError):  # the link counts for more than the list
                self._author.remember(own)
                del self._unlisted[own.id]
        return own

    def find(self, report_id: str) -> OwnReport | None:
        """Unless it has expired or been deleted."""
        try:
            own = self._unlisted.get(report_id) or (self._author and self._author.report(report_id))
            if own and not own.server:
                store.require(report_id)
        except store.NoSuchReport:
            return None
        return own if own and not store.has_passed(own.last_day) else None

    def secret_of(self, report: OwnReport) -> str:
        return self._secrets.get(report.id, report.secret)

    def set_expiry(self, report: OwnReport, expires: date | None) -> None:
        store.checked_expiry(expires)
        if report.server:
            _server_of(report).set_expiry(Receipt(report.id, report.secret), expires)
        if self._author and report.id not in self._unlisted:
            self._author.set_expiry(report, expires)
            return
        if not report.server:
            store.set_expiry(report.id, self.secret_of(report), expires)
        self._unlisted[report.id] = replace(report, expires=str(expires or ""))

    def delete(self, report: OwnReport) -> None:
        if report.server:
            _server_of(report).delete(Receipt(report.id, report.secret))
        if self._author:
            self._author.delete(report.id)


def _server_of(report: OwnReport) -> RemoteServer:
    if report.server != checked_address(host.publish_to() or "http://localhost"):
        raise InputError(
            f"fsmp no longer publishes to {report.server}. Delete the report there, with the "
            f"secret {report.secret}."
        )
    return RemoteServer(report.server)
