"""How the search reckons with what a chain of single defects cannot show: stretches and shared excavations.

None of this bears on a verdict. A strategy that needs it is evaluated in full, and the search is set right by that.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from models.arrays import Floats
from models.chain import Chain
from models.fleet import Line, Terms
from models.stretches import stretches
from policies.excavations import excavation_starts
from policies.jobs import REPAIRED
from policies.mdp.stages import Course
from policies.outcome import LineOutcome
from policies.plan import Band, Inspection
from policies.targets import allowed_counts
from policies.usage import EXCAVATIONS, KINDS, MAJOR, MAJOR_LENGTH, MINOR, MINOR_LENGTH, REPAIRS
from policies.walker import Walker

TYPICAL_REPAIR_CHANCE = 0.15  # of one defect at one inspection, for a first guess at how many share an excavation
TYPICAL_READING_PCT, TYPICAL_INTERVAL_YEARS = 50.0, 5


@dataclass(frozen=True, eq=False)
class Calibration:
    """The evaluation's figures over the search's own, from the first run on."""

    risk: Floats  # (target, year)
    repairs: Floats  # (segment,)
    excavations: float  # for each repair

    @classmethod
    def first_guess(cls, line: Line, terms: Terms) -> Self:
        distance, excavations = line.defects.distance_m[line.defects.located], 1.0
        if terms.repairs.dig_length_m and len(distance):
            chances = np.full(len(distance), TYPICAL_REPAIR_CHANCE)
            excavations = float(excavation_starts(distance, chances, terms.repairs.dig_length_m).sum() / chances.sum())
        targets = len(allowed_counts(line.segments))
        return cls(np.ones((targets, terms.horizon)), np.ones(len(line.segments)), excavations)

    def corrected(
        self, course: Course, risk_ratios: Floats, outcome: LineOutcome, margin: float = 0.0, capped: bool = False
    ) -> Self:
        """By the evaluation of a course that was chosen under this calibration, with a `margin` on the risk.

        Where a cap is exceeded, repairs are reckoned as in the year in which they take most.
        """
        first, (usage, _, reckoned) = course.opening.end, course.totals
        risk = self.risk * np.clip((risk_ratios + 1e-6) / (reckoned + 1e-6), 0.02, 50) * (1 + margin)
        risk[:, :first] = self.risk[:, :first]
        by_rule, made = (usage - course.opening.usage)[REPAIRS].sum(axis=0), outcome.usage - course.opening.usage
        repairs, excavations = self.repairs, self.excavations
        if by_rule.sum() > 1e-6 and (counts := made[REPAIRS].sum(axis=0)).sum() > 1e-6:
            years = [counts.argmax()] if capped else slice(None)
            repairs = repairs * (counts[years].sum() + 1e-6) / (by_rule[years].sum() + 1e-6) * (1 + margin * capped)
            excavations = float(np.clip(made[EXCAVATIONS, years].sum() / counts[years].sum(), 0.01, 1))
        return type(self)(risk, repairs, excavations)

    def steadied(self, course: Course) -> Self:
        """For any schedule: each target's risk is reckoned as in this course's riskiest years."""
        weights = np.minimum(course.totals[2], 1) ** 2 + 1e-9
        weights[:, : course.opening.end] = 1e-12
        mean = np.exp(np.sum(weights * np.log(self.risk), axis=1) / weights.sum(axis=1))
        return replace(self, risk=np.outer(mean, np.ones(self.risk.shape[1])))


def job_shares(chain: Chain, line: Line, terms: Terms, index: int) -> Floats:
    """(defect,): the jobs that each stands for in the search, so that a stretch is not repaired once for each defect.

    Under a typical plan, a stretch's repairs are shared among its defects as they would be repaired on their own.
    """
    walker = Walker(chain, line, terms, index, terms.horizon)
    shares, rows = np.ones(len(chain.counts)), np.flatnonzero(walker.stretches.joined[walker.stretches.of])
    tool = next((tool for tool in line.tools if tool.test_pressure_ratio is None), line.tools[0])
    if len(rows):
        rules, step = {chain.segment.name: (Band(minor_from_pct=TYPICAL_READING_PCT),)}, TYPICAL_INTERVAL_YEARS
        runs = [Inspection(terms.start_year + year, tool.name, rules) for year in range(0, terms.horizon, step)]
        stretch = walker.stretches.of[rows]
        together, alone = (
            np.bincount(stretch, totals[:, REPAIRED].sum(axis=(1, 2)) + 1e-12)[stretch]
            for totals in (walker.undug(runs, rows), walker.alone(runs, rows))
        )
        shares[rows] = np.clip(together / alone, 1 - terms.repairs.minor_success, 1)
    return shares


def usage_per_repair(chain: Chain, terms: Terms, shares: Floats) -> Floats:
    """(class, minor | major, kind): what one repair by rule takes, on average over each class's jobs."""
    repairs, usage = terms.repairs, np.zeros((len(chain.survival), 2, len(KINDS)))
    usage[:, 0, MINOR], usage[:, 1, MAJOR], usage[:, :, EXCAVATIONS] = 1, 1, 1
    priced, joined = (
        bool(repairs.minor_cost_per_m or repairs.major_cost_per_m),
        stretches(chain.segment.defects, repairs),
    )
    if priced or joined.joined.any():
        cut, length = np.append(joined.cut_out[joined.of], False), np.append(joined.length_m[joined.of], 0.0)
        length[-1] = chain.segment.arrivals.length_mm / 1000
        by_member = np.column_stack([cut, priced * length * cut, priced * length])
        cut_share, cut_m, all_m = chain.class_means(by_member, np.append(shares, 1.0)).T
        usage[:, 0, MINOR], usage[:, 0, MAJOR] = 1 - cut_share, cut_share
        usage[:, 0, MINOR_LENGTH], usage[:, 0, MAJOR_LENGTH], usage[:, 1, MAJOR_LENGTH] = all_m - cut_m, cut_m, all_m
    return usage
