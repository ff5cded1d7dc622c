"""The cost and risk of a given plan, from the chain and without sampling."""

from itertools import pairwise

import numpy as np

from models.chain import Chain
from models.fleet import Line, Segment, Terms
from policies.actions import dig_is_major, treatment
from policies.outcome import LineOutcome, SegmentOutcome, account
from policies.plan import LinePlan


def evaluate_line(line: Line, terms: Terms, plan: LinePlan, years: int | None = None) -> LineOutcome:
    """A line's outcome over the plan's years, or over `years` to take in the run-out."""
    years = terms.years if years is None else years
    plan = plan.before(terms.start_year + years)
    outcomes = [_evaluate_segment(segment, line, terms, plan, years) for segment in line.segments]
    return account(line, terms, plan, outcomes)


def _evaluate_segment(segment: Segment, line: Line, terms: Terms, plan: LinePlan, years: int) -> SegmentOutcome:
    bands = [band for run in plan.inspections for band in run.rules.get(segment.name, ())]
    chain = Chain(segment, line, terms, [edge for band in bands for edge in (band.length_from_mm, band.length_to_mm)])
    leaks, bursts, minor, major = np.zeros((4, years))
    depths = np.zeros((years, chain.grid.cells))
    times = [*(run.year - terms.start_year for run in plan.inspections), years]

    first = times[0]
    fates = chain.known_fates(first)
    counts = np.tile(chain.counts[:, None], first + 1)  # (defect, year): what the digs so far have left
    row_of = {name: row for row, name in enumerate(segment.defects.id)} if plan.digs else {}
    for dig in plan.digs:
        if (row := row_of.get(dig.id)) is not None:
            year, cut = (
                dig.year - terms.start_year,
                dig_is_major(dig.action, segment.defects.depth_pct[row], terms.repairs),
            )
            (major if cut else minor)[year] += fates.standing[row, year]
            counts[row, year:] -= 1.0 if cut else terms.repairs.minor_success
    leaks[:first], bursts[:first] = chain.new_failures(None, first)
    leaks[:first] += np.sum(counts[:, :first] * fates.leaks, axis=0)
    bursts[:first] += np.sum(counts[:, :first] * fates.bursts, axis=0)
    for year in range(first):
        depths[year] = chain.known_depths(counts[:, year], year + 1) + chain.new_depths(None, year)

    state = chain.first_state(counts[:, first], first)
    for run, (start, end) in zip(plan.inspections, pairwise(times), strict=True):
        done = treatment(chain, line.tool(run.tool), run.rules.get(segment.name, ()), terms.repairs)
        present = state.sum(axis=0) * chain.survival
        minor[start] += np.vdot(present, done.minor)
        major[start] += np.vdot(present, done.major)
        state = state * done.kept(terms.repairs)
        through, bursting = chain.failures(start, end - start)
        leaks[start:end], bursts[start:end] = chain.new_failures(start, end)
        leaks[start:end] += np.einsum("ykx,kx->y", through, chain.holds @ state)
        bursts[start:end] += bursting.reshape(end - start, -1) @ state.ravel()
        for year in range(start, end):
            grown = chain.transition(start, year + 1).forward(state).sum(axis=0)
            depths[year] = np.sum(grown * chain.survival, axis=0) + chain.new_depths(start, year)
        state = chain.advance(state, start, end)
    return SegmentOutcome(leaks, bursts, minor, major, depths @ chain.grid.phases)
