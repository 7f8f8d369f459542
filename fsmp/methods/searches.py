"""The four searches, as sequences of phases."""

import math

from fsmp.methods.registry import search as declare
from fsmp.methods.starts import start_from_neh, start_from_rules
from fsmp.methods.strategies import makespan_on_identical_machines, phases_of_auto
from fsmp.search.bound_turns import BoundTurns, raise_lagrangian_bound
from fsmp.search.cp_sat import scope
from fsmp.search.cp_sat.solver import run_cp_sat
from fsmp.search.iterated_greedy import iterate_greedily
from fsmp.search.list_annealing import anneal_lists, polish
from fsmp.search.relaxing import RelaxedSearch, relaxations
from fsmp.search.runtime import Search, Shares
from fsmp.search.stage_orders.stage_annealing import anneal_stages, reheat_stages


def _cheap_relaxation(search: Search) -> RelaxedSearch | None:
    """The boldest whose schedules lose little in repair, by a short search of each."""
    share = search.parameters.relaxing.probe_share
    for kinds in relaxations(search.shop, search.objective):
        if not search.goes_on() or search.parameters.leaves_out("repair"):
            break
        relaxed = RelaxedSearch(search, kinds)
        relaxed.run_for(share, start_from_rules)
        relaxed.hand_over()
        is_only_fixed_work = kinds == {"fixed_work"}  # which most fast paths cannot time
        if relaxed.is_close or is_only_fixed_work:
            relaxed.run_round(share, phases_of_auto(relaxed))
            relaxed.hand_over()
        if relaxed.is_cheap or (is_only_fixed_work and relaxed.loss < math.inf):
            return relaxed
    return None


def _improve(search: Search, relaxed: RelaxedSearch | None, share: float) -> None:
    """A round of the table's phases, most of it on the relaxation if there is one."""
    clock, params = search.clock, search.parameters.relaxing
    until = min(clock.used() + share, clock.end)
    if relaxed and search.goes_on(until):
        share = (until - clock.used()) * (1.0 if relaxed.loss <= 0 else params.share)
        relaxed.run_round(share - search.share_of(params.repair_work), phases_of_auto(relaxed))
        relaxed.hand_over()
        if relaxed.is_close:
            search.run(until, polish)
    search.run_round(until - clock.used(), phases_of_auto(search))


def _refusal(search: Search) -> str:
    return scope.refusal(search.shop, search.objective, int(search.cost))


def _may_be_proved(search: Search) -> bool:
    shop, params = search.shop, search.parameters.proofs
    size = scope.size(shop, scope.horizon(shop, search.objective, int(search.cost)))
    has_time = search.clock.total_work >= params.least_work
    return size <= params.small_shop and has_time and not _refusal(search)


def _try_a_proof(search: Search, relaxed: RelaxedSearch | None, bounds: BoundTurns) -> None:
    """An easy proof comes at once. A hard one has its best chance from the best schedule."""
    params = search.parameters.proofs
    _improve(search, relaxed, min(params.first_share, search.share_of(params.hint_work)))
    run_cp_sat(search, search.clock.used() + params.first_share)
    bounds.take(has_settled=True)
    _improve(search, relaxed, params.second_hint_share)
    if len(search.shop.jobs) <= params.few_jobs or search.bound >= params.close_bound * search.cost:
        run_cp_sat(search, 1.0)


def _phases_with_the_bound(search: Search) -> Shares:
    return phases_of_auto(search) | {raise_lagrangian_bound: 1}


@declare("auto", "Best search", _phases_with_the_bound)
def auto(search: Search) -> None:
    """The best that fsmp can do within the budget."""
    clock, params = search.clock, search.parameters.auto
    search.run(params.start_share, start_from_rules)
    relaxed = _cheap_relaxation(search)
    pilot = min(params.pilot_share, search.share_of(params.pilot_work))
    if pilot > search.share_of(params.least_pilot_work):
        _improve(search, relaxed, pilot)
    bounds = BoundTurns(search, reheat_stages if makespan_on_identical_machines(search) else polish)
    bounds.take()
    if _may_be_proved(search):
        _try_a_proof(search, relaxed, bounds)
    round_share = max(search.share_of(params.round_work), params.least_round / clock.total_work)
    while search.goes_on():
        left = clock.end - clock.used()
        _improve(search, relaxed, left / max(1, left // round_share))
        bounds.take(has_settled=True)


def _annealing(search: Search) -> Shares:
    return {anneal_stages if makespan_on_identical_machines(search) else anneal_lists: 100}


@declare("anneal", "Annealing on every stage", _annealing)
def annealing_search(search: Search) -> None:
    """Annealing on a job order for each stage, with temperatures from the instance's own scale."""
    search.run(search.parameters.auto.start_share, start_from_rules)
    search.run_round(1.0, _annealing(search))


def _greedy(search: Search) -> Shares:
    return {start_from_neh: 30, iterate_greedily: 70}


@declare("ig", "Iterated greedy search", _greedy)
def iterated_greedy(search: Search) -> None:
    """Iterated greedy: take a few jobs out of the order and put them back where they fit best."""
    search.run(search.parameters.auto.start_share, start_from_rules)
    search.run_round(1.0, _greedy(search))


@declare("exact", "CP-SAT solver", phases_of_auto)
def constraint_programming(search: Search) -> None:
    """OR-Tools CP-SAT, started from a good schedule and from our bound."""
    params = search.parameters.proofs
    search.run(search.parameters.auto.start_share, start_from_rules)
    if reason := _refusal(search):
        search.notes.append(
            f"CP-SAT cannot take this instance, as {reason}. This is auto's schedule."
        )
        auto(search)
        return
    _improve(search, None, min(params.exact_hint_share, search.share_of(params.hint_work)))
    run_cp_sat(search, 1.0)
