"""The searches: how each divides its budget between the building blocks."""

from collections.abc import Iterator
from functools import partial

from fsmp.common.arrays import Ints
from fsmp.methods.registry import search as declare
from fsmp.methods.rules import constructive
from fsmp.methods.rules.batch import Batch
from fsmp.methods.rules.families import by_families
from fsmp.model.features import Feature
from fsmp.search.band_strategy import improve_generally
from fsmp.search.bound_turns import BoundTurns
from fsmp.search.classic_strategy import anneal_stages, reheat, shorten
from fsmp.search.coarse import coarsen
from fsmp.search.cp_sat import scope
from fsmp.search.cp_sat.rounds import cp_sat_phase
from fsmp.search.fast_paths import Engine
from fsmp.search.feasibility import some_schedule
from fsmp.search.iterated_greedy import iterate_greedily, neh_start
from fsmp.search.line_strategy import shorten_line, suitable_line
from fsmp.search.list_annealing import anneal_generally, polish
from fsmp.search.runtime import Search, Worker

SMALL_SHOP = 110  # operations of a plain shop, up to which CP-SAT has a fair chance of a proof
LEAST_WORK_FOR_A_PROOF = 1e8  # in less, CP-SAT hardly gets past building its model
# Work is per operation. Scouting tells the prices where to start, and ends easy cases.
SCOUTING_SHARE, SCOUTING_WORK, LEAST_SCOUTING_WORK = 0.015, 2e5, 5e3
ROUND_WORK = 1e7  # a small shop's search has settled by then, and the bound may have another turn
QUICK_NEH_SHARE = 0.03  # where NEH takes longer, the searches overtake it anyway
NEH_SHARE = 0.3  # of a search, at most: a better start, but less time to improve it


@declare("auto", "Best search")
def auto(search: Search) -> None:
    """The best that fsmp can do within the budget."""
    _start_from_rules(search)
    search.phase(search.used() + QUICK_NEH_SHARE, neh_start, workers=1)
    size = search.shop.ticks.size / search.total_work
    _scout(search, search.used() + min(SCOUTING_SHARE, SCOUTING_WORK * size))
    bound_turns = BoundTurns(search, _refine)
    bound_turns.take()
    if not _may_be_proved(search):
        while search.goes_on(1.0):
            left = search.end - search.used()
            _improve(search, search.used() + left / max(1, left // (ROUND_WORK * size)))
            bound_turns.take(has_settled=True)
        return
    # An easy proof comes at once. A hard one has its best chance from the best schedule.
    _improve(search, min(0.1, search.used() + 5e5 * size))
    cp_sat_phase(search, search.used() + 0.1)
    bound_turns.take(has_settled=True)
    _improve(search, search.used() + 0.15)
    cp_sat_phase(search, 1.0)


def _may_be_proved(search: Search) -> bool:
    shop, upper = search.shop, int(search.cost)
    is_small = scope.size(shop, scope.horizon(shop, search.objective, upper)) <= SMALL_SHOP
    return is_small and search.total_work >= LEAST_WORK_FOR_A_PROOF and not _refusal(search)


def _scout(search: Search, until: float) -> None:
    """A short search, unless the shop is so large that it would hardly get going."""
    if (until - search.used()) * search.total_work > LEAST_SCOUTING_WORK * search.shop.ticks.size:
        _improve(search, until)


def _refine(worker: Worker) -> None:
    if Engine.CLASSIC in worker.decoder.engines:
        reheat(worker, coarsen(worker.decoder.shop))
    else:
        polish(worker)


@declare("anneal", "Annealing on every stage")
def annealing_search(search: Search) -> None:
    """Annealing on a job order for each stage, with temperatures from the instance's own scale."""
    _start_from_rules(search)
    if Engine.CLASSIC in search.decoder.engines:
        search.phase(1.0, partial(anneal_stages, shop=coarsen(search.decoder.shop)))
    else:
        search.phase(1.0, anneal_generally)


@declare("ig", "Iterated greedy search")
def iterated_greedy(search: Search) -> None:
    """Iterated greedy: take a few jobs out of the order and put them back where they fit best."""
    _start_from_rules(search)
    search.phase(NEH_SHARE, neh_start, workers=1)
    search.phase(1.0, iterate_greedily)


@declare("exact", "CP-SAT solver")
def constraint_programming(search: Search) -> None:
    """OR-Tools CP-SAT, started from a good schedule and from our bound."""
    _start_from_rules(search)
    if reason := _refusal(search):
        search.notes.append(
            f"CP-SAT cannot take this instance, as {reason}. This is auto's schedule."
        )
        _improve(search, 1.0)
        return
    _improve(search, min(0.25, 5e5 * search.shop.ticks.size / search.total_work))
    cp_sat_phase(search, 1.0)


def _refusal(search: Search) -> str:
    return scope.refusal(search.shop, search.objective, int(search.cost))


def _variants(search: Search, order: Ints) -> Iterator[Ints]:
    """A rule's order, and the same with an eye on what its sort keys leave out."""
    shop = search.shop
    yield order
    if Feature.RELEASE_TIMES in shop.features:
        yield order[constructive.rising(shop.release_ticks[order])]
    if Feature.CHANGEOVERS in shop.features:
        yield from by_families(shop, order)


def _start_from_rules(search: Search) -> None:
    starters = [constructive.palmer, constructive.rapid_access, constructive.campbell_dudek_smith]
    if search.objective != "makespan":
        starters = [constructive.least_work_first]
    if search.shop.due_ticks is not None:
        starters = [constructive.earliest_due_first, constructive.least_slack_first, *starters]

    def work(worker: Worker) -> None:
        batch = Batch.of(search.shop, search.objective, worker.keep_going)
        for rule in starters:
            for order in _variants(search, rule(batch).orders[0]):
                worker.offer(worker.decoder.solution(order))
                if not worker.keep_going() and worker.best is not None:
                    return
        if worker.best is None:
            worker.offer(some_schedule(search.shop))

    search.phase(0.15, work, workers=1)


def _improve(search: Search, until: float) -> None:
    until = min(until, search.end)
    if not search.goes_on(until):
        return
    if line := suitable_line(search):
        shorten_line(search, line, until)
    elif Engine.CLASSIC in search.decoder.engines:
        shorten(search, until)
    else:
        improve_generally(search, until)
