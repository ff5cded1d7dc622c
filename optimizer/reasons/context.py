"""A line's plan as its reasons see it, and the phrases that they share."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models.arrays import Floats
from optimizer.reasons.slack import Overrun, Slack
from policies.chains import Chains
from policies.outcome import LineOutcome
from policies.plan import LinePlan
from policies.targets import allowed_counts, counted_failures

NOTICEABLE = 1e-3  # of the failures allowed: the least rise that counts in a year that is already over target


def amount(money: float) -> str:
    """To three significant figures, which is more than an expectation is good for."""
    return f"{float(f'{money:.3g}'):,.0f}"


@dataclass(frozen=True, eq=False)
class PlanContext:
    """Years are counted from the plan's start, unless they are called otherwise."""

    chains: Chains
    plan: LinePlan
    outcome: LineOutcome
    slack: Slack

    @property
    def years(self) -> int:
        return int(self.outcome.usage.shape[1])

    @cached_property
    def failures(self) -> Floats:
        """(target, year)"""
        return counted_failures(self.chains.line.segments, self.outcome.segments)

    @cached_property
    def margins(self) -> Floats:
        """(target, year): the failures that can be added before a target is exceeded, or exceeded further."""
        allowed = allowed_counts(self.chains.line.segments)[:, None]
        left = allowed - self.failures
        return np.asarray(np.where(left < 0, NOTICEABLE * allowed, left))

    def _when(self, year: int) -> str:
        terms = self.chains.terms
        return f"{terms.start_year + year}{' (in the run-out)' * (year >= terms.years)}"

    def over_target(self, target: int, year: int) -> str:
        segments = self.chains.line.segments
        bursts, index = divmod(target, len(segments))
        verb = "be further over" if self.failures[target, year] > allowed_counts(segments)[target] else "exceed"
        return f"{segments[index].name} would {verb} its {'burst ' * bursts}target in {self._when(year)}"

    def until(self, index: int, year: int) -> str:
        """How a segment stands against its targets before that year."""
        segments = self.chains.line.segments
        over = self.failures[index :: len(segments), :year] > allowed_counts(segments)[index :: len(segments), None]
        return f"{segments[index].name} is {'over' if over.any() else 'within'} its target until then"

    def over_limit(self, overrun: Overrun) -> str:
        return f"the {overrun.limit} would be exceeded in {self._when(overrun.year)}"

    def moved_from(self, calendar_year: int, more: Floats) -> Iterator[str]:
        """Nothing, unless the usage (kind, year) that moving back would add overruns a limit in that very year."""
        for overrun in self.slack.overruns(more):
            if self.chains.terms.start_year + overrun.year == calendar_year:
                yield f"moved from {self._when(overrun.year)}: that year's {overrun.limit} has no room for it"
