"""What a plan holds in store for each located defect of a segment, from the chain."""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from policies.chains import Chains
from policies.jobs import FAILURES, REPAIRED
from policies.plan import LinePlan
from policies.walker import Walker


class Prospects(NamedTuple):
    """Arrays have the axes (defect, plan year). The rows of defects that are not located mean nothing."""

    failing: Floats  # the chance that it leaks or bursts in the year
    repaired: Floats  # the chance that it, its stretch or its segment has had a repair or been replaced by the year


def prospects(chains: Chains, index: int, plan: LinePlan) -> Prospects:
    """`plan` must end with the plan's years."""
    terms, runs = chains.terms, plan.inspections
    walker, years = Walker.of_plan(chains, index, plan, terms.years), np.arange(terms.years)
    segment, first, stretch = walker.chain.segment, walker.times(runs)[0], walker.stretches.of
    jobs, fates = walker.listed(plan.digs, first), walker.chain.known_fates(first)
    failing, repaired = np.zeros((2, len(segment.defects), terms.years))
    failing[:, :first] = fates.leaks + fates.bursts
    if runs and len(undug := np.flatnonzero(segment.defects.located & (jobs.job_of < 0))):
        totals, by_stretch = walker.undug(runs, undug), np.zeros((stretch.max() + 1, terms.years))
        failing[undug] += totals[:, FAILURES].sum(axis=1)
        np.add.at(by_stretch, stretch[undug], totals[:, REPAIRED].sum(axis=1))
        repaired = np.minimum(by_stretch.cumsum(axis=1), 1)[stretch]
    if len(dug := np.flatnonzero(jobs.job_of >= 0)):
        repaired[dug] = years >= jobs.year[jobs.job_of[dug], None]
        failing[dug] += walker.alone(runs, dug)[:, FAILURES].sum(axis=1) if runs else 0.0
        failing[dug] *= 1 - jobs.success[jobs.job_of[dug], None] * repaired[dug]
    failing[:, 0] += walker.chain.doomed * (1 - repaired[:, 0] * (jobs.job_of >= 0)) * (first == 0)
    repaired[:, terms.start_year + years >= segment.replaced_in] = 1
    return Prospects(failing, repaired)
