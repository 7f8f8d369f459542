"""The searches' tuning constants. `benchmarks/ablation.py` tries other values for them.

Work is counted in about nanoseconds. Temperatures are in mean operation times, unless they say
otherwise. A pair is one value for even workers and one for odd, as shops differ in what suits them.
What a kernel has compiled in stands at the top of its own module.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

Range = tuple[float, float]  # from which a value is drawn


@dataclass(frozen=True)
class AutoParams:
    """How a search cuts up its budget. Work is per operation, unless it says otherwise."""

    start_share: float = 0.15  # at most, for the rules
    campaigns: tuple[int, ...] = (1, 3, 10)  # a rule's order is also tried in so many, by family
    pilot_share: float = 0.015  # it tells the multipliers where to start, and ends easy cases
    pilot_work: float = 1e5
    least_pilot_work: float = 5e3
    round_work: float = 1e7  # a small shop's search has settled by then
    least_round: float = 2e6  # work in all; a shorter round would be spent in Python
    tie_share: float = 0.12  # kept back where the objective is a count, and so ends in ties
    tie_work: float = 4e6


@dataclass(frozen=True)
class ProofParams:
    """CP-SAT on the whole shop. It gets the best schedule so far as a hint."""

    small_shop: int = 110  # the size up to which it has a fair chance
    least_work: float = 1e8  # in less, it hardly gets past building its model
    hint_work: float = 5e5  # per operation, for the first hint
    first_share: float = 0.1  # for its first try, and at most for that hint
    second_hint_share: float = 0.15
    few_jobs: int = 15  # with more, it only gets a second try where the bound is close
    close_bound: float = 0.97
    exact_hint_share: float = 0.25  # at most, in the method `exact`


@dataclass(frozen=True)
class TwoEndedBeamParams:
    """A try is a beam and the annealing from its schedule. Work is per operation."""

    try_work: float = 4e6  # a longer one gains less than a second does
    share: float = 0.12  # of a try, for the beam
    softness: float = 2.0  # this and the next two are the `Rewards`
    length: float = 0.3  # at most
    slopes: tuple[Range, Range] = ((0.2, 0.5), (0.6, 1.6))
    hot: float = 0.072
    # A short try is cool. Where one stage decides, heat would undo the choice of its first and last
    # jobs, so this is what meets the bound soonest.
    short_work: float = 1.1e5  # so `auto`'s pilot is one
    short_share: float = 0.4
    short_softness: Range = (0.5, 3.0)
    short_length: float = 0.05
    short_hot: Range = (0.02, 0.05)
    # With so many stages, and so few jobs for each, the guide misleads and there is no beam.
    long_shop: int = 30
    filling_jobs: int = 3
    hot_without_a_beam: float = 0.125


@dataclass(frozen=True)
class StageOrderParams:
    """Annealing on an order per stage."""

    hot: float = 0.095  # hotter escapes more, and keeps less of the start
    warm: tuple[float, float] = (0.02, 0.06)  # for reheating
    cold: float = 0.006
    window_jobs: int = 20  # with three machines per stage; wider allows longer moves, each slower
    moves_per_window: int = 35  # more spread the cost of a cut, and leave other windows waiting
    excess_depth: float = 0.5  # how far below the makespan a path still counts
    excess_weight: float = 3.0  # of those paths' mean, over all machines
    window_temperature: float = 1.4  # a factor: a score with excess bears more


@dataclass(frozen=True)
class HorizonParams:
    """The rolling horizon. Temperatures are in the objective's unit, and shares of a phase."""

    makespan_unit: float = 1 / 30
    sum_unit: float = 1 / 4
    count_unit: float = 1 / 8
    hot: float = 5.0
    warm: float = 0.8  # in the slow pass
    cold: float = 0.15
    reheating: tuple[float, float] = (0.04, 0.4)  # factors on all temperatures, after a beam
    breaking_ties: tuple[float, float] = (1.0, 0.3)  # likewise
    widest: int = 300  # wider windows move jobs further, and judge them more roughly
    tied_widest: int = 40  # where stages are tied, a job is slower to time
    margin: int = 4  # jobs timed beyond a window; more judge better, but cost more than that gains
    renewal: float = 0.2  # of the prices, in each pass
    swaps: float = 0.35
    jobs_per_move: int = 5  # a window gets a move for every so many of its jobs
    slow_share: float = 0.12
    tied_slow_share: float = 0.4
    slow_width: int = 20
    slow_stride: int = 5
    dispatching_share: float = 0.1  # at most
    work_weights: tuple[int, ...] = (0, 2, 4, 8, 14, 24, 40, 64)  # to try, in eighths
    work_weight_share: float = 0.05  # at most
    coupling: float = 0.7  # where buffers are limited; see `Pipeline`
    threshold: float = 0.8  # of the maximum tardiness, above which a job's counts


@dataclass(frozen=True)
class PlantBeamParams:
    load_power: float = 8.0  # a stage weighs as its share of the highest load, to this power
    rewards: tuple[float, ...] = (0.0, 0.1, 0.2, 0.35)  # for placing long jobs early
    pilot_share: float = 0.2  # for the narrow beams that choose among those
    most_polishing: float = 0.5  # a plant that gets more is too small for a beam to repay


@dataclass(frozen=True)
class LineParams:
    """One machine per stage."""

    few_jobs: int = 30  # up to which annealing needs no beam
    many_jobs: int = 120  # from which the beam gains most
    # The beam's weights of idle time, for the pilots. The best differs a hundredfold between shops.
    idle: tuple[float, ...] = tuple(0.006 * 1.5**step for step in range(14))
    idle_in_flow_time: tuple[float, ...] = (0.4, 0.6, 0.85, 1.2)
    length_under_blocking: tuple[float, ...] = (0.0, 0.08, 0.16, 0.25)  # keeps short jobs for last
    pilot_share: float = 0.1
    widenings: tuple[float, ...] = (0.07, 0.09, 0.12, 0.2, 0.3, 1.0)  # shares of the time left
    retry: float = 1.18  # how much more idle time counts after a beam that died
    hot: float = 0.09
    warm: tuple[float, float] = (0.032, 0.06)  # for reheating, up to `warm_jobs`
    warm_jobs: int = 50
    plain_factor: float = 0.6  # on temperatures, without set-ups, transport or blocking
    coldest: float = 0.3  # of the first temperature
    reach: int = 50  # further places are seldom better, and each costs as much as a near one
    successors: int = 4  # of each job, in CP-SAT's first try at a no-wait line's tour


@dataclass(frozen=True)
class ListParams:
    """Annealing through the schedule generator. Temperatures are in the objective's unit."""

    first_come_share: float = 0.75  # one order makes big strides; only several reach everything
    coldest: float = 1 / 200  # at 0, the last moves could not cross plateaus
    polishing: tuple[float, float] = (0.1, 0.3)
    # Of a round, where the budget has 100, 1,000 and 10,000 moves per operation.
    polishing_shares: tuple[float, float, float] = (0.0, 0.2, 0.6)
    moves_to_start_anew: int = 3000  # per operation; with more, odd workers polish at full heat


@dataclass(frozen=True)
class BoundParams:
    """Of the budget, for the Lagrangian bound and for CP-SAT on the tightest stages."""

    first: float = 0.008  # for the first turn
    first_work: float = 2e5  # per operation at most, so that a long budget delays no easy proof
    growth: float = 3.0  # from one turn to the next
    largest_first: float = 0.12  # a shop that needs more does without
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
    repair_work: float = 4000  # per operation


@dataclass(frozen=True)
class Parameters:
    auto: AutoParams = AutoParams()
    proofs: ProofParams = ProofParams()
    two_ended_beam: TwoEndedBeamParams = TwoEndedBeamParams()
    stage_orders: StageOrderParams = StageOrderParams()
    horizon: HorizonParams = HorizonParams()
    plant_beam: PlantBeamParams = PlantBeamParams()
    lines: LineParams = LineParams()
    lists: ListParams = ListParams()
    bounds: BoundParams = BoundParams()
    relaxing: RelaxingParams = RelaxingParams()
    # By a phase's name, a factor on its share in `auto`'s table. 0 leaves out any phase.
    shares: Mapping[str, float] = field(default_factory=dict)

    def leaves_out(self, phase: str) -> bool:
        return self.shares.get(phase) == 0


in_use: ContextVar[Parameters] = ContextVar("parameters", default=Parameters())  # noqa: B039


@contextmanager
def using(parameters: Parameters) -> Iterator[None]:
    token = in_use.set(parameters)
    try:
        yield
    finally:
        in_use.reset(token)
