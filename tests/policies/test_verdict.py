"""Where exactly a figure becomes a miss."""

import math

import numpy as np
import pytest

from policies.outcome import LineOutcome, SegmentOutcome
from policies.plan import Inspection, LinePlan
from policies.simulation import SimulatedLine
from policies.usage import INSPECTION, KINDS
from policies.verdict import judge
from tests.builders import fleet, line, segment

TARGET, BUDGET = 0.01, 1000.0
ONE_YEAR = fleet(line(segment(target=TARGET)), budget=BUDGET, years=1)


def outcome(pf=0.0, spend=0.0, years=1):
    none = np.zeros(years)
    counts = SegmentOutcome(none - math.log1p(-pf), none, none, none, np.zeros((years, 5)))
    usage = np.outer(np.eye(len(KINDS))[INSPECTION], none + spend)
    return LineOutcome((counts,), none + spend, *[none] * 6, spend, usage)


@pytest.mark.parametrize(
    ("pf", "spend", "kinds"),
    [
        (TARGET * (1 - 1e-12), BUDGET * (1 + 1e-10), []),
        (TARGET * (1 + 1e-12), BUDGET, ["target"]),
        (0, BUDGET * (1 + 1e-8), ["budget"]),
        (math.nan, math.nan, ["target", "budget"]),
    ],
)
def test_an_exact_figure_misses_as_soon_as_it_is_over(pf, spend, kinds):
    verdict = judge(ONE_YEAR, {}, [outcome(pf, spend)])
    assert ([miss.kind for miss in verdict.misses], verdict.too_close) == (kinds, [])


@pytest.mark.parametrize(("errors_over", "misses", "too_close"), [(-3.1, 0, 0), (-2.9, 0, 2), (2.9, 0, 2), (3.1, 2, 0)])
def test_a_sampled_figure_misses_past_three_standard_errors(errors_over, misses, too_close):
    estimate = outcome(TARGET + errors_over * 1e-4, BUDGET + errors_over * 10)
    verdict = judge(ONE_YEAR, {}, [estimate], [SimulatedLine(estimate, np.array([[1e-4]]), np.array([10.0]), 0)])
    assert (len(verdict.misses), len(verdict.too_close)) == (misses, too_close)


@pytest.mark.parametrize(("errors_over", "misses"), [(2.9, 0), (3.1, 1)])
def test_the_errors_of_lines_add_in_squares(errors_over, misses):
    two = fleet(line(name="A"), line(name="B"), budget=BUDGET, years=1)
    half = outcome(spend=(BUDGET + errors_over * 5) / 2)
    sampled = [SimulatedLine(half, np.zeros((1, 1)), np.array([error]), 0) for error in (3.0, 4.0)]
    assert len(judge(two, {}, [half, half], sampled).misses) == misses


def test_each_long_interval_is_a_miss():
    case = fleet(line(last_inspection=2020.5, max_interval_years=3), years=10)
    plan = {"L": LinePlan((Inspection(2028, "mfl"), Inspection(2031, "mfl")))}
    misses = judge(case, plan, [outcome(years=10)]).misses
    assert [(miss.year, miss.value, miss.limit) for miss in misses] == [(2027, 8, 3), (2034, 6, 3)]
