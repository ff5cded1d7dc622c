"""`study`: the case planned again under each scenario, and how its base plan would fare in each."""

from cases.faults import listing
from cases.scenarios import scenarios_of
from optimizer.compiling import compile_kernels
from optimizer.runtime.clock import Clock
from optimizer.runtime.progress import Progress, silent
from optimizer.runtime.stopping import stoppable
from optimizer.solution import CUT_SHORT
from pipeplan._commands.shared.inputs import CaseSource, Location, Overrides, read_inputs
from pipeplan._commands.shared.search import Search
from pipeplan._commands.study_run import StudyRun
from pipeplan._commands.study_store import ScenarioStore
from pipeplan._results.cost import PARTS
from pipeplan._results.extent import extent_entries
from pipeplan._results.study.result import Study, scenario_tables, sensitivity_table


@stoppable()
def study(
    case: CaseSource,
    *,
    out: Location | None = None,
    overrides: Overrides | None = None,
    sensitivity: bool = True,
    gap: float | None = None,
    time_limit_s: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Study:
    """Plan the case, then each of its scenarios, sweeps and, unless `sensitivity` is false, one-at-a-time ranges.

    The time limit is for the whole study. With `out`, a later call takes up the scenarios that were finished.
    """
    search = Search(gap, time_limit_s, jobs, scheduler, progress or silent)
    store = ScenarioStore(out)
    inputs = read_inputs(case, overrides, out, Study, search.faults)
    raw = inputs.case.raw
    scenarios, warnings = scenarios_of(raw, inputs.case.fleet, sensitivity=sensitivity)
    started = search.started + compile_kernels(search.progress)  # which is no part of the time limit
    with search.workers(inputs.case.fleet) as workers:
        run = StudyRun(inputs, raw, search, workers, Clock(time_limit_s, started), store)
        outcomes = run.outcomes(scenarios)
        table, changes = scenario_tables(scenarios, outcomes)
    unfinished = table.scenario[table.stopped.isin(CUT_SHORT)].tolist()
    failed = table[table.status == "failed"]
    warnings += [f"Scenario {name} failed. {note}" for name, note in zip(failed.scenario, failed.note, strict=True)]
    if unfinished:
        again = "Run the same command again to finish." if out is not None else "With --out DIR a study can resume."
        warnings.append(f"The study stopped before it had finished {listing(unfinished)}. {again}")
    if store.failure:
        warnings.append(f"Finished scenarios could not be kept ({store.failure}), so this study cannot resume.")
    figures = {
        **{name: outcomes[0].figures[name] for name in ("status", "total_cost", "objective", *PARTS)},
        **extent_entries(inputs.case.fleet),
        "scenarios": len(scenarios) - 1,
        "failed": failed.scenario.tolist(),
        "unfinished": unfinished,
        "resumed": run.resumed,
        "gap_asked": float(search.options.gap),
        "warnings": [*warnings, *search.warnings],
    }
    ranking = sensitivity_table(scenarios, outcomes)
    return Study._of("study", inputs.record, figures, scenarios=table, changes=changes, sensitivity=ranking)._written(
        out
    )
