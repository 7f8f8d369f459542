"""Random results, written down in the ways in which researchers keep them."""

import csv
import io
import random
from dataclasses import dataclass

import openpyxl

from fsmp.files.sources.containers import File

METHODS = [
    "Tabu",
    "NEH",
    "GA",
    "IG_RS",
    "Ours",
    "SA (fast)",
    "2-opt",
    "Random",
    "Algorithm 2",
    "ILS",
]
INSTANCE = ["instance", "Instance", "Problem", "inst", "File", "Name", "Instanz", "Instancia", ""]
METHOD = ["method", "Algorithm", "Solver", "heuristic", "Verfahren", "algo_name"]
VALUE = ["makespan", "Cmax", "C_max", "Objective", "result", "Best makespan", "obj_value", "Cost"]
SECONDS = ["time", "CPU (s)", "runtime_sec", "Elapsed", "Time [s]", "Laufzeit"]
KNOWN = ["Optimum", "BKS", "Best known", "UB", "opt"]
SIZES = [("n", "m"), ("jobs", "stages"), ("Jobs", "Machines"), ("n_jobs", "n_machines")]
SHAPES = ["row per run", "column per method", "column per instance", "table per method"]


@dataclass
class Case:
    about: str
    files: list[File]
    values: dict[str, list[int]]  # by method, in the order of the instances


def draw_case(seed):
    chance = random.Random(seed)
    shape, count = chance.choice(SHAPES), chance.choice([6, 9, 12, 30])
    sizes = sorted(
        chance.sample([(20, 5), (20, 10), (50, 5), (50, 20), (100, 10)], 3) * (count // 3)
    )
    known = [round(60 * (n + m) * chance.uniform(0.85, 1.15)) for n, m in sizes]
    values = {}
    for method in chance.sample(METHODS, chance.randint(2, 5)):
        excess = chance.uniform(0.01, 0.3)
        values[method] = [round(own * (1 + excess * chance.uniform(0.5, 1.5))) for own in known]
    extras = {
        name for name in ("sizes", "known", "seconds", "mean", "stars") if chance.random() < 0.4
    }
    naming = (
        chance.choice(["named", "named", "within size", "by size"])
        if "sizes" in extras
        else "named"
    )
    writer = _Writer(chance, values, sizes, known, extras, naming)
    tables = getattr(writer, shape.replace(" ", "_"))()
    about = f"{seed}: {shape}, {naming}, {sorted(extras)}"
    return Case(about, _saved(tables, chance), values)


class _Writer:
    def __init__(self, chance, values, sizes, known, extras, naming):
        self.chance, self.values, self.extras = chance, values, extras
        self.names = [f"ta{number + 1:03}" for number in range(len(sizes))]
        self.about = {}
        if "sizes" in extras:
            self.about |= dict(zip(chance.choice(SIZES), zip(*sizes, strict=True), strict=True))
        if naming == "named":
            self.about = {chance.choice(INSTANCE): self.names, **self.about}
        elif naming == "within size":
            self.about["Instance"] = [1 + at % (len(sizes) // 3) for at in range(len(sizes))]
        if "known" in extras:
            self.about[chance.choice(KNOWN)] = known
        self.value, self.seconds = chance.choice(VALUE), chance.choice(SECONDS)

    def _cells(self, method):
        has_stars = "stars" in self.extras
        return [f"{v}*" if has_stars and v % 3 == 0 else v for v in self.values[method]]

    def _times(self):
        return [round(self.chance.uniform(0.01, 40), 2) for _ in self.names]

    def _rows(self, columns, own=()):
        rows = [list(columns), *map(list, zip(*columns.values(), strict=True))]
        if "mean" in self.extras and own:
            means = {heading: sum(self.values[m]) / len(self.names) for heading, m in own}
            rows.append([round(means[h], 1) if h in means else "" for h in columns])
            rows[-1][0] = self.chance.choice(["Average", "Mean", "avg.", "Mittelwert", ""])
        return rows

    def _of_one(self, method):
        timed = {self.seconds: self._times()} if "seconds" in self.extras else {}
        return {**self.about, self.value: self._cells(method), **timed}

    def row_per_run(self):
        heading, rows = self.chance.choice(METHOD), []
        is_first = self.chance.random() < 0.5
        for method in self.values:
            named = {heading: [method] * len(self.names)}
            own = (
                {**named, **self._of_one(method)} if is_first else {**self._of_one(method), **named}
            )
            top, *body = self._rows(own)
            rows += body
        return {"results": [top, *rows]}

    def column_per_method(self):
        columns = dict(self.about)
        for method in self.values:
            columns[method] = self._cells(method)
            if "seconds" in self.extras:
                columns[f"{method} {self.seconds}"] = self._times()
        return {"results": self._rows(columns, [(method, method) for method in self.values])}

    def column_per_instance(self):
        rows = [[method, *self._cells(method)] for method in self.values]
        top = [self.chance.choice([*METHOD, ""]), *self.names]
        if "mean" in self.extras:
            top.append("Average")
            rows = [[*row, sum(self.values[row[0]]) / len(self.names)] for row in rows]
        return {"results": [top, *rows]}

    def table_per_method(self):
        return {m: self._rows(self._of_one(m), [(self.value, m)]) for m in self.values}


def _saved(tables, chance):
    if chance.random() < 0.3:
        book, data = openpyxl.Workbook(), io.BytesIO()
        book.remove(book.active)
        for name, rows in tables.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append([None if cell == "" else cell for cell in row])
        book.save(data)
        return [File("results.xlsx", data.getvalue())]
    separator, files = chance.choice(",;\t"), []
    for name, rows in tables.items():
        text = io.StringIO()
        csv.writer(text, delimiter=separator).writerows(rows)
        files.append(File(f"{name}.csv", text.getvalue().encode()))
    return files
