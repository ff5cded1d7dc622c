"""Whole futures of a line under a plan: what is repaired, the excavations that takes, and the spend."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import SFC64, Generator

from models.arguments import positive
from models.arrays import Floats, Ints
from models.fleet import Line, Segment, Terms
from policies.plan import LinePlan
from policies.remedies import remedied
from policies.simulation.lives import Common, Lives, SharedScores, draw_lives
from policies.simulation.population import NEVER, Cohort, cohorts, generator
from policies.simulation.work import work_on
from policies.usage import EXCAVATIONS, MAJOR, MAJOR_LENGTH, MINOR, MINOR_LENGTH, listed_usage, unit_costs

DEFECTS_AT_ONCE = 600_000  # over all the futures of a block, which keeps memory flat


@dataclass(frozen=True, eq=False)
class Futures:
    """Arrays (future, year). Money is escalated, not discounted, and without the fleet's cost factor."""

    spend: Floats
    repair_spend: Floats  # the part of `spend` that goes on repairs and their excavations
    excavations: Floats
    minor_repairs: Floats
    major_repairs: Floats


def sample_futures(
    line: Line, terms: Terms, plan: LinePlan, *, seed: int, futures: int, common_mean: bool = True
) -> Futures:
    """Independent futures of `terms.years`, in each of which every defect is drawn once.

    A segment's defects share the doubt in its mean rate, unless `common_mean` is false.
    """
    positive(futures=futures)
    plan = plan.before(terms.start_year + terms.years)
    changed = remedied(line, plan.remedies)
    groups = {segment.name: _worked_on(changed, segment, terms, plan) for segment in changed.segments}
    defects = sum(cohort.defects.count.sum() for segment_cohorts in groups.values() for cohort in segment_cohorts)
    blocks = np.array_split(np.arange(futures), min(int(defects * futures / DEFECTS_AT_ONCE) + 1, futures))
    counts = [_block(line, groups, terms, seed, str(n), len(block), common_mean) for n, block in enumerate(blocks)]
    minor, major, minor_m, major_m, excavations = np.concatenate(counts, axis=1)
    costs, escalation = unit_costs(terms), terms.escalation(terms.years)
    digging = (costs[MINOR] * minor + costs[MAJOR] * major + costs[EXCAVATIONS] * excavations) * escalation
    digging += (costs[MINOR_LENGTH] * minor_m + costs[MAJOR_LENGTH] * major_m) * escalation
    certain = costs @ listed_usage(line, terms, plan, terms.years)[0] * escalation
    return Futures(certain + digging, digging, excavations, minor, major)


def priced_spend(spend: Floats, digging: Floats, terms: Terms, seed: int) -> Floats:
    """(future, year): a fleet's spend, from the sums over its lines of all spend and of that on digging.

    Digging is scaled by a lognormal factor of mean 1, common to the fleet and drawn afresh each year.
    """
    sd = math.sqrt(math.log1p(terms.shared.cost_cov**2))
    return np.asarray(spend + digging * (generator(seed, "costs").lognormal(-(sd**2) / 2, sd, spend.shape) - 1))


def count_excavations(future: Ints, distance_m: Floats, dig_length_m: float, futures: int) -> Ints:
    """(future,): each starts at the first repair that none covers yet, and covers those up to a dig length on."""
    if not dig_length_m or not len(future):
        return np.bincount(future, minlength=futures)
    # The futures are laid end to end, too far apart to share an excavation. A micrometre allows for rounding.
    reach = dig_length_m + 1e-6
    stride = np.ptp(distance_m) + 2 * reach + 1
    places = np.sort(distance_m - distance_m.min() + stride * future)
    # A gap that no excavation can span always starts one, so the clusters between such gaps are counted together.
    starts = np.flatnonzero(np.diff(places, prepend=-np.inf) > reach)
    ends, excavations = np.append(starts[1:], len(places)), np.zeros(futures, int)
    while len(starts):
        excavations += np.bincount((places[starts] / stride + 0.25 / stride).astype(int), minlength=futures)
        starts = np.searchsorted(places, places[starts] + reach, side="right")
        starts, ends = starts[starts < ends], ends[starts < ends]
    return excavations


def _worked_on(line: Line, segment: Segment, terms: Terms, plan: LinePlan) -> list[Cohort]:
    """The cohorts that work can reach, with their times cut down to the plan's start and the years of work."""
    found = []
    for whole in cohorts(line, segment, terms, plan):
        listed = whole.dig_year != NEVER  # kept apart, so that the many others need no depth in the years of digs
        parts = [whole.take(np.flatnonzero(rows)) for rows in (listed, ~listed)]
        for cohort in parts if listed.any() and not whole.stretches else [whole]:
            years = set(cohort.dig_year.tolist())
            for year, run in cohort.runs.items():
                if year >= cohort.first_year:
                    years |= {year, *(year + band.delay_years for band in run.rules.get(segment.name, ()))}
            years = {year for year in years if cohort.first_year <= year < cohort.replaced_in - terms.start_year}
            if years and len(cohort):
                kept = [1 + year - cohort.first_year for year in sorted(years | ({0} if cohort.known else set()))]
                found.append(replace(cohort, times=cohort.times[[0, *kept]]))
    return found


def _block(
    line: Line, groups: Mapping[str, list[Cohort]], terms: Terms, seed: int, block: str, futures: int, common_mean: bool
) -> Floats:
    """(minor | major | metres of each | excavations, future, year).

    Each cohort has its own stream, so like plans meet like futures.
    """
    counts, reach = np.zeros((5, futures, terms.years)), terms.repairs.dig_length_m
    sites: dict[int, list[tuple[Ints, Floats]]] = defaultdict(list)
    sizing, lasting = (
        SharedScores(generator(seed, kind, block, line.name), terms.shared.sizing, futures)
        for kind in ("sizing", "lasting")
    )
    for name, segment_cohorts in groups.items():
        rate = SharedScores(generator(seed, "rate", block, line.name, name), terms.shared.rate, futures)
        doubted = common_mean and any(cohort.segment.growth.mean_cov for cohort in segment_cohorts)
        doubt = generator(seed, "doubt", block, line.name, name).standard_normal(futures) if doubted else None
        for cohort in segment_cohorts:
            label = f"{cohort.times[0]:.6f} {cohort.known} {cohort.dig_year[0] != NEVER}"
            stream = generator(seed, "futures", block, line.name, name, "stretches" if cohort.stretches else label)
            rng = Generator(SFC64(stream.integers(2**63)))  # drawing is most of the work, and this kind is the fastest
            lives = draw_lives(rng, cohort, futures, Common(rate, doubt, sizing, lasting))
            distance = _distances(stream, lives) if reach else None
            for year, some, major, length_m in work_on(rng, lives, terms, sizing):
                future = lives.future[some]
                counts[:2, :, year] += np.bincount(future + futures * major, minlength=2 * futures).reshape(2, -1)
                counts[2:4, :, year] += np.bincount(future + futures * major, length_m, 2 * futures).reshape(2, -1)
                if distance is not None:
                    sites[year].append((future, distance[some]))
    counts[-1] = counts[0] + counts[1]
    for year, parts in sites.items():
        future, distance = (np.concatenate(column) for column in zip(*parts, strict=True))
        counts[-1, :, year] = count_excavations(future, distance, reach, futures)
    return counts


def _distances(rng: Generator, lives: Lives) -> Floats:
    """(sample,): a located defect's own place, and for any other one anywhere in its segment."""
    defects, segment = lives.cohort.defects, lives.cohort.segment
    distance = np.where(defects.located, defects.distance_m, np.nan)[lives.rows]
    unknown = np.flatnonzero(np.isnan(distance))
    distance[unknown] = rng.uniform(segment.from_m, segment.to_m, len(unknown))
    return distance
