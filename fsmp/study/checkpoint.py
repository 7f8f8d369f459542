"""Finished tasks, saved one file each, so that a killed study resumes where it was."""

import gzip
import hashlib
import json
import zlib

import numpy as np

from fsmp.hosting.storage import Folder
from fsmp.study.design import Design
from fsmp.study.tasks import COLUMNS, Rows, Task

VERSION = 1
KEPT_DAYS = 60


class Checkpoint:
    """Files are named after the design and the runs they hold, so none can count twice."""

    def __init__(self, folder: Folder, design: Design) -> None:
        self._folder = folder
        described = json.dumps(design.to_dict(), sort_keys=True)
        self._prefix = hashlib.sha256(described.encode()).hexdigest()[:32]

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
            return data["rows"] if whole and data["version"] == VERSION else None
        except (OSError, EOFError, ValueError, LookupError, TypeError, zlib.error):
            return None  # damaged: the task runs again

    def save(self, task: Task, rows: Rows) -> None:
        columns = {name: np.asarray(column).tolist() for name, column in rows.items()}
        data = json.dumps({"version": VERSION, "rows": columns}).encode()
        self._folder.write(self._name(task), gzip.compress(data, 1), durable=False)

    def clear(self) -> None:
        for name in self._folder.sizes():
            if name.startswith(self._prefix):
                self._folder.delete(name)


def default_folder() -> Folder:
    folder = Folder.in_data("checkpoints")
    folder.prune(KEPT_DAYS)
    return folder
