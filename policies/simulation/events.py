"""The failures and repairs that sampled paths come to under a plan."""

from collections.abc import Iterator

import numpy as np

from models.arrays import Floats, Ints
from models.fleet import Terms
from models.grid import PHASES, phase_of
from policies.simulation.occasions import Call, occasions, opening
from policies.simulation.paths import Paths
from policies.simulation.pools import Alone, Joined

# The quantities tallied, in order: failures, repairs and their metres. The phases short of a leak come last.
LEAKS, BURSTS, MINOR, MAJOR, MINOR_M, MAJOR_M, FIRST_PHASE = range(7)
QUANTITIES = FIRST_PHASE + len(PHASES) - 1


def count_events(
    paths: Paths, weight: Floats, groups: Ints, terms: Terms, neighbours: Iterator[Floats] | None = None
) -> tuple[Floats, Floats]:
    """Weighted sums over the samples of each group: of events (quantity, year, group), and of defects (group,).

    A group's samples are of one row. A cohort of stretches needs `neighbours`, as `Joined` describes them.
    """
    cohort, repairs, size = paths.cohort, terms.repairs, int(groups.max()) + 1
    present, burst, counted = opening(paths, weight)
    pool: Alone | Joined = Alone(present, repairs.minor_success)
    if cohort.stretches and neighbours:
        pool = Joined(
            present, repairs.minor_success, cohort.stretches.cut_out[cohort.stretches.of[paths.rows]], neighbours
        )
    sums, late = np.zeros((QUANTITIES, terms.years, size)), None
    for step in occasions(paths, burst, terms):
        tally = sums[:, step.year]
        if isinstance(step, Call):
            before, paid = pool.present, pool.repair(step)
            alive, dearer = paid * step.standing, step.minor * step.too_deep
            tally[MINOR] += np.bincount(groups, alive * (step.minor - dearer), size)
            tally[MAJOR] += np.bincount(groups, alive * (step.major + dearer) + paid * step.broken, size)
            if step.lags and repairs.lag_years:
                late = repairs.lag_years * (before - pool.present)
            continue
        by_phase = np.bincount(
            phase_of(step.depth_pct) * size + groups, pool.present * step.unburst, len(PHASES) * size
        )
        tally[FIRST_PHASE:], tally[LEAKS] = by_phase[:-size].reshape(-1, size), by_phase[-size:]
        tally[BURSTS] = np.bincount(groups, pool.present * step.bursts, size)
        if late is not None:
            tally[LEAKS] += np.bincount(groups, late * step.unburst * (step.depth_pct >= 100), size)
            tally[BURSTS] += np.bincount(groups, late * step.bursts, size)
            late = None
    length_m = np.zeros(size)
    length_m[groups] = cohort.defects.length_mm[paths.rows] / 1000
    sums[[MINOR_M, MAJOR_M]] = sums[[MINOR, MAJOR]] * length_m
    return sums, np.asarray(np.bincount(groups, counted, size), float)


def count_first_calls(paths: Paths, weight: Floats, groups: Ints, terms: Terms) -> tuple[Floats, Floats, list[int]]:
    """Weighted sums of each defect's first call for repair while it stands, were it alone, and of defects (group,).

    The calls are (any | major | priced as major, call, group). Last comes the year of each call.
    """
    size, (present, burst, counted) = int(groups.max()) + 1, opening(paths, weight)
    uncalled, sums, years = Alone(present, 1.0), [], []
    for call in occasions(paths, burst, terms):
        if isinstance(call, Call):
            seen = uncalled.repair(call)
            minor, major = seen * call.standing * call.minor, seen * (call.standing * call.major + call.broken)
            sums.append([np.bincount(groups, major + more, size) for more in (minor, 0, minor * call.too_deep)])
            years.append(call.year)
    by_kind = np.array(sums, float).reshape(-1, 3, size).transpose(1, 0, 2)
    return by_kind, np.asarray(np.bincount(groups, counted, size), float), years
