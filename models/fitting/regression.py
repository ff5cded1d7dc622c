"""Ossai's two regressions of corrosion on operating conditions, fitted by least squares to an owner's data."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from models.arguments import positive, require
from models.arrays import Floats

ROWS_PER_TERM = 5  # a rule of thumb, below which a fit warns
_INTERCEPT, _EXPONENT = "intercept", "time_exponent"


@dataclass(frozen=True)
class Regression:
    """With η = intercept + Σ coefficient · condition: rate = η in mm/yr, or depth = e^η · age^exponent in mm."""

    intercept: float
    coefficients: Mapping[str, float]
    time_exponent: float | None  # None for the rate form
    standard_errors: Mapping[str, float]  # by condition, and for "intercept" and a fitted "time_exponent"
    r_squared: float  # this and the next are of the rate, or of the logarithm that was regressed
    residual_sd: float
    ranges: Mapping[str, tuple[float, float]]
    warnings: tuple[str, ...]

    def depth_mm(self, conditions: Mapping[str, float], age_years: float) -> float:
        """The predicted depth. A rate below 0 counts as 0; the depth form gives the median."""
        positive(age_years=age_years)
        missing = ", ".join(name for name in self.coefficients if not np.isfinite(conditions.get(name, np.nan)))
        require(not missing, f"This regression also needs {missing}; give a number for each.")
        linear = self.intercept + sum(slope * conditions[name] for name, slope in self.coefficients.items())
        if self.time_exponent is None:
            return max(linear, 0.0) * age_years
        return float(np.exp(linear) * age_years**self.time_exponent)


def fit_rate_regression(conditions: Mapping[str, ArrayLike], rate_mm_per_year: ArrayLike) -> Regression:
    """Regress the pitting rate on the named columns."""
    return _regress(conditions, np.asarray(rate_mm_per_year, float), {}, None)


def fit_depth_regression(
    conditions: Mapping[str, ArrayLike], depth_mm: ArrayLike, age_years: ArrayLike, time_exponent: float | None = 0.65
) -> Regression:
    """Regress ln(depth/age^exponent) on the named columns. With `time_exponent` None the exponent is fitted too."""
    positive(depth_mm=depth_mm, age_years=age_years)
    log_depth, log_age = np.log(np.asarray(depth_mm, float)), np.log(np.asarray(age_years, float))
    require(log_age.shape in ((), log_depth.shape), "Give one age for each depth, or one for them all.")
    if time_exponent is None:
        return _regress(conditions, log_depth, {_EXPONENT: np.broadcast_to(log_age, log_depth.shape)}, None)
    positive(time_exponent=time_exponent)
    return _regress(conditions, log_depth - time_exponent * log_age, {}, time_exponent)


def _design(columns: Mapping[str, Floats], y: Floats) -> tuple[Floats, Floats]:
    """The matrix (row, term) with columns of unit length, and their lengths: chloride is 10⁴ times the size of pCO₂."""
    require(y.ndim == 1 and np.isfinite(y).all(), "Give the measurements as one column of numbers, without blanks.")
    require(len(y) > len(columns), f"{len(y)} rows cannot fit {len(columns)} terms; add rows or drop conditions.")
    for name, column in columns.items():
        require(column.shape == y.shape and np.isfinite(column).all(), f"Give {name} a number in each of the rows.")
        remedy = "give a fixed time_exponent" if name == _EXPONENT else "drop it"
        require(name == _INTERCEPT or np.ptp(column) > 0, f"Nothing varies that could fit {name}; {remedy}.")
    matrix = np.column_stack(list(columns.values()))
    lengths = np.linalg.norm(matrix, axis=0)
    independent = np.linalg.matrix_rank(matrix / lengths, tol=1e-9) == len(columns)
    require(independent, "One condition is a combination of the others; drop it.")
    return matrix / lengths, lengths


def _regress(
    conditions: Mapping[str, ArrayLike], y: Floats, extra: Mapping[str, Floats], exponent: float | None
) -> Regression:
    require(not {_INTERCEPT, _EXPONENT} & set(conditions), f"Rename the condition {_INTERCEPT} or {_EXPONENT}.")
    given = {name: np.asarray(column, float) for name, column in conditions.items()}
    columns: dict[str, Floats] = {_INTERCEPT: np.ones(y.shape), **given, **extra}
    matrix, lengths = _design(columns, y)
    inverse = np.linalg.pinv(matrix)
    squares = float(np.sum((y - matrix @ (inverse @ y)) ** 2))
    residual_sd = float(np.sqrt(squares / (len(y) - len(columns))))
    slopes = dict(zip(columns, (inverse @ y / lengths).tolist(), strict=True))
    errors = dict(zip(columns, (residual_sd * np.linalg.norm(inverse, axis=1) / lengths).tolist(), strict=True))
    thin = f"{len(y)} rows are few for {len(columns)} terms, so the fit may not hold on other lines."
    return Regression(
        intercept=slopes[_INTERCEPT],
        coefficients={name: slopes[name] for name in given},
        time_exponent=slopes.get(_EXPONENT, exponent),
        standard_errors=errors,
        r_squared=1 - squares / (len(y) * float(y.var())) if np.ptp(y) else 1.0,
        residual_sd=residual_sd,
        ranges={name: (float(column.min()), float(column.max())) for name, column in given.items()},
        warnings=(thin,) if len(y) < ROWS_PER_TERM * len(columns) else (),
    )
