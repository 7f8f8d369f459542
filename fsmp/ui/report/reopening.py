"""The way from a report back into the workbench."""

from dataclasses import replace

import streamlit as st

from fsmp.paper.rerun import Rerun
from fsmp.planning.plan import Plan
from fsmp.ranking.ranking import Ranking
from fsmp.report import compare_view
from fsmp.report.document import Report
from fsmp.report.schedule_view import shown
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import Findings, workbench
from fsmp.ui.instances import sources


def _load_ranking(report: Report, ranking: Ranking) -> None:
    sources.use(ranking.instance)
    bench, view = workbench(), report.views.schedule
    best = ranking.with_best_bound(ranking.best)
    has_rules = bool(compare_view.rules(ranking))
    bench.findings[ranking.objective] = Findings(
        replace(ranking, what_if=None) if has_rules else None,
        {r.method: r for r in ranking.results if not (has_rules and r.explanation)},
        ranking.what_if,
        (best.lower_bound, best.bound_from),
    )
    if report.kind == "schedule":
        bench.history.push(Plan.of(shown(ranking, view).schedule, "Opened from a report."))
        bench.planned_for = ranking.objective
    else:
        st.session_state[f"shown-{bench.shop_number}"] = view


def open_in_workbench(report: Report) -> None:
    content, bench = report.content, workbench()
    if isinstance(content, Ranking):
        _load_ranking(report, content)
    elif isinstance(content, Rerun):
        bench.load_rerun(content)
        bench.load_study(content.main)
    else:
        bench.load_study(content)
        st.session_state["opened-view"] = (bench.study_number, report.views.statistics)
    st.switch_page(page_path(report.kind))
