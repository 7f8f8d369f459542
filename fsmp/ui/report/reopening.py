"""The way from a report back into the workbench."""

from dataclasses import asdict

import streamlit as st

from fsmp.methods.ranking import Ranking
from fsmp.methods.registry import ANNEALED, find, method_names, rule_names
from fsmp.paper.rerun import Rerun
from fsmp.report.document import Report, Views
from fsmp.ui.common import background
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import Findings, workbench
from fsmp.ui.instances import sources
from fsmp.ui.schedule.solving import Settings


def _load_ranking(ranking: Ranking, views: Views) -> None:
    sources.use(ranking.instance)
    known = [r for r in ranking.results if r.explanation and r.method in method_names()]
    rules = [result.method for result in known if result.method in rule_names()]
    everything = rules == [
        name for name in rule_names() if not find(name).refusal(ranking.instance)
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
        background.cancel("paper")
        bench.rerun = content
        bench.load_study(content.main)
        st.session_state["paper-seed"] = min(content.main.design.seed, 2**31)
    else:
        bench.load_study(content)
        st.session_state["opened-view"] = (bench.study_number, report.views.statistics)
    st.switch_page(page_path(report.kind))
