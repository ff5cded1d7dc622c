"""Repairs that deal with a whole stretch: listed ones, and those that a run's rules call for.

The first repair that any defect of a stretch calls for is one job over all of it. A defect that a sleeve fails to stop
is on its own from then on. Years are counted from the plan's start.
"""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.arrays import Bools, Floats, Ints
from models.chain.known import KnownFates
from models.stretches import Stretches
from policies.kernels.treatment import BURSTS, COUNTS, DEEP, LAGGED_BURSTS, LAGGED_LEAKS, LEAKS, MAJOR, MINOR

# The totals of each year: failures, repairs as they are priced, their metres, and then the phases short of a leak.
FAILURES, REPAIRED, METRES, PHASES = slice(0, 2), slice(2, 4), slice(4, 6), slice(6, None)
_FAILING, _LAGGED = slice(LEAKS, BURSTS + 1), slice(LAGGED_LEAKS, LAGGED_BURSTS + 1)
CARRIED_OVER = 0.1  # about this share of the defects under failed sleeves outlasts the next run
LATER_RISK = 0.4  # a defect whose repair can wait one more year has about this share of the risk


class ListedJobs(NamedTuple):
    """Arrays have the axis (job,)."""

    stretch: Ints
    year: Ints
    major: Bools
    success: Floats  # the chance that it removes each of its defects
    repairs: Floats  # (minor | major, job): the chance that it is made, and so priced
    job_of: Ints  # (defect,): the job that deals with each, or -1


def jobs_called(
    rows: Ints, years: Ints, major: Bools, joined: Stretches, never: int = sys.maxsize
) -> tuple[Ints, Ints, Bools, Ints]:
    """Each job's stretch, year and whether it is a cut-out (job,), and each call's job, from the calls (call,) to
    repair these defects. Only the calls of its earliest year count for a stretch."""
    stretch, job = np.unique(joined.of[rows], return_inverse=True)
    year, cut = np.full(len(stretch), never), joined.cut_out[stretch]
    np.minimum.at(year, job, years)
    cut[job[major & (years == year[job])]] = True
    return stretch, year, cut, job


def listed_jobs(
    rows: Ints, years: Ints, major: Bools, joined: Stretches, fates: KnownFates, success: float
) -> ListedJobs:
    """From the digs (dig,) of these defects."""
    stretch, year, cut, job = jobs_called(rows, years, major, joined, never=fates.standing.shape[1])
    counts = years == year[job]
    rows, years, job = rows[counts], years[counts], job[counts]
    gone, shallow = np.ones((2, len(stretch)))
    np.multiply.at(gone, job, 1 - fates.standing[rows, years])
    np.multiply.at(shallow, job, 1 - fates.deep[rows, years])
    minor = ~cut * np.maximum(shallow - gone, 0)
    job_of = np.full(len(joined.cut_out), -1)
    job_of[stretch] = np.arange(len(stretch))
    return ListedJobs(
        stretch, year, cut, np.where(cut, 1.0, success), np.array([minor, 1 - gone - minor]), job_of[joined.of]
    )


def totals_alone(counts: Floats, lengths_m: Floats) -> Floats:
    """(row, total, year), from the counts (row, count, year) of defects that are repaired one by one."""
    totals = np.empty((len(counts), counts.shape[1] - COUNTS + 6, counts.shape[2]))
    totals[:, FAILURES], totals[:, PHASES] = counts[:, _FAILING] + counts[:, _LAGGED], counts[:, COUNTS:]
    totals[:, 2], totals[:, 3] = counts[:, MINOR], counts[:, DEEP] + counts[:, MAJOR]
    totals[:, METRES] = totals[:, REPAIRED] * lengths_m[:, None, None]
    return totals


def totals_joined(
    uncalled: Floats,
    alone: Floats,
    forestalled: Floats,
    stretch: Ints,
    lengths_m: Floats,
    joined: Stretches,
    success: float,
    lags: dict[int, float],
) -> Floats:
    """(defect, total, year), for all the defects of some stretches. A stretch's job is counted on its first defect.

    `alone` are each one's counts if it had no neighbours, and `uncalled` those up to the first repair that it calls
    for. `forestalled` are as `alone`, with a sleeve for each cut-out that is due after its run's year: a neighbour may
    have the stretch sleeved first. `lags` are by the year of each run. Defects are independent, so the chance that
    none of some has called for a repair is the product of theirs.
    """
    _, firsts, group = np.unique(stretch, return_index=True, return_inverse=True)
    sleeved = ~joined.cut_out[stretch, None]
    silent = np.clip(1 - uncalled[:, MINOR : MAJOR + 1].sum(axis=1).cumsum(axis=1), 1e-15, 1)
    shallow, sleeves = sleeved * uncalled[:, MINOR], sleeved * (uncalled[:, MINOR] + uncalled[:, DEEP])
    # Each is "no call before this year", with no call in it, none but for a minor price, and none but for a sleeve.
    logs = np.log([silent, silent + shallow, silent + sleeves])
    whole = np.zeros((len(firsts), 3, silent.shape[1]))
    np.add.at(whole, group, logs.transpose(1, 0, 2))
    others_silent, _, others_uncut = np.exp(whole[group].transpose(1, 0, 2) - logs)
    under_sleeve = np.cumsum(others_uncut - others_silent, axis=1)
    spared = others_silent + (1 - success) * under_sleeve

    lag, run_start = np.zeros(silent.shape[1]), np.zeros(silent.shape[1], int)
    for year, years in sorted(lags.items()):
        lag[year], run_start[year:] = years, year
    sleeved_before, spared_before = _year_before(under_sleeve, 0.0), _year_before(spared, 1.0)
    earlier = sleeved_before[:, run_start]
    kept, older = _under_failed_sleeves(sleeves, others_uncut + sleeved_before - success * earlier, [*lags])

    counts, failed = np.empty_like(alone), np.maximum(alone - uncalled, 0) * sleeved[:, None]
    before = uncalled[:, _LAGGED] + lag * uncalled[:, _FAILING]  # the run's year, up to the day of its repairs
    counts[:, _FAILING] = (1 - lag) * (uncalled[:, _FAILING] * spared[:, None] + failed[:, _FAILING] * kept[:, None])
    failed_before = np.maximum(alone[:, _LAGGED] + lag * alone[:, _FAILING] - before, 0) * sleeved[:, None]
    counts[:, _LAGGED] = before * spared_before[:, None] + failed_before * older[:, None]
    calls = slice(MINOR, MAJOR + 1)
    counts[:, calls] = uncalled[:, calls] * (1 - success) * earlier[:, None] + failed[:, calls] * older[:, None]
    counts[:, COUNTS:] = uncalled[:, COUNTS:] * spared[:, None] + failed[:, COUNTS:] * kept[:, None]
    late_cuts = sleeved * uncalled[:, MAJOR] * (run_start != np.arange(len(lag)))
    sleeved_first = _under_failed_sleeves(late_cuts, sleeved_before - earlier, [*lags])[0]
    counts += np.maximum(forestalled - alone, 0) * (sleeved * sleeved_first)[:, None]

    totals, (none, minor_or_none, _) = totals_alone(counts, lengths_m), np.exp(whole.transpose(1, 0, 2))
    jobs = np.maximum(np.stack([minor_or_none - none, _year_before(none, 1.0) - minor_or_none], axis=1), 0)
    totals[firsts, REPAIRED] += jobs
    totals[firsts, METRES] += jobs * joined.length_m[stretch[firsts], None, None]
    return totals


def _year_before(by_year: Floats, first: float) -> Floats:
    return np.column_stack([np.full(len(by_year), first), by_year[:, :-1]])


def _under_failed_sleeves(sleeves: Floats, spared: Floats, runs: Sequence[int]) -> tuple[Floats, Floats]:
    """(defect, year): of what a defect's own failed sleeves would leave, the share that its neighbours' jobs spare,
    and the same for the sleeves of earlier runs alone.

    It is the mean of `spared` over the years of those `sleeves`, in which the latest run counts most, and its
    earliest due years, since those defects are the deepest.
    """
    kept, older = np.empty((2, *sleeves.shape))
    weight, total, before = np.full(len(sleeves), 1e-200), np.full(len(sleeves), 1e-200), np.ones(len(sleeves))
    urgency, made = 1.0, weight
    for year in range(sleeves.shape[1]):
        urgency = 1.0 if year in runs else urgency * LATER_RISK
        if year in runs:
            before, made = total / weight, made * CARRIED_OVER
            weight, total = made, before * made
        made = made + sleeves[:, year]
        weight, total = weight + urgency * sleeves[:, year], total + urgency * sleeves[:, year] * spared[:, year]
        kept[:, year], older[:, year] = total / weight, before
    return kept, older
