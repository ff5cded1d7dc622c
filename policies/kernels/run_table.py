"""One line's defects at a run, by threshold: what repairing them costs, saves and does for each year's risk.

The bands of all segments lie along one axis. A threshold is a position on an even scale of readings, whose last place
is "never". Years are counted from the run, and a year's threshold takes in every repair that is due by then.

Risk is checked once a year against the target for all failures, and on a line with burst targets once more against
those. A year's checks are adjacent, so a span of years is a span of checks.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import allocating, inner
from policies.kernels.prices import PriceTable
from policies.kernels.states import FIRST_FATE, FOUND, FOUND_DEEP


class RuleTerms(NamedTuple):
    """What a line's rules for one tool must keep to. Delays past the last that is listed are as that one."""

    firsts: Ints  # (segment + 1,): where each segment's bands begin
    usage: Floats  # (band, minor | major, kind): what one repair takes
    failure_costs: Floats  # (segment, leak | burst)
    per_failure: Floats  # (target, year of the horizon): the risk ratio of one failure that counts against it
    lasting: Ints  # (segment,): the year in which its pipe is replaced
    open_years: Ints  # (year of the horizon,): 1 where a repair may be due
    last_planned: int  # the plan's last year, by which its runs' required repairs are made
    max_deferral: int
    required: Ints  # (delay, band): the highest threshold allowed
    required_criteria: Ints  # (delay, segment, depth | ratio): the highest depth and the lowest level allowed
    ratio_thresholds: Floats  # (level, band): the threshold at each level of pressure ratio; none unless criteria
    cut_at: int  # the threshold from which every repair is major
    may_cut: bool  # whether a rule may ask for major repairs below that
    success: float
    lag: float
    lasting_risk: float  # the share of the next run's year's risk that this run must answer for
    row_cost: float  # what one more length band, and below one more due year, must save
    due_cost: float
    tolerance: float  # to which prices on risk are sought; at 0.1 and above, thresholds need not be whole


class RunTable(NamedTuple):
    found: Floats  # (year, band, threshold): those read at or above it that stand at the start of the year
    deep: Floats  # the same, of those too deep for a minor repair
    risk: Floats  # (check, band, threshold): their part of the risk ratio, as far as a repair can remove it
    loss: Floats  # (year, band, threshold): the same of the failure cost
    risks: Floats  # (segment, check), if nothing is repaired
    losses: Floats  # (year,)
    # (pay this year | pay next year, as the limit has it | all major, year, band, threshold): the best gain up to and
    # including that year, over the thresholds of the years before.
    gains: Floats
    checks: int  # in each year


@inner
def at(table: Floats, position: float) -> float:
    low = int(position)
    return float(table[low] + (position - low) * (table[min(low + 1, len(table) - 1)] - table[low]))


@inner
def weighed(table: RunTable, year: int, band: int, any_at: float, cut_at: float, minor: float, major: float) -> float:
    """The repairs from these thresholds, made in this year, at these weights. A deep minor one counts as major."""
    found, deep, cut_at = table.found[year, band], table.deep[year, band], max(any_at, cut_at)
    return minor * at(found, any_at) + (major - minor) * (at(deep, any_at) + at(found, cut_at) - at(deep, cut_at))


@inner
def per_repair(terms: RuleTerms, by_kind: Floats, band: int, action: int) -> float:
    total = 0.0
    for kind in range(len(by_kind)):
        total += terms.usage[band, action, kind] * by_kind[kind]
    return total


@inner
def may_be_due(terms: RuleTerms, run: int, year: int) -> bool:
    return year == 0 or (year <= terms.max_deferral and terms.open_years[run + year] > 0)


@inner
def required_row(terms: RuleTerms, run: int, year: int, last: bool) -> int:
    """The row of the requirements for what is repaired up to this year."""
    everything = last or run <= terms.last_planned <= run + year
    return len(terms.required) - 1 if everything else min(year, len(terms.required) - 1)


@allocating
def run_table(
    terms: RuleTerms, prices: PriceTable, run: int, sums: Floats, totals: Floats, years: int, kinds: int
) -> RunTable:
    """From `tabulate`."""
    bands, _, size = sums.shape
    found, deep = np.zeros((years, bands, size)), np.zeros((years, bands, size))
    checks = len(terms.per_failure) // len(totals)
    risk, loss = np.empty((years * checks, bands, size)), np.empty((years, bands, size))
    risks, losses = np.empty((len(totals), years * checks)), np.zeros(years)
    for s in range(len(totals)):
        leak, burst = terms.failure_costs[s, 0], terms.failure_costs[s, 1]
        for year in range(years):
            row, share = FIRST_FATE + year * kinds, 1 - terms.lag * (year == 0)
            for n in range(checks):
                check, each, leaks = year * checks + n, terms.per_failure[n * len(totals) + s, run + year], 1.0 - n
                risks[s, check] = each * (leaks * totals[s, row] + totals[s, row + 1])
                for b in range(terms.firsts[s], terms.firsts[s + 1]):
                    for r in range(size):
                        risk[check, b, r] = share * each * (leaks * sums[b, row, r] + sums[b, row + 1, r])
            losses[year] += leak * totals[s, row] + burst * totals[s, row + 1]
            for b in range(terms.firsts[s], terms.firsts[s + 1]):
                for r in range(size):
                    loss[year, b, r] = share * (leak * sums[b, row, r] + burst * sums[b, row + 1, r])
                if year == 0:
                    for r in range(size):
                        found[0, b, r], deep[0, b, r] = sums[b, FOUND, r], sums[b, FOUND_DEEP, r]
                elif not run < terms.lasting[s] <= run + year:
                    for r in range(size):
                        found[year, b, r] = (
                            found[year - 1, b, r] - sums[b, row - kinds, r] - sums[b, row - kinds + 1, r]
                        )
                        deep[year, b, r] = sums[b, row - 1, r] * (kinds > 2)
    table = RunTable(found, deep, risk, loss, risks, losses, np.empty((2, 2, years, bands, size)), checks)
    _fill_gains(table, terms, prices, run)
    return table


@allocating
def _fill_gains(table: RunTable, terms: RuleTerms, prices: PriceTable, run: int) -> None:
    """G_y(r) = saving_y(r) − paid_y(r) + max over r′ ≥ r of (G_{y−1}(r′) + paid_y(r′)).

    The repairs due in year y are those from r less those from r′, so each year's threshold has terms of its own.
    """
    years, bands, size = table.found.shape
    by_kind, before = np.empty(len(prices.usage)), np.empty(size)
    for year in range(years):
        for kind in range(len(by_kind)):
            by_kind[kind] = prices.usage[kind, run + year]
        worth, due = prices.failure[run + year], may_be_due(terms, run, year)
        for b in range(bands):
            minor, major = per_repair(terms, by_kind, b, 0), per_repair(terms, by_kind, b, 1)
            found, deep, loss = table.found[year, b], table.deep[year, b], table.loss[year, b]
            highest = terms.required[required_row(terms, run, max(year - 1, 0), False), b]
            for cutting in range(2):
                now, earlier, limit = table.gains[0, cutting], table.gains[1, cutting], terms.cut_at * (1 - cutting)
                for r in range(size):
                    cut = max(r, limit)
                    paid = minor * found[r] + (major - minor) * (deep[r] + found[cut] - deep[cut])
                    now[year, b, r] = worth * (terms.success * loss[r] + (1 - terms.success) * loss[cut]) - paid
                    before[r] = now[year - 1, b, r] + paid if year else 0.0
                if year:
                    for r in range(size):
                        earlier[year - 1, b, r] = before[r]
                    for r in range(highest * due - 1, -1, -1):
                        before[r] = max(before[r], before[r + 1])
                    for r in range(size):
                        now[year, b, r] += before[r]
