"""Compiling kernels ahead of a run, so that compile time never eats into a time limit."""

from collections.abc import Sequence

from fsmp.bounds.lagrangian.dual import lagrangian_kernels
from fsmp.bounds.subsets import subset_kernels
from fsmp.generation.dispatching.dispatcher import dispatcher_kernels
from fsmp.generation.dispatching.following import following_kernels
from fsmp.generation.schedule_generator import generator_kernels, tiny_shop
from fsmp.jit import compiling
from fsmp.jit.compiling import KERNEL_SETS, KernelSet
from fsmp.methods.metaheuristics.annealing import annealing_kernels
from fsmp.methods.metaheuristics.improvers import IMPROVERS
from fsmp.methods.method import Method
from fsmp.methods.rules.ho_chang import ho_chang_kernels
from fsmp.methods.rules.least_idle import least_idle_kernels
from fsmp.methods.rules.neh import neh_kernels, neh_operations
from fsmp.model.features import TEXTBOOK, Feature
from fsmp.model.instance import Instance
from fsmp.model.stack import ShopStack
from fsmp.search.beam.two_ended_beam import two_ended_kernels
from fsmp.search.lanes import lane_kernels
from fsmp.search.list_moves import list_kernels
from fsmp.search.rolling_horizon.passes import horizon_kernels
from fsmp.search.stage_orders.stage_annealing import whole_shop_kernels, window_kernels

SMALL_SHOP = 1000  # operations, up to which a rule is done in the interpreter before a compiler is
# In the order in which a first visitor needs them. The others follow.
FIRST_NEEDED = (
    *(generator_kernels.textbook, lane_kernels, annealing_kernels.textbook, subset_kernels),
    *(neh_kernels.textbook, whole_shop_kernels, two_ended_kernels, lagrangian_kernels),
    *(
        window_kernels,
        horizon_kernels,
        dispatcher_kernels,
        generator_kernels.plant,
        list_kernels.textbook,
    ),
    *(least_idle_kernels, ho_chang_kernels.textbook, annealing_kernels.plant),
    following_kernels,
)


def _rule_kernels(method: Method, shop: Instance) -> dict[KernelSet, float]:
    """Those of its start and of any insertion, with about how many operations they decode."""
    start, size, found = method.start, shop.ticks.shape, {}
    if start.kernels:
        kernels = start.kernels if isinstance(start.kernels, KernelSet) else start.kernels.of(shop)
        found[kernels] = start.operations(*size) if start.operations else 0.0
    if not all(step.is_iterative for step in method.steps):
        found[neh_kernels.of(shop)] = neh_operations(*size)
    return found


def kernels_of(method: Method, shop: Instance | None = None) -> list[KernelSet]:
    """Those of its start and its improvers. The phases of a search name their own."""
    shop = shop or tiny_shop()
    return [
        *([lane_kernels] if shop.features <= TEXTBOOK | {Feature.PERMUTATION} else []),
        generator_kernels.of(shop),
        subset_kernels,
        *_rule_kernels(method, shop),
        *(IMPROVERS[variant.improver].kernels.of(shop) for variant in method.variants),
    ]


def _is_needed(kernels: KernelSet, method: Method, shop: Instance | None) -> bool:
    """Whether the interpreter would take longer than the compiler."""
    if shop is None or shop.ticks.size > SMALL_SHOP:
        return True
    if kernels in (of_rules := _rule_kernels(method, shop)):
        return of_rules[kernels] > compiling.MOST_INTERPRETED
    return bool(method.variants) and kernels is not subset_kernels


def prepare(method: Method, shop: Instance | None = None) -> float:
    """Returns the seconds that it took."""
    wanted = kernels_of(method, shop)
    is_quick_to_load = any(each.is_loaded for each in wanted)  # the first starts Numba
    return compiling.require(
        each
        for each in wanted
        if _is_needed(each, method, shop) or (each.is_ready and is_quick_to_load)
    )


def prepare_batch(methods: Sequence[Method], shops: ShopStack) -> None:
    """A study reports its methods' times, so none of them may run in the interpreter."""
    shop = shops.instances[0] if len(shops.instances) == 1 else None
    compiling.require(dict.fromkeys(each for one in methods for each in kernels_of(one, shop)))


def missing(method: Method, shop: Instance | None = None) -> list[KernelSet]:
    """Those whose compiling it would have to wait for."""
    wanted = kernels_of(method, shop)
    return [each for each in wanted if _is_needed(each, method, shop) and not each.is_ready]


def prepare_replanning() -> float:
    return compiling.require([generator_kernels.plant, list_kernels.plant])


def every_set() -> list[KernelSet]:
    return list(dict.fromkeys([*FIRST_NEEDED, *KERNEL_SETS.values()]))


def prepare_all() -> None:
    compiling.require(every_set())


def seconds_to_wait(methods: Sequence[Method], shop: Instance | None = None) -> float:
    """Roughly, before all these can run."""
    wanted = {each for method in methods for each in kernels_of(method, shop)}
    if any(method.search for method in methods):
        wanted.update(FIRST_NEEDED)
    return compiling.seconds_until(wanted)
