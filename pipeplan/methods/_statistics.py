"""Fits to values that are already in memory."""

from typing import Any

from numpy.typing import ArrayLike

from models import weibull
from pipeplan.methods._values import floats, warn


def fit_distributions(values: ArrayLike, *, origin: float = 0.0) -> list[dict[str, Any]]:
    """Eight distributions by maximum likelihood, the best by AIC first.

    Each has its `family`, `aic`, `mean`, `sd`, and `parameters` in scipy's names.
    """
    from models.fitting import distributions  # slow to import

    choice = distributions.fit_distributions(floats(values), origin=origin)
    warn(choice.warnings)
    return [{key: getattr(fit, key) for key in ("family", "aic", "mean", "sd", "parameters")} for fit in choice.fits]


def compare_samples(*, observed: ArrayLike, predicted: ArrayLike) -> dict[str, float]:
    """Two samples' `ks_statistic`, `ks_p_value` and `rms_error_pct`."""
    from models.fitting import distributions

    return dict(vars(distributions.compare_samples(floats(observed), floats(predicted))))


def fit_weibull(times: ArrayLike, *, ranks: str = "median") -> dict[str, float]:
    """The `shape`, `scale` and `r_squared` of a fit on Weibull paper.

    `ranks` is median, as Ossai has it, or simple: i/n without the last point, as Farkas and Bea have it.
    """
    found = weibull.fit_weibull(floats(times), ranks)
    return {**vars(found.weibull), "r_squared": found.r_squared}


def weibull_life(*, shape: float, scale: float, retained: float) -> float:
    """The time, in the scale's unit, at which a fraction is left."""
    return weibull.Weibull(shape, scale).time_at(retained)
