"""The formulas on their own, without a case.

Arguments are plain numbers, words and sequences, in the unit that ends their name. Answers are numbers, numpy arrays
or dicts of those. A value that cannot be used raises ValueError, and one outside a method's stated range gives a
UserWarning. `pipeplan method NAME key=value` runs any of them from the command line.
"""

from pipeplan.methods._corrosion import (
    corrosivity,
    detection_probability,
    flaw_count,
    growth_loss,
    nace_category,
    update_rate,
    update_states,
)
from pipeplan.methods._risk import (
    failure_cost,
    impact_class,
    lognormal_pf,
    monte_carlo_pf,
    normal_pf,
    release,
    series_pf,
    target_for_length,
    threshold_policy,
)
from pipeplan.methods._statistics import compare_samples, fit_distributions, fit_weibull, weibull_life
from pipeplan.methods._strength import burst_pressure_mpa, external_pressure_mpa, safe_pressure_mpa, steel_grade

__all__ = [
    "burst_pressure_mpa",
    "compare_samples",
    "corrosivity",
    "detection_probability",
    "external_pressure_mpa",
    "failure_cost",
    "fit_distributions",
    "fit_weibull",
    "flaw_count",
    "growth_loss",
    "impact_class",
    "lognormal_pf",
    "monte_carlo_pf",
    "nace_category",
    "normal_pf",
    "release",
    "safe_pressure_mpa",
    "series_pf",
    "steel_grade",
    "target_for_length",
    "threshold_policy",
    "update_rate",
    "update_states",
    "weibull_life",
]
