"""Building: from checked tables and settings to a fleet. No files are read here."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cases.checks import spelt_as, tool_names
from cases.placement import Placement, depth_pct, smys_mpa
from cases.settings.model import Settings
from cases.tables.table import Table
from models.arrays import Floats
from models.burst import CAPACITIES, Burst
from models.fleet import Arrivals, Fleet, Line, Repairs, Segment, Terms
from models.growth.gamma import ConstantRate, GammaGrowth
from models.pipe import Defects, Pipe
from models.tools import Tool

Record = Mapping[str, Any]
_AS_READ = ("id", "distance_m", "length_mm", "clock_deg", "width_mm")


def build_fleet(settings: Settings, lines: Table, segments: Table, defects: Sequence[Table]) -> Fleet:
    """Lines keep the order of their table; segments and defects are in order of distance."""
    segments = segments.with_column("smys_mpa", smys_mpa(segments))
    placement = Placement(segments)
    found = _defects_by_segment(defects, segments, placement)
    built = [_segment(row, own, settings) for row, own in zip(segments.records(), found, strict=True)]
    tools = _tools(settings)
    fleet = tuple(_line(row, [built[n] for n in placement.by_line[row["line"]]], tools) for row in lines.records())
    return Fleet(settings.name, _terms(settings), _budget(settings), fleet)


def _terms(settings: Settings) -> Terms:
    plan, costs, repairs = settings.plan, settings.costs, settings.repairs
    both = Repairs(costs.minor_repair, costs.major_repair, repairs.minor_success, repairs.minor_max_depth_pct)
    return Terms(plan.start_year, plan.years, plan.run_out_years, plan.discount_rate, both)


def _budget(settings: Settings) -> Floats:
    plan = settings.plan
    years = range(plan.start_year, plan.start_year + plan.years)
    caps = [plan.budget[year] if isinstance(plan.budget, dict) else plan.budget for year in years]
    return np.array([_given(cap, math.inf) for cap in caps], float)


def _given(value: float | None, otherwise: float) -> float:
    return otherwise if value is None else value


def _tools(settings: Settings) -> dict[str, Tool]:
    return {
        name: Tool(
            name,
            detection=tool.detection,
            sizing_sd_pct=tool.sizing_sd_pct,
            cost_fixed=_given(tool.inspection_fixed, settings.costs.inspection_fixed),
            cost_per_km=_given(tool.inspection_per_km, settings.costs.inspection_per_km),
        )
        for name, tool in settings.tools.items()
    }


def _line(row: Record, segments: Sequence[Segment], tools: Mapping[str, Tool]) -> Line:
    last = spelt_as(row["tool"], tools)
    allowed = tool_names(row["tools"] or "", tools) or [last]
    return Line(
        name=row["line"],
        last_inspection=row["last_inspection"],
        max_interval_years=int(row["max_interval_years"]),
        last_tool=tools[last],
        tools=tuple(tools[name] for name in allowed),
        segments=tuple(segments),
    )


def _segment(row: Record, defects: Defects, settings: Settings) -> Segment:
    growth, burst, impact = settings.growth, settings.burst, row["impact"]
    return Segment(
        name=row["segment"],
        from_m=row["from_m"],
        to_m=row["to_m"],
        pipe=Pipe(
            diameter_mm=row["diameter_mm"],
            wall_mm=row["wall_mm"],
            smys_mpa=row["smys_mpa"],
            maop_mpa=row["maop_mpa"],
            smts_mpa=_given(row["smts_mpa"], math.nan),
        ),
        impact=impact,
        target=_given(row["target"], getattr(settings.targets, impact)),
        leak_cost=getattr(settings.costs.leak, impact),
        burst_cost=getattr(settings.costs.burst, impact),
        growth=GammaGrowth(ConstantRate(row["rate_mm_per_year"]), growth.rate_cov, growth.year_cov),
        burst=Burst(burst.model, CAPACITIES[burst.model], burst.bias, burst.cov, burst.test_pressure_ratio),
        arrivals=Arrivals(row["new_per_km_year"], growth.new_depth_pct, growth.new_length_mm),
        defects=defects,
        missed_defects=growth.missed_defects,
    )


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
    for key, own in (("wall_mm", table["wall_mm"]), ("smys_mpa", smys_mpa(table))):
        columns[key] = np.where(own == segments[key][home], np.nan, own)
    return {**columns, "depth_pct": depth_pct(table, segments["wall_mm"][home]), "segment": home}
