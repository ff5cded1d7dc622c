from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from models.assessment.clusters import cluster_defects
from models.assessment.remaining_life import remaining_life
from models.burst import CAPACITIES, Burst
from models.growth.gamma import GammaGrowth
from models.pipe import Defects, Pipe
from tests.builders import segment

PIPE = Pipe(1000, 10, 400, 4.25, 500)  # defects interact within 200 mm and 36°; PIMPIS bursts it at 50%


def test_the_deepest_of_a_chain_of_neighbours_spans_it_and_the_others_stay_as_they_are():
    walls = [np.nan, np.nan, np.nan, 9.99]
    defects = Defects.of([40, 15, 20, 30], 50, distance_m=[1.49, 1.745, 1.0, 1.245], wall_mm=walls)
    clusters = cluster_defects(PIPE, defects)
    merged = clusters.defects
    assert (list(merged.depth_pct), list(clusters.deepest)) == ([40, 15, 20, 30], [0, 1, 0, 0])
    assert merged.length_mm == pytest.approx([540, 50, 50, 50])
    assert list(merged.distance_m) == [1.0, 1.745, 1.0, 1.245]
    assert list(merged.pipes(PIPE).wall_mm) == [9.99, 10, 10, 9.99]


def test_a_long_defect_reaches_past_its_next_neighbour():
    defects = Defects.of([20] * 3, [2000, 10, 10], distance_m=[0, 0.1, 2.1])
    assert cluster_defects(PIPE, defects).defects.length_mm == pytest.approx([2110, 10, 10])


@pytest.mark.parametrize(
    ("given", "rows"),
    [
        ({"clock_deg": [350, 20]}, 1),
        ({"clock_deg": [350, 30]}, 2),
        ({"clock_deg": [350, 30], "width_mm": 50}, 1),
        ({"clock_deg": [180, np.nan]}, 1),
        ({"located": [True, False]}, 2),
    ],
)
def test_what_keeps_neighbours_apart(given, rows):
    assert len(set(cluster_defects(PIPE, Defects.of([20, 30], 50, distance_m=5, **given)).deepest)) == rows


def life(pipe=PIPE, **changes):
    defects = Defects.of([20, 20, 60], 50, rate_factor=[1, 2, 1])
    burst = Burst("pimpis", CAPACITIES["pimpis"], 1.3, 0.26, 1.25)
    return remaining_life(segment(pipe=pipe, defects=defects, burst=burst, **changes), 2025.0)


def test_life_ends_at_burst_or_at_the_depth_limit():
    assert life().years == pytest.approx([15, 7.5, 0])
    assert life().bursts.all()
    gentle = life(replace(PIPE, external_mpa=4))
    assert gentle.years == pytest.approx([30, 15, 10])
    assert not gentle.bursts.any()
    assert list(life(rate=0).years) == [np.inf, np.inf, 0]


def test_life_follows_a_curved_law():
    curve = SimpleNamespace(loss_mm=lambda start, end: (end - 2021) ** 0.5 - (start - 2021) ** 0.5)
    assert life(growth=GammaGrowth(curve, 0.5, 0.5)).years == pytest.approx([21, 8.25, 0], abs=1e-3)
