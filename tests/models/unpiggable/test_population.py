import math

import numpy as np
import pytest
from scipy.stats import poisson

from models.chain import Chain
from models.unpiggable.analogues import Analogue, Survey, fit_bands, match_analogues
from models.unpiggable.flaw_count import FlawCount
from models.unpiggable.population import Site, population_from_analogues, population_from_weibull
from models.weibull import Weibull
from tests.builders import line, segment, terms

# Synthetic lines that reach 10 flaws per km, 2 mm deep, at the ages of Farkas and Bea's example.
AGES = np.array([9.6, 12, 14.2, 16, 17.4, 19.9, 21, 22])
LINES = [Analogue(f"A{age}", {}, (Survey(age, 1.0, np.full(10, 2.0), np.full(10, 50.0)),)) for age in AGES]
AGE = 1 / np.mean(1 / AGES)  # at which those are also their average
HAZARD = (1.56e-4 * 365 * AGE) ** 3.368  # from the printed fit
SITE = Site(length_km=5, wall_mm=8, installed=2025 - AGE, date=2025, last_year=2045)


def test_matching_by_tolerance_and_by_range():
    profiles = {
        "edge": {"diameter_mm": 500, "ph": (6, 8)},
        "wide": {"diameter_mm": 501, "ph": 5},
        "sour": {"diameter_mm": 300, "ph": (2, 3.9)},
        "blank": {"diameter_mm": 400},
    }
    candidates = [Analogue(name, profile, LINES[0].surveys) for name, profile in profiles.items()]
    target = {"diameter_mm": 400, "ph": (4, 6)}
    assert match_analogues(target, candidates).rejected == {"wide": ("diameter_mm",), "sour": ("ph",), "blank": ("ph",)}
    assert [a.name for a in match_analogues(target, candidates, ["diameter_mm"]).analogues] == ["edge", "sour", "blank"]


def test_each_band_is_fitted_through_the_origin():
    surveys = (
        Survey(5, 2, np.array([1.0]), np.array([3.0])),
        Survey(10, 2, np.array([1, 3, 4]), np.array([9, 20, 400])),
    )
    short, long = fit_bands([Analogue("A", {}, surveys)], 20)
    assert (short.band, short.length_mm, long.band, long.length_mm) == ("0.25-1in", 20, "6-12in", 400)
    assert (short.count_per_km.average, short.depth_mm.average) == pytest.approx((2, 4))
    assert (long.count_per_km.average, long.depth_mm.average) == pytest.approx((0.8, 8))
    assert short.depth_cov == pytest.approx(math.sqrt(1 / 6))


@pytest.mark.parametrize(
    ("model", "count_share", "depth_share"),
    [
        ("weibull", -math.expm1(-HAZARD), -math.expm1(-HAZARD)),
        ("poisson", HAZARD, -math.expm1(-HAZARD)),
        ("linear", 1, 1),
    ],
)
def test_the_population_follows_the_printed_weibull(model, count_share, depth_share):
    population = population_from_analogues(SITE, LINES, model=model)
    # The printed scale has three digits, which leaves 1% in the hazard.
    defects = population.defects
    assert defects.count.sum() == pytest.approx(50 * count_share, rel=0.011)
    assert np.average(defects.depth_pct, weights=defects.count) == pytest.approx(25 * depth_share, rel=0.011)
    assert population.rate_mm_per_year == pytest.approx(2 / AGE)
    assert any("as little as" in warning for warning in population.warnings) == (model != "linear")


def test_two_analogues_fall_back_on_their_average():
    population = population_from_analogues(SITE, LINES[:2])
    assert population.arrivals.per_km(2030) == pytest.approx((10 / 9.6 + 10 / 12) / 2)
    assert "Too few" in population.warnings[0]
    assert "surveyed later than at 12.0" in population.warnings[1]
    with pytest.raises(ValueError, match="fewer fields"):
        population_from_analogues(SITE, [])


def test_a_given_weibull_with_poisson_arrivals():
    count = FlawCount(4, Weibull(2, 10), "poisson")  # 0.04 · age² per km
    site = Site(5, 8, installed=2005, date=2025.5, last_year=2030)
    population = population_from_weibull(site, count, depth_pct=20.5, length_mm=60)
    assert population.defects.count == pytest.approx([0.2 * 20.5**2])
    assert [population.arrivals.per_km(year) for year in (2026, 2027, 2031)] == pytest.approx([0.83, 1.72, 1.96])
    assert population.rate_mm_per_year == pytest.approx(0.08)
    in_the_eleventh_year = 5 * (count.expected_per_km(11) - count.expected_per_km(10))
    assert poisson.pmf(3, in_the_eleventh_year) == pytest.approx(poisson.pmf(3, 4.2))


def test_arrivals_go_on_after_the_weibull_levels_off():
    site = Site(5, 8, installed=1985, date=2025, last_year=2030)
    population = population_from_weibull(site, FlawCount(8, Weibull(4, 3)), depth_pct=20, length_mm=60)
    assert population.arrivals.per_km(2028) == pytest.approx(8 / 40)


def test_the_chain_takes_the_population():
    population = population_from_analogues(SITE, LINES, model="linear")
    planned = segment(rate=population.rate_mm_per_year, defects=population.defects, arrivals=population.arrivals)
    chain = Chain(planned, line(planned), terms())
    depths = chain.known_depths(chain.counts, 0)
    assert not population.defects.located.any()
    assert depths.sum() == pytest.approx(50)
    assert depths @ chain.grid.centres_pct / 50 == pytest.approx(25 + 100 * 2 * (2 / AGE) / 7.9, rel=0.005)
