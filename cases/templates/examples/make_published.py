"""Writes the defects of the cases built from published figures: python -m cases.templates.examples.make_published.

The readings themselves are not published. Depths and lengths are evenly spaced quantiles of the published
distributions, and their order and positions are drawn at random.
"""

from pathlib import Path

import numpy as np
from scipy import stats

from models.arrays import Floats
from models.fitting.distributions import mid_ranks

_HERE = Path(__file__).parent


def _write(path: Path, line: str, length_m: float, depth_pct: Floats, length_mm: Floats) -> None:
    rng = np.random.default_rng(0)
    distance = np.sort(rng.uniform(0, length_m, len(depth_pct)))
    rows = zip(distance, rng.permutation(depth_pct), rng.permutation(np.maximum(length_mm, 1)), strict=True)
    text = "".join(f"{line},{n},{at:.1f},{depth:.0f},{length:.0f}\n" for n, (at, depth, length) in enumerate(rows, 1))
    path.write_text(f"line,id,distance_m,depth_pct,length_mm\n{text}", "utf-8", newline="\n")


def write_published(folder: Path = _HERE) -> None:
    # Ossai gives the count, the range and the family. The Gamma's parameters and all lengths are assumed.
    gamma, shares = stats.gamma(1.5, loc=10, scale=7), mid_ranks(1037)
    depths = gamma.ppf(np.linspace(0, gamma.cdf(60), 1037))
    _write(folder / "ossai" / "defects.csv", "X52", 3700, depths, stats.lognorm(0.5, scale=25).ppf(shares))
    # Yahaya gives both Weibulls, in mm, at the age of 6 years. The count is assumed.
    depths = stats.weibull_min(1.21, scale=2.14).ppf(mid_ranks(300)) * 100 / 22.2
    lengths = stats.weibull_min(0.7907, scale=18.1).ppf(mid_ranks(300))
    _write(folder / "yahaya" / "defects.csv", "Subsea", 10_000, np.maximum(depths, 1), lengths)


if __name__ == "__main__":
    write_published()
