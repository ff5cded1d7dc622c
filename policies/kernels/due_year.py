"""A line's thresholds for one due year, given those of the due years after it."""

from typing import NamedTuple

from models.arrays import Floats, Ints
from models.compiled import inner
from policies.kernels.criteria import CUT, LEVEL, choose_criteria
from policies.kernels.prices import OUT_OF_REACH, PriceTable
from policies.kernels.run_table import RuleTerms, RunTable, per_repair, required_row
from policies.kernels.thresholds import Choice, choose_thresholds, gain_of


class Rules(NamedTuple):
    """Arrays have the axis (end,) first. Years are counted from the run, unless they are those of the horizon."""

    any_at: Floats  # (year, band): the threshold of the repairs that are due by then
    cut_at: Floats  # (band,)
    criteria: Ints  # (year, segment, depth | level | cut)
    risk_prices: Floats  # (target, year of the horizon), per unit of risk ratio
    surcharges: Floats  # (cap, year of the horizon), per unit of the cap
    usage: Floats  # (kind, year of the horizon)
    failure_cost: Floats  # (year of the horizon,)
    risk_ratios: Floats  # (target, year of the horizon)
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
    for check in range(start, stop):
        year = check // table.checks
        least, limit = table.risks[s, check], 1.0 if year < due.span else 1 / terms.lasting_risk
        for b in range(terms.firsts[s], terms.firsts[s + 1]):
            cut = 0 if terms.may_cut else terms.cut_at
            least -= terms.success * table.risk[check, b, 0] + (1 - terms.success) * table.risk[check, b, cut]
        choice.limits[check] = least * OUT_OF_REACH if least > limit else limit
        choice.penalties[check] = prices.miss[due.run + year] / limit


@inner
def choose_due_year(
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
    start = table.checks * (0 if last else due.first)
    stop = table.checks * (due.stop + (last and due.run + due.span < len(prices.miss)))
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
        for check in range(risk_prices.shape[1] - 1):
            risk_prices[s, check] = price * choice.profile[check] if price > 0 and start <= check < stop else 0.0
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
