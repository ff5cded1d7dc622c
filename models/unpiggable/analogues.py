"""Piggable lines that resemble an unpiggable one, and what their surveys say about each flaw-length band."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from models.arguments import not_negative, one_of, positive, require, within
from models.arrays import Floats
from models.weibull import Weibull, fit_weibull

SIZE_FIELDS = ("diameter_mm", "wall_mm", "design_pressure_mpa", "operating_pressure_mpa")
RANGE_FIELDS = ("temperature_c", "ph", "oxygen_ppb", "water_pct", "velocity_m_per_s")
BAND_EDGES_MM = (6.35, 25.4, 76.2, 152.4, 304.8)  # ¼, 1, 3, 6 and 12 inches

# A line's values, by the names above. A range field is one number or a (low, high) pair.
Profile = Mapping[str, float | tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Survey:
    """One inspection of a piggable line. Arrays have the axis (defect,)."""

    age_years: float
    length_km: float
    depth_mm: Floats
    length_mm: Floats

    def __post_init__(self) -> None:
        positive(age_years=self.age_years, length_km=self.length_km, depth_mm=self.depth_mm)
        not_negative(length_mm=self.length_mm)
        require(np.shape(self.depth_mm) == np.shape(self.length_mm), "Give a survey one length for each depth.")


@dataclass(frozen=True)
class Analogue:
    name: str
    profile: Profile
    surveys: tuple[Survey, ...]

    def __post_init__(self) -> None:
        require(self.surveys, f"The analogue {self.name} has no survey; give it at least one.")


@dataclass(frozen=True)
class AnalogueMatches:
    analogues: tuple[Analogue, ...]
    rejected: Mapping[str, tuple[str, ...]]  # by name: the fields that differ or are missing


@dataclass(frozen=True)
class Trend:
    """A quantity that grows with age: the matches' mean slope, and when each reaches their average."""

    per_year: float
    average: float  # at the target's age
    weibull: Weibull | None  # of those ages; None where too few of them differ


@dataclass(frozen=True, eq=False)
class BandFit:
    band: str
    length_mm: float  # the longest flaw seen in the band
    count_per_km: Trend
    depth_mm: Trend  # of a survey's mean depth
    depth_cov: float  # of single flaws about the mean slope
    paces: Floats  # (flaw,): depth over age, as a multiple of the mean slope


def match_analogues(
    target: Profile, candidates: Sequence[Analogue], fields: Sequence[str] | None = None, *, tolerance: float = 0.25
) -> AnalogueMatches:
    """The candidates that agree with the target on every one of `fields`; by default, on all that it gives.

    Sizes and pressures agree within `tolerance` of the target's. Conditions agree where their ranges overlap.
    """
    within(0, 1, tolerance=tolerance)
    wanted = {name: _span(target, name) for name in (target if fields is None else fields)}
    require(wanted, f"There is nothing to match on; give some of {', '.join(SIZE_FIELDS + RANGE_FIELDS)}.")

    def agrees(profile: Profile, name: str) -> bool:
        if name not in profile:
            return False
        (low, high), (analogue_low, analogue_high) = wanted[name], _span(profile, name)
        slack = tolerance + 1e-9 if name in SIZE_FIELDS else 0.0
        return analogue_low <= high * (1 + slack) and analogue_high >= low * (1 - slack)

    faults = [(each, tuple(name for name in wanted if not agrees(each.profile, name))) for each in candidates]
    return AnalogueMatches(
        tuple(each for each, bad in faults if not bad), {each.name: bad for each, bad in faults if bad}
    )


def _span(profile: Profile, name: str) -> tuple[float, float]:
    one_of("A field to match on", name, SIZE_FIELDS + RANGE_FIELDS)
    require(name in profile, f"The target line has no {name}; give it, or match on other fields.")
    ends = np.atleast_1d(np.asarray(profile[name], float))
    usable = ends.size in (1, 2) and np.isfinite(ends).all() and ends[0] <= ends[-1]
    require(usable, f"{name} is {profile[name]}; give one number, or the low and then the high one.")
    return float(ends[0]), float(ends[-1])


def fit_bands(analogues: Sequence[Analogue], age_years: float) -> tuple[BandFit, ...]:
    """Fit count and depth against age, through the origin, for each analogue and band that has any flaws.

    Flaws shorter than the first band or longer than the last count in that band.
    """
    positive(age_years=age_years)
    require(analogues, "No piggable line matches; match on fewer fields, or give the flaw-count Weibull directly.")
    fits = (_fit_band(analogues, band, age_years) for band in range(len(BAND_EDGES_MM) - 1))
    return tuple(fit for fit in fits if fit)


def _fit_band(analogues: Sequence[Analogue], band: int, age_years: float) -> BandFit | None:
    count_slopes, depth_slopes, longest = [], [], 0.0
    rates: list[float] = []
    for analogue in analogues:
        counts, depths = [], []
        for survey in analogue.surveys:
            inside = np.digitize(survey.length_mm, BAND_EDGES_MM[1:-1]) == band
            counts.append((survey.age_years, inside.sum() / survey.length_km))
            if inside.any():
                depth_mm = np.asarray(survey.depth_mm)[inside]
                depths.append((survey.age_years, float(depth_mm.mean())))
                rates.extend(depth_mm / survey.age_years)
                longest = max(longest, float(np.asarray(survey.length_mm)[inside].max()))
        count_slopes.append(_slope(counts))
        if depths:
            depth_slopes.append(_slope(depths))
    if not rates:
        return None
    depth = _trend(depth_slopes, age_years)
    paces = np.array(rates) / depth.per_year
    cov = float(np.sqrt(np.mean((paces - 1) ** 2)))
    name = "-".join(f"{edge / 25.4:g}" for edge in BAND_EDGES_MM[band : band + 2]) + "in"
    return BandFit(name, max(longest, BAND_EDGES_MM[0]), _trend(count_slopes, age_years), depth, cov, paces)


def _slope(points: Sequence[tuple[float, float]]) -> float:
    ages, values = np.array(points).T
    return float(ages @ values / (ages @ ages))


def _trend(slopes: Sequence[float], age_years: float) -> Trend:
    """A match without flaws lowers the average, but never reaches it and so gives the Weibull no age."""
    mean = float(np.mean(slopes))
    ages = np.sort([mean * age_years / slope for slope in slopes if slope > 0])
    fitted = len(ages) >= 3 and ages[-2] > ages[0] * (1 + 1e-6)
    return Trend(mean, mean * age_years, fit_weibull(ages, "simple").weibull if fitted else None)
