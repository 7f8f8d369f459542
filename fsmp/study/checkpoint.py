"""Finished tasks, saved one file each, so that a killed study resumes where it was."""

import hashlib
import json
from dataclasses import replace
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np
from pydantic import BaseModel

from fsmp.common.arrays import Array, Ints
from fsmp.common.errors import InputError
from fsmp.files.envelope import Envelope
from fsmp.hosting.storage import Folder
from fsmp.model.stack import is_stackable
from fsmp.study.design import Design
from fsmp.study.false_proofs import without_false_proofs
from fsmp.study.rows import Rows, proved_optimal, stacks_of
from fsmp.study.stored import StoredRuns
from fsmp.study.tasks import Task

ENVELOPE = Envelope("fsmp-checkpoint", "checkpoint", newest=2, may_be_unnamed=True)
KEPT_DAYS = 60
BUILT_IN_RULE = "rule"  # these give the same results in every release, and a test holds that
_SOLVING_PACKAGES = ("bounds", "generation", "jit", "methods", "model", "search")


@cache
def solver_fingerprint() -> str:
    """A digest of the code that a search's course depends on."""
    root = Path(__file__).parents[1]
    paths = sorted(path for name in _SOLVING_PACKAGES for path in (root / name).rglob("*.py"))
    texts = [*(path.read_text(encoding="utf-8") for path in paths), metadata.version("ortools")]
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:16]


class _StoredTask(BaseModel):
    """Version 1 does not say which `code` made the runs of each method."""

    version: int
    code: list[str] = []
    rows: StoredRuns


class Checkpoint:
    """Saved runs count by their instance, method and seed, whichever tasks they were made in.

    A user's function always runs again, because nothing tells whether its code is still the same.
    """

    def __init__(self, folder: Folder, design: Design) -> None:
        self._folder, self._design = folder, design
        described = json.dumps(
            {k: v for k, v in design.to_dict().items() if k != "folders"}, sort_keys=True
        )
        self._prefix = hashlib.sha256(described.encode()).hexdigest()[:32]
        self._code = [
            BUILT_IN_RULE if design.is_repeatable(method) else solver_fingerprint()
            for method in design.methods
        ]
        if design.bound == "best":
            self._code = [code + solver_fingerprint() for code in self._code]
        self.outdated_runs = 0  # that `resume` passed over, as other code made them

    def resume(self, tasks: list[Task]) -> tuple[list[Rows], list[Task]]:
        """The saved rows, and the tasks that are left. No run is in both, or in either twice."""
        saved = [rows for name in self._names() if (rows := self._read(name))]
        if not saved:
            return [], tasks
        keys = [self._keys(rows) for rows in saved]
        known, first_seen = np.unique(np.concatenate(keys), return_index=True)
        is_used, left = np.zeros(sum(map(len, keys)), bool), []
        for task in tasks:
            wanted = self._keys(task.run_labels()).reshape(len(task.methods), -1, len(task.seeds))
            places = np.searchsorted(known, wanted).clip(max=len(known) - 1)
            is_saved = (known[places] == wanted).all(axis=0)
            is_used[first_seen[places[:, is_saved]]] = True
            left += _unsaved(task, is_saved)
        used = np.split(is_used, np.cumsum([len(own) for own in keys])[:-1])
        return [
            {name: column[own] for name, column in rows.items()}
            for rows, own in zip(saved, used, strict=True)
        ], left

    def _keys(self, rows: Rows) -> Ints:
        design = self._design
        run = (rows["number"], rows["method"], rows["seed"] - design.seed)
        return np.asarray(
            np.ravel_multi_index(run, (design.size, len(design.methods), design.seeds))
        )

    def _names(self) -> list[str]:
        names = self._folder.sizes()
        return sorted(n for n in names if n.startswith(self._prefix) and n.endswith(".json.gz"))

    def _read(self, name: str) -> Rows | None:
        design = self._design
        try:
            with ENVELOPE.opened(self._folder.read(name) or b"", name) as content:
                stored = _StoredTask.model_validate(content)
        except InputError:
            return None  # damaged: its runs are made again
        runs = stored.rows
        seeds = range(design.seed, design.seed + design.seeds)
        if not (
            runs.number
            and max(runs.number) < design.size
            and max(runs.method) < len(design.methods)
            and all(seed in seeds for seed in set(runs.seed))
        ):
            return None
        methods = list(dict.fromkeys(runs.method))
        if design.methods[methods[0]].start.function:
            return None
        made_by = stored.code if stored.version > 1 else [BUILT_IN_RULE] * len(methods)
        if made_by != [self._code[m] for m in methods]:
            self.outdated_runs += len(runs.number)
            return None
        rows = without_false_proofs(design, {k: _column(k, v) for k, v in runs.columns().items()})
        return rows if stored.version > 1 else self._from_version_1(rows, len(methods))

    def _from_version_1(self, rows: Rows, methods: int) -> Rows:
        """Its runs on plain generated shops count as optimal only at the SHD bound."""
        design = self._design
        group, indices = np.divmod(rows["number"][: len(rows["number"]) // methods], design.count)
        recipes = design.recipes[group[0] : group[0] + 1]
        if "schedule" in rows or not (recipes and is_stackable(recipes[0].features)):
            return rows
        (shops,) = stacks_of(replace(design, recipes=recipes), tuple(indices.tolist()))
        makespans = rows["makespan"].reshape(methods, -1, 1)
        return {**rows, "optimal": proved_optimal(shops, "makespan", makespans).ravel()}

    def save(self, task: Task, rows: Rows) -> None:
        if self._design.methods[task.methods[0]].start.function:
            return
        columns = {name: np.asarray(column).tolist() for name, column in rows.items()}
        code = [self._code[method] for method in task.methods]
        runs = (task.numbers[0], len(task.numbers), task.methods[0], task.seeds[0])
        name = f"{self._prefix}-{'-'.join(map(str, runs))}.json.gz"
        self._folder.write(name, ENVELOPE.pack({"code": code, "rows": columns}), durable=False)

    def clear(self) -> None:
        for name in self._folder.sizes():
            if name.startswith(self._prefix):
                self._folder.delete(name)


def _column(name: str, values: list[object]) -> Array:
    return np.array(values, object if name in ("schedule", "order", "curve") else None)


def _unsaved(task: Task, is_saved: Array) -> list[Task]:
    """`is_saved` is the task's instances × seeds."""
    if not is_saved.any():
        return [task]
    missing = {seed: np.flatnonzero(~own) for seed, own in zip(task.seeds, is_saved.T, strict=True)}
    return [
        task.only(positions.tolist(), seed) for seed, positions in missing.items() if positions.size
    ]


def default_folder() -> Folder:
    folder = Folder.in_data("checkpoints")
    folder.prune(KEPT_DAYS)
    return folder
