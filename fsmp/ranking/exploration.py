"""What the settings of the paper's annealing do on one shop."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from fsmp.common.time_sharing import KeepGoing
from fsmp.generation.shop_arrays import INFEASIBLE
from fsmp.methods.metaheuristics.annealing import Annealing, geometric_steps
from fsmp.methods.metaheuristics.trials import Trials
from fsmp.methods.rules.batch import Batch
from fsmp.model.instance import Instance

SEEDS, FEWEST_SEEDS = 30, 2
COOLINGS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 1.0)
MOST_TEMPERATURES = 11
MOST_POINTS = 500
MOST_WORK = 2 * 10**9  # nanoseconds; a large shop gets fewer seeds


@dataclass(frozen=True)
class Course:
    """One run, after so many `moves`. `accepted` is the share among the runs of all seeds."""

    moves: list[int]
    current: list[float]
    best: list[float]
    temperatures: list[float]
    accepted: list[float]
    mean_result: float
    seeds: int


@dataclass(frozen=True)
class SettingsGrid:
    """The mean result, with a row for each cooling and a column for each first temperature."""

    temperatures: list[float]
    coolings: list[float]
    values: list[list[float]]
    seeds: int


@dataclass(frozen=True)
class Exploration:
    start: str
    annealing: Annealing
    course: Course
    grid: SettingsGrid


@dataclass(frozen=True)
class Explorer:
    shop: Instance
    objective: str
    order: tuple[int, ...]
    keep_going: KeepGoing

    def _trials(self, moves: int, settings: int) -> Trials:
        """For each of so many settings, a run with each seed."""
        work = Batch.of(self.shop, self.objective, self.keep_going).decoder(0).work
        seeds = min(SEEDS, max(FEWEST_SEEDS, MOST_WORK // (work * moves * settings)))
        batch = Batch.of(self.shop, self.objective, self.keep_going, seeds * settings)
        orders = np.tile(self.order, (batch.size, 1))
        return Trials(batch, orders, moves, np.tile(np.arange(seeds), settings))

    def course(self, annealing: Annealing) -> Course:
        own = annealing
        trials = self._trials(own.moves(len(self.order)), 1)
        rows = [
            (
                step.current[0],
                step.best[0],
                step.temperatures[0],
                np.mean(step.current == step.trial),
            )
            for step in geometric_steps(trials, own.temperature, own.cooling, own.levels, own.move)
        ]
        table = np.array(rows).reshape(-1, 4)
        size = max(own.moves_per_level, math.ceil(len(table) / MOST_POINTS))
        accepted = [table[at : at + size, 3].mean() for at in range(0, len(table), size)]
        shown = np.flatnonzero(table[:, 0] < INFEASIBLE / 2)[:: 1 + len(table) // MOST_POINTS]
        current, best, temperatures = (table[shown, :3] / trials.scale).T.tolist()
        return Course(
            (shown + 1).tolist(),
            current,
            best,
            temperatures,
            np.array(accepted)[shown // size].tolist(),
            float(trials.best_costs.mean() / trials.scale),
            trials.batch.size,
        )

    def grid(self, annealing: Annealing, temperatures: list[float]) -> SettingsGrid:
        """Of the `annealing`, only the moves count."""
        trials = self._trials(annealing.moves(len(self.order)), len(temperatures) * len(COOLINGS))
        shape = (len(COOLINGS), len(temperatures), -1)
        seeds = trials.best_costs.reshape(shape).shape[2]
        first, cooling = (axis.repeat(seeds) for axis in np.meshgrid(temperatures, COOLINGS))
        deque(geometric_steps(trials, first, cooling, annealing.levels, annealing.move), maxlen=0)
        means = trials.best_costs.reshape(shape).mean(axis=2) / trials.scale
        return SettingsGrid(temperatures, list(COOLINGS), means.tolist(), seeds)


def temperatures_for(value: float) -> list[float]:
    """From a descent to a random walk, for results of about this value. The paper's is one."""
    paper = round(math.log10(Annealing().temperature))
    size = round(math.log10(value or 1))
    lowest, highest = min(size - 4, paper - 1), max(size, paper + 1)
    halves = (1, 3) if 2 * (highest - lowest) < MOST_TEMPERATURES else (1,)
    steps = [float(f"{half}e{power}") for power in range(lowest, highest) for half in halves]
    return [*steps, 10.0**highest]
