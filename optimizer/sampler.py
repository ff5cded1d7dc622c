"""Sampled futures of a whole fleet's spend, for the chance that a year exceeds its budget."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats
from models.fleet import Fleet, Line, Terms
from optimizer.runtime.progress import Progress, silent
from optimizer.runtime.workers import Workers
from policies.evaluation import evaluate_line
from policies.plan import LinePlan, Plan
from policies.simulation.futures import priced_spend, sample_futures
from policies.simulation.spread import Spread

# Planning and evaluating share this seed, so that they agree. A user's seeds are 0 or more, so no simulation has it.
OWN_SEED = -1
FUTURES = 2000


@dataclass(frozen=True, eq=False)
class _Drawn:
    plan: LinePlan
    mean: Floats  # (year,): the chain's spend, which the optimiser caps
    certain: Floats  # (year,)
    digging: NDArray[np.float32]  # (future, year)


def _draw(terms: Terms, seed: int, task: tuple[Line, LinePlan]) -> _Drawn:
    line, plan = task
    futures = sample_futures(line, terms, plan, seed=seed, futures=FUTURES)
    certain = futures.spend[0] - futures.repair_spend[0]
    return _Drawn(plan, evaluate_line(line, terms, plan).spend, certain, futures.repair_spend.astype(np.float32))


class Sampler:
    """The spread of a fleet's spend under one plan after another. A line is drawn again only if its plan changes."""

    def __init__(self, fleet: Fleet, workers: Workers, progress: Progress = silent, seed: int = OWN_SEED) -> None:
        self._fleet, self._workers, self._progress, self._seed = fleet, workers, progress, seed
        self._drawn: dict[str, _Drawn] = {}

    def spread(self, plan: Plan) -> Spread:
        fleet, terms = self._fleet, self._fleet.terms
        tasks = [(x, plan.get(x.name, LinePlan()).before(terms.start_year + terms.years)) for x in fleet.lines]
        tasks = [
            (x, line_plan)
            for x, line_plan in tasks
            if x.name not in self._drawn or self._drawn[x.name].plan != line_plan
        ]
        drawn = self._workers.map(partial(_draw, terms, self._seed), tasks, "Sampling futures", self._progress)
        self._drawn |= {line.name: draw for (line, _), draw in zip(tasks, drawn, strict=True)}
        digging = sum((draw.digging for draw in self._drawn.values()), np.zeros((FUTURES, terms.years)))
        certain = np.sum([draw.certain for draw in self._drawn.values()], axis=0)
        return Spread(fleet, priced_spend(certain + digging, digging, terms, self._seed))

    @property
    def mean(self) -> Floats:
        """(year,): the expected spend of the last plan."""
        return np.asarray(np.sum([draw.mean for draw in self._drawn.values()], axis=0))
