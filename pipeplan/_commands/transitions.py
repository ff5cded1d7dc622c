"""`transitions`: each segment's chain, lumped into a matrix between the six phases."""

from functools import partial
from typing import Any

from cases.faults import did_you_mean, refusal
from models.fleet import Line, Segment, Terms
from models.grid import PHASES
from models.phase_matrix import phase_matrix
from optimizer.runtime.progress import Progress, silent
from optimizer.runtime.workers import Workers
from pipeplan._commands.shared.inputs import CaseSource, Location, Overrides, read_inputs
from pipeplan._commands.shared.options import option_faults
from pipeplan._output.frames import stacked
from pipeplan._results.transitions import Transitions


def transitions(
    case: CaseSource,
    *,
    segment: str | None = None,
    out: Location | None = None,
    overrides: Overrides | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Transitions:
    """The six-phase transition matrix of one segment, or of each, averaged over the plan's years."""
    inputs = read_inputs(case, overrides, out, Transitions, option_faults(jobs=jobs))
    fleet = inputs.case.fleet
    tasks = [(line, each) for line in fleet.lines for each in line.segments if segment in (None, each.name)]
    if not tasks:
        remedy = f"{did_you_mean(str(segment), (each.name for each in fleet.segments))}Use a name from the case."
        raise refusal("--segment", "there is no such segment", remedy, value=segment)
    with Workers(jobs, len(tasks)) as workers:
        parts = workers.map(partial(_matrix, fleet.terms), tasks, "Lumping the chains", progress or silent)
    figures = {"start_year": fleet.terms.start_year, "years": fleet.terms.years}
    return Transitions._of("transitions", inputs.record, figures, transitions=stacked(parts))._written(out)


def _matrix(terms: Terms, task: tuple[Line, Segment]) -> dict[str, Any]:
    line, segment = task
    found = phase_matrix(segment, line, terms)
    steps = {f"to_{phase}": column.round(12) for phase, column in zip(PHASES, found.matrix.T, strict=True)}
    extra = {"bursts": found.bursts.round(12), "defect_years": found.defect_years.round(6)}
    return {"segment": segment.name, "line": line.name, "phase": PHASES, **steps, **extra}
