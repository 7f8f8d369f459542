import inspect
from dataclasses import replace

import pytest

import fsmp
from fsmp.bounds.best import BOUNDS
from fsmp.model.constraints import DEFAULTS
from fsmp.model.features import FEATURES_OF_ARGUMENT, TEXTBOOK, Feature, choose
from fsmp.search.fast_paths import FastPath, fast_paths

TIMES = [[1, 2], [3, 4]]
EXAMPLES = {
    "times": {"times": [[1, 0], [3, 4]]},
    "machines": {"machines": 2},
    "machine_times": {"times": None, "machines": [1, 1], "machine_times": [[1, 0], [3, 4]]},
    "speeds": {"speeds": [[1], [2]]},
    "release": {"release": [0, 1]},
    "due": {"due": [5, None]},
    "weight": {"weight": [1, 2]},
    "permutation": {"permutation": True},
    "setup_times": {"setup_times": TIMES},
    "changeovers": {"changeovers": [None, TIMES]},
    "transport": {"transport": 1},
    "buffers": {"buffers": 0},
    "max_wait": {"max_wait": 0},
    "downtime": {"downtime": [("Stage 1", 1, 2, 3)]},
    "machine_shifts": {
        "machine_shifts": [("Stage 1", 1, "8-16")],
        "calendar": fsmp.Calendar("2027-03-01"),
    },
    "fixed": {"fixed": [("J1", "Stage 1", 1, 0)]},
    "now": {"now": 1},
    "shared_machines": {"shared_machines": {"Stage 2": "Stage 1"}},
    "crews": {"crews": [("Operators", 1, None, "work")]},
    "transfer_lots": {"transfer_lots": 2},
}


def test_the_choice_of_a_fast_path_knows_every_argument_of_an_instance():
    parameters = inspect.signature(fsmp.Instance).parameters
    assert set(FEATURES_OF_ARGUMENT) == set(parameters)
    assert {name: parameters[name].default for name in DEFAULTS} == DEFAULTS
    assert {name for name, brings in FEATURES_OF_ARGUMENT.items() if brings} == set(EXAMPLES)
    assert {f for brings in FEATURES_OF_ARGUMENT.values() for f in brings} == set(Feature)


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_argument_brings_its_features(name):
    shop = fsmp.Instance(**{"times": TIMES} | EXAMPLES[name])
    assert shop.features == set(FEATURES_OF_ARGUMENT[name])


@pytest.mark.parametrize("feature", [f for f in Feature if f not in TEXTBOOK])
def test_of_the_fast_paths_only_the_bands_take_constraints_on_parallel_machines(feature):
    in_bands = feature.name not in ("SHARED_MACHINES", "CREWS")
    expected = [FastPath.ROLLING_HORIZON] if in_bands else []
    assert fast_paths({feature, Feature.PARALLEL_MACHINES}, "makespan") == expected


def test_a_bound_is_chosen_only_for_what_it_lists():
    assert choose(BOUNDS, frozenset({Feature.NOW}), "makespan")
    narrower = [b._replace(support=replace(b.support, features=TEXTBOOK)) for b in BOUNDS]
    assert not choose(narrower, frozenset({Feature.NOW}), "makespan")
    refusal = narrower[0].support.refusal(frozenset({Feature.BUFFERS}))
    assert refusal == "it cannot take limited buffers"


def test_constraints_without_effect_leave_a_plain_shop():
    shop = fsmp.Instance(TIMES, transport=0, buffers=[None, None], fixed=[], now=0, downtime=[])
    assert shop == fsmp.Instance(TIMES)
    assert not fsmp.Instance(TIMES, transport=[5, 0], buffers=[0, 2], max_wait=[0, None]).features
