"""A line's repair rules at one run, for each of several years in which the next run may fall.

A year's risk depends only on what is repaired by then. So the thresholds are chosen for the last due year first, with
the cost-to-go, and each earlier due year then takes no more than its own years need or than pays.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import allocating, inner, kernel
from policies.kernels.criteria import CUT, DEPTH, LEVEL, choose_criteria, set_criteria
from policies.kernels.prices import INSPECTION, OUT_OF_REACH, ZERO, PriceTable, lenient_price, missed, total_price
from policies.kernels.run_table import RuleTerms, RunTable, at, may_be_due, per_repair, required_row, run_table, weighed
from policies.kernels.states import FIRST_FATE
from policies.kernels.thresholds import Choice, choose_thresholds, gain_of, risk_left

DEAREST = 100.0  # a surcharge of this many times a repair's price leaves only the repairs that targets need
LEAST_SURCHARGE = 1e-3
RETRIES = 3


class Rules(NamedTuple):
    """Arrays have the axis (end,) first. Years are counted from the run, unless they are those of the horizon."""

    any_at: Floats  # (year, band): the threshold of the repairs that are due by then
    cut_at: Floats  # (band,)
    criteria: Ints  # (year, segment, depth | level | cut)
    risk_prices: Floats  # (segment, year of the horizon), per unit of risk ratio
    surcharges: Floats  # (cap, year of the horizon), per unit of the cap
    usage: Floats  # (kind, year of the horizon)
    failure_cost: Floats  # (year of the horizon,)
    risk_ratios: Floats  # (segment, year of the horizon)
    future: Floats  # the cost-to-go of the defects handed on
    price: Floats  # of the usage, failure cost and risk


class DueYear(NamedTuple):
    """The years from `first` up to `stop`, which share their thresholds, in an interval of `span` years."""

    end: int
    run: int
    span: int
    first: int
    stop: int


@inner
def _set_gains(table: RunTable, terms: RuleTerms, choice: Choice, due: DueYear, b: int, future: Floats) -> None:
    last, year, gain = due.stop == due.span, due.stop - 1, choice.gain
    plain, cutting = table.gains[0 if last else 1, 0, year, b], table.gains[0 if last else 1, 1, year, b]
    for r in range(len(future)):
        below = r < terms.cut_at
        gain[0, b, r] = plain[r]
        gain[1, b, r] = below * (cutting[r] - plain[r] - cutting[terms.cut_at] + plain[terms.cut_at])
        if last:
            cut = (1 - terms.success) * future[max(r, terms.cut_at)]
            gain[0, b, r] += terms.success * future[r] + cut
            gain[1, b, r] += (1 - terms.success) * future[r] - cut


@inner
def _charge(table: RunTable, terms: RuleTerms, choice: Choice, year: int, b: int, minor: float, major: float) -> None:
    found, deep = table.found[year, b], table.deep[year, b]
    for r in range(len(found)):
        cut = max(r, terms.cut_at)
        choice.gain[0, b, r] -= minor * found[r] + (major - minor) * (deep[r] + found[cut] - deep[cut])
        choice.gain[1, b, r] -= (major - minor) * (found[r] - deep[r] - found[cut] + deep[cut])


@inner
def _set_limits(
    table: RunTable, terms: RuleTerms, prices: PriceTable, choice: Choice, due: DueYear, s: int, start: int, stop: int
) -> None:
    for year in range(start, stop):
        least, limit = (
            table.risks[s, year],
            1.0 if year < due.span else 1 / terms.lasting_risk,
        )
        for b in range(terms.firsts[s], terms.firsts[s + 1]):
            cut = 0 if terms.may_cut else terms.cut_at
            least -= terms.success * table.risk[year, b, 0] + (1 - terms.success) * table.risk[year, b, cut]
        choice.limits[year] = least * OUT_OF_REACH if least > limit else limit
        choice.penalties[year] = prices.miss[due.run + year] / limit


@inner
def _choose_due_year(
    table: RunTable,
    terms: RuleTerms,
    prices: PriceTable,
    choice: Choice,
    rules: Rules,
    due: DueYear,
    sums: Floats,
    cap: int,
    surcharge: float,
    risk_prices: Floats,
) -> None:
    """Each segment's thresholds, with this surcharge on the cap for every repair that is due by then.

    The last due year's thresholds hold every year's target, so an earlier one can always fall back on the next's.
    """
    last, criteria, end = due.stop == due.span, len(terms.ratio_thresholds) > 0, due.end
    start = 0 if last else due.first
    stop = due.stop + (last and due.run + due.span < len(prices.miss))
    row, cutting = required_row(terms, due.run, due.stop - 1, last), last and terms.may_cut
    for s in range(len(table.risks)):
        first, after = terms.firsts[s], terms.firsts[s + 1]
        for b in range(first, after):
            _set_gains(table, terms, choice, due, b, sums[b, sums.shape[1] - len(rules.price) + end])
            if surcharge != 0:
                minor, major = (
                    per_repair(terms, prices.weights[cap], b, 0),
                    per_repair(terms, prices.weights[cap], b, 1),
                )
                _charge(table, terms, choice, due.first, b, surcharge * minor, surcharge * major)
            choice.highest[b] = terms.required[row, b]
            choice.lowest[b] = 0 if last else min(int(rules.any_at[end, due.stop, b]), choice.highest[b])
            choice.cut_at[b] = terms.cut_at if last else rules.cut_at[end, b]
        _set_limits(table, terms, prices, choice, due, s, start, stop)
        guess = risk_prices[s, -1] if risk_prices[s, -1] > 0 else 10 * terms.due_cost + 1e-6 * prices.scale
        price = choose_thresholds(table, terms, choice, s, start, stop, cutting, guess)
        risk_prices[s, -1] = price if price > 0 else guess
        for year in range(risk_prices.shape[1] - 1):
            risk_prices[s, year] = price * choice.profile[year] if price > 0 and start <= year < stop else 0.0
        chosen = rules.criteria[end, due.first, s]
        if criteria:
            for part in range(3):
                chosen[part] = 0 if last else rules.criteria[end, due.stop, s, part]
            if last:
                chosen[LEVEL], chosen[CUT] = len(terms.ratio_thresholds) - 1, terms.cut_at
            choose_criteria(table, terms, choice, s, start, stop, cutting, terms.required_criteria[row, s], chosen)
        if not last:
            later, cut_at = rules.any_at[end, due.stop], rules.cut_at[end]
            saved = gain_of(choice, first, after, choice.any_at, cut_at) - gain_of(choice, first, after, later, cut_at)
            for b in range(first, after):
                choice.any_at[b] = later[b] if saved < terms.due_cost else max(choice.any_at[b], later[b])
            for part in range(3 * (saved < terms.due_cost)):
                chosen[part] = rules.criteria[end, due.stop, s, part]
        for year in range(due.first, due.stop):
            for part in range(3):
                rules.criteria[end, year, s, part] = chosen[part]
            for b in range(first, after):
                rules.any_at[end, year, b] = choice.any_at[b]
        for b in range(first, after * last):
            rules.cut_at[end, b] = choice.cut_at[b]


@inner
def _used(table: RunTable, terms: RuleTerms, weights: Floats, rules: Rules, end: int, by: int, year: int) -> float:
    """Of a cap, if all the repairs that are due `by` one year were made in `year`."""
    total = 0.0
    for b in range(len(terms.usage)):
        minor, major = per_repair(terms, weights, b, 0), per_repair(terms, weights, b, 1)
        total += weighed(table, year, b, rules.any_at[end, by, b], rules.cut_at[end, b], minor, major)
    return total


@inner
def _excess(
    table: RunTable, terms: RuleTerms, prices: PriceTable, rules: Rules, due: DueYear, slack: Floats, early: bool
) -> tuple[float, int]:
    """The worst excess, and its cap: of all that is due so far over the slack so far if `early`, else of the next due
    year over its own. `slack` is (so far | own, cap, year)."""
    worst, which = -np.inf, 0
    for cap in range(len(prices.weights) * (early or due.stop < due.span)):
        year, weights = due.first if early else due.stop, prices.weights[cap]
        excess = _used(table, terms, weights, rules, due.end, year, year) - slack[0 if early else 1, cap, year]
        if not early:
            excess -= _used(table, terms, weights, rules, due.end, due.first, year)
        if excess > worst:
            worst, which = excess, cap
    return worst, which


@inner
def _choose_within_caps(
    table: RunTable,
    terms: RuleTerms,
    prices: PriceTable,
    choice: Choice,
    rules: Rules,
    due: DueYear,
    sums: Floats,
    slack: Floats,
    risk_prices: Floats,
) -> None:
    """A surcharge puts repairs off, or drops them, if too many are due by now. A rebate draws them forward from a next
    due year that has too many. Either is bisected to the least that is enough."""
    year, cap, sign, size = due.run + due.first, ZERO, 0.0, 0.0
    low, high = LEAST_SURCHARGE * prices.usage[INSPECTION, year], DEAREST * prices.usage[INSPECTION, year]
    steps = 1
    while steps:
        _choose_due_year(table, terms, prices, choice, rules, due, sums, cap, sign * size, risk_prices)
        steps -= 1
        if sign == 0:
            for early in (True, False):
                excess, which = _excess(table, terms, prices, rules, due, slack, early)
                if excess > 0:
                    cap, sign, steps = which, 1.0 if early else -1.0, 7 if terms.tolerance >= 0.1 else 12
            if prices.leniency > 0 and sign != 0:
                high = max(lenient_price(prices, cap, year), low)
            elif prices.over[year] > prices.miss[year] or prices.over[year] < high * prices.scale:
                high = max(prices.over[year] / prices.scale, low)
        elif steps:
            low, high = (
                (size, high) if _excess(table, terms, prices, rules, due, slack, sign > 0)[0] > 0 else (low, size)
            )
        if steps:
            size = np.sqrt(low * high) if steps > 1 else high
    for each in range(risk_prices.shape[1] - 1):
        for s in range(len(risk_prices)):
            rules.risk_prices[due.end, s, due.run + each] += risk_prices[s, each]
    for each in range(due.run, (due.run + due.stop) * (sign != 0)):
        rules.surcharges[due.end, cap, each] += sign * size


@inner
def _bring_forward(
    table: RunTable, terms: RuleTerms, prices: PriceTable, choice: Choice, rules: Rules, due: DueYear, slack: Floats
) -> None:
    """Move a due year's thresholds towards the next's, a step and a segment at a time, until that one fits its caps.

    The segment that can take most goes first, so that few rules change.
    """
    any_at, criteria = rules.any_at[due.end], rules.criteria[due.end]
    while due.stop < due.span and _excess(table, terms, prices, rules, due, slack, ZERO != 0)[0] > 0:
        s, most = ZERO, 0.0
        for other in range(len(table.risks)):
            repairs = 0.0
            for b in range(terms.firsts[other], terms.firsts[other + 1]):
                repairs += at(table.found[due.stop, b], any_at[due.stop, b]) - at(
                    table.found[due.stop, b], any_at[due.first, b]
                )
            s, most = (other, repairs) if repairs > most else (s, most)
        if most == 0:
            return
        now, later = criteria[due.first, s], criteria[due.stop, s]
        if len(terms.ratio_thresholds):
            deeper = now[DEPTH] - later[DEPTH] > later[LEVEL] - now[LEVEL]
            now[DEPTH], now[LEVEL] = now[DEPTH] - deeper, now[LEVEL] + (not deeper)
            set_criteria(terms, choice, s, now[DEPTH], now[LEVEL], now[CUT])
        for b in range(terms.firsts[s], terms.firsts[s + 1]):
            stepped = (
                choice.any_at[b] if len(terms.ratio_thresholds) else max(any_at[due.first, b] - 1, any_at[due.stop, b])
            )
            for year in range(due.first, due.stop):
                any_at[year, b], criteria[year, s, DEPTH], criteria[year, s, LEVEL] = stepped, now[DEPTH], now[LEVEL]


@inner
def _account(
    table: RunTable, terms: RuleTerms, prices: PriceTable, rules: Rules, due: DueYear, sums: Floats, totals: Floats
) -> None:
    """Add to the usage, and set the failure cost, the risk and the future, under the thresholds chosen."""
    end, run, success, cut_at = due.end, due.run, terms.success, rules.cut_at[due.end]
    row, never = sums.shape[1] - len(rules.price) + end, sums.shape[2] - 1.0
    for year in range(due.span):
        any_at, loss = rules.any_at[end, year], table.losses[year]
        for b in range(len(any_at)):
            earlier = rules.any_at[end, year - 1, b] if year else never
            loss -= success * at(table.loss[year, b], any_at[b]) + (1 - success) * at(
                table.loss[year, b], max(any_at[b], cut_at[b])
            )
            for action in range(2 * (any_at[b] < earlier)):
                count = weighed(table, year, b, any_at[b], cut_at[b], 1.0 - action, 1.0 * action)
                count -= weighed(table, year, b, earlier, cut_at[b], 1.0 - action, 1.0 * action)
                for kind in range(terms.usage.shape[2]):
                    rules.usage[end, kind, run + year] += max(count, 0.0) * terms.usage[b, action, kind]
        rules.failure_cost[end, run + year] += max(loss, 0.0)
        for s in range(len(totals)):
            left = risk_left(table, success, s, terms.firsts[s], terms.firsts[s + 1], year, any_at, cut_at)
            rules.risk_ratios[end, s, run + year] = max(left, 0.0)
    any_at, future = rules.any_at[end, due.span - 1], 0.0
    for s in range(len(totals)):
        future += totals[s, row]
        if terms.lag > 0 and run + due.span < len(prices.miss):
            left = risk_left(table, success, s, terms.firsts[s], terms.firsts[s + 1], due.span, any_at, cut_at)
            future += prices.miss[run + due.span] * missed(terms.lag * left)
    for b in range(len(any_at)):
        future -= success * at(sums[b, row], any_at[b]) + (1 - success) * at(sums[b, row], max(any_at[b], cut_at[b]))
    rules.future[end] = future
    rules.price[end] = total_price(prices, rules.usage[end], rules.failure_cost[end], rules.risk_ratios[end])


@allocating
def _slack(terms: RuleTerms, prices: PriceTable, run: int, years: int, taken: Floats) -> Floats:
    """(so far | own, cap, year): what the caps leave for repairs, once the usage `taken` (kind,) in the run's year."""
    slack = np.zeros((2, len(prices.weights), years))
    for cap in range(len(prices.weights)):
        for year in range(years):
            own = prices.slack[cap, run + year] * may_be_due(terms, run, year)
            for kind in range(len(taken) * (year == 0)):
                own -= prices.weights[cap, kind] * taken[kind]
            slack[1, cap, year] = max(own, 0.0)
            slack[0, cap, year] = slack[1, cap, year] + (slack[0, cap, year - 1] if year else 0.0)
    return slack


@kernel
def choose_rules(
    terms: RuleTerms,
    prices: PriceTable,
    run: int,
    spans: Ints,
    sums: Floats,
    totals: Floats,
    kinds: int,
    taken: Floats,
    given: bool,
    rules: Rules,
) -> None:
    """Fill in `rules` for each end whose span of years is not 0. They come with the run's own usage and cost, and if
    `given` with their thresholds too, which are then only levelled."""
    bands, rows, size = sums.shape
    years = (rows - FIRST_FATE - len(spans)) // kinds
    table, risk_prices = run_table(terms, prices, run, sums, totals, years, kinds), np.zeros((len(totals), years + 1))
    by_year, by_band, pairs = np.zeros((3, years)), np.zeros((2, bands), np.int64), np.zeros((2, bands))
    space, links = np.zeros((3, 2, bands, size)), np.zeros((2, bands, size), np.int64)
    choice = Choice(
        space[0],
        space[1],
        by_year[0],
        by_year[1],
        by_year[2],
        by_band[0],
        by_band[1],
        pairs[0],
        pairs[1],
        np.zeros((2, 2, bands)),
        space[2, 0],
        links,
    )
    for end in range(len(spans)):
        span, slack = spans[end], _slack(terms, prices, run, years, taken)
        for retry in range(RETRIES * (span > 0)):
            rules.risk_prices[end].fill(0.0)
            rules.surcharges[end].fill(0.0)
            due = DueYear(end, run, span, span, span)
            for first in range(span - 1, -1, -1):
                if may_be_due(terms, run, first):
                    due = DueYear(end, run, span, first, due.first)
                    if given:
                        _bring_forward(table, terms, prices, choice, rules, due, slack)
                    else:
                        _choose_within_caps(table, terms, prices, choice, rules, due, sums, slack, risk_prices)
            # Thresholds come in steps, so what is drawn forward can overfill the first year. The later ones then get
            # less.
            excess, cap = _excess(table, terms, prices, rules, due, slack, ZERO == 0)
            if given or excess <= 0 or due.stop == span or terms.tolerance >= 0.1 or retry == RETRIES - 1:
                _account(table, terms, prices, rules, due, sums, totals)
                break
            for year in range(1, years):
                slack[0, cap, year] -= (1.5 + retry) * excess
