"""Ossai's choice among eight distributions by maximum likelihood and AIC, and his two measures of agreement."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from models.arguments import one_of, require
from models.arrays import Floats
from models.fitting.kolmogorov import fitted_p_value

LEAST_VALUES, FEW_VALUES = 5, 30
# name: (scipy's distribution, whether it starts at the origin)
FAMILIES: Mapping[str, tuple[Any, bool]] = {
    "exponential": (stats.expon, True),
    "normal": (stats.norm, False),
    "lognormal": (stats.lognorm, True),
    "gamma": (stats.gamma, True),
    "weibull": (stats.weibull_min, True),
    "inverse_gaussian": (stats.invgauss, True),
    "gumbel": (stats.gumbel_r, False),
    "gev": (stats.genextreme, False),
}


@dataclass(frozen=True)
class Agreement:
    ks_statistic: float
    ks_p_value: float
    rms_error_pct: float


@dataclass(frozen=True)
class DistributionFit:
    family: str
    parameters: Mapping[str, float]  # in scipy's names; its GEV shape c is the negative of the usual ξ
    log_likelihood: float
    aic: float
    mean: float
    sd: float
    agreement: Agreement  # with the data that were fitted, so the p-value flatters
    ks_p_value_fitted: float  # which allows for that

    def quantile(self, share: ArrayLike) -> Floats:
        return np.asarray(FAMILIES[self.family][0].ppf(share, **self.parameters))

    def against(self, held_back: ArrayLike) -> Agreement:
        """With values that played no part in the fit."""
        return _agreement(_sample("held-back values", held_back, 2), FAMILIES[self.family][0](**self.parameters))


@dataclass(frozen=True)
class DistributionChoice:
    fits: tuple[DistributionFit, ...]  # by rising AIC
    warnings: tuple[str, ...]

    @property
    def best(self) -> DistributionFit:
        return self.fits[0]


def _sample(name: str, values: ArrayLike, least: int) -> Floats:
    array = np.sort(np.asarray(values, float).ravel())
    require(np.isfinite(array).all(), f"Some of the {name} are blank or infinite; remove them.")
    require(len(array) >= least, f"There are {len(array)} {name}; give at least {least}.")
    return array


def mid_ranks(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def compare_samples(observed: ArrayLike, predicted: ArrayLike) -> Agreement:
    """The two-sample Kolmogorov–Smirnov test, and the RMS percentage error between equal ranks of the two samples.

    Observed zeros have no percentage error, and are left out of the second.
    """
    seen, modelled = _sample("observed values", observed, 2), _sample("predicted values", predicted, 2)
    error_pct = _rms_error_pct(seen, np.quantile(modelled, mid_ranks(len(seen)), method="hazen"))
    with warnings.catch_warnings():
        # scipy announces each fall back from the exact p-value to the asymptotic one.
        warnings.simplefilter("ignore", RuntimeWarning)
        test = stats.ks_2samp(seen, modelled)
    return Agreement(float(test.statistic), float(test.pvalue), error_pct)


def _agreement(seen: Floats, fitted: Any) -> Agreement:
    """The same for sorted values against a distribution, by the one-sample test."""
    error_pct, test = _rms_error_pct(seen, fitted.ppf(mid_ranks(len(seen)))), stats.ks_1samp(seen, fitted.cdf)
    return Agreement(float(test.statistic), float(test.pvalue), error_pct)


def _rms_error_pct(seen: Floats, matched: Floats) -> float:
    require(seen.any(), "Every observed value is 0; give some that are not.")
    return 100 * float(np.sqrt(np.mean((matched[seen != 0] / seen[seen != 0] - 1) ** 2)))


def fit_distributions(
    values: ArrayLike, families: Sequence[str] = tuple(FAMILIES), *, origin: float = 0.0
) -> DistributionChoice:
    """Fit depths or rates, in any one unit. One-sided families start at `origin`, which is not fitted.

    For a tool that reports nothing below a threshold, set the origin just under it.
    """
    data = _sample("values", values, LEAST_VALUES)
    require(np.ptp(data) > 0, "All the values are equal; give some that differ.")
    require(len(families), f"families is empty; choose from {', '.join(FAMILIES)}.")
    fits, notes = [], []
    for family in families:
        one_of("A family", family, FAMILIES)
        if FAMILIES[family][1] and not data[0] > origin:
            notes.append(f"The {family} distribution is left out, since it needs every value to be above {origin:g}.")
        elif fit := _fit(family, data, origin):
            fits.append(fit)
        else:
            notes.append(f"The {family} distribution is left out, since its likelihood has no usable maximum.")
    require(fits, " ".join([*notes, "Lower the origin, or try other families."]))
    fits.sort(key=lambda fit: fit.aic)
    if len(data) < FEW_VALUES:
        notes.append(f"With only {len(data)} values, AIC can barely tell these distributions apart.")
    if fits[0].ks_p_value_fitted < 0.05:
        notes.append(f"Even the best fit, {fits[0].family}, fails the Kolmogorov–Smirnov test at the 5% level.")
    return DistributionChoice(tuple(fits), tuple(notes))


def _fit(family: str, data: Floats, origin: float) -> DistributionFit | None:
    kind, one_sided = FAMILIES[family]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # the search passes through impossible parameters
        try:
            found = _fit_gev(data) if family == "gev" else kind.fit(data, **({"floc": origin} if one_sided else {}))
        except (stats.FitError, ValueError):
            return None
        fitted = kind(*found)
        likelihood, mean, sd = float(fitted.logpdf(data).sum()), float(fitted.mean()), float(fitted.std())
    if not np.isfinite(likelihood):
        return None
    names = [*([kind.shapes] if kind.shapes else []), "loc", "scale"]
    parameters = {name: float(value) for name, value in zip(names, found, strict=True)}
    aic = 2 * (len(found) - one_sided) - 2 * likelihood
    agreement = _agreement(data, fitted)
    nudged = [partial(_nudged, kind, parameters, name) for name in names if name != "loc" or not one_sided]
    p_value = fitted_p_value(agreement.ks_statistic, len(data), nudged)
    return DistributionFit(family, parameters, likelihood, aic, mean, sd if sd >= 0 else np.inf, agreement, p_value)


def _nudged(kind: Any, parameters: Mapping[str, float], name: str, shares: Floats) -> Floats:
    """The CDF at these quantiles once a parameter has moved a little. Location and scale play no part in that."""
    standard = {**parameters, "loc": 0.0, "scale": 1.0}
    moved = {**standard, name: standard[name] + 1e-5 * max(abs(standard[name]), 0.1)}
    return np.asarray(kind.cdf(kind.ppf(shares, **standard), **moved))


def _fit_gev(data: Floats) -> tuple[float, float, float]:
    """scipy's own start often ends far from the maximum, so standardise by the Gumbel fit and start from that."""
    centre, spread = stats.gumbel_r.fit(data)
    shape, loc, scale = stats.genextreme.fit((data - centre) / spread, -0.01, loc=0.0, scale=1.0)
    # Outside these shapes there is no mean or no maximum, and tied readings can shrink the scale to a spike.
    if abs(shape) >= 1 or scale < 1e-3:
        raise stats.FitError
    return float(shape), float(centre + spread * loc), float(spread * scale)
