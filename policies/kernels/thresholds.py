"""One segment's thresholds for one due year, by length band: the most gain that keeps its risk within target.

The gain is linear in the defects removed, so at a given price on risk each band's threshold is the best entry of a
table. The price is raised until the target holds.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import inner
from policies.kernels.run_table import RuleTerms, RunTable, at

FIRST_STRIDE = 3.0  # by which a price is moved until it is bracketed; each step is longer than the last


class Choice(NamedTuple):
    """Working space, and the answer. Arrays by band cover the line; those by check are for the segment in hand."""

    gain: Floats  # (any repair | more for cutting out, band, threshold)
    relief: Floats  # the same shape: the risk removed, over the checks as `profile` weighs them
    limits: Floats  # (check,): the risk ratios to keep to
    penalties: Floats  # (check,)
    profile: Floats  # (check,)
    lowest: Ints  # (band,): the range of thresholds that is searched
    highest: Ints
    any_at: Floats  # (band,): the answer
    cut_at: Floats
    trials: Floats  # (within target | over it, any repair | major, band)
    scores: Floats  # (band, threshold)
    links: Ints  # (shorter band's threshold | cut-out's, band, threshold)


@inner
def risk_left(
    table: RunTable, success: float, s: int, first: int, last: int, check: int, any_at: Floats, cut_at: Floats
) -> float:
    left = table.risks[s, check]
    for b in range(first, last):
        risk = table.risk[check, b]
        left -= success * at(risk, any_at[b]) + (1 - success) * at(risk, max(any_at[b], cut_at[b]))
    return float(left)


@inner
def gain_of(choice: Choice, first: int, last: int, any_at: Floats, cut_at: Floats) -> float:
    total = 0.0
    for b in range(first, last):
        total += at(choice.gain[0, b], any_at[b]) + at(choice.gain[1, b], max(any_at[b], cut_at[b]))
    return total


@inner
def _best_at(choice: Choice, terms: RuleTerms, first: int, last: int, price: float, cutting: bool) -> None:
    """Maximise Σ (gain + price · relief), where a longer defect is never left if a shorter one is repaired."""
    gain, relief, scores, links = choice.gain, choice.relief, choice.scores, choice.links
    ordered = len(terms.ratio_thresholds) == 0
    for b in range(first, last):
        low, high = choice.lowest[b], choice.highest[b]
        more, cut = 0.0, terms.cut_at
        for r in range(max(high, terms.cut_at) if cutting else high, low - 1, -1):
            if not cutting:
                cut = max(r, int(choice.cut_at[b]))
                more = gain[1, b, cut] + price * relief[1, b, cut]
            elif r < terms.cut_at and gain[1, b, r] + price * relief[1, b, r] > more:
                more, cut = gain[1, b, r] + price * relief[1, b, r], r
            scores[b, r], links[1, b, r] = gain[0, b, r] + price * relief[0, b, r] + more, cut
        if ordered and b > first:
            best, link = -np.inf, high
            for r in range(max(choice.highest[b - 1], high), low - 1, -1):
                same = scores[b - 1, r] if choice.lowest[b - 1] <= r <= choice.highest[b - 1] else -np.inf
                scores[b, r] += max(same, best - terms.row_cost)
                links[0, b, r] = r if same >= best - terms.row_cost else link
                if same > best:
                    best, link = same, r
    chosen = 0
    for b in range(last - 1, first - 1, -1):
        if ordered and b < last - 1:
            chosen = links[0, b + 1, chosen]
        else:
            chosen = choice.highest[b]
            for r in range(chosen - 1, choice.lowest[b] - 1, -1):
                chosen = r if scores[b, r] > scores[b, chosen] else chosen
        choice.any_at[b] = chosen
        if cutting:
            choice.cut_at[b] = links[1, b, chosen]


@inner
def _shortfall(table: RunTable, terms: RuleTerms, choice: Choice, s: int, start: int, stop: int, price: float) -> bool:
    """Whether the risk over target, at its penalties, is worth more than the price of removing it."""
    missing, priced = 0.0, 0.0
    for check in range(start, stop):
        left = risk_left(
            table, terms.success, s, terms.firsts[s], terms.firsts[s + 1], check, choice.any_at, choice.cut_at
        )
        missing += choice.penalties[check] * left * (left > choice.limits[check])
        priced += price * choice.profile[check] * max(left, 0.0)
    return missing > priced


@inner
def _set_profile(table: RunTable, terms: RuleTerms, choice: Choice, s: int, start: int, stop: int) -> None:
    """Spread one price over the checks, most on those nearest to their limit, and weigh the relief by it."""
    first, last, profile = terms.firsts[s], terms.firsts[s + 1], choice.profile
    worst, least, total = 1e-100, np.inf, 1e-300
    for check in range(start, stop):
        profile[check] = (
            risk_left(table, terms.success, s, first, last, check, choice.any_at, choice.cut_at) / choice.limits[check]
        )
        worst, least = max(worst, profile[check]), min(least, choice.penalties[check])
    for check in range(start, stop):
        penalty = choice.penalties[check] if profile[check] > 1 else least
        profile[check] = (profile[check] / worst) ** 12 * penalty / choice.limits[check]
        total += profile[check]
    for check in range(start, stop):
        profile[check] = profile[check] / total if profile[check] > 1e-3 * total else 0.0
    for b in range(first, last):
        whole, relief = choice.scores[b], choice.relief
        whole[:] = 0.0
        for check in range(start, stop):
            for r in range(len(whole) * (profile[check] > 0)):
                whole[r] += profile[check] * table.risk[check, b, r]
        for r in range(len(whole)):
            cut = (1 - terms.success) * whole[max(r, terms.cut_at)]
            relief[0, b, r], relief[1, b, r] = terms.success * whole[r] + cut, (1 - terms.success) * whole[r] - cut


@inner
def _keep(choice: Choice, first: int, last: int, trial: int) -> None:
    for b in range(first, last):
        choice.trials[trial, 0, b], choice.trials[trial, 1, b] = choice.any_at[b], choice.cut_at[b]


@inner
def _blend(choice: Choice, first: int, last: int, share: float) -> None:
    """Set the answer this share of the way from the trial within target to the one over it."""
    for b in range(first, last):
        choice.any_at[b] = choice.trials[0, 0, b] + share * (choice.trials[1, 0, b] - choice.trials[0, 0, b])
        choice.cut_at[b] = choice.trials[0, 1, b] + share * (choice.trials[1, 1, b] - choice.trials[0, 1, b])


@inner
def _use_slack(table: RunTable, terms: RuleTerms, choice: Choice, s: int, start: int, stop: int, price: float) -> None:
    """Go from the trial within target towards the one over it, as far as the target allows."""
    first, last = terms.firsts[s], terms.firsts[s + 1]
    if terms.tolerance >= 0.1:
        low, step = 0.0, 0.5
        for _ in range(3):
            _blend(choice, first, last, low + step)
            low, step = low + step * (not _shortfall(table, terms, choice, s, start, stop, price)), step / 2
        _blend(choice, first, last, low)
        return
    _blend(choice, first, last, 0.0)
    any_at, b = choice.any_at, first
    while b < last:
        end = b + 1  # bands with one threshold move together, so that they stay one row
        while end < last and any_at[end] == any_at[b]:
            end += 1
        gain, room = gain_of(choice, b, end, any_at, choice.cut_at), b == first or any_at[b] < any_at[b - 1]
        for each in range(b, end):
            any_at[each] += 1
            room = room and any_at[each] <= choice.trials[1, 0, each]
        gains = room and gain_of(choice, b, end, any_at, choice.cut_at) > gain
        if not gains or _shortfall(table, terms, choice, s, start, stop, price):
            for each in range(b, end):
                any_at[each] -= 1
            b = end


@inner
def _spare_cut_outs(
    table: RunTable, terms: RuleTerms, choice: Choice, s: int, start: int, stop: int, price: float
) -> None:
    """Raise the thresholds for major repairs while that gains and the target holds."""
    cut_at = choice.cut_at
    for b in range(terms.firsts[s], terms.firsts[s + 1]):
        best, most = cut_at[b], gain_of(choice, b, b + 1, choice.any_at, cut_at)
        for threshold in range(int(best) + 1, terms.cut_at + 1):
            cut_at[b] = threshold
            gain = gain_of(choice, b, b + 1, choice.any_at, cut_at)
            if gain > most and not _shortfall(table, terms, choice, s, start, stop, price):
                best, most = cut_at[b], gain
        cut_at[b] = best


@inner
def choose_thresholds(
    table: RunTable, terms: RuleTerms, choice: Choice, s: int, start: int, stop: int, cutting: bool, guess: float
) -> float:
    """Set the thresholds that hold the target from check `start` up to `stop`, and return the price on risk.

    With `cutting` the thresholds for major repairs are chosen too. Thresholds fall as the price rises, so each trial
    narrows the range that the next searches.
    """
    first, last = terms.firsts[s], terms.firsts[s + 1]
    low, high, price, stride, most = 0.0, np.inf, 0.0, FIRST_STRIDE, 0.0
    for check in range(start, stop):
        most += 2 * choice.penalties[check]
    while True:
        _best_at(choice, terms, first, last, price, cutting)
        short = price < most and _shortfall(table, terms, choice, s, start, stop, price)
        if price == 0 and not short:
            return 0.0
        _keep(choice, first, last, int(short))
        for b in range(first, last):
            if short:
                choice.highest[b] = int(choice.any_at[b])
            else:
                choice.lowest[b] = int(choice.any_at[b])
        low, high = (price, high) if short else (low, price)
        if price == 0 or (short and high == np.inf and stop - start > 1):
            _set_profile(table, terms, choice, s, start, stop)
        if high <= low * (1 + terms.tolerance) or high < 1e-6 * guess:
            break
        if price == 0:
            price = min(guess, most)
        elif high == np.inf or low == 0:
            price, stride = min(price * stride if short else price / stride, most), stride * 1.6
        else:
            price = np.sqrt(low * high)
    _use_slack(table, terms, choice, s, start, stop, high)
    if cutting and terms.tolerance < 0.1:
        _spare_cut_outs(table, terms, choice, s, start, stop, high)
    return high
