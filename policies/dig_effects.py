"""What each listed dig of a segment is worth, the rest of the plan staying as it is.

The chain is linear, so leaving a job out adds the future of its own defects and nothing else.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from models.arrays import Floats
from policies.chains import Chains
from policies.jobs import FAILURES, PHASES, REPAIRED
from policies.plan import Dig, LinePlan
from policies.usage import EXCAVATIONS, MINOR_LENGTH, REPAIRS, shutdown_costs, unit_costs
from policies.walker import Walker


class DigEffects:
    """Arrays have the axes (dig,) or (dig, year), with years counted from the plan's start. The digs of one stretch
    each have the figures of its job.

    Money is discounted. It leaves out excavations that can be shared, since their cost does not add up by dig.
    """

    def __init__(self, chains: Chains, index: int, plan: LinePlan, digs: Sequence[Dig], years: int) -> None:
        line, terms, walker = chains.line, chains.terms, Walker.of_plan(chains, index, plan, years)
        segment, first = walker.chain.segment, walker.times(plan.inspections)[0]
        jobs, fates = walker.listed(digs, first), walker.chain.known_fates(first)
        dug, rows = np.flatnonzero(jobs.job_of >= 0), [row for row, _ in walker.rows_of(digs)]
        job, success = jobs.job_of[rows], jobs.success[jobs.job_of[dug], None]
        self.year, self.major = jobs.year[job], jobs.major[job]
        self.standing: Floats = fates.standing[rows]  # (dig, year up to the first inspection)

        each = walker.undug(plan.inspections, dug)
        joined = walker.stretches.joined[jobs.stretch].any()
        each -= (1 - success[:, None]) * (walker.alone(plan.inspections, dug) if joined else each)
        spared = success * (np.arange(first) >= jobs.year[jobs.job_of[dug], None])
        each[:, FAILURES, :first] = np.stack([spared * fates.leaks[dug], spared * fates.bursts[dug]], axis=1)
        totals = np.zeros((len(jobs.year), PHASES.start, years))
        np.add.at(totals, jobs.job_of[dug], each)
        self._totals = totals[job]
        # (minor | major, dig): the repairs that the first inspection would make in its own year in place of each.
        self.repairs_at_inspection = self._totals[:, REPAIRED, min(first, years - 1)].T

        price, worth = unit_costs(terms) + shutdown_costs(line, terms), terms.discount(years) * terms.escalation(years)
        flat, per_m = price[REPAIRS] + price[EXCAVATIONS] * (not terms.repairs.dig_length_m), price[MINOR_LENGTH:]
        metres, at_once = walker.stretches.length_m[jobs.stretch], [replace(dig, year=terms.start_year) for dig in digs]
        self.length_m = metres[job]
        made, made_at_once = jobs.repairs, walker.listed(at_once, first).repairs if jobs.year.any() else jobs.repairs
        self.cost = (flat @ made + per_m @ made * metres)[job] * worth[self.year]
        self.cost_at_once = (flat @ made_at_once + per_m @ made_at_once * metres)[job]
        # What the wait until its year risks, which a dig in the first year would not.
        waited = (success - spared) * (segment.leak_cost * fates.leaks[dug] + segment.burst_cost * fates.bursts[dug])
        self.loss_by_waiting = np.bincount(jobs.job_of[dug], waited @ worth[:first], len(jobs.year))[job]
        # In failures and later repairs.
        self.saving = np.array([segment.leak_cost, segment.burst_cost, *flat, *per_m]) @ self._totals @ worth

    def failures(self, year: int, *, bursts_only: bool = False) -> Floats:
        """The leaks and bursts that each dig prevents in one year."""
        leaks, bursts = self._totals[:, FAILURES, year].T
        return np.asarray(bursts if bursts_only else leaks + bursts)
