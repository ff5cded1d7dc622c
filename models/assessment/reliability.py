"""Closed-form reliability at one point in time, after Farkas and Bea (1998).

These are chances that capacity is below pressure now. They are not yearly rates, and must not be summed over years.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from models.arguments import not_negative, one_of, positive, within
from models.arrays import Floats, Number
from models.burst import Capacity, burst_pressure_mpa
from models.pipe import Defects, Pipe

MEASURED_COV, PREDICTED_COV = 0.2, 0.4  # of burst pressure, by whether the loss was measured


@dataclass(frozen=True, eq=False)
class Reliability:
    beta: Floats
    pf: Floats


@dataclass(frozen=True, eq=False)
class SegmentPf:
    pf: float
    defect_pf: Floats  # (defect,): of one defect of each row
    standard_error: float = 0.0  # of `pf`, where it was sampled


def lognormal_reliability(
    burst_mpa: Number, operating_mpa: Number, burst_cov: Number, operating_log_sd: float = 0.2
) -> Reliability:
    """β = ln(burst/operating)/√(ln(1 + CoV²) + σo²) and Pf = Φ(−β), from the two median pressures."""
    not_negative(burst_mpa=burst_mpa, operating_log_sd=operating_log_sd)
    positive(operating_mpa=operating_mpa, burst_cov=burst_cov)
    with np.errstate(divide="ignore"):
        beta = np.log(burst_mpa / operating_mpa) / np.sqrt(np.log1p(burst_cov**2) + operating_log_sd**2)
    return Reliability(np.asarray(beta), np.asarray(ndtr(-beta)))


def normal_reliability(
    burst_mpa: Number, operating_mpa: Number, burst_cov: Number = MEASURED_COV, operating_cov: float = 0.2
) -> Reliability:
    """β = (burst − operating)/√(sum of variances) and Pf = Φ(−β), from the two mean pressures."""
    not_negative(burst_mpa=burst_mpa, operating_cov=operating_cov)
    positive(operating_mpa=operating_mpa, burst_cov=burst_cov)
    with np.errstate(divide="ignore"):
        beta = (burst_mpa - operating_mpa) / np.hypot(burst_cov * burst_mpa, operating_cov * operating_mpa)
    return Reliability(np.asarray(beta), np.asarray(ndtr(-beta)))


def series_pf(pf: Number, count: Number = 1.0) -> float:
    """1 − Π(1 − Pf)^count: the chance that any of several independent flaws fails."""
    within(0, 1, pf=pf)
    not_negative(count=count)
    with np.errstate(divide="ignore"):
        log_survival = np.log1p(-np.where(np.asarray(count) > 0, pf, 0.0))
    return abs(float(np.expm1(np.sum(count * log_survival))))


def closed_form_pf(
    method: str, capacity: Capacity, pipe: Pipe, defects: Defects, *, loss_mm: float = 0.0, operating_sd: float = 0.2
) -> SegmentPf:
    """The `lognormal` or `normal` method on a segment's defects in series, after a further mean loss of `loss_mm`.

    The burst CoV is 0.2 + depth/wall in the first. In the second it is 0.2 for a located defect at its reading,
    and 0.4 where the loss is predicted. `operating_sd` is the load's log deviation in the first, its CoV in the second.
    """
    one_of("method", method, ("lognormal", "normal"))
    not_negative(loss_mm=loss_mm)
    pipes = defects.pipes(pipe)
    depth_pct = np.minimum(defects.depth_pct + 100 * loss_mm * defects.rate_factor / pipes.wall_mm, 100)
    burst = burst_pressure_mpa(capacity, pipes, depth_pct, defects.length_mm)
    if pipe.load_mpa <= 0:  # the water outside carries the whole pressure
        pf: Floats = np.zeros(len(defects))
    elif method == "lognormal":
        pf = lognormal_reliability(burst, pipe.load_mpa, MEASURED_COV + depth_pct / 100, operating_sd).pf
    else:
        cov = np.where(defects.located & (loss_mm == 0), MEASURED_COV, PREDICTED_COV)
        pf = normal_reliability(burst, pipe.load_mpa, cov, operating_sd).pf
    pf = np.where(depth_pct >= 100, 1.0, pf)
    return SegmentPf(series_pf(pf, defects.count), pf)
