"""Running a comparison, and showing it while it grows."""

from functools import partial

import streamlit as st

from fsmp.methods.method import Method, methods_of
from fsmp.methods.registry import rule_names
from fsmp.ranking.ranking import RankingSettings, RulesCompared
from fsmp.report import compare_view
from fsmp.ui.common import background, method_choice, own_methods, render
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import shop_work, update
from fsmp.work.searching import Comparing
from fsmp.work.shop import ShopWork

PATIENCE = 0.25  # seconds that the page waits, so that its first chart has most rules
POLL_SECONDS = 0.35
MOST_SEEDS = 200


def settings_form(work: ShopWork) -> RankingSettings:
    """It starts from what was asked for last. Returns what is typed in it."""
    asked, key = work.comparing, f"{work.piece}-{hash(work.comparing)}"
    rules = method_choice.methods(
        "Rules", rule_names(), asked.rules, f"rules-{key}", "about six that suit the objective"
    )
    improvers = method_choice.improvers(asked.improvers, f"improvers-{key}")
    with st.container(horizontal=True):
        most = max(MOST_SEEDS, asked.seeds)
        seeds = st.number_input("Seeds", 1, most, asked.seeds, key=f"seeds-{key}", width=160)
        first = min(asked.seed, 2**31)
        seed = st.number_input("First seed", 0, 2**31, first, key=f"seed-{key}", width=160)
        evaluations = method_choice.evaluations(asked.evaluations, f"evaluations-{key}")
    return RankingSettings(
        rules, improvers, seeds, seed, evaluations, asked.anneals_longer, asked.own
    )


def ask_for(request: RankingSettings) -> None:
    background.cancel("compare")
    update(shop_work().asking_for(request))
    st.rerun()


def own_methods_panel(work: ShopWork) -> None:
    def change(methods: list[Method]) -> None:
        background.cancel("compare")
        update(shop_work().with_own_methods(methods))

    own_methods.panel(methods_of(work.comparing.own), work.shop, f"own-{work.piece}", change)


def _is_for(task: BackgroundTask | None, work: ShopWork) -> bool:
    asked: Comparing | None = task.inputs if task else None
    return asked is not None and (asked.objective, asked.request) == (
        work.objective,
        work.comparing,
    )


def _show_so_far(task: BackgroundTask) -> None:
    if task.progress is None:
        render.text("Running the rules…", "note")
    else:
        so_far = [
            *compare_view.answer_blocks(task.progress),
            compare_view.overview_chart(task.progress),
        ]
        render.blocks(so_far, "so-far", downloads=False)


def finished() -> RulesCompared | None:
    """Starts the comparison if there is none. Until it has ended, this shows what there is."""
    work, task = shop_work(), background.current("compare")
    if work.compared:
        return work.compared
    if task is None or not _is_for(task, work):
        asked = work.comparison_to_run()
        for slot in ("explorer", "varying", "buying"):
            background.cancel(slot)
        task = background.launch(
            "compare", lambda own: asked.run(own.stop, partial(setattr, own, "progress")), asked
        )
        task.finished.wait(PATIENCE)
    if task.running:
        background.watch(task, partial(_show_so_far, task), "compare", POLL_SECONDS)
    elif task.error:  # the task stays, or every click would start it again
        render.error(task.error)
    else:
        background.collect("compare", lambda own: update(shop_work().with_comparison(own.result)))
    return shop_work().compared
