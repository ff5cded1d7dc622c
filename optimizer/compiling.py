"""Compiling the kernels once, before the work is shared out, so that the workers all find them in the cache.

A small made-up line is put through every kernel. The work falls into two halves, which run side by side.
"""

import time
from operator import call

import numpy as np

from models.burst import CAPACITIES, Burst
from models.compiled import can_be_kept, needs_compiling
from models.fleet import Arrivals, Line, Repairs, Segment, Terms
from models.growth.gamma import ConstantRate, GammaGrowth
from models.pipe import Defects, Pipe
from models.tools import Tool
from optimizer.master.annealing import Columns, anneal
from optimizer.runtime.progress import Progress
from optimizer.runtime.workers import Workers
from policies.chains import Chains
from policies.evaluation import evaluate_line
from policies.kernels.states import FIRST_FATE
from policies.mdp.calibration import Calibration
from policies.mdp.model import LineModel
from policies.mdp.prices import Prices
from policies.mdp.stages import CostToGo, Run
from policies.plan import Inspection, LinePlan
from policies.usage import KINDS

STAGE = "Compiling the search (once on this machine; under a minute)"


def compile_kernels(progress: Progress) -> float:
    """Returns the seconds that it took."""
    if not needs_compiling():
        return 0.0
    started = time.time()
    with Workers(2 if can_be_kept() else 1, 0) as workers:
        workers.map(call, [_compile_rules, _compile_the_rest], STAGE, progress)
    return time.time() - started


def load_kernels() -> None:
    """Into this process's memory, if they have been compiled."""
    if not needs_compiling():
        _compile_rules()
        _compile_the_rest()


def _made_up() -> tuple[LineModel, Prices]:
    tool, burst = Tool("mfl", 0.9, 8.0, 1e5, 0.0), Burst("b31g", CAPACITIES["b31g"], 1.3, 0.26, 1.25)
    pipe, growth = Pipe(508.0, 8.0, 359.0, 6.0), GammaGrowth(ConstantRate(0.2), 0.5, 0.5)
    defects = Defects.of([30, 50], [40, 90], distance_m=[0, 9])
    segment = Segment("S", 0.0, 1e3, pipe, "low", 1e-2, 1e6, 1e6, growth, burst, Arrivals(1.0, 10.0, 40.0), defects)
    line = Line("L", 2000.0, 2, tool, (tool,), (segment,))
    terms = Terms(2001, 3, 0, 0.05, Repairs(1e4, 3e4, 0.9, 70.0, rules="criteria"))
    model, prices = LineModel(Chains(line, terms)), Prices.plain(line, terms)
    model.calibrate(Calibration.first_guess(line, terms), prices)
    return model, prices


def _compile_rules() -> None:
    """On a table of no defects, for a stage of two years."""
    model, prices = _made_up()
    rows, shapes = FIRST_FATE + 2 * 2 + 1, model.runs.shapes
    sums = np.zeros((shapes.firsts[-1], rows, shapes.never + 1))
    model.runs.choose(1, [3], sums, np.zeros((1, rows)), "mfl", prices, np.zeros(len(KINDS)))


def _compile_the_rest() -> None:
    model, prices = _made_up()
    (chain,), none = model.chains, np.zeros((2, len(model.chains[0].survival)))
    model.runs.tabulated(1, [3], [np.ones(chain.shape)], CostToGo(), "mfl")
    evaluate_line(model.line, model.terms, LinePlan((Inspection(2002, "mfl"),)))
    opening = model.open(1, CostToGo({1: [np.ones(chain.shape)]}), prices).opening
    prices.of(opening.usage, opening.failure_cost, opening.risk_ratios)
    run = Run(3, 1, "mfl", none, none[0], opening.options, opening.risk_ratios, opening.usage[:0], *opening[1:5], 0.0)
    model.backward_pass([run], prices)
    model.runs.advance(run, [np.ones(chain.shape)])
    one, place = np.ones((1, 1)), np.zeros(1, np.int64)
    anneal(Columns(place, one[0], one, one, place[None], one[0], one[0], one[0]), place, 1.0, 1.0, 0, 0)
