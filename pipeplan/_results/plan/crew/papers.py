"""What a plan's result holds and writes for the field crew."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from cases.load import Case
from cases.units import Units
from pipeplan._output.formats import csv_bytes
from pipeplan._output.frames import typed, with_own_units
from pipeplan._results.plan.crew.excavations import Excavation, design_factor, excavations
from pipeplan._results.plan.crew.page import sheets_page
from pipeplan._results.plan.crew.sheet import FORM, SheetBasis, depth_headings
from pipeplan._results.plan.digs import job_unit

SHEETS = "dig_sheets.html"
CREW_FILES: tuple[str, ...] = (SHEETS, FORM)
_COLUMNS = {"joint": "string", "from_weld_m": "float64", "clock_deg": "float64", "surface": "string"}
_COLUMNS |= {"pressure_ratio": "float64", "priority": "int64", "erf": "float64", "due_date": "string"}


@dataclass(frozen=True, eq=False)
class CrewPapers:
    digs: pd.DataFrame  # the content of digs.csv
    excavations: Sequence[Excavation]  # in order of priority
    basis: SheetBasis

    def files(self, summary: Mapping[str, Any], run_date: dt.date, cautions: Sequence[str]) -> dict[str, bytes]:
        """`cautions` head the index, since the crew may see no other paper."""
        page = sheets_page(self.excavations, self.basis, summary, run_date, cautions)
        return {SHEETS: page, FORM: csv_bytes(self._form())}

    def _form(self) -> pd.DataFrame:
        """field_measurements.csv, with a row to fill in for each defect of each sheet."""
        # A cluster's pit can be under two jobs, and has one measurement.
        sheet_of = dict[tuple[str, str], int]()
        for number, dig in enumerate(self.excavations, 1):
            for each in dig.defects:
                sheet_of.setdefault((dig.line.name, each.reported.id), number)
        rows = ((number, *defect) for defect, number in sheet_of.items())
        blanks = (*depth_headings(self.basis.units), "field_tolerance_pct", "date", "repair")
        return typed(rows, {"sheet": "int64", "line": "string", "id": "string"}).assign(
            **dict.fromkeys(blanks, float("nan"))
        )


def crew_papers(case: Case, tables: Mapping[str, pd.DataFrame]) -> CrewPapers:
    digs, settings = tables["digs"], case.settings
    found = excavations(case, digs, tables["remedies"])
    factor = design_factor(case)
    assumed = factor < 1 and "design_factor" not in settings.assessment.model_fields_set
    basis = SheetBasis(case.units, settings.repairs.minor_max_depth_pct, factor, assumed)
    return CrewPapers(pd.concat([digs, _crew_columns(digs, found, case.units)], axis=1), found, basis)


def _crew_columns(digs: pd.DataFrame, found: Sequence[Excavation], units: Units) -> pd.DataFrame:
    rows = {}
    for priority, dig in enumerate(found, 1):
        for job in dig.jobs:
            for each in job.defects:
                at = each.reported
                place = at.joint or None, at.from_weld_m, at.clock_deg, each.surface or None
                rows[dig.line.name, job.name, at.id] = (*place, each.pressure_ratio, priority, each.erf, job.due_date)
    keys = zip(digs.line.tolist(), digs.job.tolist(), digs.id.tolist(), strict=True)
    return with_own_units(typed((rows[key] for key in keys), _COLUMNS), Units(job_unit(units)), "from_weld_m")
