"""The search behind the plan: a short one by itself, and more on request."""

from dataclasses import replace

from fsmp.hosting import host
from fsmp.ranking.ranking import PlanReport
from fsmp.ui.common import background
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import shop_work, update, workbench
from fsmp.work.searching import PlanSearch, SearchSettings, short_seconds

PATIENCE = 0.4  # seconds that the page waits, so that an easy shop shows its proof at once


def start_if_needed() -> None:
    work, task = shop_work(), background.current("search")
    is_under_way = task is not None and task.inputs.objective == work.objective
    has_failed = workbench().drafts.get("searched") == (work.subject, work.objective)
    lacks_a_plan = work.step.plan is None and not has_failed
    if not is_under_way and (lacks_a_plan or work.step.planned_for != work.objective):
        start_briefly().finished.wait(PATIENCE)


def start_briefly() -> BackgroundTask:
    work = shop_work()
    return start(replace(work.search_settings, method="auto", seconds=short_seconds(work.shop)))


def start(settings: SearchSettings) -> BackgroundTask:
    host.TIME_LIMIT.require(settings.seconds, "The time limit")
    bench, work = workbench(), shop_work()
    search = work.search_to_run(settings)
    task = background.launch("search", lambda own: search.run(own.stop), search)
    bench.update(work.searching())
    bench.news, bench.drafts["searched"] = None, (work.subject, work.objective)
    return task


def follow() -> None:
    """Put what the search has found on the board, and keep its result once it has ended."""
    if task := background.current("search"):
        update(shop_work().with_best_of(task.inputs))
    background.collect("search", _keep)


def _keep(task: BackgroundTask) -> None:
    search: PlanSearch = task.inputs
    update(work := shop_work().with_result_of(search, task.result))
    if search.start and work.step.made_by is not search:
        where = " around the pins." if search.has_pins else "."
        workbench().news = (f"The search found nothing better{where}", False)


def plan_report() -> PlanReport | None:
    """With the bound of a search that is still running."""
    work, task = shop_work(), background.current("search")
    search: PlanSearch | None = task.inputs if task else None
    if search and search.latest and not search.has_pins and search.objective == work.objective:
        return work.plan_report(search.latest.lower_bound)
    return work.plan_report()
