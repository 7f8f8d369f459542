"""A tiny call of each group of kernels, and the groups that a method needs."""

from collections.abc import Callable
from functools import partial

import numpy as np

from fsmp.bounds.best import lower_bound
from fsmp.bounds.lagrangian.dual import LagrangianDual
from fsmp.common.arrays import Array
from fsmp.kernels import insertion
from fsmp.kernels.line_moves import anneal_line
from fsmp.kernels.list_moves import try_moves
from fsmp.kernels.tour_moves import anneal_tour
from fsmp.methods.evaluation import evaluate
from fsmp.methods.metaheuristics.annealing import Annealing
from fsmp.methods.metaheuristics.improvers import improve
from fsmp.methods.registry import Method
from fsmp.methods.rules.batch import Batch
from fsmp.methods.rules.constructive import neh
from fsmp.methods.searches import SMALL_SHOP
from fsmp.model.features import TEXTBOOK, Feature
from fsmp.model.generator import generate
from fsmp.model.instance import Instance
from fsmp.model.objectives import OBJECTIVES
from fsmp.search.band_annealing import BandWalk
from fsmp.search.band_pipeline import pipeline_of
from fsmp.search.beam_search import Guide, beam_starts
from fsmp.search.cp_sat import formulation as cp_sat
from fsmp.search.cp_sat import scope
from fsmp.search.cp_sat.tight_stages import takes_tight_stages
from fsmp.search.decoding import Decoder
from fsmp.search.fast_paths import Engine, engines_for
from fsmp.search.generation import ScheduleGenerator
from fsmp.search.line_annealing import line_of
from fsmp.search.line_beam import LineGuide, beam_order
from fsmp.search.list_walk import FIRST_COME, new_walk
from fsmp.search.stage_annealing import StageAnnealing

_JOBS = 64  # enough for the annealing to cut bands


def _tiny(plant: bool = False) -> Decoder:
    """Numba compiles the general kernels twice: for textbook shops, and for plants."""
    return Decoder.of(generate(_JOBS, 2, 2).replace(permutation=plant))


def _rng() -> Array:
    return np.ones(1, np.uint64)


def _decoders() -> None:
    _tiny().costs(np.tile(np.arange(_JOBS), (4, 1)))
    lower_bound(generate(2, 1, 1), "makespan")


def _general_engine(plant: bool) -> None:
    _tiny(plant).solution(np.arange(_JOBS))
    if plant:
        evaluate(generate(4, 2, 1).replace(buffers=1), range(4))


def _neh(plant: bool) -> None:
    decoder = _tiny(plant)
    insertion.neh_steps(*decoder.generator, decoder.packed, np.arange(_JOBS), 1, 2)


def _paper_annealing() -> None:
    batch = Batch.of(generate(2, 1, 1), "makespan", lambda work: True)
    improve("sa", batch, np.arange(2)[None], 0, Annealing())


def _greedy(plant: bool) -> None:
    decoder, orders = _tiny(plant), np.tile(np.arange(_JOBS), (2, 1))
    arrays = (*decoder.generator, decoder.packed, orders, np.zeros(2))
    insertion.greedy_rounds(*arrays, 0, 0, 1, 1.0, _rng())


def _beam() -> None:
    beam_starts(_tiny().shop, 1, Guide(), lambda work: True)


def _stage_search() -> None:
    shop = _tiny().shop
    StageAnnealing(shop, np.zeros_like(shop.times), _rng()).advance(1.0)


def _general_search(plant: bool) -> None:
    engine = _tiny(plant).generator
    try_moves(*engine, new_walk(engine, np.arange(_JOBS), FIRST_COME, _rng()), 1, 1.0)


def _tiny_line() -> ScheduleGenerator:
    return Decoder.of(generate(4, 2, 1)).generator


def _bands() -> None:
    pipeline = pipeline_of(_tiny_line())
    assert pipeline is not None
    BandWalk(pipeline, np.arange(4), _rng())


def _line_beam() -> None:
    pipeline = pipeline_of(_tiny_line())
    assert pipeline is not None
    beam_order(pipeline, 1, LineGuide(), lambda work: True)


def _line_annealing() -> None:
    orders = np.tile(np.arange(4), (2, 1))
    anneal_line(line_of(_tiny_line()), orders, np.zeros(1, np.int64), 0, 1, 1.0, _rng())


def _prices() -> None:
    shop = generate(2, 1, 1)
    dual = LagrangianDual.of(shop, "makespan", shop.ticks.cumsum(), 1e9)
    assert dual is not None
    dual.search(1, 0, 0, lambda work: True)


def _tours() -> None:
    import scipy.optimize  # noqa: F401

    table = np.zeros((2, 2), np.int64)
    anneal_tour(table, table, table, table[0], 0, 1.0, _rng())


_VARIANTS = {
    "engine": _general_engine,
    "neh": _neh,
    "greedy": _greedy,
    "annealing": _general_search,
}
STEPS: dict[str, Callable[[], object]] = {
    "decoders": _decoders,
    **{name: partial(step, False) for name, step in _VARIANTS.items()},
    "paper-annealing": _paper_annealing,
    "beam": _beam,
    "stages": _stage_search,
    "prices": _prices,
    "cp-sat": cp_sat.load,
    "bands": _bands,
    "line-beam": _line_beam,
    "line-annealing": _line_annealing,
    "tours": _tours,
    **{f"plant-{name}": partial(step, True) for name, step in _VARIANTS.items()},
}


def needed(method: Method, shop: Instance | None, objective: str) -> list[str]:
    """Those that share code come first, so that one process compiles it once."""
    features = shop.features if shop else frozenset({Feature.PARALLEL_MACHINES})
    variant = "" if features <= TEXTBOOK else "plant-"
    engines = engines_for(features, objective)
    classic, chooses = Engine.CLASSIC in engines, method.name in ("auto", "exact")
    breaks_ties = method.search and OBJECTIVES[objective].needs_due_times
    is_small = shop and (scope.size(shop) <= SMALL_SHOP or takes_tight_stages(shop, objective))
    improver = method.variant and method.variant.family
    wanted = {
        "decoders": True,
        f"{variant}engine": True,
        f"{variant}neh": method.rule is neh or improver == "ig" or method.name in ("auto", "ig"),
        f"{variant}greedy": method.name == "ig" or (chooses and classic),
        f"{variant}annealing": method.search and not classic,
        "paper-annealing": improver == "sa",
        "cp-sat": method.name == "exact" or (chooses and is_small),
        "line-annealing": chooses and Engine.LINE in engines,
        "tours": chooses and Engine.LINE in engines and Feature.WAITING_LIMITS in features,
        "line-beam": chooses and Feature.PARALLEL_MACHINES not in features,
        "prices": method.name == "auto",
        "beam": method.search and classic,
        "stages": method.search and classic,
        "bands": breaks_ties or (chooses and not classic),
    }
    return [name for name, is_wanted in wanted.items() if is_wanted]
