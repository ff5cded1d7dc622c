"""best_practice beside the best of a grid of such policies, each judged by the evaluator. Costs include the run-out.

python -m benchmarks.practice_grid CASE [LINE]... [--no-grid]    # CASE may be a bundled one, such as demo

The grid has every first year, interval and tool. For each segment it has both kinds of repair, with known defects dug
at once or left to the first run, depths in steps of 10%, and for each the least ratio that holds the targets, raised
for as long as that pays. A line of the demo takes minutes.
"""

import argparse
import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import product

from cases.load import load_case
from cases.templates.bundled import BUNDLED
from models.fleet import Line, Terms
from policies.calendar import Schedule
from policies.chains import Chains
from policies.evaluation import evaluate_on
from policies.fixed.builder import PlanBuilder, Threshold
from policies.fixed.practice import practice_choice
from policies.outcome import SegmentOutcome, account
from policies.plan import Dig, Inspection, LinePlan
from policies.targets import share_of_target
from policies.walker import Walker

DEPTHS_PCT, RATIOS_PCT, STRICTER_PCT = range(30, 101, 10), (100, 400), 3
Rule = tuple[Threshold, bool]  # and whether known defects are dug at once


class Grid:
    def __init__(self, line: Line, terms: Terms) -> None:
        self.line, self.terms = line, terms
        self.chains, self.builder = Chains(line, terms), PlanBuilder(line, terms)
        self.called_for = cache(self.builder.called_for)

    def schedules(self) -> Iterator[Schedule]:
        calendar, intervals = self.builder.calendar, range(self.line.max_interval_years, 0, -1)
        for interval, first, tool in product(intervals, calendar.after(None), self.line.open_tools):
            if calendar.allows(runs := tuple((year, tool.name) for year in range(first, calendar.horizon, interval))):
                yield runs

    def plan(self, runs: Schedule, rules: dict[int, Rule]) -> LinePlan:
        builder, start, first = self.builder, self.terms.start_year, runs[0][0] if runs else self.terms.horizon
        bands = {self.line.segments[index].name: builder.bands(index, rule[0]) for index, rule in rules.items()}
        digs: dict[str, Dig] = {}
        for index, (threshold, at_once) in rules.items():
            called = self.called_for(index, threshold, builder.first_open_year) if at_once else []
            digs |= {dig.id: dig for dig in (*builder.with_duties(index, (), first), *called)}
        inspections = tuple(Inspection(start + year, tool, bands) for year, tool in runs)
        return LinePlan(inspections, tuple(digs.values()), builder.remedies)

    def holds(self, index: int, outcome: SegmentOutcome) -> bool:
        return bool(share_of_target(self.line.segments[index], outcome).max() <= 1)

    def segment_cost(self, runs: Schedule, index: int, rule: Rule) -> float:
        """Infinite where it exceeds a target."""
        plan = self.plan(runs, {index: rule})
        outcome = Walker.of_plan(self.chains, index, plan, self.terms.horizon).forward(plan.inspections, plan.digs)
        alone = replace(self.line, segments=self.line.segments[index : index + 1])
        return account(alone, self.terms, LinePlan(), [outcome]).total_cost if self.holds(index, outcome) else math.inf

    def cost(self, plan: LinePlan) -> float:
        outcome = evaluate_on(self.chains, plan, self.terms.horizon, phases=False)
        return outcome.total_cost if all(self.holds(*each) for each in enumerate(outcome.segments)) else math.inf

    def best(self) -> tuple[float, LinePlan]:
        least, best, segments = math.inf, LinePlan(), range(len(self.line.segments))
        for runs in dict.fromkeys(self.schedules()):
            spent = evaluate_on(self.chains, self.plan(runs, {}), self.terms.horizon, phases=False).inspection_spend
            total, rules = float(self.terms.discount(self.terms.horizon) @ spent), {}
            for index in segments:
                if total < least:
                    cost, rules[index] = cheapest_rule(cache(partial(self.segment_cost, runs, index)))
                    total += cost
            if total < least and (cost := self.cost(plan := self.plan(runs, rules))) < least:
                least, best = cost, plan
        return least, best


def cheapest_rule(cost: Callable[[Rule], float]) -> tuple[float, Rule]:
    """Cut-outs are tried at the best depth of sleeves and the next, or at all of them if sleeves cannot hold."""

    def tuned(kind: str, depths: Sequence[float]) -> Iterator[Rule]:
        for depth, at_once in product(depths, (True, False)):

            def rule(ratio_pct: int, depth: float = depth, at_once: bool = at_once) -> Rule:
                return Threshold(**{kind: depth}, pressure_ratio=ratio_pct / 100), at_once

            low, high = RATIOS_PCT
            while high - low > 1 and math.isfinite(cost(rule(high))):
                middle = (low + high) // 2
                low, high = (low, middle) if math.isfinite(cost(rule(middle))) else (middle, high)
            yield rule(high)
            while cost(rule(high + STRICTER_PCT)) <= cost(rule(high)) < math.inf and high < RATIOS_PCT[1]:
                yield rule(high := high + STRICTER_PCT)

    best = min(tuned("minor_pct", DEPTHS_PCT), key=cost)
    depths = (best[0].minor_pct, best[0].minor_pct + 10) if math.isfinite(cost(best)) else DEPTHS_PCT
    best = min(best, *tuned("major_pct", depths), key=cost)
    return cost(best), best


def outline(plan: LinePlan) -> str:
    runs = plan.inspections
    rules = [(b.minor_from_pct, b.major_from_pct, b.pressure_ratio) for r in runs[:1] for b, *_ in r.rules.values()]
    return f"{[(run.year, run.tool) for run in runs[:2]]}, {len(plan.digs)} digs, {rules}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case")
    parser.add_argument("lines", nargs="*")
    parser.add_argument("--no-grid", action="store_true")
    given = parser.parse_args()
    fleet = load_case(BUNDLED.get(given.case, given.case)).fleet
    for each in (line for line in fleet.lines if line.name in given.lines or not given.lines):
        started, grid = time.process_time(), Grid(each, fleet.terms)
        tuned_cost = grid.cost(found := practice_choice(grid.chains, grid.builder).plan(grid.builder))
        print(f"{each.name}: tuned {tuned_cost:,.0f} in {time.process_time() - started:.2f} s; {outline(found)}")
        if not given.no_grid:
            grid_cost, found = grid.best()
            print(f"{each.name}: grid {grid_cost:,.0f}; {outline(found)}", flush=True)
