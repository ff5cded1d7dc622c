"""Why the worst of the known defects that are not on the dig list can be left until the next ILI run."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats, Ints
from optimizer.reasons.context import PlanContext, amount
from policies.jobs import FAILURES, REPAIRED
from policies.plan import Inspection
from policies.walker import Walker

DEEP_PCT = 40  # each defect that is reported this deep gets a reason
LIKELIEST = 5  # and so do this many of each segment, the likeliest to fail


def undug_reasons(context: PlanContext) -> dict[str, tuple[float, str]]:
    """By id: the chance of failing during the wait, and the words."""
    line, terms, found = context.chains.line, context.chains.terms, {}
    plan = context.plan.before(terms.start_year + terms.years)
    # A run in the first year ends no wait, so there the wait is for the run after it.
    opening = tuple(run for run in plan.inspections if run.year == terms.start_year)
    years = next((run.year - terms.start_year for run in plan.inspections[len(opening) :]), terms.years)
    worth = terms.discount(years) * terms.escalation(years)
    least = amount(min(terms.repairs.minor_cost, terms.repairs.major_cost))
    for index in range(len(line.segments)):
        walker = Walker.of_plan(context.chains, index, context.plan, years)
        segment, defects = walker.chain.segment, walker.chain.segment.defects
        rows = np.flatnonzero(defects.located & (walker.listed(plan.digs, 0 if opening else years).job_of < 0))
        if not len(rows):
            continue
        leaks, bursts, repaired = _during_the_wait(walker, opening, rows, years)
        chances, losses = (
            (leaks + bursts).sum(axis=1),
            (segment.leak_cost * leaks + segment.burst_cost * bursts) @ worth,
        )
        named = defects.depth_pct[rows] >= DEEP_PCT
        named[np.lexsort((-defects.depth_pct[rows], -chances))[:LIKELIEST]] = True
        wait = _wait(context, index, years, segment.replaced_in)
        for n in np.flatnonzero(named).tolist():
            rules = (
                f"the {terms.start_year} run's rules have a {repaired[n]:.0%} chance of repairing it, or else it is "
            )
            risk = f"waiting risks {amount(losses[n])} of expected losses, against at least {least} to repair it"
            found[defects.id[rows[n]]] = float(chances[n]), f"{rules * bool(opening)}{wait}, and {risk}"
    return found


def _during_the_wait(walker: Walker, opening: Sequence[Inspection], rows: Ints, years: int) -> tuple[Floats, ...]:
    """The leaks and the bursts (row, year) of these defects, and the chance (row,) that a first run repairs each."""
    if not opening:
        fates = walker.chain.known_fates(years)
        return fates.leaks[rows], fates.bursts[rows], np.zeros(len(rows))
    totals, stretch = walker.undug(opening, rows), walker.stretches.of[rows]
    leaks, bursts = totals[:, FAILURES].transpose(1, 0, 2)
    bursts[:, 0] += walker.chain.doomed[rows]
    return leaks, bursts, np.minimum(np.bincount(stretch, totals[:, REPAIRED].sum(axis=(1, 2))), 1)[stretch]


def _wait(context: PlanContext, index: int, years: int, replaced_in: float) -> str:
    """What a segment's defects wait for, and how the segment stands until then."""
    terms = context.chains.terms
    year = terms.start_year + years
    if replaced_in <= year and replaced_in < terms.start_year + terms.years:
        years, end = int(replaced_in) - terms.start_year, f"until the segment is replaced in {replaced_in:.0f}"
    elif years < terms.years:
        end = f"until the {year} run measures it again"
    else:
        end = f"to the end of {year - 1}, with no run planned to measure it again"
    return f"left {end}: {context.until(index, years)}"
