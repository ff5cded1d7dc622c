"""A line's usage, an array (kind, year) of everything that costs money or that lines share a limit on.

Money in it is in the first year's prices.
"""

import numpy as np

from models.arrays import Floats
from models.fleet import Line, Terms
from models.stretches import line_stretches
from policies.actions import dig_is_major
from policies.plan import LinePlan

# ILI runs and their cost, the two repairs and their excavations, the cost of remedies, 1 in a year of shutdown, and
# the metres of each repair.
RUNS, INSPECTION, MINOR, MAJOR, EXCAVATIONS, REMEDY, SHUTDOWN, MINOR_LENGTH, MAJOR_LENGTH = KINDS = range(9)
REPAIRING = [MINOR, MAJOR, EXCAVATIONS, MINOR_LENGTH, MAJOR_LENGTH]  # all that goes with a repair
REPAIRS, DIGGING = slice(MINOR, MAJOR + 1), slice(MINOR, EXCAVATIONS + 1)


def unit_costs(terms: Terms) -> Floats:
    """(kind,): the spend that one unit of each kind takes."""
    repairs = terms.repairs
    per_m = repairs.minor_cost_per_m, repairs.major_cost_per_m
    return np.array([0.0, 1.0, repairs.minor_cost, repairs.major_cost, repairs.excavation_cost, 1.0, 0.0, *per_m])


def shutdown_costs(line: Line, terms: Terms) -> Floats:
    """(kind,): the delivery that one unit of each kind loses. What a run loses depends on its tool, and is apart."""
    return np.equal(KINDS, MAJOR) * (line.outage_cost_per_day * terms.repairs.major_shutdown_days)


def listed_usage(line: Line, terms: Terms, plan: LinePlan, years: int) -> tuple[Floats, Floats]:
    """The usage that is certain, so without any digging, and the worth (year,) of the delivery that it loses."""
    usage, lost, start = np.zeros((len(KINDS), years)), np.zeros(years), terms.start_year
    plan = plan.before(start + years)
    for run in plan.inspections:
        tool, year = line.tool(run.tool), run.year - start
        usage[[RUNS, INSPECTION, SHUTDOWN], year] = 1, tool.cost(line.length_km), 1
        lost[year] += line.outage_cost_per_day * tool.shutdown_days
    for applied in plan.remedies:
        offer, year = line.offers[applied.segment, applied.kind], applied.year - start
        usage[REMEDY, year] += offer.cost
        usage[REMEDY, year:] += offer.cost_per_year
        lost[year:] += offer.loss_per_year
        if offer.kind == "replace":
            usage[SHUTDOWN, year] = 1
    for dig in plan.digs:
        row, joined = line.row_of[dig.id], line_stretches(line, terms.repairs)
        if joined.cut_out[joined.of[row]] or dig_is_major(dig.action, line.defects.depth_pct[row], terms.repairs):
            usage[SHUTDOWN, dig.year - start] = 1
    return usage, lost
