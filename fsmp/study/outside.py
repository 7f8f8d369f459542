"""Joining the results of someone's own program to a study."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fsmp.common.errors import SHOWN_PROBLEMS, InputError, plural, quote, yes_or_no
from fsmp.files.cells.names import listing, slips
from fsmp.files.read import in_python
from fsmp.files.remarks import ReadingWarning
from fsmp.files.results.best_known import best_known_values
from fsmp.files.results.instance_names import InstanceNames
from fsmp.files.results.reading import Problem, ResultOptions, ResultsReading
from fsmp.stats.scores import FACTORS
from fsmp.study.design import Design
from fsmp.study.results import Study, instance_table, run_table

ROUNDING = 1 - 1e-9
MOST_PROBLEMS = 10 * SHOWN_PROBLEMS  # of one kind, that are put into words


def with_best_known(study: Study, source: Any) -> Study:
    if study.holds_deviations:
        raise InputError("These results are deviations already, so they take no best-known values.")
    return replace(study, best_known=best_known_values(source, list(study._instances["instance"])))


def add_results(
    source: Any,
    study: Study | None = None,
    *,
    objective: str = "makespan",
    columns: Mapping[str | int, str] | None = None,
    method: str | None = None,
    deviations: bool | None = None,
) -> Study:
    """A study with the runs of a results table added, or one made of that table alone.

    The study's notes say what each column was taken for. A doubt raises a `ReadingWarning`.

    Args:
        source: a file or a data frame, or a list of them. A table may have a row per run, a column
            per method or a column per instance. A blank is a missing result.
        study: the study to add them to.
        objective: what the values are, where there is no study.
        columns: a role for some columns, by heading or by number from 1. The roles are "instance",
            "method", "value", "seed", "seconds", "best-known", "lower-bound", "factor" and
            "ignore". "Sheet2:3" is a column of one table, and {"Sheet2": "ignore"} leaves it out.
        method: the method's name, for a table that does not give it.
        deviations: whether the values are percentages above a reference already.

    Returns:
        A new `Study`.

    Raises:
        InputError: names a missing column, or the row that cannot be used.
    """
    options = ResultOptions(
        study.objective if study else objective,
        {} if columns is None else columns,
        None if method is None else str(method),
        None if deviations is None else yes_or_no(deviations, "deviations"),
    )
    reading = ResultsReading(source, options)
    joined = with_results(reading, study)
    if reading.remarks.doubts:
        text = " ".join([*reading.remarks.doubts, *reading.ways_out(in_python, "method=")])
        warnings.warn(f"{reading.source}: {text}", ReadingWarning, stacklevel=2)
    return joined


def with_results(reading: ResultsReading, study: Study | None) -> Study:
    runs = reading.require()
    if taken := set(study.methods if study else ()) & set(reading.methods):
        raise InputError(f"The study already has a method {quote(min(taken))}. Rename yours.")
    if study is None:
        design = Design(methods=(), objective=reading.options.objective)
        study = Study(design, _instances_of(runs[:0]), run_table([], []))
    if not (study.design.size or study.methods):
        study = replace(study, holds_deviations=reading.are_deviations)
    study, runs = _numbered(study, runs)
    runs = _in_the_studys_terms(study, runs, reading)
    reading.finish([*_strangers(study, runs, reading), *_impossible(study, runs, reading)])

    solved, everyone = runs.dropna(subset="value"), [*study.methods, *reading.methods]
    rows = dict(solved.assign(method=solved["method"].map(everyone.index), optimal=False))
    del rows["lower_bound"]  # it is someone else's claim, and only served as a check
    table = run_table([study.to_dict()["runs"], rows], everyone)
    return replace(study, _runs=table, notes=(*study.notes, *_notes(study, runs, reading)))


def _instances_of(runs: pd.DataFrame) -> pd.DataFrame:
    return instance_table(dict(runs.drop_duplicates("instance")))


def _numbered(study: Study, runs: pd.DataFrame) -> tuple[Study, pd.DataFrame]:
    """With each run's instance as a `number`. A study that is only tables takes new instances."""
    own = InstanceNames(study._instances["instance"]).respelt(runs["instance"])
    runs = runs.assign(instance=own)
    if not study.design.size:
        about = ["instance", "configuration", *FACTORS]
        instances = _instances_of(pd.concat([study._instances[about].astype(object), runs[about]]))
        known = runs.groupby("instance")["best_known"].min().dropna().to_dict()
        known |= study.best_known
        is_usable = len(known) == len(instances) and not study.holds_deviations
        is_usable = is_usable and (study.objective != "makespan" or min(known.values()) > 0)
        study = replace(study, _instances=instances, best_known=known if is_usable else {})
    numbers = {name: number for number, name in enumerate(study._instances["instance"])}
    return study, runs.assign(number=runs["instance"].map(numbers).fillna(-1).astype(int))


def _in_the_studys_terms(study: Study, runs: pd.DataFrame, reading: ResultsReading) -> pd.DataFrame:
    runs = runs.copy()
    if study.holds_deviations and not reading.are_deviations:
        raise InputError(
            f"The study holds deviations in percent, but {reading.source} holds plain values."
        )
    if reading.are_deviations and not study.holds_deviations:
        if not study.best_known:
            raise InputError(
                f"{reading.source} holds deviations in percent. To turn them into values, the "
                "study needs the best-known values that they were measured against."
            )
        runs["value"] = runs["instance"].map(study.best_known) * (1 + runs["value"] / 100)
    if study.objective == "makespan":
        runs["makespan"] = runs["value"]
    stated = runs["shd_bound"]
    own = runs["number"].map(study._runs.groupby("number")["shd_bound"].first())
    runs["shd_bound"] = own.astype(float)
    if not study.design.size:
        runs["shd_bound"] = runs["shd_bound"].fillna(stated)
    return runs


def _strangers(study: Study, runs: pd.DataFrame, reading: ResultsReading) -> list[Problem]:
    """Runs on instances that the study lacks, and runs that the tables hold twice."""
    names, problems = list(study._instances["instance"]), []
    unknown = runs[runs["number"] < 0].drop_duplicates("instance")
    for run in unknown[:MOST_PROBLEMS].to_dict("records"):
        hint = slips([run["instance"]], names) or f" It has {listing(names[:3])}, for example."
        what = f"{quote(run['instance'])} is not in the study.{hint}"
        problems.append(reading.problem(run, what, "instance"))
    key = ["instance", "method", "seed"]
    firsts = runs.drop_duplicates(key).set_index(key)
    for run in runs[runs.duplicated(key)][:MOST_PROBLEMS].to_dict("records"):
        first = firsts.loc[tuple(run[name] for name in key)]
        problems.append(reading.problem(run, f"this run is already in {reading.line(first)}."))
    return problems


def _impossible(study: Study, runs: pd.DataFrame, reading: ResultsReading) -> list[Problem]:
    """Values below what is proved for their instance, by the study or by the table itself."""
    if study.holds_deviations:
        return []
    own = study._runs
    proved = own["lower_bound"].mask(own["optimal"], own["value"]).groupby(own["number"]).max()
    stated = runs.groupby("instance")["lower_bound"].transform("max")
    # With transfer lots a job's operations overlap, which the SHD bound does not allow for.
    shd = runs["shd_bound"] * (not study.design.has_transfer_lots)
    # A deviation was rounded, so the value that it gives may lie a little too low.
    slack = 0.999 if reading.are_deviations else ROUNDING
    problems, is_reported = [], pd.Series(False, runs.index)
    for name, values, bounds in (
        ("the SHD bound", runs["makespan"], shd),
        ("the lower bound", runs["value"], np.fmax(runs["number"].map(proved), stated)),
    ):
        is_below = (values < bounds * slack) & ~is_reported
        is_reported |= is_below
        below = runs.assign(found=values, bound=bounds)[is_below]
        for run in below[:MOST_PROBLEMS].to_dict("records"):
            what = (
                f"{run['found']:g} is below {name}, {run['bound']:g}, so {quote(run['method'])} "
                f"cannot have reached it on {quote(run['instance'])}."
            )
            problems.append(reading.problem(run, what))
    return problems


def _notes(study: Study, runs: pd.DataFrame, reading: ResultsReading) -> list[str]:
    solved = runs.dropna(subset="value")
    notes = [
        f"{plural(len(solved), 'run')} came from {reading.source}; their schedules are unchecked.",
        reading.roles_in_words(),
        *reading.remarks.doubts,
        *reading.remarks.notes,
    ]
    if idle := [name for name in runs["method"].unique() if name not in reading.methods]:
        notes.append(f"There is no result at all for {listing(idle)}.")
    if len(unsolved := runs["instance"][~runs["instance"].isin(solved["instance"])].unique()):
        count = plural(len(unsolved), "instance")
        notes.append(f"The table has no result at all on {count}: {listing(unsolved)}.")
    if runs["best_known"].notna().any() and not study.best_known:
        notes.append("The table's best-known values were not used to measure the methods.")
    return notes
