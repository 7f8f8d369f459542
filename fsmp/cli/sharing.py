"""Saving and publishing reports. They are slow to load, so this imports them late."""

import os
import shlex
from argparse import Namespace
from tempfile import NamedTemporaryFile
from typing import TYPE_CHECKING

from fsmp.cli.output import tell
from fsmp.common.errors import InputError
from fsmp.files import write
from fsmp.hosting.audience import audience_of

if TYPE_CHECKING:
    from fsmp.report.document import Report


def publishes(arguments: Namespace) -> bool:
    return bool(arguments.publish) or arguments.publish_to is not None


def require_destination(arguments: Namespace) -> None:
    """So that a refusal comes before the run."""
    if not publishes(arguments):
        if arguments.expires:
            raise InputError("--expires goes with --publish or --publish-to.")
        return
    from fsmp.hosting.storage import require_store
    from fsmp.report import remote, store

    store.checked_expiry(arguments.expires)
    if arguments.publish_to is None:
        require_store()
    else:
        remote.RemoteServer(arguments.publish_to).most_bytes()


def share(report: "Report", arguments: Namespace) -> str | None:
    """The id is the last line of output, or else returned to go into the JSON."""
    from fsmp.report import html

    if arguments.html:
        write.save(arguments.html, html.to_html(report))
    if not publishes(arguments):
        return None
    try:
        return _publish(report, arguments)
    except InputError as error:
        raise InputError(f"{error}\n{_keep_for_later(report, arguments)}") from None


def publish(arguments: Namespace) -> None:
    """The publish command."""
    from fsmp.files.sources import containers
    from fsmp.report import document

    (file,) = containers.load(arguments.file)
    _publish(document.from_bytes(file.data, file.name, thorough=True), arguments)


def _publish(report: "Report", arguments: Namespace) -> str | None:
    from fsmp.report import publishing, remote, store

    server = None if arguments.publish_to is None else remote.RemoteServer(arguments.publish_to)
    published = publishing.publish_report(report, server, store.checked_expiry(arguments.expires))
    tell(
        [
            f"The link: {published.link}",
            f"In the workbench: {'/report?id='.join(published.link.rsplit('/r/', 1))}",
            audience_of(published.link).value,
            f"The secret that deletes it: {published.secret}",
        ]
    )
    if getattr(arguments, "json", False):
        return published.id
    print(published.id)
    return None


def _keep_for_later(report: "Report", arguments: Namespace) -> str:
    """Save the report in a new file, and say how to publish that."""
    from fsmp.report import document

    folder = os.curdir if os.access(os.curdir, os.W_OK) else None
    try:
        with NamedTemporaryFile(
            "wb", prefix="report-", suffix=document.SUFFIX, dir=folder, delete=False
        ) as file:
            file.write(document.to_bytes(report))
    except OSError as error:
        return f"Nor could the report be saved: {error.strerror}."
    command = ["fsmp", "publish", os.path.abspath(file.name)]
    for flag, value in (("--publish-to", arguments.publish_to), ("--expires", arguments.expires)):
        command += [flag, value] if value else []
    return f"The result is saved. To publish it later, run:\n{shlex.join(command)}"
