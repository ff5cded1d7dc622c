"""`fit`: distributions, regressions and lives from an owner's own data."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cases.faults import Findings, refusal
from cases.files.source import is_folder
from cases.samples import SampleReader
from models.arrays import Floats
from models.fitting.distributions import DistributionFit, fit_distributions, mid_ranks
from models.fitting.regression import fit_depth_regression, fit_rate_regression
from models.weibull import fit_weibull
from pipeplan._case.case import Case
from pipeplan._case.use import built
from pipeplan._commands.shared.inputs import CaseSource, Location, Overrides, raise_with_folder
from pipeplan._commands.shared.options import option_faults
from pipeplan._commands.shared.standalone import blaming, reader_for, record_of
from pipeplan._results.fit import Fit


def fit_depths(
    data: CaseSource,
    *,
    column: str | None = None,
    sheet: str | None = None,
    origin: float = 0.0,
    against: CaseSource | None = None,
    out: Location | None = None,
    overrides: Overrides | None = None,
) -> Fit:
    """Rank eight distributions by AIC on the depths of a case's folder or a tally, or on any `column` of a table.

    With `against`, a second such table, each fit is tested on those held-back values.
    """
    findings = Findings(option_faults(origin=origin))
    reader, samples = reader_for(sheet, overrides, findings), []
    for path in [data] if against is None else [data, against]:
        with findings.collecting():
            samples.append(_sample(reader, path, column))
    raise_with_folder(findings, Fit, out, reader.source.hashes)
    (values, name), *held_back = samples
    with blaming(str(data)):
        choice = fit_distributions(values, origin=origin)
    with blaming(str(against)):
        rows = [_distribution_row(fit, held_back[0][0] if held_back else None) for fit in choice.fits]
    best, ordered = choice.best, np.sort(values)
    table = pd.DataFrame(rows).sort_index(
        axis=1, key=lambda names: names.isin(["shape", "loc", "scale", "ks_p_value_fitted"]), kind="stable"
    )
    points = pd.DataFrame({"observed": ordered, "fitted": best.quantile(mid_ranks(len(ordered)))})
    finding = f"By AIC, the best fit to {name} is {best.family}: mean {best.mean:.4g}, deviation {best.sd:.4g}."
    if not held_back:
        finding += " Judge a fit by ks_p_value_fitted, which allows for its having been made from these same values."
    figures = {"finding": finding, "best": best.family, "column": name, "values": len(values), "origin": origin}
    return _result("fit depths", data, reader, choice.warnings, figures, table, points, out)


def _sample(reader: SampleReader, data: CaseSource, column: str | None) -> tuple[Floats, str]:
    if not isinstance(data, Case) and (column or not is_folder(Path(data))):
        return reader.values(Path(data), column)
    if column:
        raise refusal("column", "a Case gives its depths alone", "Leave column out, or name a file.", value=column)
    case = built(data, {})
    reader.source.hashes.update(case.inputs)
    return np.concatenate([s.defects.depth_pct[s.defects.located] for s in case.fleet.segments]), "depth_pct"


def _distribution_row(fit: DistributionFit, held_back: Floats | None) -> dict[str, Any]:
    agreement = fit.agreement if held_back is None else fit.against(held_back)
    parameters = {name if name in ("loc", "scale") else "shape": value for name, value in fit.parameters.items()}
    return {
        "family": fit.family,
        "aic": fit.aic,
        "mean": fit.mean,
        "sd": fit.sd,
        **vars(agreement),
        "shape": np.nan,
        **parameters,
        "ks_p_value_fitted": fit.ks_p_value_fitted if held_back is None else np.nan,
    }


def fit_regression(
    data: Location,
    *,
    on: Sequence[str] = (),
    sheet: str | None = None,
    time_exponent: float | None = 0.65,
    out: Location | None = None,
    overrides: Overrides | None = None,
) -> Fit:
    """Regress a table's rate_mm_per_year, or else ln(depth_mm / age_years^time_exponent), on its conditions.

    `on` names their columns; without it they are those that a segment can have. A `time_exponent` of None is fitted.
    """
    findings = Findings(option_faults(time_exponent=time_exponent))
    reader = reader_for(sheet, overrides, findings)
    with findings.collecting():
        table, measured, keys = reader.observations(Path(data), [on] if isinstance(on, str) else on)
    raise_with_folder(findings, Fit, out, reader.source.hashes)
    conditions, observed, by_rate = {key: table[key] for key in keys}, table[measured[0]], len(measured) == 1
    ages = np.ones(len(table)) if by_rate else table["age_years"]
    with blaming(str(data)):
        found = (
            fit_rate_regression(conditions, observed)
            if by_rate
            else fit_depth_regression(conditions, observed, ages, time_exponent)
        )
    fitted = [found.depth_mm({key: conditions[key][n] for key in keys}, age) for n, age in enumerate(ages)]
    terms = {"intercept": found.intercept, **found.coefficients} | (
        {} if by_rate else {"time_exponent": found.time_exponent}
    )
    rows = [
        (term, value, found.standard_errors.get(term, np.nan), *found.ranges.get(term, (np.nan,) * 2))
        for term, value in terms.items()
    ]
    form = "rate_mm_per_year" if by_rate else "ln(depth_mm / age_years^time_exponent)"
    finding = f"{form} = intercept + the sum of coefficient × condition, with R² {found.r_squared:.3f}."
    figures = {"finding": finding, "r_squared": found.r_squared, "residual_sd": found.residual_sd, "values": len(table)}
    coefficients = pd.DataFrame(rows, columns=["term", "coefficient", "standard_error", "lowest", "highest"])
    points = pd.DataFrame({"row": table.rows, "observed": observed, "fitted": fitted})
    return _result("fit regression", data, reader, found.warnings, figures, coefficients, points, out)


def fit_life(
    data: Location,
    *,
    column: str = "age_years",
    sheet: str | None = None,
    retained: float = 0.2,
    out: Location | None = None,
    overrides: Overrides | None = None,
) -> Fit:
    """Fit a Weibull to times by median ranks, and give the life at which the fraction `retained` is left."""
    findings = Findings(option_faults(retained=retained))
    reader = reader_for(sheet, overrides, findings)
    with findings.collecting():
        times = np.sort(reader.values(Path(data), column)[0])
    raise_with_folder(findings, Fit, out, reader.source.hashes)
    with blaming(str(data)):
        found = fit_weibull(times)
    weibull, count = found.weibull, len(times)
    row = {**vars(weibull), "r_squared": found.r_squared, "retained": retained, "life": weibull.time_at(retained)}
    fitted = [weibull.time_at(1 - (rank + 0.7) / (count + 0.4)) for rank in range(count)]
    finding = f"{retained:.0%} is left at {row['life']:.4g}, in the unit of {column}."
    points = pd.DataFrame({"observed": times, "fitted": fitted})
    return _result(
        "fit life", data, reader, (), {"finding": finding, **row, "values": count}, pd.DataFrame([row]), points, out
    )


def _result(
    command: str,
    data: CaseSource,
    reader: SampleReader,
    warnings: Sequence[str],
    figures: dict[str, Any],
    fit: pd.DataFrame,
    points: pd.DataFrame,
    out: Location | None,
) -> Fit:
    source, title = reader.source, f"Fit to {data._name() if isinstance(data, Case) else Path(data).resolve().name}"
    source.findings.warnings += warnings
    record = record_of(title, source.findings, source.hashes)
    return Fit._of(command, record, figures, fit=fit, points=points)._written(out)
