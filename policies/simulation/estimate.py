"""A plan's expected counts and costs with their standard errors, from samples spent where they matter most."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from models.arrays import Floats, Ints
from models.constraints import SharedUncertainty
from models.fleet import Line, Segment, Terms
from policies.limits import Limit
from policies.outcome import LineOutcome, SegmentOutcome, account
from policies.plan import LinePlan
from policies.remedies import remedied
from policies.simulation.events import BURSTS, FIRST_PHASE, LEAKS, MAJOR, MINOR, QUANTITIES, count_events
from policies.simulation.futures import sample_futures
from policies.simulation.population import Cohort, cohorts, draw, generator

DEFAULT_SAMPLES = 400_000
BATCHES = 16  # independent; their scatter gives the standard errors
LEAST_DRAWS = 2  # a draw is one sample in every batch
DRAWS_AT_ONCE = 768  # keeps the arrays in the processor's cache, and memory flat in the number of samples
PILOT_SHARE = 0.2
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

    def use_se(self, limit: Limit) -> Floats:
        """(year,): the standard error of the line's use of a shared limit."""
        years = self.usages.shape[-1]
        return _standard_error(limit.weights @ self.usages @ limit.across[:years, :years].T)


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
    means = [_outcome(np.maximum(tally.mean(axis=-1), 0)) for tally in tallies]
    outcome = account(line, terms, plan, means, np.maximum(excavations.mean(axis=-1), 0))
    batches = [
        account(line, terms, plan, [_outcome(t[..., b]) for t in tallies], excavations[:, b]) for b in range(BATCHES)
    ]
    failures_se = np.array([_standard_error((tally[LEAKS] + tally[BURSTS]).T) for tally in tallies])
    return SimulatedLine(
        outcome,
        pf_se=failures_se * [1 - segment.pf for segment in outcome.segments],
        spend_se=_standard_error(np.array([batch.spend for batch in batches])),
        total_cost_se=float(_standard_error(np.array([batch.total_cost for batch in batches]))),
        usages=np.array([batch.usage for batch in batches]),
    )


def _shared_excavations(line: Line, terms: Terms, plan: LinePlan, seed: int, samples: int, repairs: Floats) -> Floats:
    """(year, batch): the excavations that these repairs (year, batch) take, at the ratio of whole futures.

    The repairs are known far better than a few futures could tell. Each batch carries the error of both factors.
    Nothing is shared between defects here, as in the chain, so that the two estimate the same thing.
    """
    terms = replace(terms, shared=SharedUncertainty())
    count = np.clip(samples * len(line.segments) / max(len(line.defects), 1), FEWEST_FUTURES, MOST_FUTURES)
    futures = sample_futures(line, terms, plan, seed=seed, futures=int(count) // BATCHES * BATCHES)
    excavations, made = (
        counts.reshape(BATCHES, -1, terms.years).mean(axis=1).T
        for counts in (futures.excavations, futures.minor_repairs + futures.major_repairs)
    )
    total = made.sum(axis=1, keepdims=True)
    divisor = np.maximum(total, 1e-300)
    each = np.where(total > 0, excavations.sum(axis=1, keepdims=True) / divisor, 1.0)
    return np.asarray(each * repairs + (excavations - each * made) / divisor * repairs.sum(axis=1, keepdims=True))


def _outcome(tally: Floats) -> SegmentOutcome:
    return SegmentOutcome(tally[LEAKS], tally[BURSTS], tally[MINOR], tally[MAJOR], tally[FIRST_PHASE:].T)


def _standard_error(batches: Floats) -> Floats:
    return np.asarray(batches.std(axis=0, ddof=1) / np.sqrt(BATCHES))


def _simulate_segment(line: Line, segment: Segment, terms: Terms, plan: LinePlan, seed: int, samples: int) -> Floats:
    """(quantity, year, batch). A pilot run decides how many samples each row gets, and is then thrown away."""
    rng = generator(seed, "simulation", line.name, segment.name)
    groups = cohorts(line, segment, terms, plan)
    total = np.zeros((QUANTITIES, terms.years, BATCHES))
    if not groups:
        return total
    guess = _first_guess(groups)
    pilot = _draws(guess, PILOT_SHARE * samples)
    need = _need(rng, groups, pilot, terms, plan)
    # A short pilot can miss a row that matters, so the first guess keeps a part.
    for _, tally in _tallies(rng, groups, _draws(0.75 * need + 0.25 * guess, (1 - PILOT_SHARE) * samples), terms, plan):
        total += tally.sum(axis=2)
    return total


def _draws(shares: Floats, samples: float) -> Ints:
    return np.asarray(np.maximum(np.round(shares / shares.sum() * samples / BATCHES), LEAST_DRAWS), int)


def _first_guess(groups: Sequence[Cohort]) -> Floats:
    """Shares (row,) before any sampling: by rank among known defects, the deepest and weakest first."""
    shares: list[Floats] = []
    for cohort in groups:
        if not cohort.known:
            shares.append(np.full(1, 0.25 / len(groups)))
            continue
        defects, segment = cohort.defects, cohort.segment
        grown = cohort.scales * segment.growth.mean_loss_mm(*cohort.growth_times[[0, 2]])
        deep = defects.depth_pct + 2 * defects.depth_sd_pct + 2 * grown
        strength = segment.burst.capacity(cohort.pipes, np.minimum(deep, 100) / 100, defects.length_mm)
        by_rank = sum(1 / (1.0 + np.argsort(np.argsort(key, kind="stable"))) for key in (-deep, strength))
        shares.append(np.asarray(0.75 * by_rank / np.sum(by_rank)))
    return np.asarray(np.concatenate(shares) / sum(map(np.sum, shares)))


def _need(rng: np.random.Generator, groups: Sequence[Cohort], draws: Ints, terms: Terms, plan: LinePlan) -> Floats:
    """Shares (row,) that minimise the summed relative variance of each year's failures and repairs (Neyman)."""
    means, variances = np.zeros((2, len(draws), 2, terms.years))
    for rows, tally in _tallies(rng, groups, draws, terms, plan):
        watched = np.stack([tally[LEAKS] + tally[BURSTS], tally[MINOR] + tally[MAJOR]]).transpose(2, 0, 1, 3)
        np.add.at(means, rows, watched.mean(axis=-1))
        np.add.at(variances, rows, watched.var(axis=-1))
    totals = np.maximum(means.sum(axis=0), [[NEGLIGIBLE_FAILURES], [0.1]])
    need = np.sqrt(draws * (variances / totals**2).sum(axis=(1, 2)))
    return np.asarray(need / (need.sum() or 1))


def _tallies(
    rng: np.random.Generator, groups: Sequence[Cohort], draws: Ints, terms: Terms, plan: LinePlan
) -> Iterator[tuple[Ints, Floats]]:
    """Rows (part,), numbered through all cohorts, and their counts (quantity, year, part, batch), a few at a time.

    A row with many draws is split into equal parts, each standing for its share of the row.
    """
    first = 0
    for cohort in groups:
        by_row = draws[first : first + len(cohort)]
        parts = -(-by_row // DRAWS_AT_ONCE)
        rows = np.repeat(np.arange(len(cohort)), parts)
        sizes, counts = (by_row // parts)[rows], (cohort.defects.count / parts)[rows]
        chunk = (np.cumsum(sizes) - 1) // DRAWS_AT_ONCE
        for some in np.split(np.arange(len(rows)), np.flatnonzero(np.diff(chunk)) + 1):
            each = _per_defect(rng, cohort, rows[some], sizes[some], terms, plan)
            yield first + rows[some], each * counts[some, None]
        first += len(cohort)


def _per_defect(
    rng: np.random.Generator, cohort: Cohort, rows: Ints, draws: Ints, terms: Terms, plan: LinePlan
) -> Floats:
    """(quantity, year, part, batch): each batch's estimate for one defect of each row.

    Dividing by a row's own total weight conditions it on survival and on its earlier reading. Such a ratio is
    biased in small samples, so these are jackknife pseudo-values, which remove that bias and count the
    denominator's error.
    """
    part = np.repeat(np.arange(len(rows)), draws * BATCHES)
    paths = draw(rng, cohort, rows[part])
    best = np.maximum.reduceat(paths.log_likelihood, np.cumsum(draws * BATCHES) - draws * BATCHES)
    weight = paths.weight * np.exp(np.maximum(paths.log_likelihood - best[part], -200))
    sums, counted = count_events(paths, weight, part * BATCHES + np.arange(len(part)) % BATCHES, terms, plan)
    sums, counted = sums.reshape(QUANTITIES, terms.years, -1, BATCHES), counted.reshape(-1, BATCHES)
    others = 1 - np.eye(BATCHES)
    whole = sums.sum(axis=-1, keepdims=True) / counted.sum(axis=-1, keepdims=True)
    return np.asarray(BATCHES * whole - (BATCHES - 1) * (sums @ others) / (counted @ others))
