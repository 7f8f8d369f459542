"""Setting up a study, and watching it run."""

import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st

from fsmp.common.errors import InputError, plural
from fsmp.files.read import inspect_all, require_all
from fsmp.files.sources.containers import File
from fsmp.hosting import host
from fsmp.methods import warmup
from fsmp.methods.metaheuristics.improvers import ANNEALINGS
from fsmp.methods.registry import combined, rule_names, search_names
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.shorthand import grid, machine_counts
from fsmp.report import markup, study_view
from fsmp.report.blocks import Table, duration
from fsmp.stats.comparison import compare
from fsmp.study.design import PAPER_COUNT, PAPER_METHODS, PAPER_RECIPES, Design
from fsmp.study.outside import best_known_values
from fsmp.study.results import Study, describe_instances
from fsmp.study.running import GRID_COUNT, StudyRun, make_design
from fsmp.study.tasks import processor_seconds
from fsmp.ui.common import background, method_choice, render, uploads
from fsmp.ui.common.background import BackgroundTask
from fsmp.ui.common.state import KEEP, workbench
from fsmp.ui.instances import sources

SOURCES = ("The paper's", "A grid", "My files")
STATISTICS_SECONDS = 8e-6  # per run, to save, test and draw the results
TABLE_SHARE = 0.05  # of a study's time, for the table of its results so far


@dataclass(frozen=True)
class Inputs:
    design: Design
    best_known: File | Mapping[str, float] | None = None

    def best_known_values(self) -> dict[str, float]:
        if not self.best_known:
            return {}
        return best_known_values(self.best_known, list(describe_instances(self.design)["instance"]))


def _instances_from_files() -> list[Instance]:
    files = uploads.kept_files("Instance files, workbooks or a zip", "study-files", several=True)
    typed = st.text_input(
        "Machines per stage", placeholder="as in the files", key="study-file-machines", **KEEP
    )
    if not files:
        raise InputError("Upload at least one instance to run a study on.")
    if st.session_state.get("study-read", (None,))[0] != (files, typed):
        machines = machine_counts(typed) if typed.strip() else None
        st.session_state["study-read"] = ((files, typed), inspect_all(files, machines=machines))
    instances, doubts = require_all(st.session_state["study-read"][1])
    for doubt in doubts[:5]:
        render.text(doubt, "warning")
    return instances


def _instances() -> tuple[Any, int]:
    source = st.segmented_control(
        "Instances", SOURCES, default=SOURCES[0], required=True, key="study-source", **KEEP
    )
    if source == "My files":
        shops = _instances_from_files()
        added = sources.constraint_settings("study-files", random=False)
        return [shop.replace(**added) for shop in shops] if added else shops, 1
    with st.container(horizontal=True):
        if source == "A grid":
            jobs = st.text_input("Jobs", "20, 50", key="grid-jobs", **KEEP)
            stages = st.text_input("Stages", "3, 5", key="grid-stages", **KEEP)
            machines = st.text_input(
                "Machines per stage",
                "2, 4",
                help="Levels. 2-3-2 gives each of 3 stages its own.",
                key="grid-machines",
                **KEEP,
            )
        default = GRID_COUNT if source == "A grid" else PAPER_COUNT
        count = st.number_input(
            "Instances per configuration",
            1,
            10**7,
            default,
            key=f"count-{default}",
            width=230,
            **KEEP,
        )
    if source == "A grid":
        options = sources.time_settings("grid") | sources.constraint_settings("grid")
        return grid(jobs, stages, machines, **options), count
    st.caption(
        f"{len(PAPER_RECIPES)} configurations of 5 to 50 jobs, 3 or 5 stages and 2 to 20 machines, "
        "with times from 1 to 25."
    )
    added = sources.constraint_settings("paper")
    return [replace(recipe, **added) for recipe in PAPER_RECIPES], count


def _comparison_settings() -> dict[str, Any]:
    with st.container(horizontal=True):
        objective = st.selectbox(
            "Minimise",
            list(OBJECTIVES),
            format_func=lambda name: OBJECTIVES[name].title,
            key="study-objective",
            **KEEP,
        )
        seed = st.number_input("Seed", 0, 2**31, key="study-seed", **KEEP)
        seeds = st.number_input(
            "Runs per instance",
            1,
            1000,
            help="For methods that use chance.",
            key="study-seeds",
            **KEEP,
        )
    against = {
        "shd": "The SHD bound (Santos, Hunsucker and Deal), as in the paper",
        "best": "The best bound that can be found, which takes longer",
    }
    bound = st.radio(
        "Measure against",
        list(against),
        format_func=against.__getitem__,
        key="study-bound",
        **KEEP,
    )
    return {"objective": objective, "seed": seed, "seeds": seeds, "bound": bound}


def _inputs() -> Inputs:
    instances, count = _instances()
    rules = method_choice.methods("Rules", rule_names(), PAPER_METHODS, "study-rules", "none")
    improvers = method_choice.improvers(ANNEALINGS, "study-improvers")
    searches = method_choice.methods("Searches", search_names(), (), "study-searches", "none")
    methods = [*combined(rules, improvers), *searches]
    evaluations = method_choice.evaluations("study-evaluations") if improvers else None
    time_limit = None
    if searches:
        time_limit = st.number_input(
            "Seconds per search",
            0.01,
            value=1.0,
            format="%g",
            key="study-seconds",
            width=230,
            **KEEP,
        )
    with st.expander("Objective, seeds, and what to measure against"):
        settings = _comparison_settings()
        best = uploads.kept_files(
            "Best-known values to measure against",
            "best-known",
            help="A table with the columns instance and best_known.",
        )
    settings |= {"time_limit": time_limit, "evaluations": evaluations}
    return Inputs(make_design(instances, methods, count, **settings), best[0] if best else None)


def _checked_estimate(inputs: Inputs) -> float:
    """The study's processor seconds, if it may run. Every click asks, so the answer is kept."""
    known, seconds = st.session_state.get("study-estimate", (None, 0.0))
    if known != inputs:
        design = inputs.design
        host.STUDY_RUNS.require(design.runs, "The study's size")
        host.TIME_LIMIT.require(design.time_limit or 0, "The time limit")
        seconds = processor_seconds(design)
        host.STUDY_HOURS.require(seconds / 3600, "The study's estimated length")
        design.require_runnable()
        inputs.best_known_values()
        st.session_state["study-estimate"] = (inputs, seconds)
    return float(seconds)


def run_on_host(run: StudyRun, task: BackgroundTask) -> Study:
    threads = host.workers()
    return run.run(threads=threads, scheduler=host.scheduler(), checkpoint=True, stop=task.stop)


def launch(inputs: Inputs) -> BackgroundTask:
    def work(task: BackgroundTask) -> Study:
        task.progress = StudyRun(inputs.design, inputs.best_known)
        return run_on_host(task.progress, task)

    _checked_estimate(inputs)
    return background.launch("study", work, inputs)


def start(inputs: Inputs) -> None:
    st.session_state.pop("study-doubts", None)
    launch(inputs).finished.wait(0.5)
    st.rerun()


def form() -> Inputs | None:
    """The settings as they stand, or `None` while they are incomplete."""
    with st.container(border=True), render.errors():
        inputs = _inputs()
        seconds = _checked_estimate(inputs)
        with st.container(horizontal=True, vertical_alignment="center"):
            busy = background.current("study") is not None
            go = st.button(
                "Run the study", type="primary", icon=":material/play_arrow:", disabled=busy
            )
            compiling = warmup.seconds_to_wait(inputs.design.methods, inputs.design.instance(0))
            statistics = inputs.design.runs * STATISTICS_SECONDS
            in_all = compiling + seconds / host.WORKERS.value + statistics
            length = f"about {duration(max(1.0, in_all))}"
            if compiling:
                length += f", of which {duration(compiling)} to compile, once"
            if host.scheduler():
                length = f"about {duration(seconds)} of processor time on the cluster"
            render.text(
                f"{plural(inputs.design.runs, 'run')} on "
                f"{plural(inputs.design.size, 'instance')}: {length}.",
                "note",
            )
        if go:
            start(inputs)
        return inputs
    return None


def collect() -> None:
    def keep(task: BackgroundTask) -> None:
        if task.progress.runs_done:
            workbench().load_study(task.result, task.inputs)

    background.collect("study", keep)


def _show_progress(run: StudyRun | None) -> None:
    if run is None:
        render.text("Planning the runs…")
        return
    if run.waiting:
        render.text(run.waiting, "warning")
    resumed = (
        f" {run.runs_resumed:,} of them come from an earlier attempt." if run.runs_resumed else ""
    )
    render.text(f"{run.runs_done:,} of {run.design.runs:,} runs are done.{resumed}")
    st.progress(run.fraction)
    if run.runs_done and (table := _table_so_far(run)):
        st.html(markup.fragment(table))


def _table_so_far(run: StudyRun) -> Table | None:
    """A large study's is made only now and then, to leave the processors to the study."""
    table: Table | None
    shown, due, table = st.session_state.get("study-partial", (None, 0.0, None))
    began = time.monotonic()
    if shown != id(run) or began >= due:
        study = run.results()
        comparison = compare(study)
        table = (
            study_view.summary_table(study, comparison) if len(comparison.scores.values) else None
        )
        due = began + (time.monotonic() - began) / TABLE_SHARE
        st.session_state["study-partial"] = (id(run), due, table)
    return table


def watch() -> bool:
    """Whether a study is running, which this then shows."""
    task = background.current("study")
    if task:
        background.watch(task, lambda: _show_progress(task.progress), "study-live")
    return task is not None
