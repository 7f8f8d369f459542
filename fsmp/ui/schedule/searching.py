"""The search behind the plan: a short one by itself, and more on request."""

from dataclasses import dataclass, replace
from functools import partial

from fsmp.bounds.best import best_bound
from fsmp.hosting import host
from fsmp.methods.result import Result
from fsmp.methods.solve import solve
from fsmp.model import objectives
from fsmp.model.instance import Instance
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import Number, show
from fsmp.planning.plan import Plan, on_shop
from fsmp.ranking.ranking import Ranking
from fsmp.search.runtime import Progress
from fsmp.ui.common import background
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import workbench
from fsmp.ui.schedule.settings import Settings

SHORT_SECONDS, SECONDS_PER_OPERATION, LONGEST_SHORT = 3.0, 2e-4, 10.0
PATIENCE = 0.4  # seconds that the page waits, so that an easy shop shows its proof at once
CURVE_POINTS = 300
OWN_PLAN = "your plan"


@dataclass
class Running:
    """What a search has so far. Its thread writes this, and the page reads it."""

    settings: Settings
    start: Plan | None
    latest: Progress | None = None
    schedule: Schedule | None = None
    made: Plan | None = None  # its step in the history

    @property
    def has_pins(self) -> bool:
        """Then its bound only holds with those pins."""
        return self.start is not None and bool(self.start.pinned.any())


def short_seconds(shop: Instance) -> float:
    wanted = min(SHORT_SECONDS + SECONDS_PER_OPERATION * shop.ticks.size, LONGEST_SHORT)
    return min(wanted, host.TIME_LIMIT.value)


def start_if_needed(shop: Instance, settings: Settings) -> None:
    if workbench().planned_for != settings.objective:
        task = start(shop, replace(settings, method="auto", seconds=short_seconds(shop)))
        task.finished.wait(PATIENCE)


def start(shop: Instance, settings: Settings) -> BackgroundTask:
    host.TIME_LIMIT.require(settings.seconds, "The time limit")
    bench = workbench()
    running = Running(settings, bench.history.current)
    earlier = (
        None
        if running.has_pins
        else bench.found_for(settings.objective).others.get(settings.method)
    )
    task = background.launch("search", partial(_search, shop=shop, earlier=earlier), running)
    bench.planned_for, bench.news = settings.objective, None
    return task


def _search(task: BackgroundTask, shop: Instance, earlier: Result | None) -> Result:
    running: Running = task.inputs
    settings, before = running.settings, earlier.history if earlier else ()
    offset, floor = (earlier.seconds, earlier.lower_bound) if earlier else (0.0, 0)
    # Another method's first run is its own, so that it can be compared.
    goes_on = earlier or running.has_pins or settings.method == "auto"
    begin = running.start.pinned_schedule() if running.start and goes_on else None
    rank = partial(_rank, objective=settings.objective)
    if earlier and (begin is None or rank(earlier.schedule) < rank(begin)):
        begin = earlier.schedule  # such as the comparison's, which was never on the board
    result = solve(
        begin.instance if begin else shop,
        settings.method,
        objective=settings.objective,
        time_limit=settings.seconds,
        seed=earlier.seed + 1 if earlier else settings.seed,
        threads=host.workers(),
        start=begin,
        progress=lambda point: setattr(running, "latest", point),
        improved=lambda schedule: setattr(running, "schedule", on_shop(schedule, shop)),
        stop=task.stop,
    )
    running.schedule = on_shop(result.schedule, shop)
    history = (
        *before,
        *(Progress(at + offset, value, max(bound, floor)) for at, value, bound in result.history),
    )
    if earlier and floor > result.lower_bound:
        result = replace(
            result, lower_bound=floor, bound_from=earlier.bound_from, optimal=result.value == floor
        )
    history = (*history[:-1][:: 1 + len(history) // CURVE_POINTS], history[-1])
    return replace(
        result,
        schedule=running.schedule,
        history=history,
        phase_runs=(*(earlier.phase_runs if earlier else ()), *result.phase_runs),
        seconds=offset + result.seconds,
    )


def follow() -> None:
    """Put what the search has found on the board, and keep its result once it has ended."""
    if task := background.current("search"):
        _adopt(task.inputs)
    background.collect("search", _keep)


def _rank(schedule: Schedule, objective: str) -> tuple[int, int]:
    return schedule.cost(objective), schedule.cost("makespan")


def _adopt(running: Running) -> None:
    history = workbench().history
    objective = running.settings.objective
    schedule = running.schedule
    current = history.current
    if schedule is None or (
        current and _rank(schedule, objective) >= _rank(current.schedule, objective)
    ):
        return
    plan = Plan.of(schedule, "")
    if start := running.start:
        plan = replace(
            start,
            schedule=schedule,
            step=f"Searched. {change_in_words(start.schedule, schedule, objective)}",
        )
    if current is not None and current is running.made:
        history.plans[history.position] = plan
    else:
        history.push(plan)
    running.made = plan


def _keep(task: BackgroundTask) -> None:
    running, result = task.inputs, task.result
    _adopt(running)
    if running.made is None:
        workbench().news = (
            "The search found nothing better" + (" around the pins." if running.has_pins else "."),
            False,
        )
    if not running.has_pins:
        workbench().found_for(result.objective).others[result.method] = result
        raise_bound(result)


def change_in_words(before: Schedule, after: Schedule, objective: str) -> str:
    parts = []
    for name in dict.fromkeys((objective, "makespan")):
        old, new = before.value(name), after.value(name)
        change = (
            f"{show(old, 2)} → {show(new, 2)} "
            f"({'+' if new > old else '−'}{show(abs(new - old), 2)})"
        )
        parts.append(
            f"{objectives.label(name, after.instance)} "
            f"{change if new != old else f'still {show(new, 2)}'}"
        )
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}."


def _bound(shop: Instance, objective: str) -> tuple[Number, str]:
    found = workbench().found_for(objective)
    if found.bound is None:
        cost, argument = best_bound(shop, objective)
        found.bound = objectives.value_of(shop, objective, cost), str(argument)
    return found.bound


def raise_bound(result: Result) -> None:
    if result.lower_bound > _bound(result.schedule.instance, result.objective)[0]:
        workbench().found_for(result.objective).bound = result.lower_bound, result.bound_from


def as_result(plan: Plan, objective: str) -> Result:
    """The plan with the best bound that is known, under the name of the search that found it."""
    schedule = plan.schedule
    bound, argument = _bound(plan.shop, objective)
    task = background.current("search")
    if (
        task
        and task.inputs.latest
        and not task.inputs.has_pins
        and task.inputs.settings.objective == objective
    ):
        live = task.inputs.latest.lower_bound
        bound, argument = max((bound, argument), (live, ""))
    own = Result(
        method=OWN_PLAN,
        objective=objective,
        schedule=schedule,
        lower_bound=bound,
        order=schedule.order,
    )
    same = (
        result
        for result in workbench().found_for(objective).others.values()
        if result.schedule == schedule
    )
    return replace(
        next(same, own),
        lower_bound=bound,
        bound_from=argument,
        optimal=schedule.value(objective) == bound,
    )


def ranking_with(result: Result) -> Ranking:
    """The plan, and all else that the board knows for its objective."""
    found = workbench().found_for(result.objective)
    others = [other for other in found.others.values() if other.method != result.method]
    shop = result.schedule.instance
    return Ranking(shop, result.objective, (result, *others), what_if=found.what_if)
