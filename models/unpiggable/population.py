"""An unpiggable segment's defects, new defects and growth rate, in the form that the chain takes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arguments import not_negative, one_of, positive, require, within
from models.arrays import Floats
from models.fleet import Arrivals
from models.pipe import Defects
from models.unpiggable.analogues import BAND_EDGES_MM, Analogue, BandFit, fit_bands
from models.unpiggable.depths import DepthRows, depth_rows
from models.unpiggable.flaw_count import COUNT_MODELS, FlawCount
from models.weibull import Weibull

POPULATION_MODELS = (*COUNT_MODELS, "linear")
DEEPEST_PCT = 95.0  # a row must start inside the wall for the chain to follow it
RUNAWAY = 10.0  # arrivals above this multiple of the average so far draw a warning
MOST_FAILURES = 4.6  # where this many are expected, the chance of none is at most exp(−4.6), or 1%


@dataclass(frozen=True)
class Site:
    """The segment to estimate. Times are decimal years; `date` is what the plan must take as its last inspection."""

    length_km: float
    wall_mm: float
    installed: float
    date: float
    last_year: int  # the last for which new defects are listed: the end of the plan's run-out
    new_depth_pct: float = 10.0
    added_cov: float = 0.0  # the scatter that the chain adds to a flaw's depth as it grows it up to `date`

    def __post_init__(self) -> None:
        positive(length_km=self.length_km, wall_mm=self.wall_mm, installed=self.installed, date=self.date)
        within(0, 100, new_depth_pct=self.new_depth_pct)
        require(self.installed < self.date, f"The line was installed in {self.installed:g}; give a later date.")
        require(self.last_year > self.date, f"last_year is {self.last_year}; give one after {self.date:g}.")

    @property
    def age_years(self) -> float:
        return self.date - self.installed


@dataclass(frozen=True, eq=False)
class Population:
    defects: Defects  # rows by length band and depth; none is located
    arrivals: Arrivals
    rate_mm_per_year: float  # the mean over flaws; each row's `rate_factor` is relative to it
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class _FlawGroup:
    id: str
    count: FlawCount
    depth_mm: float
    depth_cov: float
    length_mm: float
    rate_mm_per_year: float
    paces: Floats | None = None  # of the flaws that were surveyed, as in `BandFit`


def population_from_analogues(site: Site, analogues: Sequence[Analogue], *, model: str = "weibull") -> Population:
    """From matched analogues. In each band, depth is their average times F(age) and the count follows `FlawCount`.

    The `linear` model takes their average itself, as does a band with too few analogues for a Weibull fit.
    Under every model the mean depth goes on growing at the analogues' mean slope, and each flaw keeps its pace.
    """
    one_of("model", model, POPULATION_MODELS)
    age, fits = site.age_years, fit_bands(analogues, site.age_years)
    require(fits, "The matching lines have no flaws to learn from; give others, or the flaw-count Weibull directly.")
    rows, notes = [_band_row(fit, age, model) for fit in fits], []
    straight = [fit.band for fit in fits if not (fit.count_per_km.weibull and fit.depth_mm.weibull)]
    if straight and model != "linear":
        notes.append(
            f"Too few matching lines differ for a Weibull fit in the bands {', '.join(straight)}, "
            "so their plain average stands in for it."
        )
    shares = [float(r.count.expected_per_km(age)) / f.count_per_km.average for r, f in zip(rows, fits, strict=True)]
    shares += [row.depth_mm / fit.depth_mm.average for row, fit in zip(rows, fits, strict=True)]
    if min(shares) < 0.95:
        notes.append(
            f"The {model} model gives as little as {min(shares):.0%} of the count or depth that the matching lines "
            "average at this age; the linear model takes that average in full."
        )
    oldest = max(survey.age_years for analogue in analogues for survey in analogue.surveys)
    if age > oldest:
        notes.append(f"The line is {age:.1f} years old, and no matching line was surveyed later than at {oldest:.1f}.")
    if fits[-1].length_mm > BAND_EDGES_MM[-1]:
        notes.append(f"The method covers flaws up to 305 mm long, and a matching line has {fits[-1].length_mm:.0f} mm.")
    return _population(site, rows, notes, own_pace=True)


def _band_row(fit: BandFit, age_years: float, model: str) -> _FlawGroup:
    counts, depths = fit.count_per_km, fit.depth_mm
    if counts.weibull and model != "linear":
        count = FlawCount(counts.average, counts.weibull, model)
    else:
        count = FlawCount(counts.average, Weibull(1, age_years), "poisson")  # a straight line through the average
    share = float(depths.weibull.cdf(age_years)) if depths.weibull and model != "linear" else 1.0
    return _FlawGroup(fit.band, count, share * depths.average, fit.depth_cov, fit.length_mm, depths.per_year, fit.paces)


def population_from_weibull(
    site: Site, count: FlawCount, *, depth_pct: float, length_mm: float, depth_cov: float = 0.5, own_pace: bool = False
) -> Population:
    """From the owner's own flaw-count curve and the mean size of a flaw at the site's date.

    The growth rate is depth over age. With `own_pace` that holds for each flaw, and depths are lognormal. Without it
    they are Normal, and all share the mean pace. The default `depth_cov` is an assumption.
    """
    positive(depth_pct=depth_pct, length_mm=length_mm)
    within(0, 100, depth_pct=depth_pct)
    not_negative(depth_cov=depth_cov)
    depth_mm = depth_pct / 100 * site.wall_mm
    return _population(
        site, [_FlawGroup("estimated", count, depth_mm, depth_cov, length_mm, depth_mm / site.age_years)], [], own_pace
    )


def _population(site: Site, rows: Sequence[_FlawGroup], notes: list[str], own_pace: bool) -> Population:
    years = range(math.floor(site.date) + 1, site.last_year + 1)
    ages = np.array([site.date, *years]) - site.installed
    per_km = np.array([row.count.expected_per_km(ages) for row in rows])  # (row, age)
    require(per_km.max() < 1e7, "The flaw count passes ten million per km; lower the shape, or use another model.")
    # F(t) levels off, which would plan for corrosion to stop. So arrivals keep at least their average so far.
    steady = per_km[:, :1] / site.age_years * np.diff(ages)
    born = np.maximum(np.diff(per_km), steady)
    if born.sum() > RUNAWAY * steady.sum() > 0:
        notes.append(
            f"New flaws arrive {born.sum() / steady.sum():.0f} times as fast up to {site.last_year} as they have so "
            "far; check the Weibull shape."
        )
    depth_pct = np.array([100 * row.depth_mm / site.wall_mm for row in rows])
    if depth_pct.max() > DEEPEST_PCT:
        notes.append(f"The mean depth comes to {depth_pct.max():.0f}% of wall, and is held at {DEEPEST_PCT:g}%.")
    depth_pct = np.minimum(depth_pct, DEEPEST_PCT)
    rates, lengths = np.array([(row.rate_mm_per_year, row.length_mm) for row in rows]).T
    rate = float(np.average(rates, weights=per_km[:, 0] + 1e-300))
    defects, through = _defects(rows, per_km[:, 0] * site.length_km, depth_pct, rate, own_pace, site.added_cov)
    if through > MOST_FAILURES:
        notes.append(
            f"The estimate and the line's survival disagree: about {through:,.0f} of its flaws would be through the "
            "wall already, yet the plan takes it that none has failed. Check it against the line's record of failures."
        )
    by_year = dict(zip(years, born.sum(axis=0).tolist(), strict=True))
    length_mm = float(np.average(lengths, weights=born.sum(axis=1) + 1e-300))
    later = by_year[site.last_year] / float(ages[-1] - ages[-2])
    return Population(defects, Arrivals(later, site.new_depth_pct, length_mm, by_year), rate, tuple(notes))


def _defects(
    groups: Sequence[_FlawGroup], counts: Floats, means_pct: Floats, rate: float, own_pace: bool, added_cov: float
) -> tuple[Defects, float]:
    """The flaws that stand, and how many more would be through the wall."""
    parts, through = [], 0.0
    for group, count, mean in zip(groups, counts.tolist(), means_pct.tolist(), strict=True):
        if own_pace:
            rows = depth_rows(mean, group.depth_cov, group.paces, added_cov)
        else:
            rows = DepthRows(np.ones(1), np.full(1, mean), np.full(1, group.depth_cov * mean), 0.0)
        numbers = range(1, len(rows.share) + 1)
        parts.append(
            Defects.of(
                rows.depth_pct,
                group.length_mm,
                id=[f"{group.id}-{n}" for n in numbers] if len(numbers) > 1 else [group.id],
                located=False,
                count=count * rows.share,
                depth_sd_pct=rows.sd_pct,
                rate_factor=group.rate_mm_per_year / rate * (rows.depth_pct / mean),
            )
        )
        through += count * rows.through
    return Defects.joined(parts), through
