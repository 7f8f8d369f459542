"""For a line's makespan: a beam or a tour, then insertions, then an order per stage."""

from functools import partial

import numpy as np

from fsmp.bounds.arguments import Argument
from fsmp.kernels.band_arrays import Pipeline
from fsmp.kernels.line_moves import Line
from fsmp.model.features import Feature
from fsmp.search.band_pipeline import pipeline_of
from fsmp.search.classic_strategy import reheat, shorten
from fsmp.search.coarse import coarsen
from fsmp.search.fast_paths import Engine
from fsmp.search.line_annealing import anneal_insertions, line_of
from fsmp.search.line_beam import LineGuide, beam_start
from fsmp.search.list_annealing import polish, polishing_share
from fsmp.search.no_wait_tour import Tours, tour_work
from fsmp.search.runtime import Search, Worker

# How much idle time should count differs a hundredfold between shops. Workers take turns.
PLAIN_GUIDES = tuple(LineGuide(0.006 * 1.5**step, 0, 0.3) for step in range(14))
BLOCKING_GUIDES = tuple(LineGuide(1, length, 2) for length in (0, 0.08, 0.16, 0.25))
FRESH_HEAT, REHEAT = 0.09, 0.035  # in mean times
FEW_JOBS, MANY_JOBS = 30, 150  # between these, the beam takes over from annealing
MOST_ROUNDS = 20
ANNEALING_WORK = 3e5  # per job and operation; beyond it, a second cooling beats a slower one


def _never_waits(search: Search) -> bool:
    waiting = search.shop.constraints.waiting
    return bool(waiting and not waiting.ticks[:, 1:].any())


def suitable_line(search: Search) -> Line | None:
    """The shop as a `Line`, if that leaves nothing out."""
    shop, generator = search.shop, search.decoder.generator
    if Engine.LINE not in search.decoder.engines or not shop.setup_ahead or len(shop.jobs) < 3:
        return None
    line = line_of(generator)
    if line is not None and Feature.WAITING_LIMITS in shop.features:
        return line if _never_waits(search) and tour_work(line) < search.total_work / 2 else None
    return None if generator.plant and (generator.plant.places[1:] > 0).any() else line


def shorten_line(search: Search, line: Line, until: float) -> None:
    if _never_waits(search):
        _as_tour(search, line, until)
        return
    began = search.used()
    jobs = len(line.times)
    is_classic = Engine.CLASSIC in search.decoder.engines
    many = float(np.interp(jobs, (FEW_JOBS, MANY_JOBS), (0, 1)))
    share = 0.1 + 0.8 * many**0.5 if is_classic else 1 - polishing_share(search)

    def part(fraction: float) -> float:
        return began + fraction * share * (until - began)

    pipeline = pipeline_of(search.decoder.generator)
    has_beam = pipeline is not None and pipeline.is_line and many > 0
    if pipeline is not None and has_beam:
        search.phase(part(0.3 + 0.6 * many), partial(_beam, shop=pipeline))
    first = search.used()
    affordable = int(search.total_work * share / ANNEALING_WORK / jobs / line.times.size)
    rounds = 1 if has_beam else min(1 + affordable, MOST_ROUNDS)
    for done in range(rounds):
        end = first + (part(1) - first) * (done + 1) / rounds
        search.phase(end, partial(_anneal, line=line, has_beam=has_beam, many=many))
    if not is_classic:
        search.phase(until, polish)
    elif many == 0:
        shorten(search, until)
    else:
        search.phase(until, partial(reheat, shop=coarsen(search.decoder.shop), mixed=True))


def _as_tour(search: Search, line: Line, until: float) -> None:
    found: list[Tours] = []
    search.phase(until, lambda worker: found.append(Tours(line)), workers=1)
    for tours in found:
        search.raise_bound(tours.bound, Argument.SUCCESSORS)
        search.phase(until, tours.anneal)


def _beam(worker: Worker, shop: Pipeline) -> None:
    guides = BLOCKING_GUIDES if len(shop.blocks) else PLAIN_GUIDES
    beam_start(worker, shop, guides[worker.index % 2 :: min(2, worker.search.workers)])


def _anneal(worker: Worker, line: Line, has_beam: bool, many: float) -> None:
    assert worker.best is not None
    afresh = not has_beam or (worker.index % 2 == 1 and many < 0.5)
    temperature = FRESH_HEAT if afresh else REHEAT * (1 - 0.6 * many) * (1 + worker.index % 2 / 2)
    anneal_insertions(worker, line, worker.best.order, temperature * (0.6 if line.is_plain else 1))
