"""Finished tasks, saved one file each, so that a killed study resumes where it was."""

import gzip
import hashlib
import json
import zlib

import numpy as np

from fsmp.hosting.storage import Folder
from fsmp.study.design import Design
from fsmp.study.fingerprint import BUILT_IN_RULE, method_fingerprint, solver_fingerprint
from fsmp.study.tasks import COLUMNS, Rows, Task, proved_optimal

VERSION = 2  # version 1 does not say which code made its runs
KEPT_DAYS = 60


class Checkpoint:
    """Files are named after the design and the runs they hold, so none can count twice."""

    def __init__(self, folder: Folder, design: Design) -> None:
        self._folder = folder
        described = json.dumps(design.to_dict(), sort_keys=True)
        self._prefix = hashlib.sha256(described.encode()).hexdigest()[:32]
        self._code = [method_fingerprint(method) for method in design.methods]
        if design.bound == "best":
            self._code = [code + solver_fingerprint() for code in self._code]
        self.outdated_runs = 0  # that `load` passed over, as other code made them

    def _code_of(self, task: Task) -> list[str]:
        return [self._code[method] for method in task.methods]

    def _name(self, task: Task) -> str:
        runs = (task.offset + task.indices.start, len(task.indices), task.methods[0], task.seed)
        return f"{self._prefix}-{'-'.join(map(str, runs))}.json.gz"

    def load(self, tasks: list[Task]) -> dict[int, Rows]:
        saved = self._folder.sizes()
        found = {i: self._read(task) for i, task in enumerate(tasks) if self._name(task) in saved}
        return {index: rows for index, rows in found.items() if rows}

    def _read(self, task: Task) -> Rows | None:
        try:
            data = json.loads(gzip.decompress(self._folder.read(self._name(task)) or b""))
            whole = all(len(data["rows"][column]) == task.runs for column in COLUMNS)
            if not whole or data["version"] not in (1, VERSION):
                return None
            made_by = data["code"] if data["version"] > 1 else [BUILT_IN_RULE] * len(task.methods)
            if made_by != self._code_of(task):
                self.outdated_runs += task.runs
                return None
            return data["rows"] if data["version"] > 1 else _from_version_1(task, data["rows"])
        except (OSError, EOFError, ValueError, LookupError, TypeError, zlib.error):
            return None  # damaged: the task runs again

    def save(self, task: Task, rows: Rows) -> None:
        columns = {name: np.asarray(column).tolist() for name, column in rows.items()}
        data = json.dumps(
            {"version": VERSION, "code": self._code_of(task), "rows": columns}
        ).encode()
        self._folder.write(self._name(task), gzip.compress(data, 1), durable=False)

    def clear(self) -> None:
        for name in self._folder.sizes():
            if name.startswith(self._prefix):
                self._folder.delete(name)


def _from_version_1(task: Task, rows: Rows) -> Rows:
    """Its batched runs count as optimal only at the SHD bound."""
    if not task.batched:
        return rows
    makespans = np.reshape(rows["makespan"], (len(task.methods), -1))
    shd_bounds = np.array(rows["shd_bound"][: len(task.indices)])
    machines = np.array(task.design.recipes[0].machines)
    return {
        **rows,
        "optimal": proved_optimal(task.times(), machines, makespans, shd_bounds).ravel(),
    }


def default_folder() -> Folder:
    folder = Folder.in_data("checkpoints")
    folder.prune(KEPT_DAYS)
    return folder
