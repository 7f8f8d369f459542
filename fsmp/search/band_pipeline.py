"""A shop in the band search's arrays."""

import numpy as np

from fsmp.common.arrays import Array, Ints
from fsmp.kernels.band_arrays import UNABLE, Pipeline
from fsmp.kernels.job_costs import Measure
from fsmp.kernels.shop_arrays import ShopArrays
from fsmp.kernels.vector import LANES
from fsmp.model.ticks import common_step
from fsmp.search.coarse import mean_time
from fsmp.search.generation import ScheduleGenerator

LONGEST_SCHEDULE = 2**20  # so that a job's weighted time stays within 32 bits
MEAN_TIMES = (6, 512)  # in coarse units: fewer are too rough a guide, and more overflow the prices
MEAN_WEIGHT, LARGEST_WEIGHT = 16, 512
MAKESPAN_WEIGHT = 1024  # the weight of the makespan, which the prices share out in whole numbers
MOST_MACHINES = 2_000
# In mean times. A tardy job costs a step, and then a ramp that shows the way to being on time.
TARDY_STEP, TARDY_RAMP = 0.7, 10
MOST_HELD = 12
_NONE = np.zeros((0, 0), np.int64)


def _weights(weights: Array) -> Array:
    factor = min(MEAN_WEIGHT / max(weights.mean(), 1e-9), LARGEST_WEIGHT / max(weights.max(), 1e-9))
    return np.ceil(weights * (factor // 1 or factor))


def _generous_length(shop: ShopArrays, longest_setup: int, transport: Array) -> float:
    """The time for all work in a row, or four times what a good schedule needs if that is less."""
    slowest = shop.times
    if shop.machine_times.size:
        slowest = np.maximum.reduceat(shop.machine_times, shop.first[:-1], axis=1).T
    longest_job = slowest.sum(axis=0).max() + transport.sum(axis=0).max(initial=0)
    work = slowest.sum(axis=1) + slowest.shape[1] * longest_setup
    busiest = (work / np.diff(shop.first)).max()
    return float(min(longest_job + work.sum(), 4 * (longest_job + busiest)))


def pipeline_of(generator: ScheduleGenerator) -> Pipeline | None:
    """Without the constraints that it cannot take. `None` if the shop does not fit in 32 bits."""
    shop, plant = generator.shop, generator.plant
    (stages, jobs), machines = shop.times.shape, np.diff(shop.first)
    setups, transport = (plant.setup_times, plant.transport) if plant else (_NONE, _NONE)
    table_of = plant.table_of if plant else np.full(stages, -1)
    changeovers = (
        plant.changeovers if plant and table_of.max() >= 0 else np.zeros((0, 1, 1), np.int64)
    )
    release = np.maximum(shop.release - (plant.now if plant else 0), 0)
    bits = (jobs - 1).bit_length()
    step = common_step(shop.times, shop.machine_times, setups, transport, changeovers, release)
    room = min(LONGEST_SCHEDULE, 2 ** (30 - bits))
    longest_setup = setups.max(initial=0) + changeovers.max(initial=0)
    horizon = release.max() + _generous_length(shop, longest_setup, transport)
    unit = max(step, horizon / room, mean_time(shop) / MEAN_TIMES[1])
    if (unit > step and mean_time(shop) / unit < MEAN_TIMES[0]) or shop.first[-1] > MOST_MACHINES:
        return None

    def coarse(ticks: Array) -> Array:
        return np.where(ticks > 0, np.maximum(1, np.rint(ticks / unit)), 0)

    def padded(rows: Array) -> Array:
        return np.pad(np.atleast_2d(rows), ((0, 0), (0, -jobs % LANES))).astype(np.int32, order="C")

    has_skips, is_makespan = not shop.times.all(), shop.measure == Measure.MAKESPAN
    is_line = machines.max() == 1 and not (
        has_skips or setups.size or transport.size or changeovers.size
    )
    due = np.floor((shop.due - (plant.now if plant else 0)) / unit).clip(-room, 2 * room)
    return Pipeline(
        jobs=jobs,
        bits=bits,
        times=padded(coarse(shop.times)),
        machine_times=padded(
            np.where(shop.machine_times.T > 0, coarse(shop.machine_times.T), UNABLE)
        ),
        setups=padded(coarse(setups)),
        transport=padded(coarse(transport)),
        family=padded(plant.family if plant else np.zeros(jobs)),
        changeovers=coarse(changeovers).astype(np.int32),
        table_of=table_of,
        first=shop.first,
        first_held=np.r_[
            0, _held(generator, has_skips, changeovers.size + transport.size > 0).cumsum()
        ],
        blocks=_blocks(generator) if is_line else np.zeros(0, np.int64),
        release=padded(coarse(release)),
        due=padded(np.zeros(jobs) if shop.measure == Measure.FLOW_TIME else due),
        weight=padded(np.zeros(jobs) if is_makespan else _weights(shop.weight)),
        measure=shop.measure,
        makespan_weight=MAKESPAN_WEIGHT if is_makespan else 0,
        mean_time=max(1, round(mean_time(shop) / unit)),
        tardy_step=max(1, round(TARDY_STEP * mean_time(shop) / unit)),
        tardy_ramp=round(TARDY_RAMP * mean_time(shop) / unit),
        is_line=bool(is_line),
        has_skips=has_skips,
        setup_ahead=plant.setup_ahead if plant else True,
        permutation=bool(plant and plant.permutation),
    )


def _held(generator: ScheduleGenerator, has_skips: bool, uneven: bool) -> Ints:
    """One fewer than its machines puts a stage's jobs in order, if those are alike."""
    shop = generator.shop
    held = np.diff(shop.first) - 1
    if shop.machine_times.size or has_skips or uneven:
        held = 2 * (held + 1 if has_skips else held)
    starts_segment = np.isin(np.arange(1, len(held) + 1), shop.segments[:-1])
    return np.where(
        starts_segment, held.clip(max=np.maximum(MOST_HELD, np.diff(shop.first) - 1)), 0
    )


def _blocks(generator: ScheduleGenerator) -> Ints:
    if generator.plant is None or not (generator.plant.places[1:] == 0).any():
        return np.zeros(0, np.int64)
    return (generator.plant.places[1:] == 0).astype(np.int64)
