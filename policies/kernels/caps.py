"""Keeping a run's repairs within the line's yearly caps, by their due years and by how many there are."""

import numpy as np

from models.arrays import Floats
from models.compiled import allocating, inner
from policies.kernels.criteria import CUT, DEPTH, LEVEL, set_criteria
from policies.kernels.due_year import DueYear, Rules, choose_due_year
from policies.kernels.prices import INSPECTION, ZERO, PriceTable, lenient_price
from policies.kernels.run_table import RuleTerms, RunTable, at, may_be_due, per_repair, weighed
from policies.kernels.thresholds import Choice

DEAREST = 100.0  # a surcharge of this many times a repair's price leaves only the repairs that targets need
LEAST_SURCHARGE = 1e-3


@inner
def _used(table: RunTable, terms: RuleTerms, weights: Floats, rules: Rules, end: int, by: int, year: int) -> float:
    """Of a cap, if all the repairs that are due `by` one year were made in `year`."""
    total = 0.0
    for b in range(len(terms.usage)):
        minor, major = per_repair(terms, weights, b, 0), per_repair(terms, weights, b, 1)
        total += weighed(table, year, b, rules.any_at[end, by, b], rules.cut_at[end, b], minor, major)
    return total


@inner
def cap_excess(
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
def choose_within_caps(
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
        choose_due_year(table, terms, prices, choice, rules, due, sums, cap, sign * size, risk_prices)
        steps -= 1
        if sign == 0:
            for early in (True, False):
                excess, which = cap_excess(table, terms, prices, rules, due, slack, early)
                if excess > 0:
                    cap, sign, steps = which, 1.0 if early else -1.0, 7 if terms.tolerance >= 0.1 else 12
            if prices.leniency > 0 and sign != 0:
                high = max(lenient_price(prices, cap, year), low)
            elif prices.over[year] > prices.miss[year] or prices.over[year] < high * prices.scale:
                high = max(prices.over[year] / prices.scale, low)
        elif steps:
            low, high = (
                (size, high) if cap_excess(table, terms, prices, rules, due, slack, sign > 0)[0] > 0 else (low, size)
            )
        if steps:
            size = np.sqrt(low * high) if steps > 1 else high
    for check in range(risk_prices.shape[1] - 1):
        first, when = check % table.checks * len(risk_prices), due.run + check // table.checks
        for s in range(len(risk_prices)):
            rules.risk_prices[due.end, first + s, when] += risk_prices[s, check]
    for each in range(due.run, (due.run + due.stop) * (sign != 0)):
        rules.surcharges[due.end, cap, each] += sign * size


@inner
def bring_forward(
    table: RunTable, terms: RuleTerms, prices: PriceTable, choice: Choice, rules: Rules, due: DueYear, slack: Floats
) -> None:
    """Move a due year's thresholds towards the next's, a step and a segment at a time, until that one fits its caps.

    The segment that can take most goes first, so that few rules change.
    """
    any_at, criteria = rules.any_at[due.end], rules.criteria[due.end]
    while due.stop < due.span and cap_excess(table, terms, prices, rules, due, slack, ZERO != 0)[0] > 0:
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


@allocating
def cap_slack(terms: RuleTerms, prices: PriceTable, run: int, years: int, taken: Floats) -> Floats:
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
