"""The searches, and the table by which `auto` chooses its phases. Nothing else chooses."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fsmp.bounds.lagrangian.dual import lagrangian_kernels
from fsmp.jit.compiling import KernelSet
from fsmp.methods.registry import search as declare
from fsmp.methods.starts import start_from_neh, start_from_rules
from fsmp.model.ticks import mean_time
from fsmp.search.beam.line_beam import line_beam
from fsmp.search.beam.plant_beam import plant_beam
from fsmp.search.beam.two_ended_beam import beam_then_annealing, beam_then_cool_annealing
from fsmp.search.bound_turns import BoundTurns
from fsmp.search.cp_sat import scope
from fsmp.search.cp_sat.solver import run_cp_sat
from fsmp.search.fast_paths import FastPath
from fsmp.search.iterated_greedy import iterate_greedily
from fsmp.search.line_annealing import Line, anneal_insertions, beam_preference, line_of
from fsmp.search.list_annealing import anneal_lists, polish, polishing_share
from fsmp.search.no_wait_tour import anneal_tours, patch_a_tour, tour_work
from fsmp.search.relaxing import RelaxedSearch, relaxations
from fsmp.search.rolling_horizon.horizon_annealing import anneal_horizon, reheat_horizon
from fsmp.search.rolling_horizon.pipeline import Pipeline, pipeline_of
from fsmp.search.runtime import Phase, Search
from fsmp.search.stage_orders.stage_annealing import anneal_stages, reheat

LEAST_WORK_FOR_A_PROOF = 1e8  # in less, CP-SAT hardly gets past building its model
MOST_CHANGEOVERS = 20_000_000  # in a line's tables
NEH_SHARE = 0.3  # of `ig`, at most: a better start, but less time to improve it


class Traits:
    """What the table asks of a shop, and of how far its search has come."""

    def __init__(self, search: Search) -> None:
        self._search, self.params = search, search.parameters
        self.is_classic = FastPath.STAGE_ORDERS in search.decoder.paths
        self.beam_preference = beam_preference(len(search.shop.jobs), self.params.lines)
        self.polishing = polishing_share(search)
        past = {*self.params.without, *(run.phase for run in search.log)}
        self.is_new = beam_then_cool_annealing.name not in past
        # The first is only for pilot, and a third would find what the second did.
        self.has_had_the_plant_beam = sum(run.phase == plant_beam.name for run in search.log) > 1
        gap = (search.cost - search.bound) / mean_time(search.decoder.shop.times)
        self.is_near_the_bound = gap < self.params.auto.near_the_bound

    @cached_property
    def _line(self) -> Line | None:
        search = self._search
        fits = FastPath.LINE in search.decoder.paths and search.shop.setup_ahead
        fits &= (
            search.shop.network.changeovers[:1].size * len(search.shop.stages) <= MOST_CHANGEOVERS
        )
        return search.arrays(line_of) if fits and len(search.shop.jobs) > 2 else None

    @property
    def is_no_wait_line(self) -> bool:
        limits = self._search.shop.network.most_wait
        if self._line is None or not limits.size or limits[1:].any():
            return False
        return tour_work(self._line) < self._search.clock.total_work / 2

    @property
    def is_line(self) -> bool:
        """For the makespan, with no limits but blocking."""
        network = self._search.shop.network
        return bool(self._line and not network.most_wait.size and network.places.max() <= 0)

    @property
    def pipeline(self) -> Pipeline | None:
        return self._search.arrays(pipeline_of)

    @property
    def horizon_times_it_all(self) -> bool:
        return FastPath.ROLLING_HORIZON in self._search.decoder.paths and self.pipeline is not None

    @property
    def suits_the_line_beam(self) -> bool:
        """Its guide knows neither blocking, due times, weights nor release times."""
        shop = self.pipeline
        if not (self.beam_preference and self.horizon_times_it_all and shop and shop.is_line):
            return False
        return not (
            len(shop.blocks)
            or shop.due.any()
            or shop.release.any()
            or np.ptp(shop.weight[0, : shop.jobs])
        )

    @property
    def suits_the_plant_beam(self) -> bool:
        """It is for the makespan, where stages are tied or set-ups depend on the order."""
        shop = self.pipeline
        if not (self.horizon_times_it_all and shop and shop.makespan_weight):
            return False
        return len(shop.is_identical) < len(shop.times) or len(shop.changeovers) > 0

    @property
    def line_share(self) -> float:
        """For one order. The rest is for an order per stage."""
        return 0.1 + 0.8 * self.beam_preference**0.5 if self.is_classic else 1 - self.polishing


class Strategy(NamedTuple):
    """Its phases take turns by their shares, in rounds of so much work per operation."""

    shops: str
    applies: Callable[[Traits], object]
    phases: Callable[[Traits], list[tuple[Phase, float]]]
    round_work: Callable[[Traits], float] = lambda t: math.inf


def _after_the_line(t: Traits) -> list[tuple[Phase, float]]:
    if not t.is_classic:
        return [(polish, t.polishing)]
    if t.beam_preference:  # a beam's schedule may bear a low temperature, or need a high one
        return [(reheat.given(factors=(1 / 3, 1.5)), 1 - t.line_share)]
    return [(beam_then_cool_annealing, 0.02), (beam_then_annealing, 0.75), (reheat, 0.13)]


# The first that applies is taken, anew for each round.
STRATEGIES = (
    Strategy(
        "makespan, no-wait line",
        lambda t: t.is_no_wait_line,
        lambda t: [(patch_a_tour, 0.5), (anneal_tours, 0.5)],
    ),
    Strategy(
        "makespan, line of many jobs",
        lambda t: t.is_line and t.suits_the_line_beam,
        lambda t: [
            (start_from_neh, t.params.lines.neh_share),
            (line_beam, t.line_share * (0.3 + 0.6 * t.beam_preference)),
            (
                anneal_insertions.given(after_a_beam=True),
                t.line_share * (0.7 - 0.6 * t.beam_preference),
            ),
            *_after_the_line(t),
        ],
    ),
    Strategy(
        "makespan, blocking line of many jobs",
        lambda t: t.is_line and t.beam_preference and t.suits_the_plant_beam and t.pipeline.is_line,
        lambda t: [
            (plant_beam, 0.3 + 0.6 * t.beam_preference),
            (anneal_insertions.given(after_a_beam=True), 0.7 - 0.6 * t.beam_preference),
        ],
    ),
    Strategy(
        "makespan, other lines",
        lambda t: t.is_line,
        lambda t: [(anneal_insertions, t.line_share), *_after_the_line(t)],
    ),
    Strategy(
        "makespan, equal machines, at first",
        lambda t: t.is_classic and t.is_new,
        lambda t: [(beam_then_cool_annealing, 1)],
        lambda t: t.params.auto.short_round_work / 8,
    ),
    Strategy(
        "makespan, equal machines, near the bound",
        lambda t: t.is_classic and t.is_near_the_bound,
        lambda t: [(beam_then_cool_annealing, 2), (reheat, 1)],
        lambda t: t.params.auto.short_round_work,
    ),
    Strategy(
        "makespan, equal machines",
        lambda t: t.is_classic,
        lambda t: [(beam_then_annealing, 0.85), (reheat, 0.15)],
        lambda t: t.params.auto.stage_round_work,
    ),
    Strategy(
        "flow time, line of many jobs",
        lambda t: t.suits_the_line_beam,
        lambda t: [
            (line_beam, 0.8 * (1 - t.polishing)),
            (reheat_horizon, 0.2 * (1 - t.polishing)),
            (polish, t.polishing),
        ],
    ),
    Strategy(
        "makespan, small plant, after the beam",
        lambda t: t.suits_the_plant_beam and t.has_had_the_plant_beam and t.polishing > 0.5,
        lambda t: [(anneal_horizon, 0.3), (anneal_lists, 0.4), (polish, 0.3)],
    ),
    Strategy(
        "makespan, plant with limits or changeovers",
        lambda t: t.suits_the_plant_beam,
        lambda t: [
            (plant_beam, t.params.plant_beam.share * (1 - t.polishing)),
            (reheat_horizon, (1 - t.params.plant_beam.share) * (1 - t.polishing)),
            (polish, t.polishing),
        ],
    ),
    Strategy(
        "all else that pipeline can time",
        lambda t: t.horizon_times_it_all,
        lambda t: [(anneal_horizon, 1 - t.polishing), (polish, t.polishing)],
    ),
    Strategy(
        "shared machines or crews",
        lambda t: t.pipeline,
        lambda t: [(anneal_horizon, 0.1), (anneal_lists, 0.9)],
    ),
    Strategy("too large for 32 bits", lambda t: True, lambda t: [(anneal_lists, 1)]),
)


def _strategy(traits: Traits) -> Strategy:
    return next(each for each in STRATEGIES if each.applies(traits))


def _run_strategies(search: Search, until: float) -> None:
    clock, until = search.clock, min(until, search.clock.end)
    while search.goes_on(until):
        traits, began = Traits(search), clock.used()
        strategy = _strategy(traits)
        phases = [
            each
            for each in strategy.phases(traits)
            if each[1] > 0 and each[0].name not in traits.params.without
        ]
        wanted = max(search.share_of(strategy.round_work(traits)), 2e6 / clock.total_work)
        end = began + (until - began) / max(1, round((until - began) / wanted))
        for index, (phase, share) in enumerate(phases):
            search.run_for((end - clock.used()) * share / sum(s for _, s in phases[index:]), phase)
        if not phases:
            search.run(until, polish)


class Improvement:
    """Rounds of the table, on the shop itself or on a relaxation that costs little to repair."""

    def __init__(self, search: Search) -> None:
        self._search, self._params = search, search.parameters.relaxing
        self._relaxed: RelaxedSearch | None = None

    def probe(self) -> None:
        search = self._search
        for kinds in relaxations(search.shop, search.objective):
            if not search.goes_on() or "repair" in search.parameters.without:
                return
            relaxed = RelaxedSearch(search, kinds)
            relaxed.run_for(self._params.probe_share, start_from_rules)
            relaxed.hand_over()
            is_only_fixed_work = kinds == {"fixed_work"}  # which no fast path can time
            if relaxed.is_close or is_only_fixed_work:
                _run_strategies(relaxed, search.clock.used() + self._params.probe_share)
                relaxed.hand_over()
            if relaxed.is_cheap or (is_only_fixed_work and relaxed.loss < math.inf):
                self._relaxed = relaxed
                return

    def run(self, until: float) -> None:
        search, relaxed, clock = self._search, self._relaxed, self._search.clock
        if relaxed and search.goes_on(until):
            share = 1.0 if relaxed.loss <= 0 else self._params.share
            finishing = search.share_of(4000)  # for the repair
            _run_strategies(
                relaxed, clock.used() + share * (min(until, clock.end) - clock.used()) - finishing
            )
            relaxed.hand_over()
            if relaxed.is_close:
                search.run(until, polish)
        _run_strategies(search, until)


def likely_kernels(search: Search, method: str) -> list[KernelSet]:
    """Those that a search will probably ask for, so that they can compile side by side."""
    traits = Traits(search)
    phases = {
        "ig": [start_from_neh, iterate_greedily],
        "anneal": [anneal_stages if traits.is_classic else anneal_lists],
    }.get(method) or [phase for phase, share in _strategy(traits).phases(traits) if share > 0]
    found = [kernels for phase in phases for kernels in phase.needs(search.shop)]
    found += [lagrangian_kernels] * (method == "auto")
    return sorted(found, key=lambda kernels: -kernels.seconds)  # so that all end together


def _refusal(search: Search) -> str:
    return scope.refusal(search.shop, search.objective, int(search.cost))


def _may_be_proved(search: Search) -> bool:
    size = scope.size(search.shop, scope.horizon(search.shop, search.objective, int(search.cost)))
    has_time = search.clock.total_work >= LEAST_WORK_FOR_A_PROOF
    return size <= search.parameters.auto.small_shop and has_time and not _refusal(search)


def _is_within_reach(search: Search) -> bool:
    """Of a proof that takes long. Elsewhere that time does more for the schedule."""
    params = search.parameters.auto
    return (
        len(search.shop.jobs) <= params.few_jobs or search.bound >= params.close_bound * search.cost
    )


@declare("auto", "Best search")
def auto(search: Search) -> None:
    """The best that fsmp can do within the budget."""
    clock, params, improvement = search.clock, search.parameters.auto, Improvement(search)
    search.run(0.15, start_from_rules)
    improvement.probe()
    pilot = min(params.pilot_share, search.share_of(params.pilot_work))
    if pilot > search.share_of(params.least_pilot_work):
        improvement.run(clock.used() + pilot)
    bound_turns = BoundTurns(search, reheat if Traits(search).is_classic else polish)
    bound_turns.take()
    if _may_be_proved(search):
        # An easy proof comes at once. A hard one has its best chance from the best schedule.
        improvement.run(min(0.1, clock.used() + search.share_of(5e5)))
        run_cp_sat(search, clock.used() + 0.1)
        bound_turns.take(has_settled=True)
        improvement.run(clock.used() + 0.15)
        if _is_within_reach(search):
            run_cp_sat(search, 1.0)
    while search.goes_on():
        left = clock.end - clock.used()
        improvement.run(clock.used() + left / max(1, left // search.share_of(params.round_work)))
        bound_turns.take(has_settled=True)


@declare("anneal", "Annealing on every stage")
def annealing_search(search: Search) -> None:
    """Annealing on a job order for each stage, with temperatures from the instance's own scale."""
    search.run(0.15, start_from_rules)
    search.run(1.0, anneal_stages if Traits(search).is_classic else anneal_lists)


@declare("ig", "Iterated greedy search")
def iterated_greedy(search: Search) -> None:
    """Iterated greedy: take a few jobs out of the order and put them back where they fit best."""
    search.run(0.15, start_from_rules)
    search.run(NEH_SHARE, start_from_neh)
    search.run(1.0, iterate_greedily)


@declare("exact", "CP-SAT solver")
def constraint_programming(search: Search) -> None:
    """OR-Tools CP-SAT, started from a good schedule and from our bound."""
    search.run(0.15, start_from_rules)
    if reason := _refusal(search):
        search.notes.append(
            f"CP-SAT cannot take this instance, as {reason}. This is auto's schedule."
        )
        auto(search)
        return
    _run_strategies(search, min(0.25, search.share_of(5e5)))
    run_cp_sat(search, 1.0)
