"""Whether a plan holds its limits. The answer comes from an evaluation of the plan, never from the optimiser."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from models.arrays import Floats
from models.fleet import Fleet
from policies.compliance import breaches
from policies.limits import shared_limits
from policies.outcome import LineOutcome, overdue_years
from policies.plan import LinePlan, Plan
from policies.simulation import SimulatedLine
from policies.simulation.spread import ROUNDING, Spread, needs_confidence
from policies.targets import has_burst_target

STANDARD_ERRORS = 3
CUMULATIVE, BURSTS = "cumulative", "bursts"


@dataclass(frozen=True)
class Shortfall:
    """A figure set against its limit: a Pf, a year's use of a limit, a chance of overrun, or the years between runs.

    A broken regulation, commitment or immediate criterion has no figures. `what` describes it, or names a limit.
    For a target, it is `BURSTS` where the figure is the chance of a burst alone.
    """

    kind: Literal["target", "budget", "limit", "confidence", "interval", "regulation", "commitment", "immediate"]
    line: str | None
    segment: str | None
    year: int
    value: float
    limit: float
    what: str | None = None


@dataclass(frozen=True)
class Verdict:
    misses: list[Shortfall]
    too_close: list[Shortfall]  # sampled figures whose error bar reaches the limit
    run_out_misses: list[Shortfall]


@dataclass(frozen=True, eq=False)
class LimitUse:
    """One shared limit, with arrays (year,). A budget that carries over is summed up to each year."""

    name: str
    of: str
    used: Floats
    bounds: Floats
    errors: Floats


def judge(
    fleet: Fleet,
    plan: Plan,
    outcomes: Sequence[LineOutcome],
    sampled: Sequence[SimulatedLine] | None = None,
    spread: Spread | None = None,
) -> Verdict:
    """Set `outcomes`, which may go on into the run-out, against the limits. `sampled` holds their standard errors.

    A fleet that sets a confidence needs the `spread` of the plan's sampled futures.
    """
    verdict, end = Verdict([], [], []), fleet.terms.start_year + fleet.terms.years
    figures = [*_risks(fleet, outcomes, sampled), *_shared(fleet, outcomes, sampled)]
    if needs_confidence(fleet):
        if spread is None:
            raise ValueError("A plan cannot be judged at a confidence level without its sampled futures.")
        figures += _chances(fleet, spread, bool(sampled))
    for figure, error in figures:
        limit = figure.limit * (1 + ROUNDING if figure.kind in ("budget", "limit") else 1)
        margin = STANDARD_ERRORS * error
        # Written so that a figure that is not a number counts as a miss.
        if not figure.value - margin <= limit:
            (verdict.misses if figure.year < end else verdict.run_out_misses).append(figure)
        elif figure.value + margin > limit:
            verdict.too_close.append(figure)
    verdict.misses.extend([*_overdue(fleet, plan), *_breaches(fleet, plan)])
    return verdict


def fleet_error(errors: Sequence[Floats] | Sequence[float]) -> Floats:
    """The standard error of a sum over lines, which are sampled independently."""
    return np.asarray(np.sqrt(np.sum(np.square(errors), axis=0)))


def limit_use(
    fleet: Fleet, outcomes: Sequence[LineOutcome], sampled: Sequence[SimulatedLine] | None = None
) -> Iterator[LimitUse]:
    """The budget, and then each of the fleet's other limits."""
    usages: Mapping[str, Floats] = {x.name: outcome.usage for x, outcome in zip(fleet.lines, outcomes, strict=True)}
    by_name, years = dict(zip(usages, sampled or (), strict=False)), len(outcomes[0].spend)
    measures = [f"{CUMULATIVE}_spend" if fleet.carry_over else "spend", *(cap.of for cap in fleet.allowances)]
    for n, (limit, of) in enumerate(zip(shared_limits(fleet), measures, strict=True)):
        names = [*usages] if limit.lines is None else sorted(name for name in limit.lines if name in usages)
        scale = np.arange(1, years + 1) if of.startswith(CUMULATIVE) else np.ones(years)  # its rows are means
        errors: Floats = np.zeros(years)
        if sampled and n == 0 and not fleet.carry_over:
            errors = fleet_error([line.spend_se for line in sampled])
        elif sampled and names:
            errors = fleet_error([by_name[name].use_se(limit) for name in names])
        used = limit.used({name: usages[name] for name in names} or usages)
        yield LimitUse(limit.name, of, scale * used, scale * limit.bounds[:years], scale * errors)


def _risks(
    fleet: Fleet, outcomes: Sequence[LineOutcome], sampled: Sequence[SimulatedLine] | None
) -> Iterator[tuple[Shortfall, float]]:
    """Only those that are not clearly within target, which are few in a large fleet."""
    start = fleet.terms.start_year
    for n, (line, outcome) in enumerate(zip(fleet.lines, outcomes, strict=True)):
        for row, (segment, counts) in enumerate(zip(line.segments, outcome.segments, strict=True)):
            exact = np.zeros(len(counts.leaks))
            checks: list[tuple[Floats, Floats, float, str | None]]
            checks = [(counts.pf, sampled[n].pf_se[row] if sampled else exact, segment.target, None)]
            if has_burst_target(segment):
                errors = sampled[n].burst_pf_se[row] if sampled else exact
                checks.append((counts.burst_pf, errors, segment.burst_target, BURSTS))
            for pfs, errors, target, what in checks:
                for year, (pf, error) in enumerate(zip(pfs.tolist(), errors.tolist(), strict=True), start):
                    if not pf + STANDARD_ERRORS * error <= target:
                        yield Shortfall("target", line.name, segment.name, year, pf, target, what), error


def _shared(
    fleet: Fleet, outcomes: Sequence[LineOutcome], sampled: Sequence[SimulatedLine] | None
) -> Iterator[tuple[Shortfall, float]]:
    for n, use in enumerate(limit_use(fleet, outcomes, sampled)):
        what = use.name if n else CUMULATIVE if fleet.carry_over else None
        rows = zip(use.used.tolist(), use.bounds.tolist(), use.errors.tolist(), strict=True)
        for year, (used, bound, error) in enumerate(rows, fleet.terms.start_year):
            yield Shortfall("limit" if n else "budget", None, None, year, used, bound, what), error


def _chances(fleet: Fleet, spread: Spread, simulated: bool) -> Iterator[tuple[Shortfall, float]]:
    """A simulation may leave a chance too close to call. The other commands must decide, and so keep a margin."""
    limit, error = (spread.allowed, spread.error) if simulated else (spread.accepted, 0.0)
    for year, chance in enumerate(spread.overrun.tolist(), fleet.terms.start_year):
        yield Shortfall("confidence", None, None, year, chance, limit), error * bool(chance)


def _breaches(fleet: Fleet, plan: Plan) -> Iterator[Shortfall]:
    for line in fleet.lines:
        for breach in breaches(line, fleet.terms, plan.get(line.name, LinePlan())):
            yield Shortfall(breach.kind, line.name, breach.segment, breach.year, math.nan, math.nan, breach.what)


def _overdue(fleet: Fleet, plan: Plan) -> Iterator[Shortfall]:
    end = fleet.terms.start_year + fleet.terms.years
    for line in fleet.lines:
        line_plan = plan.get(line.name, LinePlan()).before(end)
        years = [math.floor(line.last_inspection), *(run.year for run in line_plan.inspections), end]
        for due in overdue_years(line, fleet.terms, line_plan):
            gap = next(later - earlier for earlier, later in pairwise(years) if later > due)
            yield Shortfall("interval", line.name, None, due, float(gap), float(line.max_interval_years))
