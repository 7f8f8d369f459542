"""The commands that end in a study: study, simulate, tune and discover."""

import time
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from fsmp.cli.constraint_flags import constrained, recipe_constraints
from fsmp.cli.flag_values import (
    as_flags,
    reading_options,
    result_options,
    solving_options,
    time_options,
)
from fsmp.cli.output import print_table, printable, status, tell
from fsmp.cli.sharing import publishes, require_destination, share
from fsmp.cli.single import read_shop
from fsmp.common.errors import InputError, one_of, plural
from fsmp.files import write
from fsmp.files.read import inspect_all, require_all
from fsmp.files.results.reading import ResultOptions, ResultsReading
from fsmp.hosting import host
from fsmp.methods.method import Method
from fsmp.methods.solve import checked_budget
from fsmp.model.shorthand import grid
from fsmp.planning.simulation import assumption
from fsmp.ranking.rules_compared import usual_rules
from fsmp.report import document, study_view
from fsmp.report.blocks import Table, duration
from fsmp.report.design_view import table_of_the_test
from fsmp.report.statistics_view import StatisticsView
from fsmp.stats.comparison import compare
from fsmp.study import simulated, taillard
from fsmp.study.as_files import results_csv
from fsmp.study.design import PAPER_COUNT, PAPER_METHODS, PAPER_RECIPES
from fsmp.study.outside import with_best_known, with_results
from fsmp.study.results import Study
from fsmp.study.running import StudyRun, make_design
from fsmp.study.script import script_of
from fsmp.tuning import discovery, settings
from fsmp.tuning.outcome import Tuning

LOG_SECONDS = 30


def _read(arguments: Namespace) -> list[Any]:
    paths: list[Path] = []
    for path in map(Path, arguments.files):
        if path.is_dir():
            paths += [file for file in path.iterdir() if file.is_file() and file.name[0] != "."]
        else:
            paths.append(path)
    instances, doubts = require_all(inspect_all(paths, **reading_options(arguments)))
    tell(doubts)
    return [constrained(shop, arguments) for shop in instances]


def _instances(arguments: Namespace) -> Any:
    levels = (arguments.jobs, arguments.stages, arguments.machines)
    wants_grid = bool(arguments.jobs or arguments.stages)
    if bool(arguments.files) + bool(arguments.preset) + wants_grid != 1:
        raise InputError("Give one of: files, --preset, or --jobs with --stages and --machines.")
    if (time_options(arguments) and not wants_grid) or (arguments.preset and arguments.machines):
        raise InputError(
            "The options for random times and machine levels go with --jobs and --stages."
        )
    if wants_grid and not all(levels):
        raise InputError("A grid needs all of --jobs, --stages and --machines.")
    if wants_grid:
        jobs, stages, machines = levels
        return grid(
            jobs, stages, machines, **time_options(arguments), **recipe_constraints(arguments)
        )
    if arguments.preset == "taillard":
        lines = taillard.instances(getattr(arguments, "count", None))
        return [constrained(shop, arguments) for shop in lines]
    if arguments.preset:
        return [replace(recipe, **recipe_constraints(arguments)) for recipe in PAPER_RECIPES]
    return _read(arguments)


def _run(arguments: Namespace) -> Study:
    methods = PAPER_METHODS if arguments.methods is None else arguments.methods
    design = make_design(
        _instances(arguments),
        methods,
        PAPER_COUNT if arguments.preset == "paper" and arguments.count is None else arguments.count,
        seeds=arguments.seeds,
        bound=arguments.bound,
        time_per_operation=arguments.time_per_operation,
        **solving_options(arguments),
    )
    if arguments.control and not arguments.add_results:
        one_of(arguments.control, [method.name for method in design.methods], "control")
    run, scheduler = StudyRun(design, arguments.best_known), arguments.scheduler or host.scheduler()
    threads = checked_budget(None, None, arguments.threads).threads
    estimate = duration(max(1.0, run.processor_seconds / (1 if scheduler else threads)))
    estimate += " of processor time" if scheduler else ""
    tell([f"{plural(design.runs, 'run')}: about {estimate}."])
    logged = time.monotonic()

    def progress(run: StudyRun) -> None:
        nonlocal logged
        line = f"{run.runs_done:,} of {design.runs:,} runs are done."
        status(line)
        if time.monotonic() - logged > LOG_SECONDS:
            logged = time.monotonic()
            status("")
            tell([line])

    found = run.run(
        threads=threads,
        scheduler=scheduler,
        checkpoint=arguments.checkpoint or True,
        fresh=arguments.fresh,
        progress=progress,
    )
    status("")
    if not found.complete:
        done = f"{run.runs_done:,} of {design.runs:,} runs"
        tell([f"Stopped after {done}. The same command continues."])
    return found


def _require_outputs(arguments: Namespace) -> None:
    for name in ("results", "html", "script", "package"):
        if path := getattr(arguments, name, None):
            write.require_folder(path)
    require_destination(arguments)


def _share(found: Study, arguments: Namespace, control: str | None = None) -> None:
    if arguments.html or publishes(arguments):
        title = arguments.title or f"A study of {', '.join(found.methods)}"[: document.MOST_TITLE]
        views = document.Views(statistics=StatisticsView(control=control))
        share(document.Report("study", found, title, views=views), arguments)


def _print(table: Table) -> None:
    print_table([table.columns, *zip(*table.columns.values(), strict=True)])


def _outside_results(arguments: Namespace) -> ResultsReading | None:
    if not arguments.add_results:
        return None
    reading = ResultsReading(arguments.add_results, ResultOptions(**result_options(arguments)))
    reading.require()
    tell(reading.ways_out(as_flags, "--results-of NAME"))
    return reading


def study(arguments: Namespace) -> None:
    _require_outputs(arguments)
    reading = _outside_results(arguments)  # so that a bad file shows before the run
    if reading and not (arguments.files or arguments.preset or arguments.jobs):
        found = with_results(reading, None)
        found = with_best_known(found, arguments.best_known) if arguments.best_known else found
    else:
        found = _run(arguments)
        found = with_results(reading, found) if reading else found
    if arguments.results:  # before the statistics, which may refuse them
        write.save(arguments.results, results_csv(found))
    if arguments.script:
        write.save(arguments.script, script_of(found).encode())
    comparison = compare(found, control=arguments.control)
    tell([*found.notes, *comparison.scores.notes])
    if len(comparison.scores.values):
        _print(study_view.summary_table(found, comparison))
    print(printable(comparison.headline), printable(comparison.verdict), sep="\n")
    if arguments.package:
        from fsmp.report.paper_package import paper_package  # Matplotlib is slow to load

        write.save(arguments.package, paper_package(found, comparison))
    _share(found, arguments, arguments.control)


def simulate(arguments: Namespace) -> None:
    _require_outputs(arguments)
    shop, methods = read_shop(arguments), arguments.methods
    if methods is None:
        usual = map(Method, usual_rules(arguments.objective))
        methods = [*(rule for rule in usual if not rule.refusal(shop)), "auto"]
    names = ("variation", "runs", "follow", "objective", "seed", "time_limit", "iterations")
    found = simulated.simulate(shop, methods, **{name: getattr(arguments, name) for name in names})
    if arguments.results:
        write.save(arguments.results, results_csv(found))
    comparison = compare(found)
    tell([assumption(arguments.variation), *found.notes])
    _print(study_view.days_table(found, comparison))
    print(printable(comparison.headline))
    _share(found, arguments)


def _search_for_a_method(search: Callable[..., Tuning], arguments: Namespace) -> None:
    _require_outputs(arguments)
    names = ("objective", "time_limit", "iterations", "seed")
    found = search(
        _instances(arguments),
        progress=lambda so_far: status(
            f"{so_far.fraction:.0%}: {so_far.tried:,} candidates. Ctrl-C keeps the best so far."
        ),
        **{name: getattr(arguments, name) for name in names},
    )
    status("")
    tell(found.test.notes)
    if arguments.results:
        write.save(arguments.results, results_csv(found.test))
    _print(table_of_the_test(found))
    print(printable(found.headline), printable(found.method), sep="\n")
    _share(found.test, arguments, found.method.name)


def tune(arguments: Namespace) -> None:
    _search_for_a_method(partial(settings.tune, arguments.method), arguments)


def discover(arguments: Namespace) -> None:
    # The reader has a flag of the same name, whose values read TABLE=KIND.
    kinds = ["sort", *(kind for kind in arguments.kind if "=" not in kind)]
    arguments.kind = [kind for kind in arguments.kind if "=" in kind]
    _search_for_a_method(partial(discovery.discover, kind=kinds[-1]), arguments)
