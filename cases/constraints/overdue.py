"""Immediate repairs that were due before the plan starts, and the pressure to keep to until they are made."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cases.faults import counted, listing, one_line
from cases.tables.dates import date_text
from cases.units import Unit
from models.constraints import PressureReduction
from models.fleet import Fleet, Line, Segment
from policies.known_criteria import failure_pressures, in_force, judged_depths, met_as_read, place_of

SHARE_AT_DISCOVERY, GAS_MARGIN = 0.8, 1.1  # 49 CFR 192.714(e); the share is also in 195.452(h)(4)(i)
FORMULAS_END_PCT = 80  # of wall, beyond which B31G and RSTRENG do not apply
MOST_WARNINGS = 10


@dataclass(frozen=True)
class Overdue:
    """One segment's, weakest first. The failure pressure is the least of them, as the criteria take it."""

    line: str
    segment: str
    since: str
    ids: tuple[str, ...]
    rules: tuple[str, ...]
    reduction: PressureReduction | None
    maop_mpa: float
    failure_mpa: float
    beyond_formulas: bool

    @property
    def reduced_mpa(self) -> dict[str, float]:
        """By how each is found. The pressure at discovery is taken to be MAOP."""
        ways = {"share_of_discovery": SHARE_AT_DISCOVERY * self.maop_mpa}
        if self.reduction:
            ways["design_factor"] = self.reduction.design_factor * self.failure_mpa
        if self.reduction is None or self.reduction.kind == "gas":
            ways["margin"] = self.failure_mpa / GAS_MARGIN
        return ways


def overdue_repairs(fleet: Fleet) -> list[Overdue]:
    """The weakest against its MAOP first."""
    lines = (line for line in fleet.lines if line.last_inspection < fleet.terms.start_year)
    found = (_overdue(segment, line) for line in lines for segment in line.segments if segment.criteria)
    return sorted(filter(None, found), key=lambda each: each.failure_mpa / each.maop_mpa)


def _overdue(segment: Segment, line: Line) -> Overdue | None:
    urgent = (criterion for criterion in in_force(segment) if criterion.at_once)
    hits = {each: met_as_read(segment, line, each) & (place_of(segment, each) == 1) for each in urgent}
    if not (met := [criterion for criterion, rows in hits.items() if rows.any()]):
        return None
    rows, depth = np.flatnonzero(np.any([hits[each] for each in met], axis=0)), judged_depths(segment, line, met[0])
    pressures = failure_pressures(segment, depth)[rows]
    return Overdue(
        line=line.name,
        segment=segment.name,
        since=date_text(line.last_inspection),
        ids=tuple(segment.defects.id[rows[np.argsort(pressures, kind="stable")]]),
        rules=tuple(each.name for each in [each for each in met if not each.immediate] or met),
        reduction=next((each.reduction for each in met if each.reduction), None),
        maop_mpa=segment.pipe.maop_mpa,
        failure_mpa=float(pressures.min()),
        beyond_formulas=bool((depth[rows] > FORMULAS_END_PCT).any()),
    )


def overdue_repair_warnings(fleet: Fleet, unit: Unit) -> list[str]:
    found = overdue_repairs(fleet)
    warnings = [one_line(" ".join(_sentences(each, unit))) for each in found[:MOST_WARNINGS]]
    if rest := [each.segment for each in found[MOST_WARNINGS:]]:
        warnings.append(
            f"Immediate repairs are overdue on {counted(len(rest), 'more segment')}: {listing(rest)}. A plan's "
            "summary.json gives the reduced pressures for each, under immediate."
        )
    return warnings


def pressure_text(mpa: float, unit: Unit) -> str:
    """Rounded down, since it is a limit."""
    value = unit.from_internal(mpa)
    scale = 10 ** (0 if value >= 100 else 1 if value >= 30 else 2)
    return f"{math.floor(round(value * scale, 6)) / scale:,g} {unit.label}"


def _sentences(overdue: Overdue, unit: Unit) -> Iterator[str]:
    several, reduction = len(overdue.ids) > 1, overdue.reduction
    yield (
        f"Segment {overdue.segment} of line {overdue.line}: the immediate repair of {listing(overdue.ids)} is overdue, "
        f"since the ILI run of {overdue.since} found {'them' if several else 'it'} ({'; '.join(overdue.rules)})."
    )
    ways = {
        name: pressure_text(mpa, unit) if mpa < overdue.maop_mpa else "MAOP itself"
        for name, mpa in overdue.reduced_mpa.items()
    }
    share = f"{ways['share_of_discovery']} ({SHARE_AT_DISCOVERY:.0%} of the pressure at discovery, taken as MAOP)"
    margin = f"{ways.get('margin')} (failure pressure over {GAS_MARGIN:g})"
    if reduction is None:
        yield "No rule pack sets a pressure reduction for this criterion."
        yield f"As a guide, the US gas rule allows {share} or {margin}."
    else:
        designed = f"{ways['design_factor']} (failure pressure times a design factor of {reduction.design_factor:g})"
        options = (
            f"any one of {share}, {designed} or {margin}"
            if reduction.kind == "gas"
            else f"{designed} or, where no formula applies, to {share}"
        )
        yield f"Until the repair is made, the rule asks for a shutdown or a pressure reduction to {options}."
    least = "least " * several
    yield f"The {least}failure pressure on that run's readings is {pressure_text(overdue.failure_mpa, unit)}."
    if overdue.beyond_formulas:
        most = ways["share_of_discovery"]
        yield f"The formulas do not apply beyond {FORMULAS_END_PCT}% of the wall, so rely on no more than {most}."
