"""What each column of a table of results is for.

Headings decide where they can. The other columns are told by how their cells vary: a setting is
tried on every instance, a size follows from the instance, and methods' values resemble each other.
"""

import warnings
from collections.abc import Mapping, Sequence

import numpy as np

from fsmp.common.errors import in_a_list, quote
from fsmp.files.cells.grid import Kind
from fsmp.files.cells.vocabulary import series_meaning, split_words
from fsmp.files.remarks import Answer, question
from fsmp.files.results.headings import SIZES, STATISTICS
from fsmp.files.results.tables import ResultTable
from fsmp.files.tables.proposal import Proposal
from fsmp.files.tables.table import counts_up

# Each role, with what a column in that role holds.
ROLES = {
    "instance": "the instances",
    "method": "the methods",
    "value": "values",
    "seed": "seeds",
    "seconds": "run times",
    "best-known": "best-known values",
    "lower-bound": "lower bounds",
    "factor": "a property of the instances",
    "ignore": "nothing to compare",
}
_ROLE_OF_SENSE = {
    "seconds": "seconds",
    "best_known": "best-known",
    "lower_bound": "lower-bound",
    "spread": "ignore",
    "effort": "ignore",
}
_OTHER_OBJECTIVES = {"tardiness", "flowtime", "flow", "lateness", "tardy", "tct", "tft", "twt"}
MOST_SETTINGS = 50  # levels of one setting
LEAST_CROSSED = 0.8  # the share of the instances on which a setting must have been tried
ALIKE, FAR_APART = 1.5, 3  # ratios between two columns' numbers in one row


class Roles:
    """The roles of one table's columns. Those that are `given`, by number, are kept."""

    def __init__(self, table: ResultTable, given: Mapping[int, str], objective: str) -> None:
        self.table, self._headings, self._objective = table, table.headings, objective
        self._cells, self._given = Proposal(table.source), given
        self.roles = [given.get(column, "") for column in range(len(table.headings))]
        if table.source.body.height:
            self._find()
        self.roles = [role or "ignore" for role in self.roles]

    def columns(self, *roles: str) -> list[int]:
        return [column for column, role in enumerate(self.roles) if role in roles]

    def _find(self) -> None:
        self._by_headings()
        self._find_names()
        self._find_settings_and_factors()
        if self.columns("method") and not self._has_a_column_per_instance():
            self._find_the_value()
        else:
            self._find_the_methods()

    def _open(self, *kinds: Kind) -> list[int]:
        return [c for c in self.columns("") if self._cells.kinds[c] in kinds]

    def _title(self, column: int) -> str:
        return self.table.source.title(column)

    def _ask(
        self, column: int, role: str, reason: str, *others: str, rivals: Sequence[int] = ()
    ) -> None:
        """Give the role, with a question that offers other roles, or other columns for it."""
        self.roles[column] = role
        title = self._title(column)
        taken = "was left out" if role == "ignore" else f"was taken for {ROLES[role]}"
        answers = [self._answer(column, own) for own in (role, *others)]
        answers += [self._answer(rival, role) for rival in rivals]
        self.table.source.remarks.add(
            question(f"{title} {taken}, {reason}.", f"What does {title} hold?", *answers)
        )

    def _answer(self, column: int, role: str) -> Answer:
        title = self._title(column)
        text = f"leave {title} out" if role == "ignore" else f"take {title} for {ROLES[role]}"
        return Answer(text, {"columns": {self.table.source.role_key(column): role}})

    def _by_headings(self) -> None:
        for column in self.columns(""):
            heading, kind = self._headings[column], self._cells.kinds[column]
            is_text = kind != Kind.NUMBER
            # A dash or an x stands for a missing number, but a method may be called so.
            nothing = Kind.BLANK if heading.is_only("method", "instance") else Kind.SKIP
            if (self.table.source.body.kinds[:, column] <= nothing).all():
                is_method = heading.rest and not heading.sense and not self.columns("method")
                self.roles[column] = "" if is_method else "ignore"
            elif heading.rest and not is_text:
                continue  # it may be a method's name
            elif heading.sense in ("instance", "method") and self._looks_like_values(column):
                continue  # as "Heuristic" does beside "Exact"
            elif heading.sense in ("instance", "method", "seed"):
                is_second_seed = heading.sense == "seed" and self.columns("seed")
                self.roles[column] = "ignore" if is_second_seed else heading.sense
            elif heading.sense in SIZES and not heading.rest:
                self.roles[column] = "factor"
            elif heading.sense in _ROLE_OF_SENSE and not heading.rest:
                self.roles[column] = "ignore" if is_text else _ROLE_OF_SENSE[heading.sense]
        for role in ("instance", "method"):
            self._keep_one_name(role)

    def _looks_like_values(self, column: int) -> bool:
        """Whether its numbers keep close to those of a column that is no size and no name."""
        others = [
            other
            for other in self._open(Kind.NUMBER)
            if other != column and self._headings[other].sense not in ("seed", *SIZES)
        ]
        is_numeric = self._cells.kinds[column] == Kind.NUMBER and self._cells.count(column) > 2
        return is_numeric and any(self._ratios(column, other)[1] < ALIKE for other in others)

    def _keep_one_name(self, role: str) -> None:
        """Such as a name beside its file, or beside a "Case" that only counts the rows."""
        columns = self.columns(role)
        numbering = [c for c in columns if self._cells.count(c) == len(self._cells.numbers)]
        numbering = [c for c in numbering if self._cells.is_whole(c)]
        numbering = [c for c in numbering if not self._headings[c].text.lower().startswith("inst")]
        first, *others = sorted(columns, key=lambda c: (c not in self._given, c in numbering)) or [
            0
        ]
        for column in (column for column in others if column not in self._given):
            if column in numbering or self._cells.follows_from(column, first):
                self.roles[column] = "ignore"

    def _is_label(self, column: int) -> bool:
        """Whether it holds words, other than a few bad cells under a heading that means values."""
        heading = self._headings[column]
        is_value = heading.sense in ("value", "deviation") or heading.statistic
        return self._cells.kinds[column] in (Kind.TEXT, Kind.DATE) and not is_value

    def _find_names(self) -> None:
        """The instances and methods, where no heading names them."""
        cells = self._cells
        labels = [c for c in self.columns("") if self._is_label(c) and cells.count(c) > 1]
        labels = [c for c in labels if not self.table.source.body.numeric[:, c].mean() > 0.2]
        numbering = [c for c in self._open(Kind.NUMBER) if self._is_numbering(c)]
        if not self.columns("instance"):
            before_numbers = [c for c in labels if c < max(self._open(Kind.NUMBER), default=0)]
            if before_numbers and not self._are_methods_of_sizes(before_numbers):
                self._take_for_instances(before_numbers)
            elif numbering:
                self.roles[numbering.pop()] = "instance"
            elif cells.kinds[0] == Kind.TEXT and not self.roles[0]:
                self.roles[0] = "instance"
        for column in numbering:
            self.roles[column] = "ignore"

    def _is_numbering(self, column: int) -> bool:
        """Whether it only counts the rows, as a column "No." or the index of a data frame does."""
        heading = self._headings[column]
        if heading.sense or heading.statistic or (heading.rest and column):
            return False
        is_named_so = bool(heading.text) and not heading.rest and self._cells.is_whole(column)
        return is_named_so or counts_up(np.unique(self._cells.numbers[:, column]))

    def _are_methods_of_sizes(self, labels: list[int]) -> bool:
        """Whether each of the words comes with each size."""
        sizes = self.columns("factor")
        if len(labels) > 1 or not sizes or self._cells.count(*sizes) == 1:
            return False
        return self._is_crossed(labels[0], sizes, [])

    def _take_for_instances(self, labels: list[int]) -> None:
        cells, first = self._cells, labels[0]
        others = [c for c in labels[1:] if self._is_crossed(c, [first], [])]
        if others and not self.columns("method"):
            fewer, more = sorted((first, others[0]), key=cells.count)
            self.roles[more] = "instance"
            self._ask(fewer, "method", "because it has fewer different names", "instance")
        elif not self.columns("method") and self._runs_across(first):
            reason = "because the columns look more like instances than the rows do"
            self._ask(first, "method", reason, "instance")
        else:
            self.roles[max(labels, key=cells.count)] = "instance"

    def _runs_across(self, labels: int) -> bool:
        """Whether the columns look like instances, and the rows like methods."""
        values = self._open(Kind.NUMBER)
        if len(values) < 3 or self._cells.count(labels) < self.table.source.body.height:
            return False
        are_numbered = series_meaning([self._headings[c].text for c in values]) is not None
        if are_numbered != (series_meaning(self._cells.texts(labels)) is not None):
            return are_numbered and len(values) > self._cells.count(labels)
        logarithms = np.log1p(np.abs(self._cells.numbers[:, values]))
        with warnings.catch_warnings(action="ignore"):  # a row may be blank throughout
            down, across = (np.nanmedian(np.nanstd(logarithms, axis)) for axis in (0, 1))
        return bool(len(values) > self._cells.count(labels) and across > 2 * down)

    def _is_crossed(self, column: int, instances: list[int], methods: list[int]) -> bool:
        """Whether its few levels were each tried on nearly all instances, with one method."""
        cells = self._cells
        levels, count = cells.count(*methods, column), cells.count(*instances)
        before = cells.count(*methods) if methods else 1
        if not (levels > before and cells.count(column) <= MOST_SETTINGS):
            return False
        if count == 1:
            return self._is_label(column) and levels < len(cells.numbers) + (not methods)
        return cells.count(*instances, *methods, column) >= LEAST_CROSSED * count * levels

    def _find_settings_and_factors(self) -> None:
        cells, instances = self._cells, self.columns("instance", "factor")
        for column in self._open(Kind.TEXT, Kind.NUMBER, Kind.DATE) if instances else ():
            heading, methods = self._headings[column], self.columns("method")
            if heading.sense in ("value", "deviation") or heading.statistic:
                continue
            if self._is_crossed(column, instances, methods):
                self._take_for_a_setting(column)
            elif self._is_label(column) and not self.table.source.body.numeric[:, column].any():
                is_shared = 1 < cells.count(column) <= cells.count(*instances) / 2
                if is_shared and cells.follows_from(column, *instances):
                    self.roles[column] = "factor"
        # A budget that was varied is a setting, although its heading made it look like effort.
        for column in self.columns("ignore") if instances else ():
            is_effort = self._headings[column].sense == "effort" and column not in self._given
            is_effort = is_effort and self._cells.kinds[column] == Kind.NUMBER
            if is_effort and self._is_crossed(column, instances, self.columns("method", "seed")):
                self._take_for_a_setting(column)

    def _take_for_a_setting(self, column: int) -> None:
        cells = self._cells
        if self._is_label(column):
            self.roles[column] = "method"
        elif counts_up(np.unique(cells.numbers[:, column])) and not self.columns("seed"):
            self._ask(column, "seed", "because it counts up on each instance", "method")
        elif self._numbers_instances():
            self._ask(column, "factor", "because the instances' numbers repeat", "method")
        else:
            reason = "as a setting, because each of its numbers comes with each instance"
            self._ask(column, "method", reason, "factor", "seed")

    def _numbers_instances(self) -> bool:
        return all(self._cells.kinds[column] == Kind.NUMBER for column in self.columns("instance"))

    def _has_a_column_per_instance(self) -> bool:
        """Or, beside a column of settings, one per method or per run."""
        numbers = self._open(Kind.NUMBER)
        named = [c for c in numbers if self._headings[c].is_only("value", "deviation")]
        if named or self.columns("value"):
            return False
        unknown = [c for c in numbers if self._headings[c].rest]
        has_no_instances = not self.columns("instance", "factor")
        return len(unknown) > 1 and (has_no_instances or len(self._largest_group(unknown)) > 1)

    def _find_the_value(self) -> None:
        """In a table with a row per run."""
        numbers = [c for c in self.columns("") if not self._is_label(c)]
        for column in numbers:
            role = _ROLE_OF_SENSE.get(self._headings[column].sense)
            if role and not self.columns(role):
                self.roles[column] = role
        candidates = [c for c in numbers if not self.roles[c]]
        if self.columns("value") or not candidates:
            return
        first, *others = sorted(candidates, key=self._rank_as_value)
        self.roles[first] = "value"
        rank = self._rank_as_value(first)[0]
        if rivals := [c for c in others if self._rank_as_value(c)[0] == rank]:
            titles = in_a_list(list(map(self._title, rivals[:3])))
            self._ask(first, "value", f"although {titles} could be meant", rivals=rivals)
        self._doubt_the_objective(first)

    def _rank_as_value(self, column: int) -> tuple[int, int]:
        heading = self._headings[column]
        words, wanted = split_words(heading.text), self._objective.split("-")
        preference = (("", *STATISTICS)).index(heading.statistic)
        if words == wanted or (words == ["cmax"] and wanted == ["makespan"]):
            is_copy = any(self._is_deviation_too(column, c) for c in self.columns(""))
            return (9 if is_copy else 0), 0
        if words == ["value"]:
            return 1, 0
        if heading.sense == "value":
            return (3 if self._names_another_objective(column) else 2), preference
        if heading.sense == "deviation":
            return 5, preference
        return (4 if heading.statistic else 6), preference

    def _is_deviation_too(self, column: int, other: int) -> bool:
        """A study of deviations exports them twice, once in the place of its values."""
        numbers = self._cells.numbers
        is_deviation = self._headings[other].text == "deviation"
        return is_deviation and bool((numbers[:, column] == numbers[:, other]).all())

    def _names_another_objective(self, column: int) -> bool:
        words = set(split_words(self._headings[column].text))
        if self._objective == "makespan":
            return bool(words & _OTHER_OBJECTIVES)
        return bool(words & {"makespan", "cmax"})

    def _doubt_the_objective(self, column: int) -> None:
        if self._names_another_objective(column):
            reason = f"although the objective is {quote(self._objective)}"
            self._ask(column, "value", reason, "ignore")

    def _find_the_methods(self) -> None:
        """In a table with a column per method, where each may have others beside it."""
        headings = self._headings
        numbers = [c for c in self.columns("") if not self._is_label(c) or self._has_numbers(c)]
        numbers = [c for c in numbers if not self._is_a_fixed_setting(c)]
        beside = [c for c in numbers if headings[c].sense in (*_ROLE_OF_SENSE, "deviation")]
        values = [c for c in numbers if c not in beside]
        deviations = [c for c in beside if headings[c].sense == "deviation"]
        values = self._without_odd_ones(values, has_deviations=bool(deviations))
        core = [*values, *self.columns("value")]
        if not core:
            values, core = deviations, []
        for column in (c for c in beside if c not in values):
            if self._is_a_method_after_all(column, core):
                values.append(column)
        self._choose_among_statistics(sorted(values))
        self._question_those_like_values()
        has_values = {headings[c].rest for c in self.columns("value")}
        for column in deviations:
            if not self.roles[column] and headings[column].rest not in {(), *has_values}:
                self._ask(column, "ignore", "because it holds deviations and others do not")

    def _question_those_like_values(self) -> None:
        """A method may be called "SD" or "T", which mostly mean something else."""
        values = self.columns("value")
        if not values or self._headings[values[0]].sense == "deviation":
            return
        for column in (c for c in self.columns("", "seconds", "ignore") if c not in self._given):
            is_short = self._headings[column].is_only("seconds", "spread", "deviation")
            if (
                is_short
                and self._cells.count(column) > 2
                and self._ratios(column, values[0])[1] < ALIKE
            ):
                reason = f"because its numbers keep close to those of {self._title(values[0])}"
                self._ask(column, "value", reason, "ignore", "seconds")

    def _is_a_fixed_setting(self, column: int) -> bool:
        """One number throughout, where no method could have the same makespan on all instances."""
        if self._objective != "makespan" or self._headings[column].sense in (
            "deviation",
            "seconds",
        ):
            return False
        if self._cells.count(column) > 1 or not self._repeats(column):
            return False
        others = [c for c in self._open(Kind.NUMBER) if self._cells.count(c) > 2]
        if not others or any(self._ratios(column, other)[1] < ALIKE for other in others):
            return False
        self.table.source.remarks.note(
            f"{self._title(column)} was left out, because it is the same in every row."
        )
        return True

    def _has_numbers(self, column: int) -> bool:
        return bool(self.table.source.body.numeric[:, column].any())

    def _is_a_method_after_all(self, column: int, values: list[int]) -> bool:
        """As "CPLEX UB" and "Shortest processing time" are. If not, it gets its heading's role."""
        heading = self._headings[column]
        has_values = any(self._headings[other].rest == heading.rest for other in values)
        role = _ROLE_OF_SENSE.get(heading.sense, "")
        is_alike = any(self._ratios(column, other)[1] < ALIKE for other in values)
        if role == "best-known" and not has_values:
            siblings = [
                h for h in self._headings if h.rest == heading.rest and h.sense != "lower_bound"
            ]
            if len(siblings) > 1 or not self._is_least(column, values):
                return True
            self._ask(column, role, "because no method is better", "value")
        elif is_alike and not has_values and role in ("seconds", "ignore"):
            return True
        else:
            self.roles[column] = "ignore" if role == "best-known" else role
        return False

    def _is_least(self, column: int, others: list[int]) -> bool:
        numbers = self._cells.numbers
        return bool(others) and not (numbers[:, others] < numbers[:, [column]]).any()

    def _ratios(self, column: int, other: int) -> tuple[float, float]:
        """How far apart two columns usually are, and how far in all but a tenth of the rows."""
        numbers = self._cells.numbers[:, [column, other]]
        numbers = numbers[(numbers > 0).all(axis=1)]
        if not len(numbers):
            return 1, np.inf
        logarithms = np.log(numbers[:, 0] / numbers[:, 1])
        return np.exp(np.median(logarithms)), np.exp(np.quantile(np.abs(logarithms), 0.9))

    def _largest_group(self, columns: list[int]) -> list[int]:
        """The most columns that resemble one of them. Of equal groups, that with larger numbers."""
        sample = columns[:: max(1, len(columns) // 12)]
        sizes = np.nan_to_num(self._cells.numbers).sum(axis=0)
        groups = [
            [c for c in columns if 1 / FAR_APART < self._ratios(c, centre)[0] < FAR_APART]
            for centre in sample
        ]
        is_whole = self._cells.is_whole
        return max(
            groups, key=lambda group: (sum(map(is_whole, group)), len(group), sizes[group].sum())
        )

    def _without_odd_ones(self, columns: list[int], has_deviations: bool) -> list[int]:
        """A size or a run time lies far from the values, and does not rise and fall with them."""
        headings = self._headings
        if has_deviations:  # beside deviations, a few numbers that repeat are sizes
            for column in (c for c in columns if self._repeats(c) and not headings[c].sense):
                self._ask(column, "factor", "because its few numbers repeat", "value", "ignore")
            columns = [c for c in columns if not self.roles[c]]
        has_instances = self.columns("instance", "factor") or not self.columns("method")
        if len(columns) < 2 or not has_instances:
            return columns
        named = [c for c in columns if headings[c].sense == "value"]
        group = self._largest_group(
            named or [c for c in columns if not self._repeats(c)] or columns
        )
        for column in (c for c in columns if c not in group and c not in named):
            usual, most = self._ratios(column, group[0])
            follows = most < ALIKE * max(usual, 1 / usual) and not self._repeats(column)
            if 1 / FAR_APART < usual < FAR_APART:
                continue
            reason = f"far from those of {self._title(group[0])}"
            if self._repeats(column):
                self._ask(
                    column, "factor", f"because its few numbers lie {reason}", "value", "ignore"
                )
            elif self._objective != "makespan":
                continue  # one rule's tardiness may well be a tenth of another's
            elif follows:
                self._ask(
                    column, "value", f"although its numbers lie {reason}", "seconds", "ignore"
                )
            else:
                self._ask(column, "ignore", f"because its numbers lie {reason}", "value", "seconds")
        return [c for c in columns if not self.roles[c]]

    def _repeats(self, column: int) -> bool:
        """Whether it has as few different numbers as a size has."""
        numbers = self._cells.numbers[:, column]
        return (
            len(numbers) > 5 and self._cells.count(column) <= len(numbers) / 2 and numbers.min() > 0
        )

    def _choose_among_statistics(self, columns: list[int]) -> None:
        """One column for each method, where it has its best, its mean and its worst."""
        headings, given = self._headings, self.columns("value")
        named = [c for c in (*columns, *given) if headings[c].rest]
        families: dict[tuple[str, ...], list[int]] = {}
        for column in columns:
            heading = headings[column]
            if heading.statistic and not heading.rest and named:
                self._take_for_a_summary(column, named)
            else:
                # Names that only differ in words of the vocabulary are still two methods.
                is_of_a_family = heading.statistic or heading.sense in ("value", "deviation")
                key = (
                    heading.rest if is_of_a_family and heading.text else (heading.text, str(column))
                )
                families.setdefault(key, []).append(column)
        asked = False
        for rest, family in families.items():
            if any(headings[c].rest == rest for c in given):
                continue
            first, *others = sorted(family, key=self._rank_as_value)
            self.roles[first] = "value"
            if others and not asked and self._rank_as_value(first)[0] > 1:
                titles = in_a_list(list(map(self._title, others[:3])))
                self._ask(first, "value", f"although {titles} could be meant", rivals=others)
                asked = True
            elif not rest:
                self._doubt_the_objective(first)
        if len(self.columns("value")) > 1:
            self._question_the_unnamed()

    def _take_for_a_summary(self, column: int, methods: list[int]) -> None:
        """A plain "Best" or "Mean" beside the methods' columns."""
        if (
            self._headings[column].statistic != "best"
            or self._headings[methods[0]].numbers_a_run
            or self.columns("best-known")
            or not self.columns("instance", "factor")
        ):
            self.roles[column] = "ignore"
        elif self._is_least(column, methods):
            self.roles[column] = "best-known"
        else:
            self._ask(column, "best-known", "although a method is better", "value", "ignore")

    def _question_the_unnamed(self) -> None:
        """Beside a column "makespan", one with another heading is hardly a second method."""
        values = [c for c in self.columns("value") if c not in self._given]
        plain = [c for c in values if self._headings[c].is_only("value")]
        for column in (c for c in values if plain and c not in plain):
            if self._ratios(column, plain[0])[1] < ALIKE:
                reason = f"of another method than {self._title(plain[0])}"
                self._ask(column, "value", reason, "best-known", "ignore")
            else:
                reason = f"because {self._title(plain[0])} holds the values"
                self._ask(column, "ignore", reason, "value")
        for column in (
            c for c in values if not self._headings[c].text and self.roles[c] == "value"
        ):
            self._ask(column, "value", "although it has no heading", "seconds", "ignore")
