"""Running a comparison, and showing it while it grows."""

from dataclasses import replace
from functools import partial

import streamlit as st

from fsmp.hosting import host
from fsmp.methods.registry import rule_names
from fsmp.methods.result import Result
from fsmp.methods.solve import solve
from fsmp.model import objectives
from fsmp.model.instance import Instance
from fsmp.ranking.ranking import Ranking
from fsmp.ranking.rules_compared import RankingSettings, compare_rules
from fsmp.report import compare_view
from fsmp.ui.common import background, method_choice, render
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import KEEP, workbench
from fsmp.ui.schedule import searching

SEARCH_SECONDS, SECONDS_PER_OPERATION, LONGEST_SEARCH = 0.8, 5e-4, 10.0
PATIENCE = 0.25  # seconds that the page waits, so that its first chart has most rules
POLL_SECONDS = 0.35
MOST_SEEDS = 200


def objective_choice(shop: Instance) -> str:
    bench, choices = workbench(), objectives.applicable(shop)
    compared = [name for name, found in bench.findings.items() if found.comparison]
    labels = {name: objectives.label(name, shop).capitalize() for name in choices}
    return str(
        st.selectbox(
            "Minimise",
            choices,
            choices.index(compared[-1] if compared else "makespan"),
            labels.__getitem__,
            key=f"compare-objective-{bench.shop_number}",
            width=260,
            **KEEP,
        )
    )


def settings_form() -> RankingSettings:
    usual = RankingSettings()
    rules = method_choice.methods("Rules", rule_names(), (), "rules", "all that apply")
    improvers = method_choice.improvers(usual.improvers, "improvers")
    with st.container(horizontal=True):
        seeds = st.number_input(
            "Seeds", 1, MOST_SEEDS, usual.seeds, key="compare-seeds", width=160, **KEEP
        )
        seed = st.number_input("First seed", 0, 2**31, key="compare-seed", width=160, **KEEP)
        evaluations = method_choice.evaluations("evaluations")
    return RankingSettings(rules, improvers, seeds, seed, evaluations)


def _compare(
    task: BackgroundTask, shop: Instance, settings: RankingSettings, searches: tuple[Result, ...]
) -> Ranking:
    for ranking in compare_rules(shop, task.inputs, settings, task.stop):
        task.progress = ranking
    if task.stop.is_set():
        stopped = "The comparison was stopped before all methods had run."
        ranking = replace(ranking, not_applicable=(*ranking.not_applicable, stopped))
    elif not searches:
        wanted = min(SEARCH_SECONDS + SECONDS_PER_OPERATION * shop.ticks.size, LONGEST_SEARCH)
        found = solve(
            shop,
            objective=ranking.objective,
            time_limit=min(wanted, host.TIME_LIMIT.value),
            threads=host.workers(),
            stop=task.stop,
        )
        searches = (found,)
    return replace(ranking, results=(*ranking.results, *searches))


def start(shop: Instance, objective: str, settings: RankingSettings) -> None:
    searches = tuple(workbench().found_for(objective).others.values())
    work = partial(_compare, shop=shop, settings=settings, searches=searches)
    background.cancel("explorer")
    background.launch("compare", work, objective).finished.wait(PATIENCE)


def _keep(task: BackgroundTask) -> None:
    found = workbench().found_for(task.inputs)
    found.comparison = task.result
    if search := compare_view.best_search(task.result):
        found.others.setdefault(search.method, search)
        searching.raise_bound(search)


def _show_so_far(task: BackgroundTask) -> None:
    if task.progress is None:
        render.text("Running the rules…", "note")
    else:
        so_far = [*compare_view.overview(task.progress), *compare_view.start_blocks(task.progress)]
        render.blocks(so_far, "so-far", downloads=False)


def finished(shop: Instance, objective: str, settings: RankingSettings) -> Ranking | None:
    """Starts the comparison if there is none. Until it has ended, this shows what there is."""
    found, task = workbench().found_for(objective), background.current("compare")
    if found.comparison is None and (task is None or task.inputs != objective):
        start(shop, objective, settings)
    task = background.current("compare")
    if task and task.inputs == objective:
        if task.running:
            background.watch(task, partial(_show_so_far, task), "compare", POLL_SECONDS)
            return None
        if task.error:  # the task stays, or every click would start it again
            render.error(task.error)
            return None
        background.collect("compare", _keep)
    return found.comparison
