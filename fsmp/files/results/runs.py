"""From one table and the roles of its columns to a row per run."""

import re

import numpy as np
import pandas as pd

from fsmp.common.arrays import Floats
from fsmp.common.errors import quote
from fsmp.files.cells.vocabulary import split_words
from fsmp.files.remarks import Level
from fsmp.files.results.roles import Roles
from fsmp.files.tables.table import read_cells
from fsmp.files.tables.values import Builder

LARGEST_USUAL_DEVIATION = 20  # in percent
_SIZE = re.compile(r"(\d{1,9})\s*[x×*_/]\s*(\d{1,9})(?:\s*[x×*_/]\s*(\d{1,9}))?")


class RunsOfTable:
    """Reads a table's cells. What cannot be read is collected in `builder`."""

    def __init__(self, roles: Roles) -> None:
        self._roles, self._headings, self._source = roles, roles.table.headings, roles.table.source
        self.builder = Builder(self._source, [])
        self._values = roles.columns("value")
        self.are_deviations = bool(self._values) and all(
            self._headings[column].sense == "deviation" for column in self._values
        )

    @property
    def has_a_column_per_instance(self) -> bool:
        columns = self._roles.columns
        if not columns("method") or columns("instance") or len(self._values) < 2:
            return False
        return not columns("factor") or all(
            self._headings[c].text.isdecimal() for c in self._values
        )

    @property
    def names_instances(self) -> bool:
        columns = self._roles.columns
        return bool(columns("instance", "factor")) or self.has_a_column_per_instance

    @property
    def cannot_be_makespans(self) -> bool:
        """Whether its values are small fractions, with a 0 among them or far apart in one row."""
        values = self._source.rough_numbers[:, self._values]
        known = values[np.isfinite(values)]
        if not (known % 1).any() or np.median(known) > LARGEST_USUAL_DEVIATION:
            return False
        is_by_instance = len(self._values) > 1 and not self.has_a_column_per_instance
        are_apart = np.fmax.reduce(values, axis=1) > 3 * np.fmin.reduce(values, axis=1)
        return bool((known <= 0).any() or (is_by_instance and are_apart.mean() > 0.3))

    def frame(self, are_deviations: bool) -> pd.DataFrame:
        """`instance` or `method` is empty where the table does not name it."""
        rows = self.rows()
        methods, parts = self._labels("method"), []
        for position, column in enumerate(self._values):
            heading = self._headings[column]
            own = rows.assign(
                column=column,
                method=methods,
                value=self._numbers(column, signed=are_deviations),
                seconds=self._seconds(column),
            )
            if self.has_a_column_per_instance:
                own["instance"] = (own["configuration"] + " #").where(
                    own["configuration"] != "all", ""
                ) + heading.text
            elif len(self._values) > 1 and heading.numbers_a_run:
                own["seed"] = position
            elif len(self._values) > 1 or (heading.rest and not self._roles.columns("method")):
                name = heading.name or self._source.title(column)
                own["method"] = (name + " " + own["method"]).str.strip()
            parts.append(own)
        runs = pd.concat(parts, ignore_index=True)
        if self.has_a_column_per_instance or len(parts) == 1:
            return runs
        return runs.sort_values("row", kind="stable")

    def rows(self) -> pd.DataFrame:
        """What each row says beside its results."""
        rows = self._sizes()
        rows["row"] = np.arange(len(rows))
        rows["instance"] = self._instances(rows)
        rows["seed"] = self._seeds()
        bounds = self._roles.columns("lower-bound")
        shd = [c for c in bounds if split_words(self._headings[c].text) == ["shd", "bound"]]
        makespans = [c for c, h in enumerate(self._headings) if h.text.lower() == "makespan"]
        for name, columns, pick in (
            ("best_known", self._roles.columns("best-known"), np.fmin),
            ("lower_bound", [c for c in bounds if c not in shd], np.fmax),
            ("shd_bound", shd, np.fmax),
            ("makespan", [c for c in makespans if c not in self._values], np.fmax),
        ):
            numbers = [self._numbers(column, signed=name == "makespan") for column in columns]
            rows[name] = pick.reduce(numbers) if numbers else np.nan
        return rows

    def _numbers(self, column: int, *, signed: bool = False) -> Floats:
        # All the values share one decimal mark, which some column may prove.
        reader = self._source.reader([column, *self._values])
        self._source.remarks.add(*(each for each in reader.remarks if each.level > Level.NOTE))
        return self.builder.numbers([column], reader, signed=signed)[:, 0]

    def _labels(self, role: str) -> list[str]:
        """From all the columns in that role. A number is told by its heading, as in "alpha=2"."""
        columns, parts = self._roles.columns(role), []
        for column in columns:
            if column == columns[0]:
                texts = self.builder.labels(column, role, fill=True)
            else:  # a setting may be blank for a method that lacks it
                texts = self._source.body.column_texts(column)
            is_number = self._source.body.numeric[:, column]
            heading = self._headings[column]
            if role == "method" and heading.sense != "method":
                pairs = zip(texts, is_number, strict=True)
                texts = [f"{heading.text}={text}" if number else text for text, number in pairs]
            parts.append(texts)
        if not parts:
            return [""] * self._source.body.height
        return [" ".join(filter(None, row)) for row in zip(*parts, strict=True)]

    def _sizes(self) -> pd.DataFrame:
        """`jobs`, `stages`, `machines`, and all the factors together as the `configuration`."""
        sizes = pd.DataFrame(index=range(self._source.body.height))
        others, factors = [], self._roles.columns("factor")
        senses = [self._headings[column].sense for column in factors]
        for column, sense in zip(factors, senses, strict=True):
            heading, texts = self._headings[column], pd.Series(self.builder.filled_down(column))
            if heading.text.lower() == "m" and senses.count("stages") > 1:
                sense = "machines"
            if heading.text.lower() == "configuration":
                sizes["configuration"] = texts
            elif sense in ("jobs", "stages", "machines") and sense not in sizes:
                sizes[sense] = texts
            elif "jobs" not in senses and texts.str.fullmatch(_SIZE).all():
                parts = texts.str.extract(_SIZE).set_axis(["jobs", "stages", "machines"], axis=1)
                sizes = sizes.assign(**parts.dropna(axis=1))
            else:
                is_number = self._source.body.numeric[:, column].any() and heading.text
                others.append(f"{heading.text}=" + texts if is_number else texts)
        known = [sizes[name] for name in ("jobs", "stages", "machines") if name in sizes]
        shapes = [list(map("x".join, zip(*known, strict=True)))] if known else []
        labels = list(map(" ".join, zip(*shapes, *others, strict=True)))
        if "configuration" not in sizes:
            sizes["configuration"] = labels or "all"
        for name in ("jobs", "stages"):
            numbers = pd.to_numeric(sizes.get(name, pd.Series(0, sizes.index)), errors="coerce")
            sizes[name] = numbers.fillna(0).clip(0, 1e9).astype(int)
        return sizes.assign(machines=sizes.get("machines", "all"))

    def _instances(self, sizes: pd.DataFrame) -> "pd.Series[str]":
        configuration, remarks = sizes["configuration"], self._source.remarks
        names = pd.Series(self._labels("instance"), dtype=str)
        if self._roles.columns("instance"):
            if configuration.groupby(names).nunique().max() == 1:
                return names
            example = f"{configuration[0]} #{names[0]}"
            remarks.note(f"Instances are numbered within each size, as in {quote(example)}.")
            return configuration + " #" + names
        has_methods = bool(self._roles.columns("method"))
        if self.has_a_column_per_instance or (has_methods and not self._roles.columns("factor")):
            return names
        keys = [
            configuration,
            pd.Series(self._labels("method")),
            pd.Series(self._seeds()).fillna(0),
        ]
        turn = names.groupby(keys).cumcount() + 1
        if not self._roles.columns("factor"):
            remarks.doubt("No column names the instances, so each row was taken for one.")
            return "#" + turn.astype(str)
        if turn.max() == 1:
            return configuration
        remarks.note(
            "No column names the instances, so the rows of one size were taken for different "
            "instances, in the same order for each method.",
            doubtful=has_methods,
        )
        return configuration + " #" + turn.astype(str)

    def _seeds(self) -> Floats:
        body = self._source.body
        for column in self._roles.columns("seed")[:1]:
            numbers = read_cells(body.take(columns=[column]), self._source.reader([column]))[:, 0]
            numbers[~body.filled[:, column]] = 0
            if ((numbers >= 0) & (numbers < 2**53) & (numbers == numbers.round())).all():
                return numbers
            return np.unique(body.codes[:, column], return_inverse=True)[1].astype(float)
        return np.full(body.height, np.nan)

    def _seconds(self, value: int) -> Floats:
        """From the column with the method's name, or else the one that follows its values."""
        columns, rest = self._roles.columns("seconds"), self._headings[value].rest
        end = next((c for c in self._values if c > value), len(self._headings))
        has_one_each = len(columns) >= len(self._values)
        named = [c for c in columns if self._headings[c].rest == rest]
        following = [c for c in columns if value < c < end and has_one_each]
        for column in (named or following or (columns if len(self._values) == 1 else []))[:1]:
            cells = self._source.body.take(columns=[column])
            seconds = read_cells(cells, self._source.reader([column], "seconds"))[:, 0]
            is_usable = np.isfinite(seconds) & (seconds >= 0)
            return np.where(is_usable, seconds * self._headings[column].seconds_per_unit, np.nan)
        return np.full(self._source.body.height, np.nan)
