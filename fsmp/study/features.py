"""What kind of shop each instance of a study is."""

import numpy as np
import pandas as pd

from fsmp.common.arrays import Array
from fsmp.model.generator import stack_of
from fsmp.study.design import Design, instance_seeds

OPERATIONS_AT_ONCE = 1_000_000
# What each feature is called in a sentence, and what it means.
FEATURES = {
    "jobs": ("the number of jobs", ""),
    "stages": ("the number of stages", ""),
    "machines_per_stage": ("the number of machines per stage", ""),
    "jobs_per_machine": ("the number of jobs per machine", ""),
    "folder": ("the folder", "It is the one that the instance's file came from."),
    "bottleneck_ratio": (
        "the bottleneck's load",
        "It is the most work per machine at any stage, divided by the mean of the other stages.",
    ),
    "bottleneck_position": (
        "the bottleneck's position",
        "It runs from 0 for the first stage to 1 for the last.",
    ),
    "time_spread": (
        "the spread of the times",
        "It is their standard deviation, divided by their mean.",
    ),
    "job_correlation": (
        "the correlation of a job's times",
        "It is near 1 if a job that is long at one stage is long at all, and near 0 if not.",
    ),
    "stage_correlation": (
        "the correlation of a stage's times",
        "It is near 1 if a stage that is slow for one job is slow for all, and near 0 if not.",
    ),
}


def _correlation(times: Array) -> Array:
    """The intraclass correlation of each row's entries, once the columns' means are taken out."""
    apart = times - times.mean(axis=1, keepdims=True)
    total, columns = (apart**2).sum(axis=(1, 2)), times.shape[2]
    shared = (apart.sum(axis=2) ** 2).sum(axis=1) - total
    return np.asarray(shared / np.maximum(total * (columns - 1), 1e-300))


def _of_stack(times: Array, machines: Array) -> pd.DataFrame:
    """`times` is shops × jobs × stages."""
    times, (_, jobs, stages) = times.astype(float), times.shape
    load = times.sum(axis=1) / machines
    others = (load.sum(axis=1) - load.max(axis=1)) / max(stages - 1, 1)
    return pd.DataFrame(
        {
            "machines_per_stage": machines.mean(),
            "jobs_per_machine": jobs / machines.mean(),
            "bottleneck_ratio": np.where(others > 0, load.max(axis=1) / others.clip(min=1e-300), 1),
            "bottleneck_position": load.argmax(axis=1) / max(stages - 1, 1),
            "time_spread": times.std(axis=(1, 2)) / times.mean(axis=(1, 2)).clip(min=1e-300),
            "job_correlation": _correlation(times),
            "stage_correlation": _correlation(times.swapaxes(1, 2)),
        }
    )


def features_of(design: Design, instances: pd.DataFrame) -> pd.DataFrame:
    """`instances` has each one's name and size, which is all that a table of results may tell."""
    parts = []
    for recipe in design.recipes:
        step = max(1, OPERATIONS_AT_ONCE // (recipe.jobs * recipe.stages))
        for first in range(0, design.count, step):
            indices = np.arange(first, min(first + step, design.count))
            stack = stack_of(recipe, instance_seeds(recipe, design.seed, indices))
            parts.append(_of_stack(stack.ticks, stack.machines).assign(folder=""))
    parts += [
        _of_stack(shop.ticks[None], np.array(shop.machines)).assign(folder=shop.folder)
        for shop in design.instances
    ]
    table = instances[["instance", "jobs", "stages"]].astype({"instance": str})
    if not parts:
        machines = pd.to_numeric(instances["machines"].astype(str), errors="coerce")
        known = {"machines_per_stage": machines, "jobs_per_machine": table["jobs"] / machines}
        table = table.assign(**known).replace(0, np.nan).assign(folder="")
    else:  # a simulation has one shop for all its days
        found = pd.concat(parts, ignore_index=True)
        table = table.join(found.iloc[np.arange(len(table)) % len(found)].reset_index(drop=True))
    return table.reindex(columns=["instance", *FEATURES])
