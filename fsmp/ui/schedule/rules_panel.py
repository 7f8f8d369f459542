"""The rules and their improvers, side by side. They run when someone looks."""

from dataclasses import dataclass
from typing import Any

import streamlit as st

from fsmp.methods.metaheuristics.annealing import Annealing
from fsmp.methods.names import full_name
from fsmp.methods.ranking import Ranking
from fsmp.methods.registry import combined, find, rule_names
from fsmp.methods.result import Result
from fsmp.methods.solve import solve
from fsmp.model.instance import Instance
from fsmp.planning.plan import Plan
from fsmp.report import schedule_view
from fsmp.report.schedule_view import ScheduleView
from fsmp.ui.common import background, method_choice, render
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import KEEP, workbench
from fsmp.ui.schedule.settings import Settings

RULE_SECONDS = 1.0  # each; only very large shops come near it
PATIENCE = 1.5  # seconds that a page waits for the rules before it shows progress
LARGE_SHOP, QUICK_RULES = 50_000, ("palmer", "cds", "ra")


@dataclass(frozen=True)
class RuleSettings:
    objective: str
    rules: tuple[str, ...]
    improvers: tuple[str, ...]
    annealing: Annealing
    seed: int
    evaluations: int | None = None


def ranking_with(result: Result) -> Ranking:
    """The plan, and all else that is known for its objective."""
    found = workbench().found_for(result.objective)
    others = [
        other for other in (*found.others.values(), *found.rules) if other.method != result.method
    ]
    annealing = found.rule_settings.annealing if found.rule_settings else Annealing()
    shop = result.schedule.instance
    return Ranking(
        shop, result.objective, (result, *others), annealing, found.not_applicable, found.what_if
    )


def _settings(settings: Settings) -> RuleSettings:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        rules = method_choice.methods("Rules", rule_names(), (), "rules", "all that apply")
        improvers = method_choice.improvers(["sa"], "improvers")
        with st.popover("Their settings"):
            evaluations = method_choice.evaluations("evaluations")
            annealing = method_choice.annealing_settings("sa")
    return RuleSettings(settings.objective, rules, improvers, annealing, settings.seed, evaluations)


def _choose_rules(shop: Instance, settings: RuleSettings) -> tuple[list[str], tuple[str, ...]]:
    """The methods to run, and why others are left out."""
    methods = [find(name) for name in settings.rules or rule_names()]
    names = [method.name for method in methods if not method.refusal(shop)]
    if not settings.rules and shop.ticks.size > LARGE_SHOP:
        return list(QUICK_RULES), (
            "On a shop this large only a few rules run, unless you choose them.",
        )
    # Someone with a plain table hears nothing of due-time rules, unless they ask for one.
    refusing = [
        m
        for m in methods
        if m.name not in names and (settings.rules or shop.machine_ticks is not None)
    ]
    reasons = tuple(f"{m.name} does not apply: {m.refusal(shop)}." for m in refusing)
    return combined(names, settings.improvers), reasons


def _run(
    task: BackgroundTask, shop: Instance, settings: RuleSettings
) -> tuple[tuple[Result, ...], tuple[str, ...]]:
    names, reasons = _choose_rules(shop, settings)
    options: dict[str, Any] = {
        name: getattr(settings, name) for name in ("objective", "seed", "annealing", "evaluations")
    }
    results: list[Result] = []
    for name in names:
        task.progress = len(results) / len(names)
        if not (task.stop.is_set() and results):
            results.append(solve(shop, name, time_limit=RULE_SECONDS, stop=task.stop, **options))
    stopped = f"Stopped after {len(results)} of {len(names)} methods."
    return tuple(results), reasons + ((stopped,) if len(results) < len(names) else ())


def _have_run(shop: Instance, settings: RuleSettings) -> bool:
    """Starts the rules if they have not run on exactly these inputs."""
    found = workbench().found_for(settings.objective)
    task = background.current("rules")
    if found.rule_settings != settings:
        if task is None or task.inputs != settings:
            task = background.launch("rules", lambda task: _run(task, shop, settings), settings)
            task.finished.wait(PATIENCE)
        if task.running:
            background.watch(
                task, lambda: st.progress(task.progress or 0.0, "Running the rules…"), "rules"
            )
            return False
        found.rules, found.not_applicable = task.result or ((), (task.error,))
        found.rule_settings = settings
    background.cancel("rules")
    return True


def _choice(label: str, name: str, results: list[Result], index: int | None) -> str | None:
    names, key = [result.method for result in results], f"{name}-{workbench().shop_number}"
    if st.session_state.get(key) not in names:
        st.session_state.pop(key, None)
    choice: str | None = st.selectbox(
        label, names, index, full_name, placeholder="nothing", key=key, **KEEP
    )
    return choice


def _use(result: Result) -> None:
    background.cancel("search")
    workbench().history.push(Plan.of(result.schedule, f"Took the plan of {result.method}."))
    workbench().news = None


def show(result: Result, settings: Settings) -> None:
    if not _have_run(result.schedule.instance, _settings(settings)):
        return
    ranking = ranking_with(result)
    render.blocks(schedule_view.comparison_blocks(ranking), "comparison")
    render.text("One method's schedule, and why", "heading")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        first_rule = next(
            (index for index, each in enumerate(ranking.ranked) if each.explanation), 0
        )
        view = ScheduleView(
            _choice("Show", "shown", ranking.ranked, first_rule),
            _choice("Compare with", "beside", ranking.ranked, None),
        )
        shown = schedule_view.shown(ranking, view)
        st.button(
            "Make it the plan",
            on_click=_use,
            args=(shown,),
            disabled=shown.schedule == result.schedule,
        )
    render.blocks(schedule_view.gantt_blocks(ranking, view), "method-chart")
    if shown.explanation:
        render.blocks(schedule_view.explanation_blocks(shown), "why")
