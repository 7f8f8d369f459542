"""From a document to the report that shares it, and from a report back to a document."""

from dataclasses import replace

from fsmp.paper.rerun import Rerun
from fsmp.ranking.ranking import PlanReport, RulesCompared
from fsmp.report import compare_view
from fsmp.report.document import MOST_TITLE, Content, Report, Views
from fsmp.report.kinds import Kind
from fsmp.report.schedule_view import ScheduleView, shown
from fsmp.report.stored_results import request_behind
from fsmp.study.results import Study
from fsmp.work.document import Work
from fsmp.work.shop import ShopWork
from fsmp.work.study import PaperWork, StudyWork


def _as_shown(work: Work, kind: Kind) -> tuple[Content | None, Views, str]:
    if isinstance(work, StudyWork):
        noun = "Statistics on" if kind == "statistics" else "A study of"
        statistics = work.statistics if kind == "statistics" else work.plain_statistics
        return (
            work.study,
            Views(study=work.view, statistics=statistics),
            f"{noun} {work.title}",
        )
    if isinstance(work, PaperWork):
        return work.rerun, Views(), "The study of Srinivasan and Santos, rerun"
    assert isinstance(work, ShopWork)
    name = work.shop.name or "a shop"
    if kind == "compare":
        view = work.compared and compare_view.view_of(work.compared, work.view)
        return work.compared, Views(view or work.view), f"Methods compared on {name}"
    plan = work.plan_report()
    return plan, Views(ScheduleView(plan.results[0].method if plan else None)), f"A plan for {name}"


def usual_title(work: Work, kind: Kind) -> str:
    return _as_shown(work, kind)[2][:MOST_TITLE]


def report_of(work: Work, kind: Kind) -> Report:
    """Of what that kind's page shows, which must have results."""
    (content, views, title), sharing = _as_shown(work, kind), work.shared(kind)
    assert content is not None
    return Report(kind, content, sharing.title or title[:MOST_TITLE], sharing.notes, views)


def work_from(report: Report) -> Work:
    content, views = report.content, report.views
    if isinstance(content, Rerun):
        return PaperWork(seed=content.main.design.seed, rerun=content)
    if isinstance(content, Study):
        return StudyWork.of(content, view=views.study, statistics=views.statistics)
    work = ShopWork.of(content.instance).with_objective(content.objective)
    if isinstance(content, RulesCompared):
        work = work.asking_for(content.request).with_comparison(content).with_view(views.schedule)
    else:
        work = _with_plan(work, content, views.schedule)
    if content.varying:
        work = work.with_variation(min(1, content.varying.variation))
        work = work.with_varying_times(content, content.varying)
    return replace(work, steps=(replace(work.step, label="Opened from a report."),), position=0)


def _with_plan(work: ShopWork, report: PlanReport, view: ScheduleView) -> ShopWork:
    """The first release's report on a plan also held the rules."""
    request = request_behind(report.results, {})
    compared = RulesCompared(report.instance, report.objective, report.results, request=request)
    work = work.with_comparison(compared)  # for its searches and their bounds
    work = work.asking_for(request if report.rules else work.comparing)
    if report.rules:
        work = work.with_comparison(compared)
    work = work.with_what_if(report.instance, report.objective, report.what_if)
    return work.with_plan_of(shown(report, view))
