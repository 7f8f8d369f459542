"""The strategy for every objective and constraint: bands of one order, then an order per stage."""

from functools import partial

import numpy as np

from fsmp.kernels.band_arrays import Pipeline
from fsmp.kernels.job_costs import Measure
from fsmp.model.features import Feature
from fsmp.model.instance import Instance
from fsmp.search.band_annealing import anneal_bands, refine_bands
from fsmp.search.band_pipeline import pipeline_of
from fsmp.search.fast_paths import Engine, engines_for
from fsmp.search.line_beam import LineGuide, beam_start
from fsmp.search.list_annealing import anneal_generally, polish, polishing_share
from fsmp.search.runtime import Search, Worker

GUIDING_SHARE = 0.25  # for bands that leave constraints out, and so only give a start
BEAM_SHARE = 0.8
FEWEST_FOR_A_BEAM = 30  # with fewer jobs, annealing alone finds the best order
FLOW_GUIDES = tuple(LineGuide(idle, early=0.5) for idle in (0.4, 0.6, 0.85, 1.2))


def bands_are_exact(shop: Instance, objective: str, pipeline: Pipeline) -> bool:
    features, buffers = shop.features, shop.constraints.buffers
    if buffers and pipeline.is_line and (buffers.places[1:] <= 0).all():
        features = features - {Feature.BUFFERS}  # blocking, or no limit
    return Engine.BANDS in engines_for(features, objective)


def suits_the_beam(shop: Pipeline) -> bool:
    """Its guide knows neither weights nor release times."""
    is_plain = shop.is_line and not shop.release.any() and np.ptp(shop.weight[0, : shop.jobs]) == 0
    return bool(is_plain and shop.measure == Measure.FLOW_TIME and shop.jobs >= FEWEST_FOR_A_BEAM)


def improve_generally(search: Search, until: float) -> None:
    began, pipeline = search.used(), pipeline_of(search.decoder.generator)

    def part(share: float) -> float:
        return began + share * (until - began)

    if pipeline is None or not bands_are_exact(search.shop, search.objective, pipeline):
        if pipeline is not None:
            search.phase(part(GUIDING_SHARE), partial(anneal_bands, shop=pipeline, is_exact=False))
        search.phase(until, anneal_generally)
        return
    share = 1 - polishing_share(search)
    if suits_the_beam(pipeline):
        search.phase(part(share * BEAM_SHARE), partial(_flow_beam, shop=pipeline))
        search.phase(part(share), partial(refine_bands, shop=pipeline))
    else:
        search.phase(part(share), partial(anneal_bands, shop=pipeline))
    search.phase(until, polish)


def _flow_beam(worker: Worker, shop: Pipeline) -> None:
    beam_start(worker, shop, FLOW_GUIDES[worker.index % 2 :: 2])
