"""Whether a plan makes the repairs that a regulation or the immediate criteria require, and keeps its commitments."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from models.chain.cohort import Members
from models.constraints import Criterion
from models.fleet import Line, Segment, Terms
from models.stretches import line_stretches
from policies.known_criteria import required_digs as required_digs
from policies.plan import Inspection, LinePlan
from policies.remedies import remedied
from policies.run_criteria import Demand, demands_on, left_readings


@dataclass(frozen=True)
class Breach:
    kind: Literal["regulation", "immediate", "commitment"]
    segment: str | None
    year: int
    what: str


def breaches(line: Line, terms: Terms, plan: LinePlan) -> list[Breach]:
    """What the plan leaves undone, or does when it may not, within the plan's years."""
    found = [*_broken_commitments(line, plan), *_broken_regulations(remedied(line, plan.remedies), terms, plan)]
    found += missed_reassessments(line, terms, plan)
    return [breach for breach in found if 0 <= breach.year - terms.start_year < terms.years]


def _broken_commitments(line: Line, plan: LinePlan) -> Iterator[Breach]:
    fixed, tools = line.commitments, {run.year: run.tool for run in plan.inspections}
    for year, tool in fixed.inspections.items():
        if year not in tools or tool not in (None, tools[year]):
            yield Breach("commitment", None, year, f"the locked {f'{tool} ' if tool else ''}inspection is not made")
    replacements = (applied.year for applied in plan.remedies if applied.kind == "replace")
    due = (run.year + band.delay_years for run in plan.inspections for bands in run.rules.values() for band in bands)
    worked = {*tools, *(dig.year for dig in plan.digs), *replacements, *due} if fixed.forbidden_years else set()
    for year in sorted(fixed.forbidden_years & worked):
        yield Breach("commitment", None, year, "work is planned in a forbidden year")
    digs = {dig.id: (dig.year, dig.action) for dig in plan.digs}
    for name, (year, action) in fixed.digs.items():
        if digs.get(name) != (year, action):
            yield Breach("commitment", None, year, f"the committed {action} repair of {name} is not made")
    starts = {(applied.segment, applied.kind): applied.year for applied in plan.remedies}
    for (segment, kind), year in fixed.remedies.items():
        if starts.get((segment, kind)) != year:
            yield Breach("commitment", segment, year, f"the committed remedy ({kind}) is not started")


def missed_reassessments(line: Line, terms: Terms, plan: LinePlan) -> Iterator[Breach]:
    if line.reassessment is None:
        return
    due, interval = max(line.reassessment.due_year, terms.start_year), line.reassessment.interval_years
    whole = [run.year for run in plan.inspections if line.tool(run.tool).coverage == 1]
    for year in [*whole, terms.start_year + terms.years]:
        if year > due:
            yield Breach("regulation", None, due, "a reassessment is due, and only a run of the whole line counts")
        due = year + interval


def _kind(criterion: Criterion | Demand) -> Literal["regulation", "immediate"]:
    return "immediate" if criterion.immediate else "regulation"


def _broken_regulations(line: Line, terms: Terms, plan: LinePlan) -> Iterator[Breach]:
    for segment in (segment for segment in line.segments if segment.criteria):
        if required := required_digs(segment, line, terms):
            stretch_of, dug = line_stretches(line, terms.repairs).of, dict[int, float]()
            for dig in sorted(plan.digs, key=lambda dig: -dig.year):
                dug[stretch_of[line.row_of[dig.id]]] = dig.year
            for name, (year, criterion) in required.items():
                if dug.get(stretch_of[line.row_of[name]], math.inf) > year:
                    yield Breach(_kind(criterion), segment.name, year, f"{name} is not dug in time ({criterion.name})")
        if runs := [run for run in plan.inspections if line.tool(run.tool).test_pressure_ratio is None]:
            members = Members.of(segment, line)
            demands, last = demands_on(segment, members), terms.start_year + terms.years - 1
            for run in runs:
                yield from _lax_rules(segment, members, demands, run, max(last - run.year, 0))


def _lax_rules(
    segment: Segment, members: Members, demands: Sequence[Demand], run: Inspection, years_left: int
) -> Iterator[Breach]:
    """At most one of each kind. A repair that is due after the plan's last year is no commitment, and does not
    count."""
    worst: dict[Literal["regulation", "immediate"], tuple[float, float, int]] = {}
    kept: list[tuple[int, Demand]] = []  # with how many bands, which spares a schedule's other steps their check
    for demand in reversed(demands):
        delay = min(demand.delay_years, years_left)
        bands = [band for band in run.rules.get(segment.name, ()) if band.delay_years <= delay]
        if any(demand.plainly_met_by(band) for band in bands):
            continue
        if any(count <= len(bands) and other.takes_in(demand) for count, other in kept):
            continue
        left = [*left_readings(segment, members, bands, demand)]
        kept += [(len(bands), demand)] * (not left)
        for reading, length in left:
            found = reading, length, delay
            worst[_kind(demand)] = min(found, worst.get(_kind(demand), found))
    for kind, (reading, length, delay) in worst.items():
        when = f" by {run.year + delay}" if delay else ""
        size = f"at {length:g} mm long" if length else "at the shortest lengths"
        what = f"{size}, a reading of {reading:.1f}% must be repaired{when}"
        yield Breach(kind, segment.name, run.year, what)
