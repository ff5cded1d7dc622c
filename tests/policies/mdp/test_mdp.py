"""The decision model on a fully observed case, against a linear program of the same Markov decision process."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linprog

from models.fleet import Arrivals
from models.growth.gamma import ConstantRate, GammaGrowth
from models.pipe import Defects
from policies.chains import Chains
from policies.mdp.calibration import Calibration
from policies.mdp.model import LineModel
from policies.mdp.prices import Prices
from policies.mdp.runs import chosen_run
from policies.mdp.stages import CostToGo
from policies.usage import KINDS
from tests.builders import MFL, REPAIRS, line, segment, terms

YEARS, LENGTH_MM = 8, 60.0
PERFECT = replace(MFL, detection=1.0, sizing_sd_pct=0.0)
WATCHED = segment(
    target=1.0,
    growth=GammaGrowth(ConstantRate(0.4), rate_cov=0, year_cov=0.5),
    arrivals=Arrivals(0, 10, LENGTH_MM),
    defects=Defects.of(np.arange(1.0, 90), LENGTH_MM, depth_sd_pct=5),
    leak_cost=2e6,
    burst_cost=5e6,
)


def values_by_linear_program(chain, inspections):
    """(inspection, cell): the largest values that no action undercuts, which are the least expected costs."""
    cells = chain.grid.cells
    burst = WATCHED.burst.probability(WATCHED.pipe, chain.grid.states_pct, LENGTH_MM)
    standing, rows, bounds = 1 - burst[:-1], [], []
    for n, (year, end) in enumerate(zip(inspections, [*inspections[1:], YEARS], strict=True)):
        failing, so_far = np.zeros(cells), np.zeros(cells)
        for later in range(year + 1, end + 1):
            landing = chain.spans.transition(year, later).landing[0]
            total = 5e6 * (landing @ burst - burst[:-1]) + 2e6 * landing[:, -1] * (1 - burst[-1])
            failing, so_far = failing + (total - so_far) / standing / 1.05 ** (later - 1), total
        moves = landing[:, :-1] * standing / standing[:, None]
        for price, left in ((0, 1.0), (25_000, 0.05), (70_000, 0.0)):
            row = np.zeros((cells, len(inspections) + 1, cells))
            row[:, n], row[:, n + 1] = np.eye(cells), -left * moves
            rows.append(row[:, :-1].reshape(cells, -1))
            bounds.append(price / 1.05**year + left * failing)
    answer = linprog(-np.ones(len(inspections) * cells), np.vstack(rows), np.concatenate(bounds))
    return answer.x.reshape(-1, cells)


@pytest.mark.parametrize("inspections", [range(YEARS), (0, 3, 5)])
def test_values_equal_those_of_a_linear_program(inspections):
    pipeline = line(WATCHED, last_inspection=2027.0, last_tool=PERFECT, tools=(PERFECT,))
    plan_terms = terms(YEARS, repairs=replace(REPAIRS, minor_max_depth_pct=100))
    model, prices = LineModel(Chains(pipeline, plan_terms)), Prices.plain(pipeline, plan_terms)
    model.calibrate(Calibration.first_guess(pipeline, plan_terms), prices)
    chain, to_go = model.chains[0], CostToGo()
    for year, end in reversed(list(pairwise([*inspections, YEARS]))):
        # With defects at every depth, the rule has to be right at every depth.
        rules = model.runs.solve(year, [end], [np.ones(chain.shape)], to_go, "mfl", prices, np.zeros(len(KINDS)))
        model.runs.back(chosen_run(rules, 0, year, end, "mfl"), to_go, prices)
    values = np.array([to_go.values[year][0][0, 0, 0] / chain.survival[0] for year in inspections])
    expected = values_by_linear_program(chain, list(inspections))
    assert values == pytest.approx(expected, rel=1e-6, abs=1e-3)
    # All three actions are in use.
    assert expected[0, 0] < 25_000 < expected[0, 75] < 70_000
    assert expected[0, -1] == pytest.approx(70_000)
