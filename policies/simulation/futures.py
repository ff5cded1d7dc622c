"""Whole futures of a line under a plan: what is repaired, the excavations that takes, and the spend."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import SFC64, Generator

from models.arguments import positive
from models.arrays import Bools, Floats, Ints
from models.fleet import Line, Segment, Terms
from policies.plan import Inspection, LinePlan
from policies.remedies import remedied
from policies.simulation.events import thresholds
from policies.simulation.lives import Lives, SharedScores, draw_lives
from policies.simulation.population import NEVER, Cohort, cohorts, generator
from policies.usage import EXCAVATIONS, MAJOR, MINOR, listed_usage, unit_costs

DEFECTS_AT_ONCE = 600_000  # over all the futures of a block, which keeps memory flat


@dataclass(frozen=True, eq=False)
class Futures:
    """Arrays (future, year). Money is escalated, not discounted, and without the fleet's cost factor."""

    spend: Floats
    repair_spend: Floats  # the part of `spend` that goes on repairs and their excavations
    excavations: Floats
    minor_repairs: Floats
    major_repairs: Floats


def sample_futures(line: Line, terms: Terms, plan: LinePlan, *, seed: int, futures: int) -> Futures:
    """Independent futures of `terms.years`, in each of which every defect is drawn once."""
    positive(futures=futures)
    plan = plan.before(terms.start_year + terms.years)
    changed = remedied(line, plan.remedies)
    groups = {segment.name: _worked_on(changed, segment, terms, plan) for segment in changed.segments}
    defects = sum(cohort.defects.count.sum() for segment_cohorts in groups.values() for cohort in segment_cohorts)
    blocks = np.array_split(np.arange(futures), min(int(defects * futures / DEFECTS_AT_ONCE) + 1, futures))
    counts = [_block(line, groups, terms, plan, seed, str(n), len(block)) for n, block in enumerate(blocks)]
    minor, major, excavations = np.concatenate(counts, axis=1)
    costs, escalation = unit_costs(terms), terms.escalation(terms.years)
    digging = (costs[MINOR] * minor + costs[MAJOR] * major + costs[EXCAVATIONS] * excavations) * escalation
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
    """The cohorts that a dig or a run can reach, with their times cut down to the plan's start and those years."""
    found = []
    for whole in cohorts(line, segment, terms, plan):
        listed = whole.dig_year != NEVER  # kept apart, so that the many others need no depth in the years of digs
        for cohort in [whole.take(np.flatnonzero(rows)) for rows in (listed, ~listed)] if listed.any() else [whole]:
            years = {run.year - terms.start_year for run in plan.inspections} | set(cohort.dig_year.tolist())
            years = {year for year in years if cohort.first_year <= year < cohort.replaced_in - terms.start_year}
            if years and len(cohort):
                kept = [1 + year - cohort.first_year for year in sorted(years | ({0} if cohort.known else set()))]
                found.append(replace(cohort, times=cohort.times[[0, *kept]]))
    return found


def _block(
    line: Line, groups: Mapping[str, list[Cohort]], terms: Terms, plan: LinePlan, seed: int, block: str, futures: int
) -> Floats:
    """(minor | major | excavations, future, year). Each cohort has its own stream, so like plans meet like futures."""
    counts, reach = np.zeros((3, futures, terms.years)), terms.repairs.dig_length_m
    sites: dict[int, list[tuple[Ints, Floats]]] = defaultdict(list)
    sizing = SharedScores(generator(seed, "sizing", block, line.name), terms.shared.sizing, futures)
    for name, segment_cohorts in groups.items():
        rate = SharedScores(generator(seed, "rate", block, line.name, name), terms.shared.rate, futures)
        for cohort in segment_cohorts:
            label = f"{cohort.times[0]:.6f} {cohort.known} {cohort.dig_year[0] != NEVER}"
            stream = generator(seed, "futures", block, line.name, name, label)
            rng = Generator(SFC64(stream.integers(2**63)))  # drawing is most of the work, and this kind is the fastest
            lives = draw_lives(rng, cohort, futures, rate, sizing)
            distance = _distances(stream, lives) if reach else None
            for year, some, major in _repairs(rng, lives, terms, plan, sizing):
                future = lives.future[some]
                counts[:2, :, year] += np.bincount(future + futures * major, minlength=2 * futures).reshape(2, -1)
                if distance is not None:
                    sites[year].append((future, distance[some]))
    counts[2] = counts[0] + counts[1]
    for year, parts in sites.items():
        future, distance = (np.concatenate(column) for column in zip(*parts, strict=True))
        counts[2, :, year] = count_excavations(future, distance, reach, futures)
    return counts


def _distances(rng: Generator, lives: Lives) -> Floats:
    """(sample,): a located defect's own place, and for any other one anywhere in its segment."""
    defects, segment = lives.cohort.defects, lives.cohort.segment
    distance = np.where(defects.located, defects.distance_m, np.nan)[lives.rows]
    unknown = np.flatnonzero(np.isnan(distance))
    distance[unknown] = rng.uniform(segment.from_m, segment.to_m, len(unknown))
    return distance


def _repairs(
    rng: Generator, lives: Lives, terms: Terms, plan: LinePlan, sizing: SharedScores
) -> Iterator[tuple[int, Ints, Bools]]:
    """For each round of digs and each run: the year, the samples repaired, and whether each is cut out.

    Failure matters here only where it forestalls a repair, so it is looked at only then.
    """
    cohort, runs = lives.cohort, {run.year: run for run in plan.inspections}
    present = np.ones(len(lives.rows), bool)

    def repair(some: Ints, major: Bools, time: int) -> tuple[Ints, Bools]:
        certain = time == 1 if cohort.known else cohort.times[time] == cohort.times[0]
        standing = np.ones(len(some), bool) if certain else ~lives.failed(some, time)
        present[some] = standing & ~major & (rng.random(len(some)) >= terms.repairs.minor_success)
        return some[standing], major[standing]

    for time in range(1, len(cohort.times)):
        year = math.floor(cohort.times[time]) - terms.start_year
        if terms.start_year + year >= cohort.replaced_in:
            break
        if year in cohort.dig_year:
            dug = np.flatnonzero(present & (cohort.dig_year == year)[lives.rows])
            yield year, *repair(dug, cohort.dig_major[lives.rows[dug]], time)
        if run := runs.get(terms.start_year + year):
            yield year, *repair(*_called(rng, lives, present, time, run, terms, sizing), time)


def _called(
    rng: Generator, lives: Lives, present: Bools, time: int, run: Inspection, terms: Terms, sizing: SharedScores
) -> tuple[Ints, Bools]:
    """The samples that a run would repair if they still stand, and whether each would be cut out."""
    cohort, tool = lives.cohort, lives.cohort.line.tool(run.tool)
    if tool.test_pressure_ratio is not None:
        some = np.flatnonzero(present & (rng.random(len(present)) < tool.coverage))
        some = some[lives.breaks(some, time, tool.test_pressure_ratio)]
        return some, np.ones(len(some), bool)
    repair, cut = thresholds(run.rules.get(cohort.segment.name, ()), cohort.defects.length_mm, terms.repairs)
    errors = sizing.scores(rng, 1 + run.year - terms.start_year, lives.future)
    depth = lives.depths[time]
    reading = depth + tool.sd_pct(cohort.segment.wall_mm) * errors
    some = np.flatnonzero(present & (reading >= repair[lives.rows]))
    some = some[rng.random(len(some)) < tool.finds(depth[some])]
    return some, reading[some] >= cut[lives.rows[some]]
