"""The document of one shop: where it came from, its plan, and the methods compared on it."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from fsmp.common.errors import InputError
from fsmp.methods.method import Method
from fsmp.methods.result import Result
from fsmp.model import objectives
from fsmp.model.calendar import Calendar
from fsmp.model.describe import describe, moment
from fsmp.model.editing import on_calendar
from fsmp.model.instance import Instance
from fsmp.model.schedule import Schedule
from fsmp.model.ticks import Number, show
from fsmp.planning.moving import Move, moved
from fsmp.planning.plan import Plan
from fsmp.planning.simulation import checked_variation
from fsmp.planning.what_if import WhatIf
from fsmp.ranking.buying import Buying
from fsmp.ranking.exploration import Exploration
from fsmp.ranking.ranking import PlanReport, Ranking, RankingSettings, RulesCompared
from fsmp.ranking.varying_times import USUAL_VARIATION, VaryingTimes, checksum
from fsmp.report.schedule_view import ScheduleView
from fsmp.search.feasibility import require_feasible
from fsmp.work.document import Work
from fsmp.work.findings import Findings
from fsmp.work.searching import Comparing, PlanSearch, SearchSettings, rank
from fsmp.work.source import Source

MOST_STEPS, FEWEST_STEPS = 50, 10
MOST_OPERATIONS_KEPT = 2_000_000  # in all steps, so that a large shop keeps fewer


class Unchanged(InputError):
    """A command that was in order, and changed nothing. The message says so."""


@dataclass(frozen=True, kw_only=True)
class Step:
    """A state that undo can return to. `label` says in words what led to it."""

    label: str
    shop: Instance
    shop_revision: int = 0  # the document's when this shop was made; its steps share the findings
    source: Source | None = None
    is_as_read: bool = True  # or a replan has added news that the source lacks
    machines_assumed: bool = False
    objective: str
    findings: Mapping[str, Findings] = field(default_factory=dict)  # by objective
    plan: Plan | None = None
    planned_for: str | None = None  # the objective of the last search that was started
    starts_late: bool = False
    made_by: PlanSearch | None = field(default=None, compare=False)  # while that may improve it

    def shown(self, plan: Plan) -> Plan:
        return plan.just_in_time if self.starts_late else plan


@dataclass(frozen=True, kw_only=True)
class ShopWork(Work):
    """`comparing` is the comparison that was asked for last, and `view` its chosen schedules."""

    kind: ClassVar[str] = "shop"
    steps: tuple[Step, ...]
    position: int = 0
    comparing: RankingSettings = field(default_factory=RankingSettings)
    view: ScheduleView = field(default_factory=ScheduleView)
    search_settings: SearchSettings = field(default_factory=SearchSettings)
    variation: float = USUAL_VARIATION

    @classmethod
    def of(cls, shop: Instance, source: Source | None = None) -> "ShopWork":
        assumed = source is not None and source.assumes_machines
        objective = objectives.usual(shop)
        first = Step(
            label="", shop=shop, source=source, machines_assumed=assumed, objective=objective
        )
        return cls(steps=(first,))

    # What it holds.

    @property
    def step(self) -> Step:
        return self.steps[self.position]

    @property
    def shop(self) -> Instance:
        return self.step.shop

    @property
    def objective(self) -> str:
        return self.step.objective

    @property
    def subject(self) -> str:
        """It changes whenever the shop does."""
        return f"{self.piece}-{self.step.shop_revision}"

    @property
    def title(self) -> str:
        return self.shop.name or "Your shop"

    @property
    def summary(self) -> str:
        done = [
            word for word, has in (("compared", self.compared), ("planned", self.step.plan)) if has
        ]
        goal = objectives.label(self.objective, self.shop)
        return describe(self.shop) + (f"; {' and '.join(done)} for the {goal}" if done else "")

    @property
    def findings(self) -> Findings:
        return self.step.findings.get(self.objective, Findings())

    @property
    def compared(self) -> RulesCompared | None:
        """The answer to `comparing`, once there is one."""
        found = self.findings.compared
        return found if found and found.request == self.comparing else None

    @property
    def plan(self) -> Plan | None:
        """As it is shown, printed and shared, and as a replan takes it."""
        return self.step.shown(self.step.plan) if self.step.plan else None

    @property
    def can_undo(self) -> bool:
        return self.position > 0

    @property
    def can_redo(self) -> bool:
        return self.position + 1 < len(self.steps)

    def plan_report(self, latest_bound: Number = 0) -> PlanReport | None:
        """The plan comes first among its results."""
        if (plan := self.plan) is None:
            return None
        found = self.findings
        own = found.as_result(plan.schedule, self.objective, latest_bound)
        others = [result for result in found.searches.values() if result.method != own.method]
        varying = found.varying
        fits = varying and (varying.plan, varying.variation) == (
            checksum(plan.schedule),
            self.variation,
        )
        return PlanReport(
            self.shop,
            self.objective,
            (own, *others),
            what_if=found.what_if,
            varying=varying if fits else None,
        )

    def objective_for(self, changed: Instance) -> str:
        """The same, unless due times have come or gone."""
        usual = objectives.usual(changed)
        is_kept = usual == objectives.usual(self.shop)
        return (
            self.objective
            if is_kept and self.objective in objectives.applicable(changed)
            else usual
        )

    def comparison_to_run(self) -> Comparing:
        searches = tuple(self.findings.searches.values())
        return Comparing(self.shop, self.objective, self.comparing, searches)

    def search_to_run(self, settings: SearchSettings) -> PlanSearch:
        earlier = self.findings.searches.get(settings.method)
        return PlanSearch(self.shop, self.objective, settings, self.step.plan, earlier)

    # The three ways in which its steps change.

    def _pushed(self, label: str, **changes: Any) -> "ShopWork":
        changes.setdefault("made_by", None)
        step = replace(self.step, label=label, **changes)
        room = min(MOST_STEPS, max(FEWEST_STEPS, MOST_OPERATIONS_KEPT // step.shop.ticks.size))
        steps = (*self.steps[: self.position + 1], step)[-room:]
        return self._next(steps=steps, position=len(steps) - 1)

    def _amended(self, **changes: Any) -> "ShopWork":
        steps = list(self.steps)
        steps[self.position] = replace(self.step, **changes)
        return self._next(steps=tuple(steps))

    def _found(self, shop: Instance, objective: str, **changes: Any) -> "ShopWork":
        """A result that comes after its shop has gone is dropped."""
        if shop is not self.shop:
            return self
        own = replace(self.step.findings.get(objective, Findings()), **changes)
        findings, revision = {**self.step.findings, objective: own}, self.step.shop_revision
        return self._next(
            steps=tuple(
                replace(step, findings=findings) if step.shop_revision == revision else step
                for step in self.steps
            )
        )

    # Commands on the shop.

    def undone(self) -> "ShopWork":
        if not self.can_undo:
            raise Unchanged("There is nothing to undo.")
        return self._next(position=self.position - 1)

    def redone(self) -> "ShopWork":
        if not self.can_redo:
            raise Unchanged("There is nothing to redo.")
        return self._next(position=self.position + 1)

    def _with_shop(self, shop: Instance, label: str, **changes: Any) -> "ShopWork":
        """Its plan and findings stay behind, in the step before."""
        if shop == self.shop and shop.name == self.shop.name and "plan" not in changes:
            return self._amended(**changes)
        objective = self.objective_for(shop)
        fresh: dict[str, Any] = {"findings": {}, "plan": None, "planned_for": None}
        changes = fresh | {"objective": objective} | changes
        return self._pushed(label, shop=shop, shop_revision=self.revision + 1, **changes)

    def with_edits(self, shop: Instance) -> "ShopWork":
        """It parts from its files, as reading them again would undo the edits."""
        return self._with_shop(shop, "Edited the shop.", source=None, machines_assumed=False)

    def with_machines(self, counts: Any) -> "ShopWork":
        shop, source = self.shop.replace(machines=counts, machine_names=None), self.step.source
        if source:
            entered = dict(zip(shop.stages, shop.machines, strict=True))
            source = source.with_entries(machines={**source.machines, **entered})
        label = "Changed the numbers of machines."
        return self._with_shop(shop, label, source=source, machines_assumed=False)

    def with_constraints(self, **changes: Any) -> "ShopWork":
        shop, source = self.shop.replace(**changes), self.step.source
        require_feasible(shop)
        source = source and source.with_entries(constrained=True)
        return self._with_shop(shop, "Changed the constraints.", source=source)

    def read_again(self, source: Source, label: str = "Read the files anew.") -> "ShopWork":
        """From the same files, with other choices."""
        if not self.step.is_as_read:
            label += " That leaves out the replans' news, which Undo brings back."
        changes = {
            "source": source,
            "is_as_read": True,
            "machines_assumed": source.assumes_machines,
        }
        return self._with_shop(source.shop(self.shop), label, **changes)

    def with_calendar(self, calendar: Calendar | None) -> "ShopWork":
        """Files may hold dates that only a calendar makes sense of, so they are read again."""
        shop, source, label = self.shop, self.step.source, "Changed the calendar."
        if calendar:
            shortest = shop.ticks.sum(axis=0).max() / shop.scale / max(shop.machines)
            calendar.breaks(shortest)  # refuses a plan that would take centuries
        source = source and source.with_options(calendar=calendar)
        if source and self.step.is_as_read:
            return self.read_again(source, label)
        with suppress(InputError):  # the begun work may not fit the new shifts at its old dates
            require_feasible(changed := on_calendar(shop, calendar, keeps_dates=True))
            return self._with_shop(changed, label, source=source)
        require_feasible(changed := on_calendar(shop, calendar, keeps_dates=False))
        return self._with_shop(changed, label, source=source)

    def with_objective(self, objective: str) -> "ShopWork":
        objectives.require_objective(self.shop, objective)
        label = f"The objective is now the {objectives.label(objective, self.shop)}."
        return self._pushed(label, objective=objective)

    # Commands on the comparison.

    def asking_for(self, request: RankingSettings) -> "ShopWork":
        """Asking for the same again drops its answer, so that it runs anew."""
        return self._found(self.shop, self.objective, compared=None)._next(comparing=request)

    def with_comparison(self, compared: RulesCompared) -> "ShopWork":
        found = self.step.findings.get(compared.objective, Findings())
        for result in compared.results:
            if not result.explanation and result.method not in found.searches:
                found = found.with_search(result)
        changes = {"compared": compared, "searches": found.searches, "bound": found.bound}
        return self._found(compared.instance, compared.objective, **changes)

    def _with_more_on(self, of: RulesCompared, **changes: Any) -> "ShopWork":
        """What comes after its comparison has gone is dropped."""
        if self.compared is None or self.compared.results is not of.results:
            return self
        return self._found(of.instance, of.objective, compared=replace(self.compared, **changes))

    def with_exploration(self, of: RulesCompared, exploration: Exploration) -> "ShopWork":
        return self._with_more_on(of, exploration=exploration)

    def with_buying(self, of: RulesCompared, buying: Buying) -> "ShopWork":
        return self._with_more_on(of, buying=buying)

    def with_variation(self, variation: float) -> "ShopWork":
        return self._next(variation=checked_variation(variation))

    def with_varying_times(self, of: Ranking, varying: VaryingTimes) -> "ShopWork":
        """Of the comparison, or of the plan."""
        if isinstance(of, RulesCompared):
            return self._with_more_on(of, varying=varying)
        return self._found(of.instance, of.objective, varying=varying)

    def with_own_methods(self, own: Iterable[Method]) -> "ShopWork":
        """They replace the user's methods so far, and the comparison runs again."""
        texts = tuple({method.name: str(method) for method in own}.values())
        return self.asking_for(replace(self.comparing, own=texts))

    def with_view(self, view: ScheduleView) -> "ShopWork":
        return self._next(view=view)

    # Commands on the plan.

    def with_plan_of(self, result: Result, label: str = "") -> "ShopWork":
        label = label or f"Took the plan of {result.method}."
        plan = Plan.of(result.schedule, label)
        return self._pushed(
            label, plan=plan, objective=result.objective, planned_for=result.objective
        )

    def with_pins(self, job: int, stage: int | None, pinned: bool) -> "ShopWork":
        plan = self._plan().with_pins(job, stage, pinned)
        return self._pushed(plan.step, plan=plan)

    def with_move(self, move: Move) -> "ShopWork":
        before = self._plan()
        after = moved(before, move)
        shown, label = self.step.shown(after), after.step
        start = shown.schedule.start_ticks[move.job, move.stage]
        if start != after.schedule.start_ticks[move.job, move.stage]:
            machine = self.shop.machine_name(
                *self.shop.constraints.listings(move.stage, move.machine)[0]
            )
            label = (
                f"{self.shop.jobs[move.job]} has that turn on {machine}, and starts as late as "
                f"possible, at {moment(self.shop, start)}."
            )
        if shown.schedule == before.schedule and (after.pinned == before.pinned).all():
            raise Unchanged(label)
        change = _change_in_words(before.schedule, shown.schedule, self.objective)
        return self._pushed(f"{label} {change}", plan=after)

    def starting_late(self, starts_late: bool) -> "ShopWork":
        label = (
            "Each operation starts as late as possible, without making a job later than it is due."
        )
        label = label if starts_late else "The operations are no longer held back."
        return self._pushed(label, starts_late=starts_late)

    def _plan(self) -> Plan:
        if (plan := self.plan) is None:
            raise InputError("There is no plan yet.")
        return plan

    def with_search_settings(self, **changes: Any) -> "ShopWork":
        return self._next(search_settings=replace(self.search_settings, **changes))

    def searching(self) -> "ShopWork":
        """A search for its objective has begun, so none need start by itself."""
        return self._amended(planned_for=self.objective)

    def with_best_of(self, search: PlanSearch) -> "ShopWork":
        """All that one search finds is one step. A first plan is no step of its own."""
        step, schedule, start = self.step, search.schedule, search.start
        if schedule is None or search.shop is not self.shop or search.objective != self.objective:
            return self
        if step.plan and rank(schedule, self.objective) >= rank(step.plan.schedule, self.objective):
            return self
        if start is None:
            return self._amended(plan=Plan.of(schedule, ""))
        plan = replace(start, schedule=schedule)
        before, after = (step.shown(each).schedule for each in (start, plan))
        label = f"Searched. {_change_in_words(before, after, self.objective)}"
        if step.made_by is search:
            return self._amended(plan=plan, label=label)
        return self._pushed(label, plan=plan, made_by=search)

    def with_result_of(self, search: PlanSearch, result: Result) -> "ShopWork":
        work = self.with_best_of(search)
        if search.has_pins:
            return work
        found = work.step.findings.get(search.objective, Findings()).with_search(result)
        return work._found(
            search.shop, search.objective, searches=found.searches, bound=found.bound
        )

    def with_what_if(self, shop: Instance, objective: str, what_if: WhatIf | None) -> "ShopWork":
        return self._found(shop, objective, what_if=what_if)

    def replanned(self, plan: Plan, result: Result, export: Source | None) -> "ShopWork":
        found = Findings() if plan.pinned.any() else Findings().with_bound_of(result)
        return self._with_shop(
            plan.shop,
            plan.step,
            plan=plan,
            objective=result.objective,
            planned_for=result.objective,
            findings={result.objective: found},
            source=export or self.step.source,
            is_as_read=False,
        )


def _change_in_words(before: Schedule, after: Schedule, objective: str) -> str:
    parts = []
    for name in dict.fromkeys((objective, "makespan")):
        old, new = before.value(name), after.value(name)
        sign = "+" if new > old else "−"
        change = f"{show(old, 2)} → {show(new, 2)} ({sign}{show(abs(new - old), 2)})"
        parts.append(
            f"{objectives.label(name, after.instance)} "
            f"{change if new != old else f'still {show(new, 2)}'}"
        )
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}."
