"""A plan's expected counts and costs with their standard errors, from samples spent where they matter most."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from models.arrays import Floats, Ints
from models.constraints import SharedUncertainty
from models.fleet import Line, Segment, Terms
from models.stretches import first_partial_year
from policies.limits import Limit
from policies.outcome import LineOutcome, SegmentOutcome, account
from policies.plan import LinePlan
from policies.remedies import remedied
from policies.simulation.batches import BATCHES, allot, chunks, per_defect, standard_error
from policies.simulation.events import (
    BURSTS,
    FIRST_PHASE,
    LEAKS,
    MAJOR,
    MAJOR_M,
    MINOR,
    MINOR_M,
    QUANTITIES,
    count_events,
)
from policies.simulation.futures import sample_futures
from policies.simulation.jobs import Jobs, estimate_jobs
from policies.simulation.population import Cohort, cohorts, generator

DEFAULT_SAMPLES = 400_000
PILOT_SHARE = 0.2
JOBS_SHARE = 0.5  # further samples, where there are stretches, to find when each is repaired
FEWEST_FUTURES, MOST_FUTURES = 320, 4000  # for counting excavations
NEGLIGIBLE_FAILURES = 1e-7  # in a year; no samples are spent on resolving less


@dataclass(frozen=True, eq=False)
class SimulatedLine:
    """A line's estimated outcome, and the standard errors of the estimates."""

    outcome: LineOutcome
    pf_se: Floats  # (segment, year)
    spend_se: Floats  # (year,)
    total_cost_se: float
    usages: Floats = field(default_factory=lambda: np.empty(0))  # (batch, kind, year)
    burst_pf_se: Floats = field(default_factory=lambda: np.empty(0))  # (segment, year)

    def use_se(self, limit: Limit) -> Floats:
        """(year,): the standard error of the line's use of a shared limit."""
        years = self.usages.shape[-1]
        return standard_error(limit.weights @ self.usages @ limit.across[:years, :years].T)


def simulate_line(line: Line, terms: Terms, plan: LinePlan, *, seed: int, samples: int) -> SimulatedLine:
    """Estimate the plan's outcome over `terms.years` from about `samples` sampled defects per segment.

    Every row of defects gets at least 32 samples, so a segment with very many rows takes more than asked.
    """
    if samples < 1:
        raise ValueError(f"samples must be at least 1, not {samples}")
    plan = plan.before(terms.start_year + terms.years)
    changed = remedied(line, plan.remedies)
    tallies = [_simulate_segment(changed, segment, terms, plan, seed, samples) for segment in changed.segments]
    excavations = np.sum([tally[MINOR] + tally[MAJOR] for tally in tallies], axis=0)
    if terms.repairs.dig_length_m:
        excavations = _shared_excavations(line, terms, plan, seed, samples, excavations)
    means = [_outcome(np.maximum(tally.mean(axis=-1), 0), terms) for tally in tallies]
    outcome = account(line, terms, plan, means, np.maximum(excavations.mean(axis=-1), 0))
    batches = [
        account(line, terms, plan, [_outcome(t[..., b], terms) for t in tallies], excavations[:, b])
        for b in range(BATCHES)
    ]
    failures_se = np.array([standard_error((tally[LEAKS] + tally[BURSTS]).T) for tally in tallies])
    bursts_se = np.array([standard_error(tally[BURSTS].T) for tally in tallies])
    return SimulatedLine(
        outcome,
        pf_se=failures_se * [1 - segment.pf for segment in outcome.segments],
        spend_se=standard_error(np.array([batch.spend for batch in batches])),
        total_cost_se=float(standard_error(np.array([batch.total_cost for batch in batches]))),
        usages=np.array([batch.usage for batch in batches]),
        burst_pf_se=bursts_se * [1 - segment.burst_pf for segment in outcome.segments],
    )


def _shared_excavations(line: Line, terms: Terms, plan: LinePlan, seed: int, samples: int, repairs: Floats) -> Floats:
    """(year, batch): the excavations that these repairs (year, batch) take, at the ratio of whole futures.

    The repairs are known far better than a few futures could tell. Each batch carries the error of both factors.
    Nothing is shared between defects here, as in the chain, so that the two estimate the same thing.
    """
    terms = replace(terms, shared=SharedUncertainty())
    count = np.clip(samples * len(line.segments) / max(len(line.defects), 1), FEWEST_FUTURES, MOST_FUTURES)
    futures = sample_futures(line, terms, plan, seed=seed, futures=int(count) // BATCHES * BATCHES, common_mean=False)
    excavations, made = (
        counts.reshape(BATCHES, -1, terms.years).mean(axis=1).T
        for counts in (futures.excavations, futures.minor_repairs + futures.major_repairs)
    )
    total = made.sum(axis=1, keepdims=True)
    divisor = np.maximum(total, 1e-300)
    each = np.where(total > 0, excavations.sum(axis=1, keepdims=True) / divisor, 1.0)
    return np.asarray(each * repairs + (excavations - each * made) / divisor * repairs.sum(axis=1, keepdims=True))


def _outcome(tally: Floats, terms: Terms) -> SegmentOutcome:
    priced = terms.repairs.minor_cost_per_m or terms.repairs.major_cost_per_m
    lengths = tally[[MINOR_M, MAJOR_M]] if priced else None
    return SegmentOutcome(tally[LEAKS], tally[BURSTS], tally[MINOR], tally[MAJOR], tally[FIRST_PHASE:].T, lengths)


def _simulate_segment(line: Line, segment: Segment, terms: Terms, plan: LinePlan, seed: int, samples: int) -> Floats:
    """(quantity, year, batch). A pilot run decides how many samples each row gets, and is then thrown away."""
    rng = generator(seed, "simulation", line.name, segment.name)
    groups = cohorts(line, segment, terms, plan)
    total, jobs = np.zeros((QUANTITIES, terms.years, BATCHES)), None
    if not groups:
        return total
    if joined := next((cohort for cohort in groups if cohort.stretches), None):
        # Any defect may call for the job, so half of these samples are spread evenly.
        jobs = estimate_jobs(rng, joined, allot(_first_guess([joined]) + 1 / len(joined), JOBS_SHARE * samples), terms)
        total += jobs.tally
    guess = _first_guess(groups)
    need = _need(rng, groups, allot(guess, PILOT_SHARE * samples), terms, jobs)
    # A short pilot can miss a row that matters, so the first guess keeps a part.
    draws = allot(0.75 * need + 0.25 * guess, (1 - PILOT_SHARE) * samples)
    total += sum(tally.sum(axis=2) for _, tally in _tallies(rng, groups, draws, terms, jobs))
    partial = first_partial_year(line, ((run.year - terms.start_year, run.tool) for run in plan.inspections))
    if joined and jobs and partial is not None:
        unaided = _tallies(rng, groups, draws, terms, jobs.unaided_from(partial, joined))
        total[[LEAKS, BURSTS]] = np.sum([tally[[LEAKS, BURSTS]].sum(axis=2) for _, tally in unaided], axis=0)
    return total


def _first_guess(groups: Sequence[Cohort]) -> Floats:
    """Shares (row,) before any sampling: by rank among known defects, the deepest and weakest first."""
    shares: list[Floats] = []
    for cohort in groups:
        if not cohort.known:
            shares.append(np.full(1, 0.25 / len(groups)))
            continue
        defects, segment = cohort.defects, cohort.segment
        grown = cohort.scales * segment.growth.mean_loss_mm(*cohort.times[[0, 2]])
        deep = defects.depth_pct + 2 * defects.depth_sd_pct + 2 * grown
        strength = segment.burst.capacity(cohort.pipes, np.minimum(deep, 100) / 100, defects.length_mm)
        by_rank = sum(1 / (1.0 + np.argsort(np.argsort(key, kind="stable"))) for key in (-deep, strength))
        share = np.asarray(by_rank / np.sum(by_rank))
        if segment.posteriors:  # Any defect may be one of the few fast ones, whatever its rank.
            fast = defects.count * np.sum(cohort.given_rate.weights * cohort.reaching, axis=0) ** 0.5
            share = 0.2 * share + 0.5 * fast / fast.sum() + 0.3 * defects.count / defects.count.sum()
        shares.append(0.75 * share)
    return np.asarray(np.concatenate(shares) / sum(map(np.sum, shares)))


def _need(rng: np.random.Generator, groups: Sequence[Cohort], draws: Ints, terms: Terms, jobs: Jobs | None) -> Floats:
    """Shares (row,) that minimise the summed relative variance of each year's failures and repairs (Neyman)."""
    means, variances = np.zeros((2, len(draws), 2, terms.years))
    for rows, tally in _tallies(rng, groups, draws, terms, jobs):
        watched = np.stack([tally[LEAKS] + tally[BURSTS], tally[MINOR] + tally[MAJOR]]).transpose(2, 0, 1, 3)
        np.add.at(means, rows, watched.mean(axis=-1))
        np.add.at(variances, rows, watched.var(axis=-1))
    totals = np.maximum(means.sum(axis=0), [[NEGLIGIBLE_FAILURES], [0.1]])
    need = np.sqrt(draws * (variances / totals**2).sum(axis=(1, 2)))
    return np.asarray(need / (need.sum() or 1))


def _tallies(
    rng: np.random.Generator, groups: Sequence[Cohort], draws: Ints, terms: Terms, jobs: Jobs | None
) -> Iterator[tuple[Ints, Floats]]:
    """Rows (part,), numbered through all cohorts, and their counts (quantity, year, part, batch), a few at a time."""
    first = 0
    for cohort in groups:
        for chunk in chunks(rng, cohort, draws[first : first + len(cohort)]):
            neighbours = jobs.neighbours(chunk) if jobs and cohort.stretches else None
            each = per_defect(*count_events(chunk.paths, chunk.weight, chunk.groups, terms, neighbours))
            yield first + chunk.rows, each * chunk.counts[:, None]
        first += len(cohort)
