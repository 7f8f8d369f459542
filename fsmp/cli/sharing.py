"""What --html, --publish and --publish-to do. Reports are slow to load, so it imports them late."""

from argparse import Namespace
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
    from fsmp.report import html, publishing, remote, store

    if arguments.html:
        write.save(arguments.html, html.to_html(report))
    if not publishes(arguments):
        return None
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
