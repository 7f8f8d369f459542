"""What --html and --publish do."""

from argparse import Namespace

from fsmp.cli.output import tell
from fsmp.files import write
from fsmp.hosting import host
from fsmp.report import document, store
from fsmp.report.html import to_html


def share(report: document.Report, arguments: Namespace) -> str | None:
    """The id is the last line of output, or else returned to go into the JSON."""
    if arguments.html:
        write.save(arguments.html, to_html(report))
    if arguments.publish:
        receipt = store.publish(document.to_bytes(report))
        link = f"{host.public_url() or 'http://localhost:8501'}/report?id={receipt.id}"
        tell(
            [
                f"Anyone with this link can read the data: {link}",
                f"The secret that deletes it: {receipt.secret}",
            ]
        )
        if getattr(arguments, "json", False):
            return receipt.id
        print(receipt.id)
    return None
