"""The account of how some tables of results were read, and their runs put together."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from fsmp.common.errors import InputError, in_a_list, one_of, quote, raise_problems
from fsmp.files.cells.names import SHOWN_NAMES, listing
from fsmp.files.cells.vocabulary import folded
from fsmp.files.remarks import question
from fsmp.files.results.headings import Heading
from fsmp.files.results.instance_names import InstanceNames
from fsmp.files.results.roles import FAR_APART, ROLES, Roles
from fsmp.files.results.runs import RunsOfTable
from fsmp.files.results.tables import ResultTable, find_result_tables
from fsmp.files.tables.roles import column_of

METHOD_QUESTION = "What is the method called?"
_RUN = ["instance", "method"]
Problem = tuple[int, int, str]  # its table, its row in the file, and a sentence


@dataclass(frozen=True)
class ResultOptions:
    """What a user can say about tables of results. `add_results` explains each."""

    objective: str = "makespan"
    columns: Mapping[str | int, str] = field(default_factory=dict)
    method: str | None = None
    deviations: bool | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.columns, Mapping):
            raise InputError(f"The columns must map headings to roles, not {quote(self.columns)}.")
        for role in self.columns.values():
            one_of(role, list(ROLES), "role of a column")


class ResultsReading:
    """Some tables of results, with a role for each column and a row per run.

    Where they cannot be used, `require` says why, and the roles are still there to be changed.
    """

    def __init__(self, source: Any, options: ResultOptions) -> None:
        self.options = options
        tables, self.remarks = find_result_tables(source)
        given = _given_roles(tables, options.columns)
        self.tables = [
            Roles(table, own, options.objective) for table, own in zip(tables, given, strict=True)
        ]
        self.source = _in_words([table.source.body.file for table in tables])
        self._readers = list(map(RunsOfTable, self.tables))
        self.refusal, self.runs, self.are_deviations = "", pd.DataFrame(), False
        self.lacks_a_name = self.guesses_deviations = False
        try:
            self.runs = self._joined()
        except InputError as error:
            self.refusal = str(error)
        for table in tables:
            own = table.source.remarks
            self.remarks.add(*(each.about(table.label) if tables[1:] else each for each in own))

    @property
    def methods(self) -> list[str]:
        if self.refusal:
            return []
        return list(self.runs.dropna(subset="value")["method"].unique())

    def require(self) -> pd.DataFrame:
        """The runs. Their cells may still have problems, which `finish` reports."""
        if self.refusal:
            self.finish([])
            raise InputError(self.refusal)
        return self.runs

    def problem(self, run: Mapping[str, Any], what: str, role: str = "value") -> Problem:
        roles = self.tables[run["table"]]
        column = (
            run["column"] if role == "value" else next(iter(roles.columns(role)), run["column"])
        )
        source = roles.table.source
        place = source.body.place(run["row"], column, source.headings[column])
        return run["table"], int(source.body.rows[run["row"]]), f"{place}: {what}"

    def line(self, run: Mapping[str, Any]) -> str:
        source = self.tables[run["table"]].table.source
        return f"{source.body.line(run['row'])}{f' of {source.label}' if source.label else ''}"

    def finish(self, more: list[Problem]) -> None:
        """Raise one error for the cells that could not be read and for these further problems."""
        builders = [reader.builder for reader in self._readers]
        own = {(n, *problem) for n, builder in enumerate(builders) for problem in builder.problems}
        hidden = sum(builder.total - len(builder.problems) for builder in builders)
        texts = [text for *_, text in sorted({*own, *more})]
        raise_problems(texts, len(texts) + hidden)

    def ways_out(self, written: Callable[[dict[str, Any]], str], naming: str) -> list[str]:
        """What to pass for the next likeliest answer to each of the first few questions."""
        others = [answer for each in self.remarks.questions[:3] for answer in each.answers[1:2]]
        sentences = [f"To {answer.text}, pass {written(answer.options)}." for answer in others]
        if self.guesses_deviations:
            sentences.append(f"To take them as they are, pass {written({'deviations': False})}.")
        return sentences + [f"To name the method, pass {naming}."] * self.lacks_a_name

    def roles_in_words(self) -> str:
        """Of the first table with values, as the others are mostly like it."""
        roles = next((each for each in self.tables if each.columns("value")), self.tables[0])
        parts = []
        for role, noun in ROLES.items():
            titles = [roles.table.source.title(column) for column in roles.columns(role)]
            if titles and role != "ignore":
                shown = titles if len(titles) < 6 else [*titles[:4], f"{len(titles) - 4:,} more"]
                parts.append(f"{in_a_list(shown)} for {noun}")
        return f"fsmp took {'; '.join(parts)}."

    def _joined(self) -> pd.DataFrame:
        used = self._tables_of_values()
        deviations = [self._holds_deviations(number) for number in used]
        if any(deviations) and not all(deviations):
            for number in (n for n, is_so in zip(used, deviations, strict=True) if is_so):
                self._leave_out(number, "it holds deviations, and other tables hold values")
            used = [n for n, is_so in zip(used, deviations, strict=True) if not is_so]
        given = self.options.deviations
        self.are_deviations = all(deviations) if given is None else given
        parts: list[pd.DataFrame] = []
        for number in used:
            runs = self._named(number, len(used)).assign(table=number)
            earlier = InstanceNames(name for part in parts for name in part["instance"].unique())
            parts.append(runs.assign(instance=earlier.respelt(runs["instance"])))
        runs = pd.concat(parts, ignore_index=True)
        for column, other in (_RUN, _RUN[::-1]):
            runs[column] = self._spelt_alike(runs, column, other)
        runs = self._kept_apart(runs)
        if runs["value"].isna().all():
            raise InputError(f"{self.source} has headings but no runs.")
        self._remark_on_repeats(runs)
        counted = runs.groupby(_RUN).cumcount()
        return self._with_side_tables(runs.assign(seed=runs["seed"].fillna(counted)), used)

    def _holds_deviations(self, number: int) -> bool:
        is_named_so = Heading.of(self.tables[number].table.name).is_only("deviation")
        reader, options = self._readers[number], self.options
        if reader.are_deviations or is_named_so:
            return True
        if (
            options.objective == "makespan"
            and options.deviations is None
            and reader.cannot_be_makespans
        ):
            self.guesses_deviations = True
            self.tables[number].table.source.remarks.doubt(
                "The values can hardly be makespans, so they were taken for deviations in percent."
            )
            return True
        return False

    def _holds_seconds(self, number: int) -> bool:
        name = Heading.of(self.tables[number].table.name)
        return len(self.tables) > 1 and name.sense == "seconds" and not name.rest

    def _leave_out(self, number: int, reason: str) -> None:
        self.tables[number].table.source.remarks.doubt(f"It was left out, because {reason}.")

    def _tables_of_values(self) -> list[int]:
        numbers = [n for n, roles in enumerate(self.tables) if roles.table.source.body.height]
        used = [
            n for n in numbers if self.tables[n].columns("value") and not self._holds_seconds(n)
        ]
        if not used:
            source = self.tables[0].table.source
            if not source.body.height:
                raise InputError(f"{self.source} has headings but no runs.")
            raise InputError(
                f"{source.body.source} needs a column of values, such as one named "
                f"{quote(self.options.objective)}, or a column for each method. If it has one, "
                'give that column the role "value".'
            )
        for number in (n for n in numbers if not self.tables[n].columns("value", "best-known")):
            if self.tables[number].table.label not in self.options.columns:
                self._leave_out(number, "it has no column of values")
        if named := [number for number in used if self._readers[number].names_instances]:
            for number in (number for number in used if number not in named):
                self._leave_out(number, "it names no instances")
        return named or used

    def _named(self, number: int, count: int) -> pd.DataFrame:
        """Its runs, with the table's own name for what its columns do not name."""
        table = self.tables[number].table
        runs = self._readers[number].frame(self.are_deviations)
        if (runs["instance"] == "").all():
            runs["instance"] = table.name or "the instance"
        if not (runs["method"] == "").all():
            return runs
        name = table.name if count > 1 else (self.options.method or "").strip()
        if not name:
            self.lacks_a_name = True
            lack = (
                f'{table.source.body.source} has no column "method" to say whose values these are'
            )
            if not table.name:
                raise InputError(f"{lack}. Add one, or give the method's name.")
            name = table.name
            text = f"{lack}, so the method is called {quote(name)} until you give its name."
            self.remarks.add(question(text, METHOD_QUESTION))
        return runs.assign(method=name)

    def _spelt_alike(self, runs: pd.DataFrame, column: str, other: str) -> "pd.Series[str]":
        """If "TABU" only fills the gaps in the results of "Tabu", it is the same method."""
        usual: dict[str, str] = {}
        changes: dict[str, str] = {}
        for name in runs[column].value_counts().index:
            first = usual.setdefault(folded(name).strip(" ."), name)
            if first != name:
                ours, theirs = (set(runs[other][runs[column] == own]) for own in (name, first))
                changes |= {name: first} if ours.isdisjoint(theirs) else {}
        if changes:
            pairs = [f"{quote(name)} as {quote(first)}" for name, first in changes.items()]
            self.remarks.doubt(f"Read {in_a_list(pairs[:SHOWN_NAMES])}.")
        return runs[column].replace(changes)

    def _kept_apart(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Where several tables have the same method on the same instance, their names tell why."""
        key = _RUN if runs["seed"].isna().any() else [*_RUN, "seed"]
        is_shared = runs.groupby(key)["table"].transform("nunique") > 1
        tables = [self.tables[number].table for number in runs["table"][is_shared].unique()]
        if not tables or all(Heading.of(table.name).sense == "seed" for table in tables):
            return runs
        names = {n: roles.table.name or roles.table.label for n, roles in enumerate(self.tables)}
        own, labels = runs["table"].map(names), listing(table.label for table in tables)
        if runs["instance"][is_shared].str.fullmatch(r"#?\d+").all():
            self.remarks.doubt(
                f"The tables {labels} number their instances alike. They were taken for "
                "different instances."
            )
            configuration = runs["configuration"].mask(runs["configuration"] == "all", own)
            instance = own + " #" + runs["instance"].str.lstrip("#")
            return runs.assign(instance=instance, configuration=configuration)
        if len({table.name for table in tables}) < len(tables):
            own = runs["table"].map(lambda number: self.tables[number].table.label)
        self.remarks.doubt(
            f"The tables {labels} have results of the same method on the same instance. They were "
            "kept apart, as methods that carry the table's name."
        )
        is_repeated = runs["method"].isin(runs["method"][is_shared])
        return runs.assign(
            method=runs["method"].mask(is_repeated, runs["method"] + " (" + own + ")")
        )

    def _remark_on_repeats(self, runs: pd.DataFrame) -> None:
        values = runs[runs["seed"].isna()].dropna(subset="value").groupby(_RUN, sort=False)["value"]
        if not (values.size() > 1).any():
            return
        ratios = values.max() / values.min()
        is_makespan = self.options.objective == "makespan" and not self.are_deviations
        is_numbered = runs["instance"].str.isdecimal().all()
        instance, method = (ratios if is_makespan else values.size()).fillna(0).idxmax()
        self.remarks.note(
            f"Rows with the same instance and method, such as {quote(method)} on "
            f"{quote(instance)}, were taken for repeated runs.",
            doubtful=bool(is_numbered or (is_makespan and ratios.max() > FAR_APART / 2)),
        )

    def _with_side_tables(self, runs: pd.DataFrame, used: list[int]) -> pd.DataFrame:
        """Another sheet may hold the best-known values, or the run times in the same layout."""
        names = InstanceNames(runs["instance"])
        for number, reader in enumerate(self._readers):
            if number in used or not reader.names_instances:
                continue
            if self._holds_seconds(number) and self.tables[number].columns("value"):
                times = reader.frame(False)
                times["instance"] = names.respelt(times["instance"])
                means = times.groupby(_RUN)["value"].mean()
                runs["seconds"] = means.reindex(pd.MultiIndex.from_frame(runs[_RUN])).to_numpy()
            elif self.tables[number].columns("best-known"):
                rows = reader.rows()
                known = rows.assign(instance=names.respelt(rows["instance"])).groupby("instance")
                for name in ("best_known", "lower_bound"):
                    runs[name] = runs[name].fillna(runs["instance"].map(known[name].min()))
        return runs


def _in_words(files: list[str]) -> str:
    files = list(dict.fromkeys(files))
    return in_a_list(files if len(files) < 5 else [*files[:3], f"{len(files) - 3:,} more files"])


def _given_roles(
    tables: list[ResultTable], columns: Mapping[str | int, str]
) -> list[dict[int, str]]:
    """A key is a heading or a number in any table, "Table:column", or a whole table to ignore."""
    given: list[dict[int, str]] = [{} for _ in tables]
    for key, role in columns.items():
        errors = []
        for table, roles in zip(tables, given, strict=True):
            if key == table.label and role == "ignore" and len(tables) > 1:
                roles |= dict.fromkeys(range(len(table.headings)), role)
                continue
            try:
                roles[column_of(table.source, str(key).removeprefix(f"{table.label}:"))] = role
            except InputError as error:
                errors.append(error)
        if len(errors) == len(tables):
            raise errors[0]
    return given
