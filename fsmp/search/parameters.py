"""The searches' tuning constants. `benchmarks/ablation.py` switches them off, or searches them.

Work is counted in about nanoseconds. Temperatures are in mean operation times, unless they say
otherwise. A pair is one value for even workers and one for odd, as shops differ in what suits them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(frozen=True)
class AutoParams:
    """How `auto` cuts up its budget. Work is per operation."""

    pilot_share: float = 0.015  # it tells the multipliers where to start, and ends easy cases
    pilot_work: float = 2e5
    least_pilot_work: float = 5e3
    round_work: float = 1e7  # a small shop's search has settled by then
    stage_round_work: float = 4e6  # a longer annealing on stage orders gains less than a second
    short_round_work: float = 4.8e5  # near the bound
    near_the_bound: float = 0.4  # in mean times; there short cool rounds beat long hot ones
    small_shop: int = 110  # operations, up to which CP-SAT has a fair chance of a proof
    few_jobs: int = 15  # with more, it only has one where the bound is close
    close_bound: float = 0.97
    tie_share: float = 0.12  # kept back where the objective is a count, and so ends in ties
    tie_work: float = 4e6


@dataclass(frozen=True)
class StageOrderParams:
    """Annealing on an order per stage, and the beam before it."""

    hot: float = 0.095  # hotter escapes more, and keeps less of the start
    after_the_beam: float = 0.072
    melting: float = 0.125  # without a beam, the order of the jobs is still to be found
    warm: float = 0.04
    cold: float = 0.006
    beam_share: float = 0.12
    window_jobs: int = 20  # with three machines per stage; wider allows longer moves, each slower
    moves_per_window: int = 35  # more spread the cost of a cut, and leave other windows waiting
    excess_depth: float = 0.5  # how far below the makespan a path still counts
    excess_weight: float = 3.0  # of those paths' mean, over all machines
    window_temperature: float = 1.4  # a factor: a score with excess bears more


@dataclass(frozen=True)
class HorizonParams:
    """Annealing on windows of one order. Temperatures are in its own unit."""

    hot: float = 5.0
    warm: float = 0.8
    cold: float = 0.15
    reheating: tuple[float, float] = (0.04, 0.4)  # factors on all temperatures, after a beam
    widest: int = 300  # wider windows move jobs further, and judge them more roughly
    tied_widest: int = 40  # where stages are tied, a job is slower to time
    margin: int = 4  # jobs timed beyond a window; more judge better, but cost more than that gains
    renewal: float = 0.2  # of the prices, in each pass
    swaps: float = 0.35
    jobs_per_move: int = 5
    tied_quick_share: float = 0.6  # where stages are tied, a slow pass gains more
    quick_share: float = 0.88  # the rest is for one slow pass
    coupling: float = 0.7  # where buffers are limited; see `Pipeline`
    threshold: float = 0.7  # of the maximum tardiness, above which a job's counts


@dataclass(frozen=True)
class PlantBeamParams:
    load_power: float = 8.0  # a stage weighs as its share of the highest load, to this power
    rewards: tuple[float, ...] = (0.0, 0.1, 0.2, 0.35)  # for placing long jobs early
    pilot_share: float = 0.2  # for the narrow beams that choose among those
    share: float = 0.6


@dataclass(frozen=True)
class LineParams:
    """One machine per stage."""

    neh_share: float = 0.03  # on a long line with little time, no beam is wide enough to beat it
    # The beam's weights of idle time, for the pilots. The best differs a hundredfold between shops.
    idle: tuple[float, ...] = tuple(0.006 * 1.5**step for step in range(14))
    idle_in_flow_time: tuple[float, ...] = (0.4, 0.6, 0.85, 1.2)
    pilot_share: float = 0.1
    widenings: tuple[float, ...] = (0.07, 0.09, 0.12, 0.2, 0.3, 1.0)  # shares of the time left
    retry: float = 1.18  # how much more idle time counts after a beam that died
    fresh: float = 0.09
    reheat: float = 0.035
    coldest: float = 0.3  # of the first temperature
    reach: int = 50  # further places are seldom better, and each costs as much as a near one
    few_jobs: int = 30  # from here to `many_jobs`, the beam takes over from annealing
    many_jobs: int = 150
    tour_temperature: float = 0.2  # of how much further a job's last near successor is


@dataclass(frozen=True)
class ListParams:
    """Annealing through the schedule generator. Temperatures are in the objective's unit."""

    first_come_share: float = 0.75  # one order makes big strides; only several reach everything
    coldest: float = 1 / 200  # at 0, the last moves could not cross plateaus
    polishing: tuple[float, float] = (0.1, 0.3)
    moves_to_start_anew: int = 3000  # per operation


@dataclass(frozen=True)
class BoundParams:
    """Of the budget, for the Lagrangian bound and for CP-SAT on the tightest stages."""

    first: float = 0.008
    growth: float = 3.0
    largest_first: float = 0.12
    most: float = 0.4
    most_in_vain: float = 0.15  # before any gain
    check: float = 0.03  # for one exact check of the multipliers, which sets how finely time is cut
    assignment: float = 0.08
    tight_stages: float = 0.15
    tight_gain: float = 0.1  # of the gap, for which they get another turn
    worth: float = 0.1  # of a gain in the bound, beside one in the schedule
    usual_gain: float = 0.03  # of the gap, from a whole budget more, until a round has shown it


@dataclass(frozen=True)
class RelaxingParams:
    """Searching without the constraints that hardly bind."""

    probe_share: float = 0.015
    most_loss: float = 0.005  # in repair, as a share of the makespan
    most_loss_in_job_costs: float = 0.06  # which vary far more between searches
    share: float = 0.85  # of a round, where repair loses anything


@dataclass(frozen=True)
class Parameters:
    auto: AutoParams = AutoParams()
    stage_orders: StageOrderParams = StageOrderParams()
    horizon: HorizonParams = HorizonParams()
    plant_beam: PlantBeamParams = PlantBeamParams()
    lines: LineParams = LineParams()
    lists: ListParams = ListParams()
    bounds: BoundParams = BoundParams()
    relaxing: RelaxingParams = RelaxingParams()
    without: frozenset[str] = frozenset()  # the names of phases that are left out


in_use: ContextVar[Parameters] = ContextVar("parameters", default=Parameters())  # noqa: B039


@contextmanager
def using(parameters: Parameters) -> Iterator[None]:
    token = in_use.set(parameters)
    try:
        yield
    finally:
        in_use.reset(token)
