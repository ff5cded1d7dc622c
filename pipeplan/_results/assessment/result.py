"""The condition of a case's defects and segments today, as tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from cases.load import Case
from models.assessment.condition import FORMULAS, LIFE_HORIZON_YEARS, METHODS, Condition
from models.fleet import Line, Segment
from models.grid import PHASES, phase_of
from models.unpiggable.depths import probable
from pipeplan._output import report
from pipeplan._output.frames import stacked, with_own_units
from pipeplan._results.assessment.page import briefing, sections
from pipeplan._results.assumptions import basis_table
from pipeplan._results.base import ResultSet
from pipeplan._results.plan.targets import burst_target_of
from pipeplan._results.vendor import VENDOR
from policies.outcome import SegmentOutcome
from policies.targets import share_of_target

PRESSURES = (*(f"{name}_mpa" for name in FORMULAS), "safe_pressure_mpa", "maop_mpa")


class Assessed(NamedTuple):
    line: Line
    segment: Segment
    condition: Condition
    untouched: SegmentOutcome  # the chain's, with nothing inspected or repaired


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Assessment(ResultSet):
    """The condition of a case's defects and segments. Each table is the CSV file of that name."""

    _WORKBOOK: ClassVar[str | None] = "assess.xlsx"

    assessment: pd.DataFrame
    condition: pd.DataFrame
    outlook: pd.DataFrame
    clusters: pd.DataFrame
    basis: pd.DataFrame

    def __str__(self) -> str:
        return briefing(self.summary, self.condition)

    def _subtitle(self) -> str:
        return "Condition today, and the outlook if nothing is done"

    def _sections(self) -> list[report.Section]:
        return sections(self.summary, self.condition, self.assessment, self.outlook, self.basis)


def tables(case: Case, assessed: Sequence[Assessed]) -> dict[str, pd.DataFrame]:
    start = case.fleet.terms.start_year
    defects = stacked([_defects(each) for each in assessed])
    segments = pd.DataFrame(_segment(each, start) for each in assessed).astype({"first_year_over_target": "Int64"})
    line_of = {each.segment.name: each.line.name for each in assessed}
    joined = [(line_of[name], *pair) for name, members in case.clustered.items() for pair in members.items()]
    listed = with_own_units(defects.drop(columns=VENDOR), case.units, "distance_m", "length_mm", *PRESSURES)
    return {
        "assessment": with_own_units(listed.assign(**{VENDOR: defects[VENDOR]}), case.units, VENDOR),
        "condition": with_own_units(
            segments, case.units, "from_m", "to_m", "least_safe_pressure_mpa", "maop_mpa"
        ).assign(
            burst_target=[burst_target_of(each.segment) for each in assessed],
            first_year_burst_pf=[each.untouched.burst_pf[0] for each in assessed],
        ),
        "outlook": stacked([_outlook(each, start) for each in assessed]),
        "clusters": pd.DataFrame(joined, columns=["line", "id", "cluster_id"], dtype="string"),
        "basis": basis_table(case.segment_basis),
    }


def _defects(each: Assessed) -> dict[str, Any]:
    defects, found = each.segment.defects, each.condition
    endless = np.isinf(found.life.years)
    life = np.where(endless, LIFE_HORIZON_YEARS, found.life.years)
    return {
        "line": each.line.name,
        "id": np.where(defects.listed, defects.id, f"{each.segment.name}:" + defects.id),
        "phase": np.array(PHASES, object)[phase_of(defects.depth_pct)],
        **{f"{name}_mpa": found.burst_mpa[name] for name in FORMULAS},
        "safe_pressure_mpa": found.safe_mpa,
        "remaining_life_years": life,
        "life_ends_year": np.floor(each.line.last_inspection + life).astype(int),
        "life_ends_by": np.select([endless, found.life.bursts], ["horizon", "burst"], "depth").astype(object),
        "segment": each.segment.name,
        "distance_m": defects.distance_m,
        "depth_pct": defects.depth_pct,
        "length_mm": defects.length_mm,
        "maop_mpa": each.segment.pipe.maop_mpa,
        "count": defects.count,
        **{f"pf_{name}": found.pf[name].defect_pf if name in found.pf else math.nan for name in METHODS},
        VENDOR: defects.vendor_burst_mpa,
    }


def _segment(each: Assessed, start_year: int) -> dict[str, Any]:
    segment, found, pf = each.segment, each.condition, each.untouched.pf
    defects, sampled, likely = segment.defects, found.pf.get("monte_carlo"), probable(segment.defects)
    over = np.flatnonzero(share_of_target(segment, each.untouched) > 1)

    def least(values: Any) -> float:
        return float(np.min(values[likely])) if len(values) else math.nan

    return {
        "segment": segment.name,
        "line": each.line.name,
        "target": segment.target,
        "first_year_over_target": start_year + int(over[0]) if len(over) else None,
        "first_year_pf": pf[0],
        **{f"pf_{name}": found.pf[name].pf if name in found.pf else math.nan for name in METHODS},
        "pf_monte_carlo_standard_error": sampled.standard_error if sampled else math.nan,
        **{f"worst_pf_{name}": -least(-found.pf[name].defect_pf) if name in found.pf else math.nan for name in METHODS},
        "worst_id": defects.id[(found.pf["lognormal"].defect_pf * likely).argmax()] if len(defects) else None,
        "defects": float(defects.count.sum()),
        "deepest_pct": -least(-defects.depth_pct),
        "least_safe_pressure_mpa": least(found.safe_mpa),
        "maop_mpa": segment.pipe.maop_mpa,
        "least_life_years": least(np.minimum(found.life.years, LIFE_HORIZON_YEARS)),
        **dict(zip(PHASES, np.bincount(phase_of(defects.depth_pct), defects.count, len(PHASES)), strict=True)),
        "from_m": segment.from_m,
        "to_m": segment.to_m,
    }


def _outlook(each: Assessed, start_year: int) -> dict[str, Any]:
    outcome = each.untouched
    return {
        "segment": each.segment.name,
        "line": each.line.name,
        "year": start_year + np.arange(len(outcome.pf)),
        "pf": outcome.pf,
        "target": each.segment.target,
        "leaks": outcome.leaks,
        "bursts": outcome.bursts,
        **dict(zip(PHASES, [*outcome.phases.T, np.cumsum(outcome.leaks)], strict=True)),
        "burst_pf": outcome.burst_pf,
        "burst_target": burst_target_of(each.segment),
    }
