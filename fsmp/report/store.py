"""Published reports. Knowing an id is the only way to one, and nothing lists them."""

import hashlib
import re
import secrets
import threading
from contextlib import suppress
from typing import NamedTuple

from fsmp.common.errors import InputError
from fsmp.files.limits import MEGABYTE
from fsmp.hosting import host
from fsmp.hosting.storage import Folder, StorageError

_publishing = threading.Lock()  # so that two reports cannot both slip under the cap


class Receipt(NamedTuple):
    id: str
    secret: str


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.strip().encode(errors="replace")).hexdigest().encode()


def _checked(report_id: str) -> str:
    if not re.fullmatch(r"[0-9a-f]{32}", report_id):
        raise InputError(
            "This link's report id is incomplete or mistyped. Copy the whole link again."
        )
    return report_id


def publish(data: bytes) -> Receipt:
    folder = Folder.in_data("reports")
    receipt = Receipt(secrets.token_hex(16), secrets.token_hex(16))
    with _publishing:
        used = sum(folder.sizes().values())
        host.STORE.require((used + len(data)) / MEGABYTE, "With this report, the store's size")
        # The secret goes first: a report must never exist that its author cannot delete.
        folder.write(f"{receipt.id}.secret", _digest(receipt.secret))
        try:
            folder.write(f"{receipt.id}.json.gz", data)
        except StorageError:
            with suppress(StorageError):
                folder.delete(f"{receipt.id}.secret")
            raise
    return receipt


def fetch(report_id: str) -> bytes:
    data = Folder.in_data("reports").read(f"{_checked(report_id)}.json.gz")
    if data is None:
        raise InputError(
            "There is no report with this id here. It may have been deleted, or published on "
            "another server."
        )
    return data


def delete(report_id: str, secret: str) -> None:
    folder = Folder.in_data("reports")
    if not secrets.compare_digest(
        folder.read(f"{_checked(report_id)}.secret") or b"", _digest(secret)
    ):
        raise InputError("That is not this report's secret.")
    folder.delete(f"{report_id}.json.gz")
    folder.delete(f"{report_id}.secret")
