"""Running methods on the loaded instance: the rules at once, a search or a what-if on request."""

from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from fsmp.charts.schedule import search_progress
from fsmp.hosting import host
from fsmp.methods import what_if
from fsmp.methods.metaheuristics.paper_annealing import MOVES, Annealing
from fsmp.methods.ranking import Ranking
from fsmp.methods.registry import ANNEALED, find, rule_names, search_names
from fsmp.methods.result import Result
from fsmp.methods.runtime import Progress
from fsmp.methods.solve import solve
from fsmp.model import objectives
from fsmp.model.describe import distance
from fsmp.model.features import TEXTBOOK
from fsmp.model.instance import Instance
from fsmp.model.ticks import show
from fsmp.report import markup
from fsmp.report.blocks import duration
from fsmp.ui.common import background, render
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import KEEP, Findings, workbench
from fsmp.ui.instances.constraints_panel import ONE_ORDER, ONE_ORDER_HELP, constrain

RULE_SECONDS = 1.0  # each; only very large shops come near it
PATIENCE = 1.5  # seconds that a page waits for the rules before it shows progress
CURVE_POINTS = 300
LARGE_SHOP, QUICK_RULES = 50_000, ("palmer", "cds", "ra")


@dataclass(frozen=True)
class Settings:
    objective: str
    rules: tuple[str, ...]
    annealed: bool
    annealing: Annealing
    seed: int


def annealing_settings(key: str) -> Annealing:
    with st.container(horizontal=True):
        settings: dict[str, Any] = {
            "temperature": st.number_input(
                "Start temperature", 0.001, 1e9, 1000.0, 100.0, key=f"{key}-temperature", **KEEP
            ),
            "cooling": st.number_input(
                "Cooling factor", 0.01, 1.0, 0.9, key=f"{key}-cooling", **KEEP
            ),
            "moves_per_level": st.number_input(
                "Moves per temperature", 1, 100_000, 5, key=f"{key}-moves_per_level", **KEEP
            ),
            "levels": st.number_input(
                "Temperatures",
                1,
                100_000,
                None,
                placeholder="one per job",
                key=f"{key}-levels",
                **KEEP,
            ),
            "move": st.selectbox("Move", MOVES, key=f"{key}-move", **KEEP),
        }
    return Annealing(**settings)


def _objective(shop: Instance) -> str:
    choices = objectives.applicable(shop)
    if st.session_state.get("objective") not in choices:
        st.session_state["objective"] = choices[0]
    labels = {name: objectives.label(name, shop).capitalize() for name in choices}
    return str(
        st.selectbox(
            "Minimise", choices, format_func=labels.__getitem__, key="objective", width=260, **KEEP
        )
    )


def settings_bar(shop: Instance) -> Settings:
    """The controls beside the search button. A plain shop keeps the objective out of sight."""
    in_front = shop.due_ticks is not None or shop.weight is not None
    objective = _objective(shop) if in_front else ""
    with st.popover("Settings", icon=":material/tune:"):
        objective = objective or _objective(shop)
        with st.container(horizontal=True):
            st.selectbox("Search method", search_names(), key="search-method", **KEEP)
            seed = st.number_input("Seed", 0, 2**31, key="seed", **KEEP)
        if (
            st.toggle(
                ONE_ORDER,
                shop.permutation,
                help=ONE_ORDER_HELP,
                key=f"one-order-{workbench().shop_number}",
            )
            != shop.permutation
        ):
            with render.errors():
                constrain(permutation=not shop.permutation)
                st.rerun()
        rules = st.multiselect(
            "Rules", rule_names(), placeholder="all that apply", key="rules", **KEEP
        )
        annealed = st.toggle("Also with the paper's annealing (+sa)", True, key="annealed", **KEEP)
        annealing = annealing_settings("sa")
    return Settings(objective, tuple(rules), annealed, annealing, seed)


def findings(objective: str) -> Findings:
    return workbench().findings.setdefault(objective, Findings())


def _choose_rules(shop: Instance, settings: Settings) -> tuple[list[str], tuple[str, ...]]:
    """The methods to run, and why others are left out."""
    methods = [find(name) for name in settings.rules or rule_names()]
    names = [method.name for method in methods if not method.refusal(shop)]
    if not settings.rules and shop.ticks.size > LARGE_SHOP:
        return list(QUICK_RULES), (
            "On a shop this large only a few rules run, unless you choose them under Settings.",
        )
    # Someone with a plain table hears nothing of due-time rules, unless they ask for one.
    refusing = [
        m
        for m in methods
        if m.name not in names and (settings.rules or shop.machine_ticks is not None)
    ]
    reasons = tuple(f"{m.name} does not apply: {m.refusal(shop)}." for m in refusing)
    return names + ([name + ANNEALED for name in names] if settings.annealed else []), reasons


def _run_rules(
    task: BackgroundTask, shop: Instance, settings: Settings
) -> tuple[tuple[Result, ...], tuple[str, ...]]:
    names, reasons = _choose_rules(shop, settings)
    options: dict[str, Any] = {
        "objective": settings.objective,
        "seed": settings.seed,
        "annealing": settings.annealing,
    }
    results: list[Result] = []
    for name in names:
        task.progress = (len(results) / len(names), name)
        if not (task.stop.is_set() and results):
            results.append(solve(shop, name, time_limit=RULE_SECONDS, stop=task.stop, **options))
    stopped = f"Stopped after {len(results)} of {len(names)} methods."
    return tuple(results), reasons + ((stopped,) if len(results) < len(names) else ())


def ranking(shop: Instance, settings: Settings) -> Ranking | None:
    """The results for exactly these inputs. Starts the rules if they have not run on them."""
    found, task = findings(settings.objective), background.current("rules")
    if found.rule_settings != settings:
        if task is None or task.inputs != settings:
            task = background.launch(
                "rules", lambda task: _run_rules(task, shop, settings), settings
            )
            task.finished.wait(PATIENCE)
        if task.running:
            background.watch(task, lambda: _show_rule_progress(task), "rules")
            return None
        found.rules, found.not_applicable = task.result or ((), (task.error,))
        found.rule_settings = settings
    background.cancel("rules")
    results = (*found.others.values(), *found.rules)
    if not results:
        render.error(" ".join(found.not_applicable))
        return None
    return Ranking(
        shop, settings.objective, results, settings.annealing, found.not_applicable, found.what_if
    )


def _show_rule_progress(task: BackgroundTask) -> None:
    fraction, name = task.progress or (0.0, "the rules")
    render.text(f"Running {name}…")
    st.progress(fraction)


def _search(
    task: BackgroundTask, shop: Instance, method: str, earlier: Result | None, **options: Any
) -> Result:
    before = earlier.history if earlier else ()
    offset, floor = (earlier.seconds, earlier.lower_bound) if earlier else (0.0, 0)

    def continued(point: Progress) -> Progress:
        return Progress(point.seconds + offset, point.value, max(point.lower_bound, floor))

    def report(point: Progress) -> None:
        curve = task.progress or list(before)
        if len(curve) > 1 and curve[-1][1:] == curve[-2][1:]:
            curve = curve[:-1]
        task.progress = [*curve, continued(point)]

    result = solve(shop, method, progress=report, stop=task.stop, **options)
    history = (*before, *map(continued, result.history))
    history = (*history[:-1][:: 1 + len(history) // CURVE_POINTS], history[-1])
    bound = max(result.lower_bound, floor)
    proved = result.optimal or (result.value == floor and earlier is not None)
    return replace(
        result, history=history, seconds=offset + result.seconds, lower_bound=bound, optimal=proved
    )


def _keep_search(task: BackgroundTask) -> None:
    findings(task.inputs[0]).others[task.result.method] = task.result
    st.session_state[f"shown-{workbench().shop_number}"] = None


def search_controls(shop: Instance) -> Settings:
    """The bar at the top of the page, and the live curve below it."""
    background.collect("search", _keep_search)
    background.collect("what-if", _keep_what_if)
    bar = st.container(horizontal=True, vertical_alignment="bottom")
    with bar:
        button = st.container(width="content")
        seconds = st.number_input(
            "Seconds", 0.1, value=10.0, step=5.0, format="%g", key="seconds", width=130, **KEEP
        )
        settings = settings_bar(shop)
    found, method = findings(settings.objective), st.session_state["search-method"]
    earlier, task = found.others.get(method), background.current("search")
    proved = earlier is not None and earlier.optimal
    label = (
        "Proved optimal" if proved else "Keep searching" if earlier else "Find the best schedule"
    )
    if button.button(
        label,
        type="primary",
        icon=":material/search:",
        disabled=proved or task is not None,
        key="search",
    ):
        with render.errors():
            host.TIME_LIMIT.require(seconds, "The time limit")
            known = list(found.others.values())
            if found.rule_settings == settings:
                known += found.rules
            best = min(known, key=lambda result: result.value, default=None)
            options = {
                "objective": settings.objective,
                "time_limit": seconds,
                "seed": earlier.seed + 1 if earlier else settings.seed,
                "threads": max(1, int(host.WORKERS.value)),
                "start": best.schedule if best and (earlier or method == "auto") else None,
            }
            inputs = (settings.objective, seconds, earlier.seconds if earlier else 0.0)
            background.launch(
                "search", lambda task: _search(task, shop, method, earlier, **options), inputs
            )
            st.rerun()
    if task is not None:
        background.watch(task, lambda: _show_search(task, shop), "search-live")
    return settings


def _show_search(task: BackgroundTask, shop: Instance) -> None:
    objective, seconds, offset = task.inputs
    if not task.progress:
        render.text("Starting the search…")
        return
    goal, now = objectives.label(objective, shop), task.progress[-1]
    gap = distance(now.value, now.lower_bound, now.value == now.lower_bound)
    render.text(f"Searching: {goal} {show(now.value)} after {now.seconds:.0f} s, {gap}.")
    st.progress(min(1.0, (now.seconds - offset) / seconds))
    st.plotly_chart(
        search_progress(task.progress, goal, 240), key="live-curve", config=markup.CHART_CONFIG
    )


def _keep_what_if(task: BackgroundTask) -> None:
    findings(task.inputs).what_if = task.result


def what_if_controls(shop: Instance, objective: str) -> None:
    if task := background.current("what-if"):
        background.watch(task, lambda: st.progress(task.progress or 0.0), "what-if")
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        start = st.button(
            "Try one machine more and fewer"
            if shop.features <= TEXTBOOK
            else "Try changes at each stage",
            icon=":material/experiment:",
        )
        each = st.number_input(
            "Seconds each",
            0.1,
            value=1.0,
            step=0.5,
            format="%g",
            key="what-if-seconds",
            width=130,
            **KEEP,
        )
    total = each * what_if.count_runs(shop)
    render.text(f"Searches again for each stage's change, in up to {duration(total)}.", "note")
    if start:
        host.TIME_LIMIT.require(total, "The time for all variants")

        def work(task: BackgroundTask) -> what_if.WhatIf | None:
            return what_if.what_if(
                shop, objective, each, task.stop, lambda done: setattr(task, "progress", done)
            )

        background.launch("what-if", work, objective)
        st.rerun()
