"""The way from a report back into the workbench."""

from dataclasses import asdict

import streamlit as st

from fsmp.methods.ranking import Ranking
from fsmp.methods.registry import find, method_names, rule_names
from fsmp.paper.rerun import Rerun
from fsmp.planning.plan import Plan
from fsmp.report.document import Report, Views
from fsmp.report.schedule_view import shown
from fsmp.ui.common.pages import page_path
from fsmp.ui.common.state import Findings, workbench
from fsmp.ui.instances import sources
from fsmp.ui.schedule.rules_panel import RuleSettings


def _load_ranking(ranking: Ranking, views: Views) -> None:
    sources.use(ranking.instance)
    known = [r for r in ranking.results if r.explanation and r.method in method_names()]
    rules = [result.method for result in known if result.method in rule_names()]
    everything = rules in (
        [],
        [name for name in rule_names() if not find(name).refusal(ranking.instance)],
    )
    improvers = tuple(
        dict.fromkeys(filter(None, (find(result.method).improver for result in known)))
    )
    seed = min(known[0].seed if known else 0, 2**31)
    settings = RuleSettings(
        ranking.objective, () if everything else tuple(rules), improvers, ranking.annealing, seed
    )
    others = {result.method: result for result in ranking.results if result not in known}
    bench, view = workbench(), views.schedule
    bench.change_shop(ranking.instance)
    best = ranking.with_best_bound(ranking.best)
    bench.findings[ranking.objective] = Findings(
        tuple(known),
        settings if known else None,
        ranking.not_applicable,
        others,
        ranking.what_if,
        (best.lower_bound, best.bound_from),
    )
    bench.history.push(Plan.of(shown(ranking, view).schedule, "Opened from a report."))
    bench.planned_for = ranking.objective
    if known:
        st.session_state.update(
            {f"sa-{name}": value for name, value in asdict(ranking.annealing).items()}
        )
        st.session_state.update(rules=list(settings.rules), improvers=list(improvers), seed=seed)
    st.session_state[f"beside-{bench.shop_number}"] = view.beside


def open_in_workbench(report: Report) -> None:
    content, bench = report.content, workbench()
    if isinstance(content, Ranking):
        _load_ranking(content, report.views)
    elif isinstance(content, Rerun):
        bench.load_rerun(content)
        bench.load_study(content.main)
    else:
        bench.load_study(content)
        st.session_state["opened-view"] = (bench.study_number, report.views.statistics)
    st.switch_page(page_path(report.kind))
