"""The years before a line's first run: what each dig costs and saves, and what the digs chosen come to."""

from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.compiled import allocating, inner, kernel
from policies.kernels.digs import Knapsack, Selection, choose_digs
from policies.kernels.prices import (
    EXCAVATIONS,
    MAJOR,
    MAJOR_LENGTH,
    MINOR,
    MINOR_LENGTH,
    OUT_OF_REACH,
    PENALTY_FLOOR,
    SHUTDOWN,
    PriceTable,
)

NEGLIGIBLE_RISK = 0.02  # the least risky jobs, up to this share of the margin together, are done only where that pays


class Jobs(NamedTuple):
    """The repairs that can be listed on a line. Years go up to and including the latest for the first run.

    Each year has one check of risk or two, as in `RunTable`.
    """

    segment_of: Ints  # (job,)
    relief: Floats  # (job, check): its defects' part of the risk ratio
    loss: Floats  # (job, year): their failure cost
    doomed: Floats  # (the first year's checks | its failure cost, job): the part that no run can prevent
    standing: Floats  # (job, year)
    deep: Floats  # (job, year)
    length_m: Floats  # (job,); 0 where length is not priced
    allowed: Bools  # (job, minor | major, year)
    required: Bools  # (job,)
    risks: Floats  # (segment, check), if nothing is dug
    losses: Floats  # (year,)
    doomed_risks: Floats  # (segment, check of the first year)
    doomed_loss: float
    success: float
    lag: float
    lasting_risk: float  # as in `RuleTerms`


@inner
def _weighed(jobs: Jobs, job: int, major: bool, year: int, excavations: float, by_kind: Floats) -> float:
    """A job's usage at these weights (kind,)."""
    cut = jobs.standing[job, year] if major else jobs.deep[job, year]
    minor, length = jobs.standing[job, year] - cut, jobs.length_m[job]
    repairs = minor * (by_kind[MINOR] + length * by_kind[MINOR_LENGTH]) + cut * (
        by_kind[MAJOR] + length * by_kind[MAJOR_LENGTH]
    )
    return float(repairs + jobs.standing[job, year] * excavations * by_kind[EXCAVATIONS])


@inner
def _option_costs(
    jobs: Jobs,
    prices: PriceTable,
    end: int,
    job: int,
    values: Floats,
    excavations: Floats,
    by_kind: Floats,
    cost: Floats,
) -> None:
    """Fill `cost` (option,) with the price, from `by_kind` (year, kind), less the failures and later repairs saved."""
    years, saving, possible = len(cost) // 2, prices.failure[0] * jobs.doomed[-1, job] * (end == 0), False
    for year in range(years - 1, -1, -1):
        saving += prices.failure[year] * jobs.loss[job, year] * (year < end)
        for major in (False, True):
            option = 1 + year + years * major
            cost[option] = np.inf
            if jobs.allowed[job, int(major), year]:
                # The small charge keeps a dig that changes nothing off the list.
                paid = _weighed(jobs, job, major, year, excavations[job, year], by_kind[year]) + 1e-12 * prices.scale
                paid += by_kind[year, SHUTDOWN] * (major and year < end)
                cost[option] = paid - values[int(major), job] - saving * (1.0 if major else jobs.success)
                possible = True
    cost[0] = np.inf if jobs.required[job] and possible else 0.0


@allocating
def _prices_by_year(prices: PriceTable, end: int, years: int, surcharges: Floats) -> Floats:
    """(year, kind), with the surcharges (cap,) that the first run asks for in its own year."""
    by_kind = np.empty((years, len(prices.usage)))
    for year in range(years):
        for kind in range(len(prices.usage)):
            by_kind[year, kind] = prices.usage[kind, year]
        for cap in range(len(prices.weights)):
            if prices.weights[cap, SHUTDOWN] > prices.slack[cap, year]:
                by_kind[year, SHUTDOWN] += prices.over[year] * PENALTY_FLOOR
            for kind in range(len(prices.usage) * (year == end)):
                by_kind[year, kind] += surcharges[cap] * prices.weights[cap, kind]
    return by_kind


@inner
def _relief(jobs: Jobs, job: int, check: int, run: int, share: float) -> float:
    """From the check `run`, in the first run's year, it is the `share` of the risk that the run cannot remove."""
    if check < run:
        return float(jobs.relief[job, check])
    return float(share * jobs.relief[job, check] + (1 - share) * jobs.doomed[check - run, job] * (run == 0))


@kernel
def choose_opening(
    jobs: Jobs,
    prices: PriceTable,
    end: int,
    values: Floats,
    excavations: Floats,
    surcharges: Floats,
    taken: Floats,
    thorough: bool,
) -> tuple[Ints, Floats, Floats, Floats, Floats]:
    """The option (job,) chosen if the first run is in year `end`, where it has the usage `taken` (kind,). Then the
    usage, failure cost and risk ratios over the horizon, and the least risk ratios (target,) of the run's year.

    `values` (minor | major, job) is the cost-to-go that each repair saves, and `excavations` (job, year) the share of
    one that it is reckoned to take.
    """
    horizon, segments, caps = len(prices.miss), len(jobs.risks), len(prices.weights)
    years, count = min(end + 1, horizon), len(jobs.segment_of)
    share, yearly = jobs.lasting_risk, jobs.doomed_risks.shape[1]
    checks, run = years * yearly, end * yearly
    risks, limits, sizes = np.empty((segments, checks)), np.empty((segments, checks)), np.zeros(segments)
    for s in range(segments):
        for check in range(checks):
            whole, doomed = jobs.risks[s, check], jobs.doomed_risks[s, check % yearly]
            risks[s, check] = whole if check < run else share * whole + (1 - share) * doomed * (end == 0)
            limits[s, check] = risks[s, check]
    for job in range(count):
        sizes[jobs.segment_of[job]] += 1
        for check in range(checks):
            limits[jobs.segment_of[job], check] -= _relief(jobs, job, check, run, share)

    by_kind, rows, cost, kept = (
        _prices_by_year(prices, end, years, surcharges),
        np.empty(count, np.int64),
        np.empty((count, 1 + 2 * years)),
        0,
    )
    for job in range(count):
        _option_costs(jobs, prices, end, job, values, excavations, by_kind, cost[kept])
        s, wanted = jobs.segment_of[job], False
        for option in range(1, 1 + 2 * years):
            wanted = wanted or cost[kept, option] < cost[kept, 0]
        for check in range(checks):
            negligible = NEGLIGIBLE_RISK * abs(1 - limits[s, check]) / sizes[s]
            wanted = wanted or (risks[s, check] > 1 and _relief(jobs, job, check, run, share) > negligible)
        rows[kept], kept = job, kept + wanted
    for s in range(segments):
        for check in range(checks):
            limits[s, check] = limits[s, check] * OUT_OF_REACH if limits[s, check] > 1 else 1.0

    option_year, removes = np.zeros(1 + 2 * years, np.int64), np.zeros(1 + 2 * years)
    sack = Knapsack(
        np.empty(kept, np.int64),
        np.empty((kept, checks)),
        np.zeros((kept, 1 + 2 * years, caps)),
        option_year,
        removes,
        limits,
        yearly - 1,
    )
    chosen = Selection(np.zeros(kept, np.int64), risks, np.empty((caps, years)))
    for year in range(years):
        option_year[1 + year], option_year[1 + years + year] = year, year
        removes[1 + year], removes[1 + years + year] = jobs.success, 1.0
        for cap in range(caps):
            slack = prices.slack[cap, year]
            for kind in range(len(taken) * (year == end)):
                slack -= prices.weights[cap, kind] * taken[kind]
            chosen.excess[cap, year] = -max(slack, 0.0)
        for n in range(kept):
            job = rows[n]
            sack.segment_of[n] = jobs.segment_of[job]
            for check in range(year * yearly, (year + 1) * yearly):
                sack.relief[n, check] = _relief(jobs, job, check, run, share)
            for cap in range(caps):
                for major in (False, True):
                    use = _weighed(jobs, job, major, year, excavations[job, year], prices.weights[cap])
                    sack.uses[n, 1 + year + years * major, cap] = use
    choose_digs(sack, prices, chosen, cost[:kept], thorough)

    options, usage = np.zeros(count, np.int64), np.zeros((len(prices.usage), horizon))
    targets = segments * yearly
    failure_cost, risk_ratios, lagged = np.zeros(horizon), np.zeros((targets, horizon)), np.zeros(targets)
    for year in range(max(end, 1)):
        failure_cost[year] = jobs.losses[year] if end else jobs.doomed_loss
    for target in range(targets):
        s, n = target % segments, target // segments
        for year in range(max(end, 1)):
            risk_ratios[target, year] = max(risks[s, year * yearly + n], 0.0) if end else jobs.doomed_risks[s, n]
        if end < horizon:
            lagged[target] = risks[s, run + n] * jobs.lag / share
    for n in range(kept):
        job, option = rows[n], chosen.options[n]
        if option:
            options[job] = option
            _add_job(jobs, job, option > years, option_year[option], end, excavations, usage, failure_cost, risk_ratios)
    return options, usage, failure_cost, risk_ratios, lagged


@inner
def _add_job(
    jobs: Jobs,
    job: int,
    major: bool,
    year: int,
    end: int,
    excavations: Floats,
    usage: Floats,
    failure_cost: Floats,
    risk_ratios: Floats,
) -> None:
    standing, removes = jobs.standing[job, year], 1.0 if major else jobs.success
    cut = standing if major else jobs.deep[job, year]
    usage[MINOR, year] += standing - cut
    usage[MAJOR, year] += cut
    usage[MINOR_LENGTH, year] += (standing - cut) * jobs.length_m[job]
    usage[MAJOR_LENGTH, year] += cut * jobs.length_m[job]
    usage[EXCAVATIONS, year] += standing * excavations[job, year]
    if major and year < end:
        usage[SHUTDOWN, year] = 1.0
    for later in range(year, end):
        failure_cost[later] -= removes * jobs.loss[job, later]
    if end == 0:
        failure_cost[0] -= removes * jobs.doomed[-1, job]
        for check in range(len(jobs.doomed) - 1):
            risk_ratios[check * len(jobs.risks) + jobs.segment_of[job], 0] -= removes * jobs.doomed[check, job]
