"""Working through a study's scenarios, each on its own, so that one that fails or is cut short loses no other."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

from cases.faults import InputError, one_line
from cases.load import Case
from cases.read import RawCase
from cases.scenarios import Scenario, varied_case
from models.fleet import Fleet
from optimizer.cache import Cache, content_digest
from optimizer.clock import Clock
from optimizer.cluster import ClusterError
from optimizer.optimise import Planner
from optimizer.pool import Pool
from optimizer.workers import Workers
from pipeplan._inputs import Inputs
from pipeplan._planning import planned
from pipeplan._running import Search, evaluate_fleet
from pipeplan._study_store import Finding, Store, finding_from
from pipeplan._summary import total_cost
from pipeplan._verdict import judge

CUT_SHORT = ("time_limit", "interrupted")
FAILED, NOT_RUN = "failed", "not run"


class StudyRun:
    """No scenario sees another's strategies, so a study that was resumed equals one that never stopped."""

    def __init__(self, inputs: Inputs, raw: RawCase, search: Search, workers: Workers, clock: Clock, store: Store):
        self._inputs, self._raw, self._search, self._store = inputs, raw, search, store
        self._workers, self._clock, self._cache = workers, clock, Cache(search.options.cache)
        self._fleet, self._stage = inputs.case.fleet, ("", 0, 0)
        self.resumed: list[str] = []

    def findings(self, scenarios: Sequence[Scenario]) -> list[Finding]:
        """One for each scenario, of which the first is the base."""
        found: list[Finding] = []
        for done, scenario in enumerate(scenarios):
            self._stage = f"Scenario {scenario.name}", done, len(scenarios)
            self._progress("", 0, 0)
            found.append(self._guarded(scenario, found[0]) if found else self._finding(scenario, self._inputs.case))
        self._cache.trim()
        return found

    def _progress(self, stage: str, done: int, total: int) -> None:
        if self._search.progress:
            name, *count = self._stage
            self._search.progress(f"{name}, {stage.lower()}" if stage else name, *count)

    def _guarded(self, scenario: Scenario, base: Finding) -> Finding:
        try:
            case = varied_case(scenario, self._raw, self._inputs.case)
            finding = self._finding(scenario, case, base)
        except InputError as error:
            more = f" And {len(error.faults) - 1:,} more." * (len(error.faults) > 1)
            return Finding({"status": FAILED, "note": f"{error.faults[0]}{more}"})
        except ClusterError:
            raise
        except Exception as error:  # whatever went wrong here, the other scenarios still stand
            return Finding({"status": FAILED, "note": one_line(f"{type(error).__name__}: {error}")})
        notes = [finding.figures.get("note"), *(w for w in case.warnings if w not in self._inputs.case.warnings)]
        if content_digest(case.fleet) == self._base_digest:
            notes.insert(0, "It changes nothing that the plan depends on.")
        return replace(finding, figures=finding.figures | {"note": " ".join(filter(None, notes)) or None})

    @cached_property
    def _base_digest(self) -> str:
        return content_digest(self._fleet)

    def _finding(self, scenario: Scenario, case: Case, base: Finding | None = None) -> Finding:
        key = self._store.key(case.fleet, self._search.options.gap, base and base.text)
        if kept := self._store.get(key):
            self.resumed.append(scenario.name)
            return kept
        if base and self._clock.stopped:
            return Finding({"status": NOT_RUN, "stopped": self._clock.stopped})
        finding = self._planned(case, base)
        if not self._clock.stopped:
            self._store.put(key, finding)
        return finding

    def _new_pool(self, fleet: Fleet) -> Pool:
        return Pool(fleet, self._workers, self._clock, self._progress, self._cache)

    @cached_property
    def _base_pool(self) -> Pool:
        return self._new_pool(self._fleet)

    def _planned(self, case: Case, base: Finding | None) -> Finding:
        fleet, terms = case.fleet, case.fleet.terms
        same_lines = content_digest(fleet.lines, terms) == content_digest(self._fleet.lines, self._fleet.terms)
        planner = Planner(self._base_pool.branch() if same_lines else self._new_pool(fleet), self._search.options.gap)
        fared = self._fare(fleet, base, planner) if base else {}
        search = replace(self._search, progress=self._progress)
        result, solution = planned("study", replace(self._inputs, case=case), planner, search)
        figures = {
            name: result.summary[name] for name in ("status", "total_cost", "objective", "gap", "minimum_budget")
        }
        figures |= {
            "stopped": self._clock.stopped or solution.stopped,
            "spend": float(result.budget.spend.sum()),
            "expected_failures": float((result.risk.leaks + result.risk.bursts).sum()),
            **_misses(result.shortfalls.kind.tolist()),
        }
        # Through text, so that what is used now is exactly what a resumed study reads.
        return finding_from(Finding(figures | fared, dict(solution.plan), terms.start_year + terms.years).text)

    def _fare(self, fleet: Fleet, base: Finding, planner: Planner) -> dict[str, Any]:
        """How the base plan does if the scenario comes true. The new search may then draw on it."""
        terms = fleet.terms
        if reason := _misfit(base, fleet, self._fleet):
            return {"note": f"The base plan cannot be carried out here: {reason}."}
        # Its run-out is no commitment, so it does not count in a scenario whose plan is longer.
        plan = base.plan if terms.years <= self._fleet.terms.years else base.planned
        plan = {name: own.before(terms.start_year + terms.horizon) for name, own in plan.items()}
        outcomes = evaluate_fleet(fleet, plan, terms.horizon, self._workers, self._progress)
        misses = judge(fleet, plan, outcomes).misses
        planner.offer(plan, outcomes)
        pairs = zip(fleet.segments, (own for outcome in outcomes for own in outcome.segments), strict=True)
        figures = {
            "status": "shortfall" if misses else "met",
            "total_cost": total_cost(fleet, outcomes),
            "highest_share_of_target": max(
                (own.pf[: terms.years].max() / s.target for s, own in pairs), default=math.nan
            ),
            **_misses([miss.kind for miss in misses]),
        }
        return {f"base_plan_{name}": value for name, value in figures.items()}


def _misses(kinds: Sequence[str]) -> dict[str, int]:
    targets, budgets = kinds.count("target"), kinds.count("budget")
    others = len(kinds) - targets - budgets
    return {"segment_years_over_target": targets, "years_over_budget": budgets, "other_misses": others}


def _misfit(base: Finding, fleet: Fleet, original: Fleet) -> str | None:
    if fleet.terms.start_year != original.terms.start_year:
        return "the plan starts in another year"
    if {s.name for s in fleet.segments} != {s.name for s in original.segments}:
        return "the segments are not the same"
    for line in fleet.lines:
        own, offers = base.plan[line.name], {(s.name, offer.kind) for s in line.segments for offer in s.offers}
        if tools := {run.tool for run in own.inspections} - {tool.name for tool in line.tools}:
            return f"{line.name} does not allow {min(tools)}"
        if gone := [dig.id for dig in own.digs if dig.id not in line.row_of]:
            return f"{line.name} has no defect {gone[0]}"
        if lost := [each for each in own.remedies if (each.segment, each.kind) not in offers]:
            return f"{lost[0].segment} does not offer the remedy {lost[0].kind}"
    return None
