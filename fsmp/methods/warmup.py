"""Compiling kernels ahead of a run, so that compile time never eats into a time limit."""

from collections.abc import Sequence

from fsmp.bounds.lagrangian.dual import LAGRANGIAN
from fsmp.kernels import compiling
from fsmp.kernels.compiling import KERNEL_SETS, KernelSet
from fsmp.kernels.order_moves import ORDER_MOVES
from fsmp.kernels.subset_scan import SUBSET_SCAN
from fsmp.methods.registry import Method
from fsmp.methods.rules.constructive import neh
from fsmp.model.features import TEXTBOOK, Feature
from fsmp.model.instance import Instance
from fsmp.search.band_annealing import BANDS
from fsmp.search.decoding import LANES_DECODER
from fsmp.search.generation import GENERATOR, tiny_shop
from fsmp.search.iterated_greedy import GREEDY, NEH
from fsmp.search.list_walks import LIST_MOVES
from fsmp.search.stage_annealing import STAGE_CUTS, STAGE_MOVES
from fsmp.search.two_ended_beam import TWO_ENDED_BEAM

SMALL_SHOP = 1000  # operations, up to which a rule is done in the interpreter before a compiler is
# In the order in which a first visitor needs them. The others follow.
FIRST_NEEDED = (
    *(GENERATOR.textbook, LANES_DECODER, ORDER_MOVES, SUBSET_SCAN, NEH.textbook),
    *(STAGE_MOVES, TWO_ENDED_BEAM, LAGRANGIAN, STAGE_CUTS, BANDS),
    *(GENERATOR.plant, LIST_MOVES.textbook),
)


def kernels_of(method: Method, shop: Instance | None = None) -> list[KernelSet]:
    """Those of a rule and its improver, or of a search's start. Its phases name their own."""
    shop, family = shop or tiny_shop(), method.variant and method.variant.family
    wanted = {
        LANES_DECODER: shop.features <= TEXTBOOK | {Feature.PERMUTATION},
        GENERATOR.of(shop): True,
        SUBSET_SCAN: True,
        NEH.of(shop): method.rule is neh,
        GREEDY.of(shop): family == "ig",
        ORDER_MOVES: family == "sa",
    }
    return [kernels for kernels, is_wanted in wanted.items() if is_wanted]


def _is_needed(kernels: KernelSet, method: Method, shop: Instance | None) -> bool:
    """Whether the interpreter would take longer than the compiler."""
    if shop is None or shop.ticks.size > SMALL_SHOP:
        return True
    if kernels is NEH.of(shop):
        return len(shop.jobs) ** 2 * shop.ticks.size // 3 > compiling.MOST_INTERPRETED
    return bool(method.improver) and kernels is not SUBSET_SCAN


def prepare(method: Method, shop: Instance | None = None) -> float:
    """Returns the seconds that it took."""
    wanted = kernels_of(method, shop)
    is_quick_to_load = any(each.is_loaded for each in wanted)  # the first starts Numba
    return compiling.require(
        each
        for each in wanted
        if _is_needed(each, method, shop) or (each.is_ready and is_quick_to_load)
    )


def missing(method: Method, shop: Instance | None = None) -> list[KernelSet]:
    """Those whose compiling it would have to wait for."""
    wanted = kernels_of(method, shop)
    return [each for each in wanted if _is_needed(each, method, shop) and not each.is_ready]


def prepare_replanning() -> float:
    return compiling.require([GENERATOR.plant, LIST_MOVES.plant])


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
