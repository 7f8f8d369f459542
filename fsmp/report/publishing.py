"""`publish`: results behind a link, here or on another server."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from fsmp.common.errors import InputError, quote
from fsmp.hosting import host
from fsmp.methods.result import Result
from fsmp.model.describe import some_names
from fsmp.ranking.ranking import PlanReport, RulesCompared
from fsmp.report import document, store
from fsmp.report.document import Report
from fsmp.report.remote import RemoteServer
from fsmp.report.stored_results import request_behind
from fsmp.study.results import Study

LOCAL_URL = "http://localhost:8501"


class Published(NamedTuple):
    """What `publish` returns.

    Attributes:
        id: the report's id.
        link: its plain page.
        secret: it deletes the report, on `/report`.
    """

    id: str
    link: str
    secret: str


def publish_report(report: Report, server: RemoteServer | None, expires: date | None) -> Published:
    data = document.to_bytes(report)
    receipt = server.publish(data, expires) if server else store.publish(data, expires)
    base = server.url if server else host.public_url() or LOCAL_URL
    return Published(receipt.id, f"{base}/r/{receipt.id}", receipt.secret)


def _report(content: object, title: str, notes: str) -> Report:
    if isinstance(content, Study):
        usual = f"A study of {some_names(content.methods)}"[: document.MOST_TITLE]
        return Report("study", content, title or usual, notes)
    results = tuple(content) if isinstance(content, list | tuple) else (content,)
    if not results or not all(isinstance(each, Result) for each in results):
        raise InputError(f"publish takes a study, a result or results, not {quote(content)}.")
    shop, objective = results[0].schedule.instance, results[0].objective
    if any((each.schedule.instance, each.objective) != (shop, objective) for each in results):
        raise InputError("Results in one report must be for the same instance and objective.")
    plan, name = PlanReport(shop, objective, results), (shop.name or "a shop")[:100]
    if len(results) > 1 and plan.rules:
        compared = RulesCompared(shop, objective, results, request=request_behind(results, {}))
        return Report("compare", compared, title or f"Methods compared on {name}", notes)
    return Report("schedule", plan, title or f"A plan for {name}", notes)


def publish(
    content: Study | Result | Sequence[Result],
    *,
    title: str = "",
    notes: str = "",
    to: str | None = None,
    token: str | None = None,
    expires: date | str | None = None,
) -> Published:
    """Put results behind a link.

    Args:
        content: a `Study`, a `Result`, or a list of results on one instance.
        title, notes: shown at the top.
        to: the address of another server. Without it, the report goes to this computer's store.
        token: that server's `FSMP_PUBLISH_TOKEN`; by default, the same variable here.
        expires: the last day on which the report can be read.

    Returns:
        A `Published`.

    Raises:
        InputError: if the server cannot be reached or refuses, or the store is full.
    """
    server = None if to is None else RemoteServer(to, token)
    return publish_report(_report(content, title, notes), server, store.checked_expiry(expires))
