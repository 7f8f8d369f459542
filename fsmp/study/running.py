"""Running a study: with progress, a stop, and checkpoints."""

import os
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import pandas as pd

from fsmp.common.errors import InputError, one_of, plural, quote
from fsmp.files.results.best_known import best_known_values
from fsmp.hosting.storage import Folder, StorageError
from fsmp.methods.metaheuristics.annealing import Annealing, checked_annealing
from fsmp.methods.method import methods_of
from fsmp.methods.solve import checked_budget
from fsmp.model.describe import some_names
from fsmp.model.generator import Recipe
from fsmp.model.instance import Instance
from fsmp.study import executors, taillard
from fsmp.study.checkpoint import Checkpoint, default_folder
from fsmp.study.cluster import on_cluster
from fsmp.study.design import PAPER_COUNT, PAPER_METHODS, PAPER_RECIPES, Design
from fsmp.study.results import Study, describe_instances, run_table
from fsmp.study.rows import Rows
from fsmp.study.tasks import plan

PRESETS = ("paper", "taillard")
GRID_COUNT = 30
WORTH_SAVING_SECONDS = 3.0


class StudyRun:
    """A study on its way. Other threads may watch it and take `results` at any time."""

    def __init__(self, design: Design, best_known: Any = None) -> None:
        design.require_runnable()
        self.design = design
        self._pending = dict(enumerate(plan(design)))
        self.processor_seconds = sum(task.estimate() for task in self._pending.values())
        self.runs_done = self.runs_resumed = 0
        self.fraction = 0.0
        self.waiting = ""  # why nothing runs just now
        self._best_known = {}
        if best_known is not None:
            if design.bound == "best":
                raise InputError("Measure against best-known values or the best bound, not both.")
            self._best_known = best_known_values(best_known, list(self._instances["instance"]))
        elif design.taillard_count and (design.objective, design.bound) == ("makespan", "shd"):
            self._best_known = taillard.best_known(design.instances)
        self._done: list[Rows] = []
        self._notes = _notes_on_functions(design)

    @cached_property
    def _instances(self) -> pd.DataFrame:
        return describe_instances(self.design)

    def results(self) -> Study:
        done = self._done.copy()
        runs = run_table(done, [method.name for method in self.design.methods])
        complete = len(runs) == self.design.runs
        return Study(
            self.design, self._instances, runs, complete, self._best_known, tuple(self._notes)
        )

    def run(
        self,
        *,
        threads: int | None = None,
        scheduler: str | None = None,
        checkpoint: str | os.PathLike[str] | bool = False,
        fresh: bool = False,
        stop: threading.Event | None = None,
        progress: Callable[["StudyRun"], None] | None = None,
    ) -> Study:
        """`checkpoint` is a folder, or `True` for the data folder if the study is a long one."""
        count = checked_budget(None, None, threads).threads
        saved = self._resume(checkpoint, fresh)
        pending = self._pending.copy()
        place = executors.on_threads(count)
        if scheduler:
            place = on_cluster(scheduler, partial(setattr, self, "waiting"))
        try:
            with place as executor:
                for key, rows in executors.finished(executor, pending, stop or threading.Event()):
                    self._add(rows, self._pending.pop(key).estimate())
                    try:
                        if saved:
                            saved.save(pending[key], rows)
                    except StorageError as error:
                        self._do_without_checkpoints(error)
                        saved = None
                    if progress:
                        progress(self)
        except executors.ExecutorLost as error:
            if not self._done:
                raise
            self._notes.append(f"{error} The study ends with the runs so far.")
        except KeyboardInterrupt:
            pass
        study = self.results()
        if saved and study.complete:
            with suppress(StorageError):  # what is left expires
                saved.clear()
        return study

    def _add(self, rows: Rows, seconds: float) -> None:
        """`seconds` is how much of the estimate these rows stand for."""
        self._done.append(rows)
        self.runs_done += len(rows["seed"])
        self.fraction = min(1.0, self.fraction + seconds / self.processor_seconds)

    def _resume(self, location: str | os.PathLike[str] | bool, fresh: bool) -> Checkpoint | None:
        if not location or (location is True and self.processor_seconds < WORTH_SAVING_SECONDS):
            return None
        try:
            saved = Checkpoint(
                default_folder() if location is True else Folder(location), self.design
            )
            if fresh:
                saved.clear()
            earlier, left = saved.resume(list(self._pending.values()))
        except StorageError as error:
            self._do_without_checkpoints(error)
            return None
        self._pending = dict(enumerate(left))
        for rows in earlier:
            self._add(rows, 0.0)
        self.runs_resumed = self.runs_done
        self.fraction = max(0.0, 1 - sum(task.estimate() for task in left) / self.processor_seconds)
        if self.runs_resumed:
            self._notes.append(
                f"Resumed: {plural(self.runs_done, 'run')} came from an earlier attempt."
            )
        if functions := [quote(m.name) for m in self.design.methods if m.start.function]:
            self._notes.append(
                f"The runs of {some_names(functions)} are not saved or resumed, because the code "
                "of a Python function may have changed in between."
            )
        if saved.outdated_runs:
            self._notes.append(
                f"Not resumed: {plural(saved.outdated_runs, 'saved run')} came from other code "
                "than today's."
            )
        return saved

    def _do_without_checkpoints(self, error: StorageError) -> None:
        """A store that fails must not end the study."""
        self._notes.append(f"{error} The study went on without checkpoints.")


def _notes_on_functions(design: Design) -> list[str]:
    starts = (method.start for method in design.methods)
    once = dict.fromkeys(start.name for start in starts if start.function and not start.seeded)
    return [
        f"The function {quote(name)} has no seed parameter, so it ran once on each instance, and "
        f"not {design.seeds} times."
        for name in once
        if design.seeds > 1
    ]


def make_design(instances: Any, methods: Any, count: int | None = None, **settings: Any) -> Design:
    if isinstance(instances, str):
        if one_of(instances, PRESETS, "preset") == "taillard":
            instances, count = taillard.instances(count), 1
        else:
            instances, count = PAPER_RECIPES, PAPER_COUNT if count is None else count
    items = list(instances) if isinstance(instances, Iterable) else [instances]
    for item in items:
        if not isinstance(item, Instance | Recipe):
            raise InputError(f"A study takes instances and recipes, not {quote(item)}.")
    return Design(
        recipes=tuple(item for item in items if isinstance(item, Recipe)),
        instances=tuple(item for item in items if isinstance(item, Instance)),
        count=GRID_COUNT if count is None else count,
        methods=tuple(methods_of(methods)),
        **settings,
    )


def run_study(
    instances: Any = "paper",
    methods: Any = PAPER_METHODS,
    *,
    count: int | None = None,
    objective: str = "makespan",
    seed: int = 0,
    seeds: int = 1,
    time_limit: float | None = None,
    iterations: int | None = None,
    annealing: Annealing | None = None,
    evaluations: int | None = None,
    bound: str = "shd",
    best_known: Any = None,
    threads: int | None = None,
    scheduler: str | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    fresh: bool = False,
    stop: threading.Event | None = None,
    progress: Callable[[int, int], None] | None = None,
    time_per_operation: float | None = None,
) -> Study:
    """Run methods × instances × seeds.

    Args:
        instances: a list of `Instance` and `Recipe` objects, or a preset. "paper" is the paper's
            configurations. "taillard" is Taillard's 120 lines with one job order, which are
            measured against their best-known makespans.
        methods: a list of `Method` values, or of what makes one. In a mapping, the keys are the
            labels. A setting such as `alpha=1|2|4` stands for a method with each value.
        count: instances per recipe: 30, or the paper's 500. For "taillard", per size.
        objective: as in `solve`.
        seed: decides the generated instances and the methods' chance.
        seeds: how often to run each method that uses chance, with `seed`, `seed` + 1, …
        time_limit, iterations: the budget of each search, on one thread.
        annealing, evaluations: as in `solve`.
        bound: "shd", or "best" to measure against the best bound that the study can find.
        best_known: values by instance name, or a table of them, to measure against.
        threads: how many runs go at once.
        scheduler: the address of a Dask scheduler.
        checkpoint: a folder for finished work. The same call resumes from it, but runs
            again what other code made.
        fresh: drop this study's saved work first.
        stop: set it, or press Ctrl-C, to get the runs so far.
        progress: called with the runs done and the runs in all.
        time_per_operation: in place of the other budgets, every improver and every search gets so
            many processor seconds × jobs × stages.

    Returns:
        A `Study`.

    Raises:
        InputError: for a bad option, or a method or objective that does not suit an instance.
    """
    budget = {
        "time_limit": time_limit,
        "iterations": iterations,
        "annealing": checked_annealing(annealing),
        "evaluations": evaluations,
        "bound": bound,
        "time_per_operation": time_per_operation,
    }
    design = make_design(
        instances, methods, count, objective=objective, seed=seed, seeds=seeds, **budget
    )

    def report(run: StudyRun) -> None:
        if progress:
            progress(run.runs_done, design.runs)

    return StudyRun(design, best_known).run(
        threads=threads,
        scheduler=scheduler,
        checkpoint=checkpoint or False,
        fresh=fresh,
        stop=stop,
        progress=report,
    )
