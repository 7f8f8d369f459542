"""The study command."""

import time
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from fsmp.cli.constraint_flags import constrained, recipe_constraints
from fsmp.cli.flag_values import reading_options, solving_options, time_options
from fsmp.cli.output import print_table, printable, status, tell
from fsmp.cli.sharing import publishes, require_destination, share
from fsmp.common.errors import InputError, plural
from fsmp.files import write
from fsmp.files.read import inspect_all, require_all
from fsmp.files.sources import containers
from fsmp.hosting import host
from fsmp.methods.solve import checked_budget
from fsmp.model.shorthand import grid
from fsmp.report import document, study_view
from fsmp.report.blocks import duration
from fsmp.stats.comparison import compare
from fsmp.study.as_files import results_csv
from fsmp.study.design import PAPER_COUNT, PAPER_METHODS, PAPER_RECIPES
from fsmp.study.outside import add_results, with_best_known
from fsmp.study.results import Study
from fsmp.study.running import StudyRun, make_design
from fsmp.study.script import script_of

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
        raise InputError(
            "Give one of: files, --preset paper, or --jobs with --stages and --machines."
        )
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
    if arguments.preset:
        return [replace(recipe, **recipe_constraints(arguments)) for recipe in PAPER_RECIPES]
    return _read(arguments)


def _run(arguments: Namespace) -> Study:
    methods = PAPER_METHODS if arguments.methods is None else arguments.methods
    design = make_design(
        _instances(arguments),
        methods,
        PAPER_COUNT if arguments.preset and arguments.count is None else arguments.count,
        seeds=arguments.seeds,
        bound=arguments.bound,
        **solving_options(arguments),
    )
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


def study(arguments: Namespace) -> None:
    for path in filter(None, (arguments.results, arguments.html, arguments.script)):
        write.require_folder(path)
    require_destination(arguments)
    if arguments.add_results and not (arguments.files or arguments.preset or arguments.jobs):
        found = add_results(arguments.add_results, objective=arguments.objective)
        found = with_best_known(found, arguments.best_known) if arguments.best_known else found
    else:
        if arguments.add_results:
            containers.load(arguments.add_results)  # a missing file shows before the run
        found = _run(arguments)
        found = add_results(arguments.add_results, found) if arguments.add_results else found
    if arguments.results:
        write.save(arguments.results, results_csv(found))
    if arguments.script:
        write.save(arguments.script, script_of(found).encode())
    comparison = compare(found)
    tell([*found.notes, *comparison.scores.notes])
    if len(comparison.scores.values):
        columns = study_view.summary_table(found, comparison).columns
        print_table([columns, *zip(*columns.values(), strict=True)])
    print(printable(comparison.verdict))
    if arguments.html or publishes(arguments):
        title = arguments.title or f"A study of {', '.join(found.methods)}"[: document.MOST_TITLE]
        share(document.Report("study", found, title), arguments)
