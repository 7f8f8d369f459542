"""Random sequences of commands on the documents. Saving, undo and the results must stay true."""

import threading
from dataclasses import replace
from datetime import date, datetime
from functools import cache

import pandas as pd
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

import fsmp
from fsmp.common.errors import InputError
from fsmp.files.results.reading import ResultOptions, ResultsReading
from fsmp.files.sources.containers import File
from fsmp.model import objectives
from fsmp.planning.moving import Move
from fsmp.planning.next_plan import next_plan
from fsmp.ranking.ranking import RankingSettings
from fsmp.report.schedule_view import ScheduleView
from fsmp.study.running import StudyRun, make_design
from fsmp.work import stored_shop, stored_study
from fsmp.work.news import Breakdown, RushOrder, with_news
from fsmp.work.searching import SearchSettings
from fsmp.work.shop import ShopWork
from fsmp.work.source import Source
from fsmp.work.study import StudyRequest, StudyWork

SEEDED = settings(
    max_examples=25,
    stateful_step_count=14,
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
TABLE = b"job,Cut,Weld,due\nA,3,2,9\nB,1,4,6\nC,2,2,7\nD,4,1,12\n"
RUNNING = threading.Event()  # never set
small = st.integers(0, 3)


def reloaded(work, form):
    parts = {name: part.to_bytes() for name, part in form.parts_of(work).items()}
    return form.load(parts.get)


def on_screen(work):
    """All of a step but the findings, which later results add to."""
    return replace(work.step, findings={}, planned_for=None)


class ShopCommands(RuleBasedStateMachine):
    @initialize(from_a_file=st.booleans())
    def open_a_shop(self, from_a_file):
        source = Source((File("shop.csv", TABLE),))
        self.work = ShopWork.of(source.shop(None), source if from_a_file else None)
        self.late_results = []

    def do(self, command, *arguments, **options):
        before = self.work
        try:
            self.work = command(*arguments, **options)
        except InputError:
            return
        assert self.work is before or self.work.revision > before.revision
        if self.work.position > before.position and command != before.redone:
            assert on_screen(self.work.undone()) == on_screen(before)
            assert self.work.undone().redone().step == self.work.step

    @rule(back=st.booleans())
    def undo_or_redo(self, back):
        self.do(self.work.undone if back else self.work.redone)

    @rule(counts=st.tuples(st.integers(1, 2), st.integers(1, 2)))
    def change_machines(self, counts):
        self.do(self.work.with_machines, counts)

    @rule(job=small)
    def edit_a_time(self, job):
        times = self.work.shop.times.copy()
        times[job, 0] += 1
        self.do(lambda: self.work.with_edits(self.work.shop.replace(times=times)))

    @rule(time=small)
    def change_transport(self, time):
        self.do(self.work.with_constraints, transport=time)

    @rule(shifts=st.sampled_from([None, "", "Mon-Fri 08:00-16:00"]))
    def change_calendar(self, shifts):
        start, before = datetime(2027, 3, 1, 8), self.work.shop
        calendar = None if shifts is None else fsmp.Calendar(start, shifts=shifts)
        self.do(self.work.with_calendar, calendar)
        after = self.work.shop
        assert after.jobs == before.jobs
        assert len(after.downtime or ()) == len(before.downtime or ())
        assert len(after.fixed or ()) == len(before.fixed or ())

    @rule(objective=st.sampled_from(["makespan", "tardiness", "flow-time"]))
    def change_objective(self, objective):
        self.do(self.work.with_objective, objective)

    @rule(rules=st.sampled_from([("lpt",), ("spt", "neh")]), seed=small, is_late=st.booleans())
    def compare(self, rules, seed, is_late):
        self.do(self.work.asking_for, RankingSettings(rules, ("sa",), 2, seed))
        search = fsmp.solve(self.work.shop, "spt", objective=self.work.objective)
        asked = replace(self.work.comparison_to_run(), searches=(replace(search, method="auto"),))
        compared = asked.run(RUNNING, lambda so_far: None)
        self.finish(lambda: self.work.with_comparison(compared), is_late)

    @rule(is_late=st.booleans())
    def search(self, is_late):
        search = self.work.search_to_run(SearchSettings("ig", 0.01))
        self.do(self.work.searching)
        result = search.run(RUNNING)
        self.finish(lambda: self.work.with_result_of(search, result), is_late)

    def finish(self, command, is_late):
        if is_late:
            self.late_results.append(command)
        else:
            self.do(command)

    @precondition(lambda self: self.late_results)
    @rule()
    def get_a_result_after_other_commands(self):
        self.do(self.late_results.pop(0))

    @rule(method=st.sampled_from(["lpt", "spt"]))
    def take_a_rules_plan(self, method):
        result = fsmp.solve(self.work.shop, method, objective=self.work.objective)
        self.do(self.work.with_plan_of, result)
        self.do(self.work.with_view, ScheduleView(method))

    @precondition(lambda self: self.work.plan)
    @rule(job=small, start=st.integers(0, 12), pins=st.booleans())
    def move_or_pin(self, job, start, pins):
        if pins:
            self.do(self.work.with_pins, job, None, True)
        else:
            self.do(self.work.with_move, Move(job, 0, 0, start * self.work.shop.scale, False))

    @rule(starts_late=st.booleans())
    def start_late(self, starts_late):
        self.do(self.work.starting_late, starts_late)

    @precondition(lambda self: self.work.plan)
    @rule(later=small, breaks_down=st.booleans())
    def replan(self, later, breaks_down):
        plan, shop = self.work.plan, self.work.shop
        now = shop.constraints.now / shop.scale + later
        event = (
            Breakdown("Weld", 0, "Weld 1", None, now + 3)
            if breaks_down
            else RushOrder(f"R{len(shop.jobs)}", "A", "A", {"Cut": 1, "Weld": 1}, None, 10)
        )

        def replanned():
            changed = with_news(shop, [event], now)
            objective = self.work.objective_for(changed)
            made = next_plan(plan, changed, now, objective=objective, iterations=5, threads=1)
            return self.work.replanned(*made, None)

        self.do(replanned)

    @rule(notes=st.sampled_from(["", "<b>Ours</b>"]), publishes=st.booleans())
    def share(self, notes, publishes):
        self.do(self.work.with_sharing, "compare", notes=notes, expires=date(2100, 1, 1))
        if publishes:
            self.do(self.work.with_link, "compare", "0" * 32)
            assert self.work.is_published("compare")
            assert not self.work.with_objective("makespan").is_published("compare")

    @invariant()
    def saving_and_loading_gives_an_equal_document(self):
        assert reloaded(self.work, stored_shop) == self.work

    @invariant()
    def results_match_their_request(self):
        work = self.work
        assert work.objective in objectives.applicable(work.shop)
        results = list(work.findings.searches.values())
        if compared := work.compared:
            assert (compared.request, compared.objective) == (work.comparing, work.objective)
            assert {r.method for r in compared.results} >= set(work.comparing.rules)
            results += compared.results
        if report := work.plan_report():
            assert report.results[0].schedule == work.plan.schedule
            results.append(report.results[0])
        for result in results:
            assert result.objective == work.objective and result.schedule.instance == work.shop
            assert result.lower_bound <= result.value


@cache
def runs_of(design):
    return StudyRun(design).run(threads=1)


class StudyCommands(RuleBasedStateMachine):
    @initialize(seed=st.integers(0, 1))
    def ask_for_a_study(self, seed):
        design = make_design([fsmp.Recipe(5, 2, 2)], "cds,lpt", 6, seed=seed)
        self.work = StudyWork(request=StudyRequest(design), is_running=True)
        self.added = {}

    @rule(share=st.sampled_from([0.5, 1]))
    def run_or_continue(self, share):
        design = self.work.request.design
        whole = runs_of(design)
        runs = whole._runs[whole._runs["number"] < 6 * share]
        stopped = replace(whole, design=design, _runs=runs, complete=share == 1)
        self.work = self.work.continued().with_runs(stopped)

    @rule()
    def get_the_runs_of_another_request(self):
        other = runs_of(make_design([fsmp.Recipe(5, 2, 2)], "spt", 3))
        assert self.work.with_runs(other) is self.work

    @precondition(lambda self: self.work.study)
    @rule(method=st.sampled_from(["mine", "theirs"]), value=st.integers(200, 202))
    def add_or_replace_results(self, method, value):
        names = [f"5x2x2 #{number}" for number in (1, 2, 3)]
        table = pd.DataFrame({"instance": names, "method": method, "makespan": value})
        self.work = self.work.with_added(ResultsReading(table, ResultOptions()))
        self.added[method] = value

    @precondition(lambda self: self.work.added)
    @rule()
    def remove_results(self):
        gone = self.work.added[0]
        self.work = self.work.without_added(gone)
        del self.added[gone.methods[0]]

    @rule(plot=st.sampled_from(["box", "ecdf"]), alpha=st.sampled_from([0.01, 0.05]))
    def choose_a_view(self, plot, alpha):
        self.work = self.work.with_view(plot=plot).with_statistics(alpha=alpha)

    @invariant()
    def saving_and_loading_gives_an_equal_document(self):
        again, work = reloaded(self.work, stored_study), self.work
        assert replace(again, study=None) == replace(work, study=None)
        assert (again.study and again.study.to_dict()) == (work.study and work.study.to_dict())

    @invariant()
    def results_match_their_request(self):
        if study := self.work.study:
            assert study.design == self.work.request.design
            values = study.frame.groupby("method", observed=True)["value"].max().to_dict()
            assert {m: v for m, v in values.items() if m not in ("cds", "lpt")} == self.added


TestShopCommands, TestStudyCommands = ShopCommands.TestCase, StudyCommands.TestCase
TestShopCommands.settings = TestStudyCommands.settings = SEEDED
