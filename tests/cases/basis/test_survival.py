"""The warning that a rate and a line's survival disagree."""

import math
import re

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
        (0.3, 2017, Defects.of([50] * 3, 5)),
        (0.9, 2000, Defects.of([50], 5, located=False, count=4)),
        (0.9, 2000, Defects.of([], [])),
    ],
    ids=["recent", "dormant", "one failure", "no time", "few", "estimated", "none"],
)
def test_a_survival_that_is_credible_is_not_doubted(rate, inspected, defects):
    assert not list(survival_warnings(segment(rate=rate, defects=defects), inspected, 2027))


def test_three_defects_that_would_surely_have_failed_are_enough():
    (warning,) = survival_warnings(segment(rate=0.9, defects=Defects.of([50] * 3, 5)), 2000, 2027)
    assert "about 3 of the listed" in warning


def test_estimated_defects_count_by_their_number():
    (warning,) = survival_warnings(segment(rate=0.9, defects=Defects.of([50], 5, located=False, count=40)), 2000, 2027)
    assert "about 40 of the estimated" in warning


@pytest.mark.parametrize(("installed", "failures"), [(1986, 100), (2007, None), (None, None)])
def test_a_rate_is_set_against_the_age_of_the_pipe(installed, failures):
    # A new defect goes through in 20 years, so of those born evenly over 40, as many have failed as are listed.
    steady = segment(growth=GammaGrowth(ConstantRate(0.9 * 7.9 / 20), 0.001, 0.001), defects=PITS)
    found = list(survival_warnings(steady, 2026, 2027, installed))
    assert [int(re.search(r"about (\d+)", text)[1]) for text in found] == [failures] * bool(failures)


@pytest.mark.parametrize("name", LAWS)
def test_every_growth_law_can_be_followed_from_the_day_the_pipe_was_laid(name):
    old = segment(growth=moderate(name, installed_year=1927, inspected_year=2027), defects=PITS)
    through = old.growth.mean_loss_mm(1927, 2027) > 7.9
    assert len(list(survival_warnings(old, 2027, 2027, 1927))) == through


@pytest.mark.parametrize("name", LAWS)
def test_it_holds_under_every_growth_law(name):
    law = moderate(name, installed_year=1995, inspected_year=2000)
    assert len(list(survival_warnings(segment(growth=law, defects=Defects.of([92] * 50, 5)), 2000, 2027))) == 1
