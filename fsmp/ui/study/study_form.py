"""Setting up a study. The form starts from the request of the study on screen, if there is one."""

from dataclasses import replace
from typing import Any

import streamlit as st

from fsmp.common.errors import InputError, plural
from fsmp.files.read import inspect_all, require_all
from fsmp.files.results.best_known import best_known_values
from fsmp.hosting import host
from fsmp.methods import warmup
from fsmp.methods.metaheuristics.improvers import ANNEALINGS
from fsmp.methods.method import Method, improvements, methods_of, with_steps
from fsmp.methods.registry import Kind, combined, rule_names, search_names
from fsmp.model.generator import Recipe
from fsmp.model.instance import machines_label
from fsmp.model.objectives import OBJECTIVES
from fsmp.model.shorthand import grid, machine_counts
from fsmp.model.similar_shops import shops_like
from fsmp.report.blocks import duration
from fsmp.study.design import PAPER_COUNT, PAPER_METHODS, PAPER_RECIPES, Design
from fsmp.study.results import describe_instances
from fsmp.study.running import GRID_COUNT, make_design
from fsmp.ui.common import method_choice, own_methods, render, uploads
from fsmp.ui.common.state import KEEP, workbench
from fsmp.ui.instances import sources
from fsmp.ui.study import running
from fsmp.work.study import StudyRequest, StudyWork

PAPER, TAILLARD, GRID = "The paper's", "Taillard's", "A grid"
FILES, SAME = "My files", "The same shops"
STATISTICS_SECONDS = 8e-6  # per run, to save, test and draw the results
MOST_SIMILAR_SHOPS = 10_000


class _Form:
    """`key` sets its widgets apart from those of another study's form."""

    def __init__(self, work: StudyWork | None) -> None:
        has_request = work is not None and work.request.design.methods
        usual = make_design("paper", combined(PAPER_METHODS, ANNEALINGS))
        self.shown = work.request if work and has_request else StudyRequest(usual)
        self.key = f"-{work.piece}" if work and has_request else ""
        self.design = self.shown.design

    def _keyed(self, name: str) -> dict[str, Any]:
        return {"key": f"{name}{self.key}", **KEEP}

    def _source(self) -> str:
        design = self.design
        labels = [
            [recipe.times_label for recipe in each] for each in (design.recipes, PAPER_RECIPES)
        ]
        usual = SAME if design.instances else PAPER if labels[0] == labels[1] else GRID
        usual = TAILLARD if design.taillard_count else usual
        choices = [*([SAME] if usual == SAME else []), PAPER, TAILLARD, GRID, FILES]
        return str(
            st.segmented_control(
                "Instances", choices, default=usual, required=True, **self._keyed("study-source")
            )
        )

    def _files(self) -> StudyRequest:
        label, key = "Instance files, workbooks or a zip", f"study-files{self.key}"
        files = uploads.kept_files(label, key, several=True)
        typed = st.text_input(
            "Machines per stage",
            placeholder="as in the files",
            **self._keyed("study-file-machines"),
        )
        if not files:
            raise InputError("Upload at least one instance to run a study on.")
        machines = machine_counts(typed) if typed.strip() else None
        shops, doubts = require_all(
            workbench().computed(
                "study files", (files, typed), lambda: inspect_all(files, machines=machines)
            )
        )
        for doubt in doubts[:5]:
            render.text(doubt, "warning")
        added = sources.constraint_settings(key, random=False)
        shops = [shop.replace(**added) for shop in shops] if added else shops
        return StudyRequest(make_design(shops, (), 1), doubts=tuple(map(str, doubts)))

    def _same_shops(self) -> StudyRequest:
        shown, like = self.shown, self.shown.like
        if like is None:
            render.text(f"These are {shown.shops_in_words()}.", "note")
            return shown
        most, label = max(MOST_SIMILAR_SHOPS, self.design.size), "Shops like yours"
        count = st.number_input(
            label, 1, most, self.design.size, width=230, **self._keyed("similar")
        )
        if count == self.design.size:
            return shown
        shops = workbench().computed(
            "similar shops", (self.key, count), lambda: shops_like(like, count)
        )
        return StudyRequest(make_design(shops, (), 1), like=like, winner=shown.winner)

    def _count(self, usual: int, source: str) -> int:
        label, keyed = "Instances per configuration", self._keyed(f"count-{source}")
        return int(st.number_input(label, 1, 10**7, usual, width=230, **keyed))

    def _generated(self, source: str) -> StudyRequest:
        design = self.design
        is_papers = [r.times_label for r in design.recipes] == [
            r.times_label for r in PAPER_RECIPES
        ]
        was_this = bool(design.recipes) and is_papers == (source == PAPER)
        like = design.recipes[0] if was_this else None
        if source == PAPER:
            count = self._count(design.count if was_this else PAPER_COUNT, source)
            st.caption(
                f"{len(PAPER_RECIPES)} configurations of 5 to 50 jobs, 3 or 5 stages and 2 to 20 "
                "machines, with times from 1 to 25."
            )
            added = sources.constraint_settings(f"paper{self.key}", like)
            return StudyRequest(
                make_design([replace(r, **added) for r in PAPER_RECIPES], (), count)
            )
        usual = _levels(design.recipes) if was_this else ("20, 50", "3, 5", "2, 4")
        with st.container(horizontal=True):
            jobs = st.text_input("Jobs", usual[0], **self._keyed("grid-jobs"))
            stages = st.text_input("Stages", usual[1], **self._keyed("grid-stages"))
            about = "Levels. 2-3-2 gives each of 3 stages its own."
            machines = st.text_input(
                "Machines per stage", usual[2], help=about, **self._keyed("grid-machines")
            )
            count = self._count(design.count if was_this else GRID_COUNT, source)
        options = sources.time_settings(f"grid{self.key}", like)
        options |= sources.constraint_settings(f"grid{self.key}", like)
        return StudyRequest(make_design(grid(jobs, stages, machines, **options), (), count))

    def _shops(self) -> StudyRequest:
        """A request that has its shops, and nothing else yet."""
        source = self._source()
        if source == SAME:
            return self._same_shops()
        if source == TAILLARD:
            st.caption(
                "These are the 120 lines of Taillard (1993), with 20 to 500 jobs and one job order "
                "at all stages. Makespans are measured against the best that are known."
            )
            return StudyRequest(make_design("taillard", (), self.design.taillard_count or None))
        return self._files() if source == FILES else self._generated(source)

    def _own_methods(self, shops: Design, usual: list[Method]) -> list[Method]:
        """A first study starts with those of the comparison."""
        drafts, key, shop = workbench().drafts, f"study-own{self.key}", workbench().shop
        if shop and not self.key:
            usual = [m for m in methods_of(shop.comparing.own) if m.kind is not Kind.ORDER]
        own: list[Method] = drafts.get(key, usual)
        example = workbench().computed(
            "example shop", (shops.recipes[:1], shops.instances[:1]), lambda: shops.instance(0)
        )
        has_the_same_jobs = (
            len({r.jobs for r in shops.recipes} | {s.jobs for s in shops.instances}) == 1
        )
        own_methods.panel(
            own, example, key, lambda new: drafts.update({key: new}), has_the_same_jobs
        )
        return own

    def _budgets(self, has_improvers: bool, has_searches: bool) -> dict[str, Any]:
        design = self.design
        budgets: dict[str, Any] = {"annealing": design.annealing}
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if (has_improvers or has_searches) and st.toggle(
                "Give them all equal time",
                bool(design.time_per_operation),
                **self._keyed("is-timed"),
            ):
                milliseconds = st.number_input(
                    "Milliseconds per job and stage",
                    0.001,
                    value=max(0.001, 1000 * (design.time_per_operation or 1e-4)),
                    format="%g",
                    width=230,
                    help="Papers often give 30. A run gets this × jobs × stages of processor time.",
                    **self._keyed("study-per-operation"),
                )
                return budgets | {"time_per_operation": milliseconds / 1000}
            if has_improvers:
                key = f"study-evaluations{self.key}"
                budgets["evaluations"] = method_choice.evaluations(design.evaluations, key)
            if has_searches:
                seconds, keyed = (
                    max(0.01, float(design.time_limit or 1)),
                    self._keyed("study-seconds"),
                )
                budgets["time_limit"] = st.number_input(
                    "Seconds per search", 0.01, value=seconds, format="%g", width=230, **keyed
                )
        return budgets

    def _methods(self, shops: Design) -> tuple[list[Method], dict[str, Any]]:
        key, listed = (
            self.key,
            {m.name: m for m in self.design.methods if m.kind is not Kind.OUTSIDE},
        )
        searches = [name for name in listed if name in search_names()]
        pairs = improvements(method for name, method in listed.items() if name not in searches)
        rules = [name for name in pairs if name in rule_names()]
        codes = list(dict.fromkeys(code for after in pairs.values() for code in after))
        chosen = method_choice.methods("Rules", rule_names(), rules, f"study-rules{key}", "none")
        own = self._own_methods(shops, [listed[name] for name in pairs if name not in rules])
        improvers = method_choice.improvers(codes, f"study-improvers{key}")
        also = method_choice.methods(
            "Searches", search_names(), searches, f"study-searches{key}", "none"
        )
        methods = [*with_steps([*map(Method, chosen), *own], improvers), *map(Method, also)]
        budgets = self._budgets(any(m.variants for m in methods), any(m.search for m in methods))
        return methods, budgets

    def _measure(self) -> dict[str, Any]:
        design, names = self.design, list(OBJECTIVES)
        with st.container(horizontal=True):
            objective = st.selectbox(
                "Minimise",
                names,
                names.index(design.objective),
                lambda name: OBJECTIVES[name].title,
                **self._keyed("study-objective"),
            )
            seed = st.number_input(
                "Seed", 0, 2**31, min(design.seed, 2**31), **self._keyed("study-seed")
            )
            seeds = st.number_input(
                "Runs per instance",
                1,
                10_000,
                design.seeds,
                help="For methods that use chance.",
                **self._keyed("study-seeds"),
            )
        against = {
            "shd": "The SHD bound (Santos, Hunsucker and Deal), as in the paper",
            "best": "The best bound that can be found, which takes longer",
        }
        bound = st.radio(
            "Measure against",
            list(against),
            list(against).index(design.bound),
            against.__getitem__,
            **self._keyed("study-bound"),
        )
        return {"objective": objective, "seed": seed, "seeds": seeds, "bound": bound}

    def _best_known(self, design: Design) -> dict[str, float]:
        about = "A table with the columns instance and best_known."
        files = uploads.kept_files(
            "Best-known values to measure against", f"best-known{self.key}", help=about
        )
        earlier, shown = self.shown.best_known, self.design
        has_the_same_shops = (design.recipes, design.instances) == (shown.recipes, shown.instances)
        if not files and earlier and has_the_same_shops and not design.taillard_count:
            keeps = st.toggle(
                "Keep this study's best-known values", True, **self._keyed("keeps-best")
            )
            return dict(earlier) if keeps else {}
        if not files:
            return {}
        return workbench().computed(
            "best known",
            (files, design),
            lambda: best_known_values(files[0], list(describe_instances(design)["instance"])),
        )

    def request(self) -> StudyRequest:
        shops = self._shops()
        methods, budgets = self._methods(shops.design)
        with st.expander("Objective, seeds, and what to measure against"):
            own = shops.design
            design = make_design(
                [*own.recipes, *own.instances], methods, own.count, **budgets, **self._measure()
            )
            best_known = self._best_known(design)
        return replace(shops, design=design, best_known=best_known)


def _levels(recipes: tuple[Recipe, ...]) -> tuple[str, ...]:
    each = [(r.jobs, r.stages, machines_label(r.machines)) for r in recipes]
    return tuple(", ".join(map(str, dict.fromkeys(levels))) for levels in zip(*each, strict=True))


def _length_in_words(design: Design, seconds: float) -> str:
    if host.scheduler():
        return f"about {duration(seconds)} of processor time on the cluster"
    compiling = warmup.seconds_to_wait(design.methods, design.instance(0))
    in_all = compiling + seconds / host.WORKERS.value + design.runs * STATISTICS_SECONDS
    once = f", of which {duration(compiling)} to compile, once" if compiling else ""
    return f"about {duration(max(1.0, in_all))}{once}"


def form(work: StudyWork | None) -> StudyRequest | None:
    """The settings as they stand, or `None` while they are incomplete."""
    with st.container(border=True), render.errors():
        request = _Form(work).request()
        design, seconds = (
            request.design,
            workbench().computed("estimate", request, request.checked_seconds),
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            go = st.button("Run the study", type="primary", icon=":material/play_arrow:")
            size = f"{plural(design.runs, 'run')} on {plural(design.size, 'instance')}"
            render.text(f"{size}: {_length_in_words(design, seconds)}.", "note")
        if go:
            own = [method.name for method in design.methods if method.is_own]
            running.begin(request, own[0] if len(own) == 1 else None)
            st.rerun()
        return request
    return None
