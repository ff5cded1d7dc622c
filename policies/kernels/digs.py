"""Which known defects to dig before the first run, in which year and how.

This is a covering knapsack with one row for each segment and check, as run_table.py numbers them. It is filled greedily
from the last year back, since risk mostly rises with time, and then improved by local search. Option 0 is no dig; then
come a minor repair in each year, and a major one.
"""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints
from models.compiled import allocating, inner
from policies.kernels.prices import ZERO, PriceTable, missed, overrun

SHAKEN = 8  # how many of the riskiest jobs a thorough search tries other options for


class Knapsack(NamedTuple):
    segment_of: Ints  # (job,)
    relief: Floats  # (job, check): its part of the risk ratio
    uses: Floats  # (job, option, cap)
    year: Ints  # (option,)
    removes: Floats  # (option,)
    limits: Floats  # (segment, check): the risk ratios to keep to
    shift: int  # a check's year is its number shifted right by this


class Selection(NamedTuple):
    options: Ints  # (job,)
    risks: Floats  # (segment, check)
    excess: Floats  # (cap, year)


@inner
def _cover(sack: Knapsack, option: int, check: int) -> float:
    return float(sack.removes[option] * (check >> sack.shift >= sack.year[option]))


@inner
def move(sack: Knapsack, chosen: Selection, job: int, option: int) -> None:
    now = chosen.options[job]
    for check in range(sack.relief.shape[1]):
        change = _cover(sack, now, check) - _cover(sack, option, check)
        chosen.risks[sack.segment_of[job], check] += sack.relief[job, check] * change
    for cap in range(len(chosen.excess)):
        chosen.excess[cap, sack.year[now]] -= sack.uses[job, now, cap]
        chosen.excess[cap, sack.year[option]] += sack.uses[job, option, cap]
    chosen.options[job] = option


@inner
def _cap_penalty(prices: PriceTable, excess: float, year: int) -> float:
    # Leaning slightly on later years lets an overrun be handed back, year by year, to one with slack.
    return float(prices.over[year] * (1 + 1e-3 * year) * overrun(excess - 1e-12 * prices.scale, prices.scale))


@inner
def _saving(
    sack: Knapsack, prices: PriceTable, chosen: Selection, cost: Floats, job: int, option: int, caps: float
) -> float:
    """From giving a job another option, with the penalties of the caps at the weight `caps`."""
    now, s = chosen.options[job], sack.segment_of[job]
    saving = cost[job, now] - cost[job, option]
    old, new = sack.year[now], sack.year[option]
    for check in range((min(old, new) if option else old) << sack.shift, sack.relief.shape[1]):
        change = sack.relief[job, check] * (_cover(sack, now, check) - _cover(sack, option, check))
        if change != 0:
            risk, limit = chosen.risks[s, check], sack.limits[s, check]
            saving += prices.miss[check >> sack.shift] * (missed(risk / limit) - missed((risk + change) / limit))
    for cap in range(len(chosen.excess)):
        freed = chosen.excess[cap, old] - sack.uses[job, now, cap]
        before = freed if new == old else chosen.excess[cap, new]
        saving += caps * (_cap_penalty(prices, chosen.excess[cap, old], old) - _cap_penalty(prices, freed, old))
        saving -= caps * (
            _cap_penalty(prices, before + sack.uses[job, option, cap], new) - _cap_penalty(prices, before, new)
        )
    return float(saving)


@allocating
def _descend(sack: Knapsack, prices: PriceTable, chosen: Selection, cost: Floats, caps: float) -> None:
    """Drop, move or change one dig at a time while that helps, the greatest savings first."""
    jobs, options = cost.shape
    savings, best, least = np.zeros(jobs), np.zeros(jobs, np.int64), 1e-8 * prices.scale
    for _ in range(4 * options):
        penalised = _penalties(sack, prices, chosen) > 0  # or else only a cheaper option can help
        for job in range(jobs):
            savings[job], now = 0.0, chosen.options[job]
            for option in range(options * (now > 0)):
                if cost[job, option] < (np.inf if penalised else cost[job, now]) and option != now:
                    saving = _saving(sack, prices, chosen, cost, job, option, caps)
                    if saving > savings[job]:
                        savings[job], best[job] = saving, option
        moved = False
        while True:
            job = ZERO
            for other in range(jobs):
                job = other if savings[other] > savings[job] else job
            if savings[job] <= least:
                break
            if _saving(sack, prices, chosen, cost, job, best[job], caps) > max(savings[job] / 2, least):
                move(sack, chosen, job, best[job])
                moved = True
            savings[job] = 0.0
        if not moved:
            return


@inner
def _offer(
    sack: Knapsack, chosen: Selection, cost: Floats, job: int, check: int, needed: float, offers: Floats
) -> None:
    """Set the job's `offers` (option | risk removed | extra cost, job): its cheapest way to remove more at a check."""
    now, least = chosen.options[job], np.inf
    offers[1, job] = 0.0
    for option in range(1, cost.shape[1]):
        gain = sack.relief[job, check] * (_cover(sack, option, check) - _cover(sack, now, check))
        if gain > 1e-9 * needed and sack.removes[option] >= sack.removes[now]:
            extra = max(cost[job, option] - cost[job, now], 0.0) + 1e-9
            if extra < least * min(gain, needed):
                least, offers[0, job], offers[1, job], offers[2, job] = extra / min(gain, needed), option, gain, extra


@inner
def _pass_check(sack: Knapsack, chosen: Selection, cost: Floats, s: int, check: int, offers: Floats) -> None:
    """Take the digs that remove a segment's excess risk at the least cost for each unit."""
    taken = ZERO - 1
    while chosen.risks[s, check] > sack.limits[s, check]:
        needed, least, best = chosen.risks[s, check] - sack.limits[s, check], np.inf, ZERO - 1
        for job in range(len(cost)):
            if sack.segment_of[job] == s:
                if taken < 0 or job == taken or offers[1, job] > needed:
                    _offer(sack, chosen, cost, job, check, needed, offers)
                if offers[1, job] > 0 and offers[2, job] < least * min(offers[1, job], needed):
                    least, best = offers[2, job] / min(offers[1, job], needed), job
        if best < 0:
            return
        move(sack, chosen, best, int(offers[0, best]))
        taken = best


@allocating
def _settle(sack: Knapsack, prices: PriceTable, chosen: Selection, cost: Floats) -> None:
    for job in range(len(cost)):
        cheapest = ZERO
        for option in range(cost.shape[1]):
            cheapest = option if cost[job, option] < cost[job, cheapest] else cheapest
        move(sack, chosen, job, cheapest)
    offers = np.empty((3, len(cost)))
    for s in range(len(sack.limits)):
        for check in range(sack.limits.shape[1] - 1, -1, -1):
            _pass_check(sack, chosen, cost, s, check, offers)
    for caps in (1e-5, 1.0):  # where the caps outrank the targets, first the moves that keep every target
        if caps == 1 or (len(chosen.excess) > 0 and prices.over[0] > prices.miss[0]):
            _descend(sack, prices, chosen, cost, caps)


@inner
def _penalties(sack: Knapsack, prices: PriceTable, chosen: Selection) -> float:
    total = 0.0
    for check in range(sack.limits.shape[1]):
        year = check >> sack.shift
        for s in range(len(sack.limits)):
            total += prices.miss[year] * missed(chosen.risks[s, check] / sack.limits[s, check])
        for cap in range(len(chosen.excess) * (check == year << sack.shift)):
            total += _cap_penalty(prices, chosen.excess[cap, year], year)
    return total


@allocating
def choose_digs(sack: Knapsack, prices: PriceTable, chosen: Selection, cost: Floats, thorough: bool) -> None:
    """`cost` (job, option) is the price less what it saves, and infinite where not allowed. A `thorough` search also
    forces another kind of option on one risky job at a time, and settles the rest around it."""
    jobs, years = len(cost), cost.shape[1] // 2
    weights, forced = np.zeros(jobs), cost.copy()
    for job in range(jobs * thorough):
        for check in range(sack.relief.shape[1]):
            weights[job] += sack.relief[job, check] * (chosen.risks[sack.segment_of[job], check] > 1)
    best, least, job = chosen.options.copy(), np.inf, ZERO
    for attempt in range(1 + 3 * min(SHAKEN, jobs) * thorough if jobs else 0):
        kind, possible = (attempt - 1) % 3, attempt == 0  # no dig, a minor repair or a major one
        if attempt and kind == 0:
            for other in range(jobs):
                job = (
                    other if weights[other] + 1e-9 * (best[other] > 0) > weights[job] + 1e-9 * (best[job] > 0) else job
                )
            if weights[job] + 1e-9 * (best[job] > 0) <= 0:
                break
            weights[job] = -1.0
        for option in range(cost.shape[1] * (attempt > 0)):
            forced[job, option] = cost[job, option] if (option + years - 1) // years == kind else np.inf
            possible = possible or forced[job, option] < np.inf
        if possible and (attempt == 0 or forced[job, best[job]] == np.inf):
            _settle(sack, prices, chosen, forced)
            if attempt:
                _descend(sack, prices, chosen, cost, 1.0)
            total = _penalties(sack, prices, chosen)
            for other in range(jobs):
                total += cost[other, chosen.options[other]]
            if total < least:
                best, least = chosen.options.copy(), total
        for option in range(cost.shape[1]):
            forced[job, option] = cost[job, option]
    for job in range(jobs):
        move(sack, chosen, job, best[job])
