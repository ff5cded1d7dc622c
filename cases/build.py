"""Building: from checked tables and settings to a fleet. No files are read here."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cases.basis.population import analogues_in
from cases.basis.record import UnusableError
from cases.basis.runs import TwoRuns
from cases.basis.segment import BuiltSegment, LineInputs, build_segment
from cases.basis.strength import burst_of
from cases.basis.tools import line_tools
from cases.basis.vendor import with_vendor_pressures
from cases.constraints.criteria import criteria_of
from cases.constraints.locks import clashes, crowded_years, with_locks
from cases.constraints.network import Outages
from cases.constraints.regulations import Pack, packs_named, with_reassessment
from cases.constraints.shared import allowances_of, by_year, offers_of
from cases.faults import Findings
from cases.placement import Placement, depth_pct, rows_by_name, smts_mpa, smys_mpa, with_date_laid
from cases.raw_case import RawCase
from cases.settings.model import Settings
from cases.tables.dates import NEVER
from cases.tables.table import Record, Table
from cases.tally.events import is_internal
from cases.tally.welds import at_girth_weld, on_seam
from models.constraints import Commitments, Criterion, SharedUncertainty
from models.fleet import Fleet, Line, Repairs, Terms
from models.pipe import Defects

_AS_READ = ("id", "distance_m", "length_mm", "clock_deg", "width_mm", "vendor_burst_mpa")


def build_fleet(
    raw: RawCase, runs: Mapping[str, TwoRuns], findings: Findings, outages: Outages | None = None
) -> tuple[Fleet, list[BuiltSegment]]:
    """The fleet, and how each of its segments was built. Raises `InputError` for evidence that gives no estimate.

    Lines keep the order of their table; segments and defects are in order of distance.
    """
    settings, segments = raw.settings, raw.segments
    segments = segments.with_column("smys_mpa", smys_mpa(segments)).with_column("smts_mpa", smts_mpa(segments))
    placement, rows = Placement(segments), [*segments.records()]
    found = _defects_by_segment(raw.defects, segments, placement)
    burst, analogues = burst_of(settings.burst), analogues_in(raw.analogues)
    measured, packs = _measured_rates(raw.measured_rates), packs_named(raw.lines, raw.optional_tables.packs)
    terms = _terms(settings)
    lines: list[Line] = []
    built_segments: list[BuiltSegment] = []
    for line in raw.lines.records():
        pack = packs.get(line["regulation"], Pack(math.inf, ()))
        line["max_interval_years"] = min(line["max_interval_years"], pack.max_interval_years)
        segment_rows = {n: with_date_laid(rows[n], line) for n in placement.by_line[line["line"]]}
        tools, pair = line_tools(line, settings), runs.get(line["line"])
        date = _date(line, [*segment_rows.values()], settings)
        earlier = pair.earlier_depths() if pair and settings.runs.update_defects else {}
        ends = min(row["from_m"] for row in segment_rows.values()), max(row["to_m"] for row in segment_rows.values())
        inputs = LineInputs(settings, burst, analogues, measured, ends, date, tools.last, pair, earlier)
        first = len(built_segments)
        for n, row in segment_rows.items():
            try:
                built = with_vendor_pressures(build_segment(row, found[n], inputs), settings.burst.vendor_pressures)
                criteria = criteria_of(built.segment, row, line, pack, tools.allowed, settings.repairs)
                built_segments.append(_constrained(built, row, criteria, settings, outages))
            except UnusableError as error:
                findings.faults += [segments.fault(n, *problem) for problem in error.args]
        parts = tuple(each.segment for each in built_segments[first:])
        planned = Line(line["line"], date, int(line["max_interval_years"]), tools.last, tools.allowed, parts)
        planned = replace(planned, previous_run=pair.earlier) if pair and earlier else planned
        if line["last_inspection"] == NEVER:
            planned = _due_by_oldest(planned, [*segment_rows.values()], settings)
        planned = with_reassessment(planned, pack, line["last_inspection"] == NEVER, terms.start_year)
        daily = (line["outage_cost_per_day"] or 0.0) + (outages.cost_per_day(planned.name) if outages else 0.0)
        lines.append(with_locks(replace(planned, outage_cost_per_day=daily), line, terms))
    return _fleet(raw, terms, lines, outages, findings), built_segments


def _constrained(
    built: BuiltSegment, row: Record, criteria: tuple[Criterion, ...], settings: Settings, outages: Outages | None
) -> BuiltSegment:
    segment = replace(built.segment, criteria=criteria, offers=offers_of(row, settings))
    built = replace(built, segment=segment)
    return outages.priced(built) if outages else built


def _fleet(raw: RawCase, terms: Terms, lines: Sequence[Line], outages: Outages | None, findings: Findings) -> Fleet:
    settings, plan = raw.settings, raw.settings.plan
    allowances = (*allowances_of(settings, raw.lines), *(outages.allowances(plan.years) if outages else ()))
    budget = by_year(plan.budget, settings)
    fleet = Fleet(settings.name, terms, budget, tuple(lines), bool(plan.carry_over), allowances, plan.confidence)
    findings.faults += [raw.lines.fault(n, *clash) for n, line in enumerate(lines) for clash in clashes(line, terms)]
    findings.faults += crowded_years(fleet, raw.lines)
    findings.raise_faults()
    return fleet


def _measured_rates(table: Table | None) -> dict[str, tuple[float, ...]]:
    groups = rows_by_name(table["segment"]) if table is not None else {}
    return {name: tuple(table["rate_mm_per_year"][rows].tolist()) for name, rows in groups.items() if table}


def _date(line: Record, segments: Sequence[Record], settings: Settings) -> float:
    """The last inspection. For a line that has had none, the date from which its estimated defects grow.

    That is chosen so that the line falls due one longest interval after it was laid, or at once if that has passed.
    """
    if line["last_inspection"] != NEVER:
        return float(line["last_inspection"])
    laid = max(segment["installed"] for segment in segments)
    return float(max(settings.plan.start_year - line["max_interval_years"], (laid + math.floor(laid) + 1) / 2))


def _due_by_oldest(line: Line, segments: Sequence[Record], settings: Settings) -> Line:
    """One newly laid segment must not put off the first inspection of the older ones."""
    oldest = math.floor(min(segment["installed"] for segment in segments))
    due = max(oldest + line.max_interval_years, settings.plan.start_year)
    early = due < min(line.due_year, settings.plan.start_year + settings.plan.years)
    return replace(line, commitments=Commitments(inspections={due: None})) if early else line


def _terms(settings: Settings) -> Terms:
    plan, costs, repairs = settings.plan, settings.costs, settings.repairs
    both = Repairs(
        costs.minor_repair,
        costs.major_repair,
        repairs.minor_success,
        repairs.minor_max_depth_pct,
        excavation_cost=costs.excavation or 0.0,
        dig_length_m=repairs.dig_length_m or 0.0,
        major_shutdown_days=repairs.major_shutdown_days or 0.0,
        lag_years=repairs.lag_months / 12,
        priced_at_true_depth=repairs.priced_at_true_depth,
        max_deferral_years=repairs.max_deferral_years,
        rules=repairs.rules,
        join_within_m=repairs.join_within_m or 0.0,
        max_length_m=repairs.max_length_m if repairs.join_within_m else math.inf,
        minor_max_length_m=repairs.minor_max_length_m or math.inf,
        minor_cost_per_m=costs.minor_repair_per_m or 0.0,
        major_cost_per_m=costs.major_repair_per_m or 0.0,
    )
    doubt = settings.uncertainty
    shared = SharedUncertainty(doubt.shared_rate, doubt.shared_sizing, doubt.cost_cov)
    years = plan.start_year, plan.years, plan.run_out_years
    return Terms(*years, plan.discount_rate, both, plan.escalation_rate or 0.0, shared, plan.min_interval_years)


def _defects_by_segment(tables: Sequence[Table], segments: Table, placement: Placement) -> list[Defects]:
    if not tables:
        return [Defects.of([], [])] * len(segments)
    parts = [_defect_columns(table, segments, placement) for table in tables]
    columns = {key: np.concatenate([part.pop(key) for part in parts]) for key in [*parts[0]]}
    home = columns.pop("segment")
    order = np.lexsort((columns["distance_m"], home))
    groups = np.split(order, np.cumsum(np.bincount(home, minlength=len(segments)))[:-1])
    return [Defects.of(**{key: values[rows] for key, values in columns.items()}) for rows in groups]


def _defect_columns(table: Table, segments: Table, placement: Placement) -> dict[str, Any]:
    """The fields of `Defects` for one table, and each row's segment."""
    home = placement.of(table)
    columns = {key: table[key] for key in _AS_READ}
    for key, at_defect in (("wall_mm", table["wall_mm"]), ("smys_mpa", smys_mpa(table)), ("smts_mpa", smts_mpa(table))):
        columns[key] = np.where(at_defect == segments[key][home], np.nan, at_defect)
    columns["internal"] = table.mapped("surface", is_internal)
    of_tallies = {"tolerance_pct": np.nan, "count": 1.0, "located": True}
    columns |= {key: table.columns.get(key, np.full(len(table), otherwise)) for key, otherwise in of_tallies.items()}
    columns |= {"on_seam": on_seam(table, segments["diameter_mm"][home]), "at_girth_weld": at_girth_weld(table)}
    return {**columns, "depth_pct": depth_pct(table, segments["wall_mm"][home]), "segment": home}
