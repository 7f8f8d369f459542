"""Annealing on a job order per stage, for the makespan on equal machines."""

from functools import lru_cache

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.generation.schedule_generator import ScheduleGenerator
from fsmp.generation.shop_arrays import ShopArrays, mean_time
from fsmp.generation.solution import Solution
from fsmp.kernels import stage_windows as windows
from fsmp.kernels.compiling import KernelSet, kernel_set
from fsmp.kernels.stage_moves import (
    Annealer,
    Record,
    anneal_cuts,
    anneal_window,
    cut_at_random,
)
from fsmp.kernels.stage_windows import FEW_MACHINES, NEVER, Window
from fsmp.kernels.vector import LANES, aligned_zeros
from fsmp.model.instance import Instance
from fsmp.search.budget import SLICE
from fsmp.search.cooling import anneal, polynomial
from fsmp.search.decoding import coarse_shop, tiny
from fsmp.search.parameters import StageOrders, in_use
from fsmp.search.runtime import Worker, phase

# A cut costs as much as what it is cut from, so large shops are cut into a section first.
BANDS_PER_SECTION = 12
FEWEST_BANDS = 2.2  # a shop that is no wider is annealed as a whole
RANGE_VARIANTS = 64  # more vary the moves, until their table falls out of the cache


def whole_window(shop: ShopArrays) -> Window:
    stages, jobs = shop.times.shape
    machines = np.diff(shop.first)
    slots = np.arange(max(FEW_MACHINES, machines.max()))
    margin = np.where(slots < machines[:, None], 0, NEVER).astype(np.int32)
    return Window(
        times=shop.times.astype(np.int32),
        machines=machines,
        orders=np.zeros((stages, jobs), np.int32),
        counts=np.count_nonzero(shop.times, axis=1),
        jobs=np.arange(jobs, dtype=np.int32),
        job_count=np.array([jobs]),
        machine_margin=np.stack([margin, margin]),
        job_margin=np.stack([shop.release, 0 * shop.release]).astype(np.int32),
        end=np.zeros((stages, jobs), np.int32),
        position=np.zeros((stages, jobs), np.int32),
        saved_orders=np.zeros((stages, jobs), np.int32),
        sort_key=np.zeros((stages, jobs), np.int32),
        edge_sides=np.zeros(jobs, np.int32),
        in_band=np.zeros(jobs, np.int32),
        machine_of=np.zeros(jobs, np.int32),
        done=np.zeros(jobs, np.int32),
        row=np.zeros(slots.size, np.int32),
    )


@lru_cache(maxsize=16)
def stage_ranges(stages: int) -> Ints:
    """For each stage, variants of 31 ranges around it. Half of the ends reach the shop's own."""
    rng = np.random.default_rng(0)
    variants = max(1, min(RANGE_VARIANTS, 100_000 // stages**2))
    shape = (2, stages, variants, 1, LANES - 1)
    reach = np.where(rng.random(shape) < 0.5, stages, rng.exponential(0.3 * stages, shape) // 1)
    offset = (np.arange(stages) - np.arange(stages)[:, None])[:, None, :, None]
    inside = (-reach[0] <= offset) & (offset <= reach[1])
    return np.packbits(inside, axis=-1, bitorder="little").view("<u4")[..., 0].astype(np.int64)


def _usual_machines(machines: Ints) -> int:
    return max(FEW_MACHINES, int(np.median(machines)))


def band_width(machines: Ints, own: StageOrders) -> int:
    return own.band_jobs * (_usual_machines(machines) + FEW_MACHINES) // (2 * FEW_MACHINES)


class StageChain:
    """A walk over the schedules of a coarse shop that remembers the best it met."""

    def __init__(
        self,
        exact: ScheduleGenerator,
        shop: ShopArrays,
        starts: Array,
        rng: Array,
        own: StageOrders,
    ) -> None:
        self._exact, self._own = exact, own
        stages, jobs = shop.times.shape
        self.mean_time = mean_time(shop)
        self._whole, self._section, self._band = (whole_window(shop) for _ in range(3))
        self._whole.orders[:] = np.lexsort((starts, shop.times == 0))  # skipping jobs last
        self._side = 0
        self._record = Record(self._whole.orders.copy(), np.array([NEVER, 0]))
        self._width = band_width(self._whole.machines, own)
        self._banded = jobs > FEWEST_BANDS * self._width
        self._annealer = Annealer(
            ranges=stage_ranges(stages),
            space=(aligned_zeros(jobs), aligned_zeros(jobs), aligned_zeros(len(self._whole.row))),
            rest=np.zeros((stages, jobs), np.int32),
            reach=_usual_machines(self._whole.machines) + 2,
            far=4,
            nearly_critical=int(self.mean_time / 10),
            pressure_depth=int(own.pressure_depth * self.mean_time),
            pressure_weight=own.pressure_weight / int(shop.first[-1]) if self._banded else 0.0,
            rng=rng,
        )
        self._job_work = stages + int(shop.first[-1]) * 2 // 3  # one job in one move

    @property
    def best_cost(self) -> float:
        return float(self._record.length_and_side[0])

    def best_solution(self) -> Solution:
        best = self._band._replace(
            orders=self._record.orders,
            counts=self._whole.counts,
            jobs=self._whole.jobs,
            job_count=self._whole.job_count,
            machine_margin=self._whole.machine_margin,
            job_margin=self._whole.job_margin,
        )
        side = int(self._record.length_and_side[1])
        windows.decode(best, side)
        return self._exact.run_starts(-best.end if side else best.end - best.times)

    def advance(self, temperature: float, progress: float) -> int:
        temperature *= self.mean_time
        whole = self._whole
        record = self._record
        jobs = len(whole.jobs)
        if not self._banded:
            move_work = 500 + (jobs + 25) * self._job_work
            moves = 1 + SLICE // move_work
            self._side = anneal_window(
                whole, self._side, self._annealer, moves, temperature, record
            )
            return moves * move_work
        temperature *= self._own.band_temperature
        section = BANDS_PER_SECTION * self._width
        band_work = self._job_work * (
            self._own.moves_per_band * (self._width + 40) + 5 * min(jobs, section)
        )
        bands = 1 + SLICE // band_work
        arguments = (
            self._band,
            self._annealer,
            bands,
            self._width,
            self._own.moves_per_band,
            temperature,
        )
        if jobs <= 2 * section:
            anneal_cuts(whole, *arguments, record)
            return bands * band_work
        edges = np.zeros((2, len(whole.machines)), np.int64)
        windows.decode(whole, 0)
        cut_at_random(whole, self._section, section, edges, self._annealer.rng)
        anneal_cuts(self._section, *arguments, Record(record.orders, np.zeros(2, np.int64)))
        windows.paste(whole, self._section, edges, 0)
        anneal_cuts(whole, self._band, self._annealer, 0, 0, 0, temperature, record)
        return bands * band_work + 7 * jobs * self._job_work


def _advance_once(band_jobs: int) -> None:
    own, parameters = tiny().generator, StageOrders(band_jobs=band_jobs)
    StageChain(own, own.shop, own.shop.times, np.ones(1, np.uint64), parameters).advance(1.0, 0.0)


@kernel_set("annealing on stage orders", anneal_window, seconds=3)
def whole_shop_kernels() -> None:
    _advance_once(band_jobs=64)


@kernel_set("annealing on stage orders for many jobs", anneal_cuts, seconds=5)
def window_kernels() -> None:
    _advance_once(band_jobs=20)


def stage_kernels(shop: Instance) -> KernelSet:
    """Cutting bands is half of what there is to compile, and a shop of few jobs does without."""
    width = band_width(np.diff(shop.network.first), in_use.get().stage_orders)
    return window_kernels if len(shop.jobs) > FEWEST_BANDS * width else whole_shop_kernels


def cool_stages(worker: Worker, hot: float, cold: float, start: Solution | None = None) -> None:
    """Over the rest of the phase, from `start` or else the best schedule."""
    start, shop = start or worker.best, worker.search.arrays(coarse_shop)
    assert start is not None
    if worker.keep_going():
        own = worker.parameters.stage_orders
        chain = StageChain(worker.decoder.generator, shop, start.start, worker.rng, own)
        anneal(worker, chain, polynomial(hot, cold))


@phase("annealing on stage orders", stage_kernels)
def anneal_stages(worker: Worker) -> None:
    cool_stages(worker, worker.parameters.stage_orders.hot, worker.parameters.stage_orders.cold)


@phase("reheating", stage_kernels)
def reheat(worker: Worker, factors: tuple[float, float] = (1.0, 1.0)) -> None:
    own = worker.parameters.stage_orders
    cool_stages(worker, own.warm * worker.own(factors), own.cold / 2)
