"""Working through a study's scenarios, each on its own, so that one that fails or is cut short loses no other."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from cases.faults import InputError, one_line
from cases.load import Case
from cases.raw_case import RawCase
from cases.scenarios import Scenario, varied_case
from models.fleet import Fleet
from optimizer.column_generation.pool import Pool
from optimizer.evaluator import evaluate_plan
from optimizer.optimise import optimised_plan
from optimizer.planner import Planner
from optimizer.runtime.cache import Cache, content_digest
from optimizer.runtime.clock import Clock
from optimizer.runtime.workers import Workers
from pipeplan._commands.shared.inputs import Inputs
from pipeplan._commands.shared.search import Search
from pipeplan._commands.study_store import ScenarioStore, outcome_from
from pipeplan._results.study.result import ScenarioOutcome

FAILED, NOT_RUN = "failed", "not run"


class StudyRun:
    """No scenario sees another's strategies, so a study that was resumed equals one that never stopped."""

    def __init__(
        self, inputs: Inputs, raw: RawCase, search: Search, workers: Workers, clock: Clock, store: ScenarioStore
    ):
        self._inputs, self._raw, self._search, self._store = inputs, raw, search, store
        self._workers, self._clock, self._cache = workers, clock, Cache(search.options.cache)
        self._fleet, self._stage = inputs.case.fleet, ("", 0, 0)
        self.resumed: list[str] = []

    def outcomes(self, scenarios: Sequence[Scenario]) -> list[ScenarioOutcome]:
        """One for each scenario, of which the first is the base."""
        found: list[ScenarioOutcome] = []
        for done, scenario in enumerate(scenarios):
            self._stage = f"Scenario {scenario.name}", done, len(scenarios)
            self._progress("", 0, 0)
            found.append(self._guarded(scenario, found[0]) if found else self._outcome(scenario, self._inputs.case))
        self._cache.trim()
        return found

    def _progress(self, stage: str, done: int, total: int) -> None:
        name, *count = self._stage
        self._search.progress(f"{name}, {stage.lower()}" if stage else name, *count)

    def _guarded(self, scenario: Scenario, base: ScenarioOutcome) -> ScenarioOutcome:
        if self._clock.stopped == "interrupted":  # even building each case that is left would keep the user waiting
            return ScenarioOutcome({"status": NOT_RUN, "stopped": "interrupted"})
        try:
            case = varied_case(scenario, self._raw, self._inputs.case)
            outcome = self._outcome(scenario, case, base)
        except InputError as error:
            more = f" And {len(error.faults) - 1:,} more." * (len(error.faults) > 1)
            return ScenarioOutcome({"status": FAILED, "note": f"{error.faults[0]}{more}"})
        except Exception as error:  # whatever went wrong here, the other scenarios still stand
            return ScenarioOutcome({"status": FAILED, "note": one_line(f"{type(error).__name__}: {error}")})
        notes = [outcome.figures.get("note"), *(w for w in case.warnings if w not in self._inputs.case.warnings)]
        if content_digest(case.fleet) == self._base_digest:
            notes.insert(0, "It changes nothing that the plan depends on.")
        return replace(outcome, figures=outcome.figures | {"note": " ".join(filter(None, notes)) or None})

    @cached_property
    def _base_digest(self) -> str:
        return content_digest(self._fleet)

    def _outcome(self, scenario: Scenario, case: Case, base: ScenarioOutcome | None = None) -> ScenarioOutcome:
        key = self._store.key(case.fleet, self._search.options.gap, base and base.text)
        if kept := self._store.get(key):
            self.resumed.append(scenario.name)
            return kept
        if base and self._clock.stopped:
            return ScenarioOutcome({"status": NOT_RUN, "stopped": self._clock.stopped})
        outcome = self._planned(case, base)
        if not self._clock.stopped:
            self._store.put(key, outcome)
        return outcome

    def _new_pool(self, fleet: Fleet) -> Pool:
        return Pool(fleet, self._workers, self._clock, self._progress, self._cache)

    @cached_property
    def _base_pool(self) -> Pool:
        return self._new_pool(self._fleet)

    def _planned(self, case: Case, base: ScenarioOutcome | None) -> ScenarioOutcome:
        fleet, terms = case.fleet, case.fleet.terms
        same_lines = content_digest(fleet.lines, terms) == content_digest(self._fleet.lines, self._fleet.terms)
        planner = Planner(self._base_pool.branch() if same_lines else self._new_pool(fleet), self._search.options.gap)
        fared = self._fare(fleet, base, planner) if base else {}
        evaluated, solution, _ = optimised_plan(planner, fleet, self._progress)
        figures = evaluated.figures() | evaluated.cost_parts() | {"minimum_budget": solution.minimum_budget}
        figures |= {"gap": solution.gap, "stopped": self._clock.stopped or solution.stopped}
        # Through text, so that what is used now is exactly what a resumed study reads.
        return outcome_from(ScenarioOutcome(figures | fared, dict(solution.plan), terms.start_year + terms.years).text)

    def _fare(self, fleet: Fleet, base: ScenarioOutcome, planner: Planner) -> dict[str, Any]:
        """How the base plan does if the scenario comes true. The new search may then draw on it."""
        terms = fleet.terms
        if reason := _misfit(base, fleet, self._fleet):
            return {"note": f"The base plan cannot be carried out here: {reason}."}
        # Its run-out is no commitment, so it does not count in a scenario whose plan is longer.
        plan = base.plan if terms.years <= self._fleet.terms.years else base.planned
        plan = {name: line_plan.before(terms.start_year + terms.horizon) for name, line_plan in plan.items()}
        evaluated = evaluate_plan(fleet, plan, self._workers, self._progress)
        planner.offer(plan, evaluated.outcomes)
        figures = evaluated.figures() | {"highest_share_of_target": evaluated.highest_share_of_target}
        return {f"base_plan_{name}": value for name, value in figures.items()}


def _misfit(base: ScenarioOutcome, fleet: Fleet, original: Fleet) -> str | None:
    if fleet.terms.start_year != original.terms.start_year:
        return "the plan starts in another year"
    if {s.name for s in fleet.segments} != {s.name for s in original.segments}:
        return "the segments are not the same"
    for line in fleet.lines:
        line_plan = base.plan[line.name]
        if tools := {run.tool for run in line_plan.inspections} - {tool.name for tool in line.tools}:
            return f"{line.name} does not allow {min(tools)}"
        if gone := [dig.id for dig in line_plan.digs if dig.id not in line.row_of]:
            return f"{line.name} has no defect {gone[0]}"
        if lost := [each for each in line_plan.remedies if (each.segment, each.kind) not in line.offers]:
            return f"{lost[0].segment} does not offer the remedy {lost[0].kind}"
    return None
