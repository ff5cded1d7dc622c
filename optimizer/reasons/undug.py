"""Why the worst of the known defects that are not on the dig list can be left until the next ILI run."""

import numpy as np

from optimizer.reasons.context import PlanContext, amount
from policies.walker import Walker

DEEP_PCT = 40  # each defect that is reported this deep gets a reason
LIKELIEST = 5  # and so do this many of each segment, the likeliest to fail


def undug_reasons(context: PlanContext) -> dict[str, tuple[float, str]]:
    """By id: the chance of failing before the next run, or else before the plan ends, and the words."""
    line, terms, plan = context.chains.line, context.chains.terms, context.plan
    planned, found = plan.before(terms.start_year + terms.years), {}
    for index in range(len(line.segments)):
        walker = Walker.of_plan(context.chains, index, plan, context.years)
        segment, first = walker.chain.segment, walker.times(plan.inspections)[0]
        defects, years = segment.defects, min(first, terms.years)
        rows = np.flatnonzero(defects.located & (walker.listed(planned.digs, first).job_of < 0))
        fates, worth = walker.chain.known_fates(years), terms.discount(years) * terms.escalation(years)
        leaks, bursts = fates.leaks[rows], fates.bursts[rows]
        chances = (leaks + bursts).sum(axis=1)
        losses = (segment.leak_cost * leaks + segment.burst_cost * bursts) @ worth
        named = defects.depth_pct[rows] >= DEEP_PCT
        named[np.lexsort((-defects.depth_pct[rows], -chances))[:LIKELIEST]] = True
        before, after = _around_the_loss(context, index, years, segment.replaced_in)
        for name, chance, loss in zip(defects.id[rows[named]], chances[named], losses[named], strict=True):
            found[name] = float(chance), before + (after and amount(loss) + after)
    return found


def _around_the_loss(context: PlanContext, index: int, years: int, replaced_in: float) -> tuple[str, str]:
    """The words that a segment's defects share. The second part is blank where nothing is waited for."""
    terms = context.chains.terms
    year = terms.start_year + years
    if replaced_in <= year and replaced_in < terms.start_year + terms.years:
        years, fate = int(replaced_in) - terms.start_year, f"until the segment is replaced in {replaced_in:.0f}"
    elif years < terms.years:
        fate = f"until the {year} run measures it again"
    else:
        fate = f"to the end of {year - 1}, as no run is planned"
    if not years:
        return f"left {fate}", ""
    least = min(terms.repairs.minor_cost, terms.repairs.major_cost)
    standing = f"left {fate}: {context.until(index, years)}, and waiting risks "
    return standing, f" of expected losses, against at least {amount(least)} to repair it"
