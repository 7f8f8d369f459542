"""The Share button, and the way from a report back into the workbench."""

from dataclasses import asdict
from typing import Any

import streamlit as st

from fsmp import host
from fsmp.files.exports import file_name
from fsmp.methods.ranking import Ranking
from fsmp.methods.registry import ANNEALED, find, method_names, rule_names
from fsmp.paper.rerun import Rerun
from fsmp.report import document, store
from fsmp.report.document import Kind, Report, Views
from fsmp.report.html import to_html
from fsmp.study.results import Study
from fsmp.ui import render, shell, sources
from fsmp.ui.solving import Settings
from fsmp.ui.state import KEEP, Findings, workbench


def link(report_id: str) -> str:
    """Built from the address in the visitor's browser, so it is right behind a proxy too."""
    base = host.public_url() or str(st.context.url or "").rstrip("/").rpartition("/")[0]
    return f"{base}/report?id={report_id}"


def downloads(report: Report, key: str) -> None:
    render.download(
        "HTML file", lambda: to_html(report), file_name(report.title, ".html"), f"{key}-html"
    )
    name = file_name(report.title, document.SUFFIX)
    render.download("Report data", lambda: document.to_bytes(report), name, f"{key}-data")


def publish(report: Report, key: str, identity: Any) -> None:
    """`identity` tells whether a receipt is still for what is on screen."""
    st.caption(
        "Anyone with the link can read this report and all its data, including names and times."
    )
    if st.button("Publish", type="primary", key=f"{key}-publish", icon=":material/link:"):
        with render.errors():
            st.session_state[f"{key}-receipt"] = (
                store.publish(document.to_bytes(report)),
                identity,
            )
    if f"{key}-receipt" in st.session_state:
        receipt, published = st.session_state[f"{key}-receipt"]
        render.text(
            "The link" if published == identity else "The link to what you published earlier",
            "caption",
        )
        st.code(link(receipt.id), None, wrap_lines=True)
        render.text("Keep this secret: only it can delete the report.", "note")
        st.code(receipt.secret, None)


def share(
    kind: Kind, content: Ranking | Study | Rerun, title: str, views: Views, identity: Any
) -> None:
    with st.popover("Share", icon=":material/share:"):
        key = f"share-{kind}"
        title = title[: document.MOST_TITLE]
        typed = st.text_input(
            "Title", placeholder=title, max_chars=document.MOST_TITLE, key=f"{key}-title", **KEEP
        )
        notes = st.text_area(
            "Notes", max_chars=document.MOST_NOTES, height=80, key=f"{key}-notes", **KEEP
        )
        report = Report(kind, content, typed or title, notes, views)
        publish(report, key, (identity, views, typed, notes))
        with st.container(horizontal=True):
            downloads(report, key)


def _load_ranking(ranking: Ranking, views: Views) -> None:
    sources.use(ranking.instance)
    known = [r for r in ranking.results if r.explanation and r.method in method_names()]
    rules = [result.method for result in known if result.method in rule_names()]
    everything = rules == [
        name for name in rule_names() if not find(name).objection(ranking.instance)
    ]
    annealed = not known or any(result.method.endswith(ANNEALED) for result in known)
    seed = min(known[0].seed if known else 0, 2**31)
    settings = Settings(
        ranking.objective, () if everything else tuple(rules), annealed, ranking.annealing, seed
    )
    others = {result.method: result for result in ranking.results if result not in known}
    bench = workbench()
    bench.findings[ranking.objective] = Findings(
        tuple(known), settings, ranking.not_applicable, others, ranking.what_if
    )
    st.session_state.update(
        {f"sa-{name}": value for name, value in asdict(ranking.annealing).items()}
    )
    st.session_state.update(
        objective=ranking.objective, rules=list(settings.rules), annealed=annealed, seed=seed
    )
    view = views.schedule
    st.session_state.update(
        {f"shown-{bench.shop_number}": view.method, f"beside-{bench.shop_number}": view.beside}
    )


def open_in_workbench(report: Report) -> None:
    content, bench = report.content, workbench()
    if isinstance(content, Ranking):
        _load_ranking(content, report.views)
    elif isinstance(content, Rerun):
        bench.rerun = content
        bench.load_study(content.main)
        st.session_state["paper-seed"] = min(content.main.design.seed, 2**31)
    else:
        bench.load_study(content)
        st.session_state["opened-view"] = (bench.study_number, report.views.statistics)
    st.switch_page(shell.path(report.kind))
