"""The documents of a study and of a rerun of the paper."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

from fsmp.common.errors import InputError, plural, quote
from fsmp.files.results.reading import ResultsReading
from fsmp.hosting import host
from fsmp.methods.metaheuristics.improvers import ANNEALINGS
from fsmp.methods.method import Method, with_steps
from fsmp.methods.registry import Kind, combined
from fsmp.model.describe import some_names
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.similar_shops import shops_like
from fsmp.paper.rerun import Rerun, main_design
from fsmp.ranking.ranking import RulesCompared
from fsmp.report import compare_view
from fsmp.report.statistics_view import StatisticsView
from fsmp.report.study_view import StudyView
from fsmp.stats.comparison import compare
from fsmp.study.design import PAPER_RECIPES, Design
from fsmp.study.outside import with_results
from fsmp.study.results import Study
from fsmp.study.running import make_design
from fsmp.study.tasks import processor_seconds
from fsmp.work.document import Work

USUAL_RULES = ("lbh", "palmer", "cds", "neh", "spt", "lpt")
SIMILAR_SHOPS, STUDIED_RULES = 100, 4


@dataclass(frozen=True)
class StudyRequest:
    """What a study is asked to run. Its shops may have been drawn `like` one of the visitor's."""

    design: Design
    best_known: Mapping[str, float] = field(default_factory=dict)
    like: Instance | None = None
    doubts: tuple[str, ...] = ()  # about how its files were read
    winner: str | None = None  # the best rule on the shop that they are like

    @classmethod
    def for_files(cls, shops: Sequence[Instance], doubts: Iterable[str]) -> "StudyRequest":
        rules = [name for name in USUAL_RULES if not any(map(Method(name).refusal, shops))]
        return cls(make_design(shops, combined(rules, ANNEALINGS)), doubts=tuple(map(str, doubts)))

    @classmethod
    def for_shops_like(cls, compared: RulesCompared) -> "StudyRequest":
        """Its best rules and all its improvers, with the budget that they had."""
        # A typed order names this shop's jobs, and says nothing about other shops.
        rules = [r.made_by for r in compared.simple_rules if r.made_by.kind is not Kind.ORDER]
        if not rules:
            raise InputError("A typed order only suits this shop. Compare a rule too.")
        rules = [m for place, m in enumerate(rules) if place < STUDIED_RULES or m.is_own]
        design = make_design(
            shops_like(compared.instance, SIMILAR_SHOPS),
            with_steps(rules, compare_view.improvers(compared)),
            objective=compared.objective,
            seed=compared.request.seed,
            evaluations=compared.request.evaluations,
        )
        return cls(design, like=compared.instance, winner=rules[0].name)

    def checked_seconds(self) -> float:
        """The study's processor seconds, if the host lets it run."""
        design = self.design
        host.STUDY_RUNS.require(design.runs, "The study's size")
        host.TIME_LIMIT.require(design.time_limit or 0, "The time limit")
        sizes = [r.jobs * r.stages for r in design.recipes] + [
            s.ticks.size for s in design.instances
        ]
        host.TIME_LIMIT.require(
            (design.time_per_operation or 0) * max(sizes, default=0), "The longest run"
        )
        seconds = processor_seconds(design)
        host.STUDY_HOURS.require(seconds / 3600, "The study's estimated length")
        design.require_runnable()
        return seconds

    def shops_in_words(self) -> str:
        design, shops = self.design, plural(self.design.size, "shop")
        if self.like:
            return f"{shops} like {self.like.name or 'yours'}"
        if design.taillard_count:
            return f"{shops} of Taillard's"
        if design.instances:
            return some_names([shop.name for shop in design.instances], 3)
        if design.recipes == PAPER_RECIPES:
            return f"{shops} of the paper's kind"
        return f"{shops} of {some_names([recipe.label for recipe in design.recipes], 2)}"


@dataclass(frozen=True)
class AddedResults:
    """The methods whose runs came from one table, and the study's notes about that."""

    source: str
    methods: tuple[str, ...]
    notes: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class StudyWork(Work):
    """`study` holds the request's runs so far and the `added` ones."""

    kind: ClassVar[str] = "study"
    request: StudyRequest
    study: Study | None = None
    is_running: bool = False
    added: tuple[AddedResults, ...] = ()
    view: StudyView = field(default_factory=StudyView)
    statistics: StatisticsView = field(default_factory=StatisticsView)
    of_the_paper: bool = False  # whether it is a rerun's own study, as it came

    @classmethod
    def of(cls, study: Study, **fields: Any) -> "StudyWork":
        """For a study that comes without a document. What its design lacks was added."""
        own = {method.name for method in study.design.methods}
        others = tuple(name for name in study.methods if name not in own)
        notes = tuple(note for note in study.notes if "schedules are unchecked" in note)
        added = (AddedResults("an earlier table", others, notes),) if others else ()
        request = StudyRequest(study.design, study.best_known)
        return cls(**{"request": request, "study": study, "added": added, **fields})

    @classmethod
    def of_table(cls, reading: ResultsReading) -> "StudyWork":
        """For results that are analysed on their own."""
        study = with_results(reading, None)
        compare(study)  # what it refuses must not replace the study on screen
        added = AddedResults(reading.source, tuple(study.methods), study.notes)
        return cls.of(study, added=(added,))

    @classmethod
    def asking_for(cls, request: StudyRequest, control: str | None = None) -> "StudyWork":
        request.checked_seconds()
        view, statistics = StudyView(winner=request.winner), StatisticsView(control=control)
        return cls(request=request, is_running=True, view=view, statistics=statistics)

    @property
    def plain_statistics(self) -> StatisticsView:
        """For the study's own page, which shows all its runs."""
        return StatisticsView(control=self.statistics.control)

    @property
    def is_a_rerun(self) -> bool:
        """Whether it is the paper's study with some seed, and nothing more."""
        design = self.request.design
        return not self.added and design == main_design(design.seed)

    @property
    def is_worth_saving(self) -> bool:
        return not self.of_the_paper

    @property
    def title(self) -> str:
        design = self.request.design
        methods = self.study.methods if self.study else [method.name for method in design.methods]
        shops = (
            self.request.shops_in_words()
            if design.size
            else f"the instances of {self.added[0].source}"
        )
        return f"{some_names(methods, 3)} on {shops}"

    @property
    def summary(self) -> str:
        design = self.request.design
        about = f"for the {OBJECTIVES[design.objective].title}, with seed {design.seed}"
        if self.is_running or self.study is None:
            return f"A study {about}, still to finish"
        return f"A study of {plural(len(self.study.frame), 'run')} {about}"

    def _next(self, **changes: Any) -> "StudyWork":
        """Once the visitor has changed it, it is work of their own."""
        return super()._next(**changes) if not self.of_the_paper else self._own()._next(**changes)

    def _own(self) -> "StudyWork":
        return replace(self, of_the_paper=False)

    def continued(self) -> "StudyWork":
        return self._next(is_running=True)

    def with_runs(self, runs: Study | None) -> "StudyWork":
        """The request's runs, or `None` if there are no new ones. The added results stay."""
        if runs is None:
            return self._next(is_running=False)
        if runs.design is not self.request.design:
            return self
        if self.study and self.added:
            notes = (*runs.notes, *(note for each in self.added for note in each.notes))
            runs = replace(runs.joined(self.study.without(runs.methods)), notes=notes)
        return self._next(study=runs, is_running=False)

    def with_added(self, reading: ResultsReading, instead_of: Iterable[str] = ()) -> "StudyWork":
        """A method that was added before is replaced, and so are those that it is `instead_of`."""
        if self.study is None:
            raise InputError("The study has no runs yet.")
        earlier = {name for each in self.added for name in each.methods}
        rest = self._without(earlier & {*reading.methods, *instead_of})
        base = rest.study if rest.study and rest.study.methods else None
        study = with_results(reading, base)
        compare(study)  # what it refuses must not replace the study
        notes = study.notes[len(base.notes) if base else 0 :]
        return self._next(
            request=replace(self.request, design=study.design, best_known=study.best_known),
            study=study,
            added=(*rest.added, AddedResults(reading.source, tuple(reading.methods), notes)),
            statistics=self.statistics
            if set(self.study.methods) <= set(study.methods)
            else StatisticsView(),
        )

    def without_added(self, added: AddedResults) -> "StudyWork":
        rest = self._without(added.methods)
        if rest.study and not rest.study.methods:
            raise InputError(f"{quote(added.source)} holds this study's only results.")
        return self._next(study=rest.study, added=rest.added, statistics=StatisticsView())

    def _without(self, methods: Iterable[str]) -> "StudyWork":
        assert self.study is not None
        gone = set(methods)
        left = [
            replace(e, methods=tuple(m for m in e.methods if m not in gone)) for e in self.added
        ]
        notes = list(self.study.notes)
        for note in (note for each in left if not each.methods for note in each.notes):
            notes.remove(note)
        study = replace(self.study.without(gone), notes=tuple(notes))
        return replace(self, study=study, added=tuple(each for each in left if each.methods))

    def with_view(self, **changes: Any) -> "StudyWork":
        return self._next(view=replace(self.view, **changes))

    def with_statistics(self, **changes: Any) -> "StudyWork":
        return self._next(statistics=replace(self.statistics, **changes))


@dataclass(frozen=True, kw_only=True)
class PaperWork(Work):
    """The paper's study with one seed. `waiting` lists the further experiments still to run."""

    kind: ClassVar[str] = "paper"
    seed: int = 0
    rerun: Rerun | None = None
    waiting: tuple[str, ...] = ()

    @property
    def is_worth_saving(self) -> bool:
        return self.rerun is not None

    @property
    def title(self) -> str:
        return f"The paper's study with seed {self.seed}"

    @property
    def summary(self) -> str:
        further = len(self.rerun.further) if self.rerun else 0
        return f"With {plural(further, 'further experiment')}"

    def study_work(self) -> StudyWork:
        """Its main study, for the pages of a study."""
        assert self.rerun is not None
        return StudyWork.of(self.rerun.main, of_the_paper=True)

    def with_main_study(self, study: Study) -> "PaperWork":
        return self._next(rerun=Rerun(study)) if study.design.seed == self.seed else self

    def asking_for(self, names: Iterable[str]) -> "PaperWork":
        return self._next(waiting=tuple(dict.fromkeys([*self.waiting, *names])))

    def with_experiment(self, name: str, study: Study | None) -> "PaperWork":
        """One that was stopped ends the waiting of the others too."""
        if self.rerun is None or study is None or not study.complete:
            return self._next(waiting=())
        rerun = replace(self.rerun, further={**self.rerun.further, name: study})
        return self._next(rerun=rerun, waiting=tuple(each for each in self.waiting if each != name))
