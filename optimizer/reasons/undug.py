"""Why the worst of the known defects that are not on the dig list can be left until the next ILI run."""

from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from models.arrays import Floats, Ints
from models.fleet import Line, Terms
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
    meanwhile = tuple(takewhile(lambda run: not _ends_the_wait(run, line, terms), plan.inspections))
    years = next((run.year - terms.start_year for run in plan.inspections[len(meanwhile) :]), terms.years)
    worth = terms.discount(years) * terms.escalation(years)
    least = amount(min(terms.repairs.minor_cost, terms.repairs.major_cost))
    runs = f"the {' and '.join(str(run.year) for run in meanwhile)} run{'s' * (len(meanwhile) > 1)}"
    for index in range(len(line.segments)):
        walker = Walker.of_plan(context.chains, index, context.plan, years)
        segment, defects = walker.chain.segment, walker.chain.segment.defects
        rows = np.flatnonzero(defects.located & (walker.listed(plan.digs, walker.times(meanwhile)[0]).job_of < 0))
        if not len(rows):
            continue
        leaks, bursts, repairs = _during_the_wait(walker, meanwhile, rows)
        chances, own = (leaks + bursts).sum(axis=1), (segment.leak_cost * leaks + segment.burst_cost * bursts) @ worth
        # One repair deals with a whole stretch.
        stretch = walker.stretches.of[rows]
        sizes, losses, repaired = (np.bincount(stretch, each)[stretch] for each in (None, own, repairs))
        named = defects.depth_pct[rows] >= DEEP_PCT
        named[np.lexsort((-defects.depth_pct[rows], -chances))[:LIKELIEST]] = True
        wait = _wait(context, index, years, segment.replaced_in)
        for n in np.flatnonzero(named).tolist():
            sooner = f"there is a {min(repaired[n], 1):.0%} chance of a repair after {runs}, or else it is "
            whole = f" over the {sizes[n]:,} defects of its stretch" * bool(sizes[n] > 1)
            risk = f"waiting risks {amount(losses[n])} of expected losses{whole}, against at least {least} for a repair"
            found[defects.id[rows[n]]] = float(chances[n]), f"{sooner * bool(meanwhile)}{wait}, and {risk}"
    return found


def _ends_the_wait(run: Inspection, line: Line, terms: Terms) -> bool:
    """A run in the first year does not, nor does one that may not measure the defect."""
    tool = line.tool(run.tool)
    return run.year > terms.start_year and tool.coverage == 1 and tool.test_pressure_ratio is None


def _during_the_wait(walker: Walker, runs: Sequence[Inspection], rows: Ints) -> tuple[Floats, Floats, Floats]:
    """The leaks and the bursts (row, year) of these defects, and the repairs (row,) that those runs begin at each."""
    first, years = (walker.times(runs)[end] for end in (0, -1))
    totals = walker.undug(runs, rows) if runs else np.zeros((len(rows), REPAIRED.stop, years))
    (leaks, bursts), fates = totals[:, FAILURES].transpose(1, 0, 2), walker.chain.known_fates(first)
    leaks[:, :first], bursts[:, :first] = fates.leaks[rows], fates.bursts[rows]
    bursts[:, 0] += walker.chain.doomed[rows] * (first == 0)
    return leaks, bursts, totals[:, REPAIRED].sum(axis=(1, 2))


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
