"""The warning that a rate and a line's survival disagree."""

import math
import re

import numpy as np
import pytest
from scipy import stats

from cases.basis.survival import survival_warnings
from models.growth.catalogue import LAWS
from models.growth.gamma import ConstantRate, GammaGrowth
from models.pipe import Defects
from tests.builders import segment
from tests.models.growth.examples import moderate

PITS = Defects.of([50] * 100, 5)  # too short to burst


def test_the_failures_are_those_of_a_lognormal_rate():
    old, sd = segment(growth=GammaGrowth(ConstantRate(0.3), 0.5, 0.01), defects=PITS), math.sqrt(math.log(1.25))
    (warning,) = survival_warnings(old, 2017, 2027)
    expected = 100 * stats.lognorm.sf(0.5 * 7.9 / 3.0, sd, scale=math.exp(-(sd**2) / 2))
    assert int(re.search(r"about (\d+)", warning)[1]) == pytest.approx(expected, abs=2)


@pytest.mark.parametrize(
    ("rate", "inspected", "defects"),
    [
        (0.3, 2025, PITS),
        (0.0, 1990, PITS),
        (0.14, 2017, PITS),
        (0.3, 2027, PITS),
        (0.9, 2000, Defects.of([50] * 3, 5)),
        (0.9, 2000, Defects.of([50] * 9, 5, located=np.zeros(9, bool))),
        (0.9, 2000, Defects.of([], [])),
    ],
    ids=["recent", "dormant", "one failure", "no time", "few", "estimated", "none"],
)
def test_a_survival_that_is_credible_is_not_doubted(rate, inspected, defects):
    assert not list(survival_warnings(segment(rate=rate, defects=defects), inspected, 2027))


@pytest.mark.parametrize("name", LAWS)
def test_it_holds_under_every_growth_law(name):
    law = moderate(name, installed_year=1995, inspected_year=2000)
    assert len(list(survival_warnings(segment(growth=law, defects=Defects.of([92] * 50, 5)), 2000, 2027))) == 1
