"""A line's repair rules at one run, for each of several years in which the next run may fall.

A year's risk depends only on what is repaired by then. So the thresholds are chosen for the last due year first, with
the cost-to-go, and each earlier due year then takes no more than its own years need or than pays.
"""

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import inner, kernel
from policies.kernels.caps import bring_forward, cap_excess, cap_slack, choose_within_caps
from policies.kernels.due_year import DueYear, Rules
from policies.kernels.prices import ZERO, PriceTable, missed, total_price
from policies.kernels.run_table import RuleTerms, RunTable, at, may_be_due, run_table, weighed
from policies.kernels.states import FIRST_FATE
from policies.kernels.thresholds import Choice, risk_left

RETRIES = 3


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
        for target in range(len(terms.per_failure)):
            s, check = target % len(totals), year * table.checks + target // len(totals)
            left = risk_left(table, success, s, terms.firsts[s], terms.firsts[s + 1], check, any_at, cut_at)
            rules.risk_ratios[end, target, run + year] = max(left, 0.0)
    any_at, future = rules.any_at[end, due.span - 1], 0.0
    for s in range(len(totals)):
        future += totals[s, row]
        for n in range(table.checks * (terms.lag > 0 and run + due.span < len(prices.miss))):
            check = due.span * table.checks + n
            left = risk_left(table, success, s, terms.firsts[s], terms.firsts[s + 1], check, any_at, cut_at)
            future += prices.miss[run + due.span] * missed(terms.lag * left)
    for b in range(len(any_at)):
        future -= success * at(sums[b, row], any_at[b]) + (1 - success) * at(sums[b, row], max(any_at[b], cut_at[b]))
    rules.future[end] = future
    rules.price[end] = total_price(prices, rules.usage[end], rules.failure_cost[end], rules.risk_ratios[end])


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
    table = run_table(terms, prices, run, sums, totals, years, kinds)
    risk_prices = np.zeros((len(totals), len(table.risk) + 1))
    by_check, by_band, pairs = np.zeros((3, len(table.risk))), np.zeros((2, bands), np.int64), np.zeros((2, bands))
    space, links = np.zeros((3, 2, bands, size)), np.zeros((2, bands, size), np.int64)
    choice = Choice(
        space[0],
        space[1],
        by_check[0],
        by_check[1],
        by_check[2],
        by_band[0],
        by_band[1],
        pairs[0],
        pairs[1],
        np.zeros((2, 2, bands)),
        space[2, 0],
        links,
    )
    for end in range(len(spans)):
        span, slack = spans[end], cap_slack(terms, prices, run, years, taken)
        for retry in range(RETRIES * (span > 0)):
            rules.risk_prices[end].fill(0.0)
            rules.surcharges[end].fill(0.0)
            due = DueYear(end, run, span, span, span)
            for first in range(span - 1, -1, -1):
                if may_be_due(terms, run, first):
                    due = DueYear(end, run, span, first, due.first)
                    if given:
                        bring_forward(table, terms, prices, choice, rules, due, slack)
                    else:
                        choose_within_caps(table, terms, prices, choice, rules, due, sums, slack, risk_prices)
            # Thresholds come in steps, so what is drawn forward can overfill the first year. The later ones then get
            # less.
            excess, cap = cap_excess(table, terms, prices, rules, due, slack, ZERO == 0)
            if given or excess <= 0 or due.stop == span or terms.tolerance >= 0.1 or retry == RETRIES - 1:
                _account(table, terms, prices, rules, due, sums, totals)
                break
            for year in range(1, years):
                slack[0, cap, year] -= (1.5 + retry) * excess
