"""A reason for each decision of a plan, in a planner's words.

Each rests on a counterfactual that is worked out: that one decision put off, left out or put back where the line
alone would have it, with the rest of the plan as it is.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from models.arrays import Floats
from optimizer.reasons.context import PlanContext, amount
from optimizer.reasons.digs import dig_reasons
from optimizer.reasons.slack import Slack
from optimizer.reasons.undug import undug_reasons
from policies.chains import Chains
from policies.changes import Difference, differences
from policies.compliance import breaches, missed_reassessments
from policies.evaluation import evaluate_on, failures_on
from policies.outcome import LineOutcome
from policies.plan import Applied, Inspection, LinePlan
from policies.targets import counted_failures


@dataclass(frozen=True)
class Reasons:
    """For the plan's own years."""

    inspections: dict[tuple[str, int], str] = field(default_factory=dict)  # by line and year
    digs: dict[tuple[str, str], str] = field(default_factory=dict)  # by line and id
    remedies: dict[tuple[str, str], str] = field(default_factory=dict)  # by segment and kind
    undug: dict[tuple[str, str], tuple[float, str]] = field(default_factory=dict)  # by line and id, with its Pf

    @classmethod
    def joined(cls, parts: Sequence["Reasons"]) -> "Reasons":
        whole = cls()
        for part in parts:
            whole.inspections.update(part.inspections)
            whole.digs.update(part.digs)
            whole.remedies.update(part.remedies)
            whole.undug.update(part.undug)
        return whole


def line_reasons(
    chains: Chains, plan: LinePlan, outcome: LineOutcome, unconstrained: LinePlan, slack: Slack
) -> Reasons:
    """`unconstrained` is the line's best plan with no shared limits, and `slack` what the fleet's plan leaves."""
    line, terms = chains.line, chains.terms
    context = PlanContext(chains, plan.before(terms.start_year + outcome.usage.shape[1]), outcome, slack)
    planned, why = plan.before(terms.start_year + terms.years), _Counterfactuals(context, unconstrained)
    # The last run goes first, so that each plan tried begins like the one before.
    runs = [((line.name, run.year), why.inspection(n)) for n, run in reversed([*enumerate(planned.inspections)])]
    return Reasons(
        dict(reversed(runs)),
        {(line.name, name): words for name, words in dig_reasons(context, planned.digs, unconstrained).items()},
        {(each.segment, each.kind): why.remedy(each) for each in planned.remedies},
        {(line.name, name): reason for name, reason in undug_reasons(context).items()},
    )


class _Counterfactuals:
    def __init__(self, context: PlanContext, unconstrained: LinePlan) -> None:
        self._context, self._unconstrained = context, unconstrained
        self._line, self._terms, self._plan = context.chains.line, context.chains.terms, context.plan

    def _outcome(self, plan: LinePlan) -> LineOutcome:
        return evaluate_on(self._context.chains, plan, self._context.years, phases=False)

    @cached_property
    def _differences(self) -> list[Difference]:
        return differences(self._unconstrained, self._plan) if self._unconstrained != self._plan else []

    @cached_property
    def _more_if_unconstrained(self) -> Floats | None:
        """The usage that the line's own best plan would add. None if that plan is no cheaper."""
        unconstrained, actual = self._outcome(self._unconstrained), self._context.outcome
        return unconstrained.usage - actual.usage if unconstrained.total_cost < actual.total_cost else None

    def _moved(self, work: str, item: str, decision: tuple[int, str]) -> Iterator[str]:
        for each in self._differences:
            if (each.work, each.item, each.after, each.change) == (work, item, decision, "moved"):
                assert each.before is not None
                if self._more_if_unconstrained is not None:
                    yield from self._context.moved_from(each.before[0], self._more_if_unconstrained)

    def inspection(self, number: int) -> str:
        run = self._plan.inspections[number]
        if run.year in self._line.commitments.inspections:
            return "locked: committed for this year"
        return next(self._moved("inspection", "", (run.year, run.tool)), None) or self._waiting(number)

    def _waiting(self, number: int) -> str:
        """The inspection a year later, with its rules and due years. If that year has one already, or is past the
        horizon, none."""
        runs, line = self._plan.inspections, self._line
        run = runs[number]
        due = runs[number - 1].year + line.max_interval_years if number else line.due_year
        if run.year >= due:
            return f"the longest interval runs out{f' (overdue since {due})' * (run.year > due)}"
        taken = {other.year for other in runs} | {self._terms.start_year + self._context.years}
        later = () if run.year + 1 in taken else (_a_year_later(run),)
        other = replace(self._plan, inspections=(*runs[:number], *later, *runs[number + 1 :]))
        if {*missed_reassessments(line, self._terms, other)} - {*missed_reassessments(line, self._terms, self._plan)}:
            return "the rule pack's reassessment is due"
        if later and run.year + 1 in line.commitments.forbidden_years:
            return f"it cannot wait a year: {run.year + 1} is a forbidden year"
        # Most delays tell in the year that is skipped, or in the next while its repairs wait.
        context, skipped = self._context, run.year - self._terms.start_year
        soon = range(skipped + 1, min(skipped + 1 + bool(self._terms.repairs.lag_years), context.years) + 1)
        harm = next(filter(None, (self._target_exceeded(failures_on(context.chains, other, n)) for n in soon)), None)
        if harm or (harm := self._harm(outcome := self._outcome(other))):
            return f"{harm} {'if this waited a year' if later else 'without it'}"
        extra, instead = (
            outcome.total_cost - self._context.outcome.total_cost,
            "waiting a year" if later else "leaving it out",
        )
        if extra >= 0:
            return f"{instead} would cost {amount(extra)} more in expected failures and repairs"
        return f"no target needs it this year: {instead} would save {amount(-extra)}"

    def remedy(self, applied: Applied) -> str:
        if self._line.commitments.remedies.get((applied.segment, applied.kind)) == applied.year:
            return "locked: committed, or already in force"
        if moved := next(self._moved("remedy", applied.segment, (applied.year, applied.kind)), None):
            return moved
        other = replace(self._plan, remedies=tuple(each for each in self._plan.remedies if each != applied))
        if any(segment.criteria for segment in self._line.segments):
            already = breaches(self._line, self._terms, self._plan)
            if new := [each for each in breaches(self._line, self._terms, other) if each not in already]:
                return f"the regulation would be broken without it: {new[0].what}"
        outcome, actual = self._outcome(other), self._context.outcome
        if harm := self._harm(outcome):
            return f"{harm} without it"
        paid = actual.remedy_spend + actual.shutdown_cost - outcome.remedy_spend - outcome.shutdown_cost
        cost = float(self._terms.discount(self._context.years) @ paid)
        saving = outcome.total_cost - actual.total_cost + cost
        return f"costs {amount(cost)} and saves {amount(saving)} in expected failures and repairs"

    def _target_exceeded(self, failures: Floats) -> str | None:
        """The first that these failures (target, year) would exceed, in as many years as they cover."""
        context, years = self._context, failures.shape[1]
        year, target = np.nonzero((failures - context.failures[:, :years] > context.margins[:, :years]).T)
        return context.over_target(int(target[0]), int(year[0])) if len(year) else None

    def _harm(self, other: LineOutcome) -> str | None:
        """A target that the other outcome would exceed, or else a shared limit."""
        context = self._context
        return self._target_exceeded(counted_failures(self._line.segments, other.segments)) or next(
            map(context.over_limit, context.slack.overruns(other.usage - context.outcome.usage)), None
        )


def _a_year_later(run: Inspection) -> Inspection:
    """Its repairs stay due when they were, unless that was the run's own year."""
    rules = {
        name: tuple(replace(band, delay_years=band.delay_years - 1) if band.delay_years else band for band in bands)
        for name, bands in run.rules.items()
    }
    return Inspection(run.year + 1, run.tool, rules)
