"""`assess`: today's condition, and where doing nothing leads. Nothing is optimised."""

from functools import partial

import numpy as np

from cases.basis.assumed import with_assessment
from cases.faults import listing
from cases.load import Case
from models.assessment.condition import AssessmentBasis, Condition, condition
from models.assessment.monte_carlo import PipeScatter
from models.fleet import Line, Terms
from optimizer.runtime.progress import Progress, silent
from optimizer.runtime.workers import Workers
from pipeplan._commands.shared.inputs import CaseSource, Location, Overrides, assuming, read_inputs
from pipeplan._commands.shared.options import option_faults
from pipeplan._results.assessment.result import Assessed, Assessment, tables
from policies.evaluation import evaluate_line
from policies.outcome import SegmentOutcome
from policies.plan import LinePlan

MOST_SAMPLES, LEAST_SAMPLES = 4_000, 50  # for each defect, unless asked for
SAMPLES_IN_ALL = 20_000_000


def assess(
    case: CaseSource,
    *,
    out: Location | None = None,
    overrides: Overrides | None = None,
    seed: int = 0,
    samples: int | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """Each defect's phase, burst pressures and life; each segment's Pf, and the year it first exceeds its target."""
    faults = option_faults(seed=seed, defect_samples=samples, jobs=jobs)
    inputs = assuming(read_inputs(case, overrides, out, Assessment, faults), with_assessment)
    read, fleet = inputs.case, inputs.case.fleet
    basis = _basis(read, samples)
    with Workers(jobs, len(fleet.segments)) as workers:
        work = partial(_assess_line, fleet.terms, basis, int(seed))
        found = workers.map(work, fleet.lines, "Assessing the lines", progress or silent)
    assessed = [
        Assessed(line, segment, *each)
        for line, by_segment in zip(fleet.lines, found, strict=True)
        for segment, each in zip(line.segments, by_segment, strict=True)
    ]
    made = tables(read, assessed)
    figures = {
        "start_year": fleet.terms.start_year,
        "years": fleet.terms.years,
        "lines": len(fleet.lines),
        "segments": len(assessed),
        "defects": sum(int(each.segment.defects.listed.sum()) for each in assessed),
        "segments_over_target": int(made["condition"]["first_year_over_target"].notna().sum()),
        "seed": int(seed),
        "samples": basis.samples,
        "warnings": _warnings(assessed),
    }
    return Assessment._of("assess", inputs.record, figures, **made)._written(out)


def _basis(case: Case, samples: int | None) -> AssessmentBasis:
    chosen, defects = case.settings.assessment, sum(len(segment.defects) for segment in case.fleet.segments)
    return AssessmentBasis(
        time=case.fleet.terms.start_year if chosen.as_of == "plan_start" else None,
        design_factor=chosen.design_factor,
        limit_pct=chosen.limit_pct,
        operating_cov=chosen.operating_cov,
        scatter=PipeScatter(chosen.diameter_cov, chosen.wall_cov, chosen.strength_cov),
        samples=int(samples or np.clip(SAMPLES_IN_ALL // max(defects, 1), LEAST_SAMPLES, MOST_SAMPLES)),
    )


def _assess_line(terms: Terms, basis: AssessmentBasis, seed: int, line: Line) -> list[tuple[Condition, SegmentOutcome]]:
    untouched = evaluate_line(line, terms, LinePlan(), terms.years).segments
    return [(condition(s, line, basis, seed), outcome) for s, outcome in zip(line.segments, untouched, strict=True)]


def _warnings(assessed: list[Assessed]) -> list[str]:
    about = {
        "No SMTS is given, so DNV's figures use that of the API 5L grade with the same SMYS": [
            each.segment.name for each in assessed if each.condition.smts_assumed
        ],
        "No SMTS is given and no grade has the SMYS, so DNV's figures and the Monte Carlo are blank. Give smts_mpa": [
            each.segment.name for each in assessed if "monte_carlo" not in each.condition.pf
        ],
    }
    return [f"Segment{'s' * (len(names) > 1)} {listing(names)}: {text}." for text, names in about.items() if names]
