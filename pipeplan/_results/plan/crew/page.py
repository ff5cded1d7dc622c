"""dig_sheets.html: an index in order of priority, and then a sheet for each excavation."""

import datetime as dt
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from importlib.resources import files
from itertools import accumulate
from string import Template
from typing import Any

from cases.faults import counted
from pipeplan._output.report.blocks import escape
from pipeplan._output.report.page import policy_hash
from pipeplan._output.text import year_spans
from pipeplan._results.plan.crew.excavations import Excavation
from pipeplan._results.plan.crew.measures import along, figure, ratio_text
from pipeplan._results.plan.crew.sheet import FORM, REPAIRS, SheetBasis, paper, sheet
from pipeplan._results.plan.digs import job_unit
from pipeplan._results.sign_off import run_stamp

MOST_SHEETS = 2_000  # in whole years, but the first year is always there
SHORT = " · <b>THIS PLAN FALLS SHORT: see the first page.</b>"
Numbered = Sequence[tuple[int, Excavation]]


def sheets_page(
    digs: Sequence[Excavation],
    basis: SheetBasis,
    summary: Mapping[str, Any],
    run_date: dt.date,
    cautions: Sequence[str],
) -> bytes:
    """`digs` are in order of priority. The page's policy lets a browser apply its style, and run or load nothing."""
    case = escape(summary["case"])
    stamp = f"{case} · {escape(run_stamp(summary, run_date))}" + SHORT * (summary["status"] != "met")
    sheet_of = defaultdict[str, dict[str, int]](dict)
    for number, dig in enumerate(digs, 1):
        for each in dig.defects:
            sheet_of[dig.line.name].setdefault(each.reported.id, number)
    last = _last_year(digs)
    held = [(number, dig) for number, dig in enumerate(digs, 1) if dig.year <= last or dig.immediate]
    left = [dig for dig in digs if dig.year > last and not dig.immediate]
    warned = "<br>".join(escape(line.strip()) for line in cautions)
    index = (warned and f'<p class="cut"><b>{warned}</b></p>') + _opening(digs, basis)
    index += _left_out(left) + _index(held, basis) + _how_to_read(basis) * bool(digs)
    sheets = [sheet(dig, number, basis, stamp, sheet_of[dig.line.name]) for number, dig in held]
    style = _asset("sheets.css")
    page = Template(_asset("sheets.html")).substitute(
        title=case,
        style=style,
        style_hash=policy_hash(style),
        body="\n".join([paper("index", "Dig sheets, in order of priority", "", stamp, index), *sheets]),
    )
    return page.encode(errors="backslashreplace")


def _asset(name: str) -> str:
    return (files("pipeplan._results.plan.crew") / name).read_text("utf-8")


def _last_year(digs: Sequence[Excavation]) -> int:
    counts = sorted(Counter(dig.year for dig in digs).items())
    totals = accumulate(count for _, count in counts)
    fitting = [year for (year, _), total in zip(counts, totals, strict=True) if total <= MOST_SHEETS]
    return max(fitting, default=counts[0][0] if counts else 0)


def _opening(digs: Sequence[Excavation], basis: SheetBasis) -> str:
    later = "Repairs that follow a future ILI run have no sheet until its tally is in."
    if not digs:
        return f'<p class="first">The plan has no digs of known defects.</p><p>{later}</p>'
    dig, units = digs[0], basis.units
    at = dig.defects[0].reported
    place = f"line {escape(dig.line.name)} at {along(at.distance_m, units.distance)}"
    place += f", in joint {escape(at.joint)}" if at.joint else ""
    if not math.isnan(at.from_weld_m):
        place += f", {along(at.from_weld_m, job_unit(units))} from the upstream girth weld"
    when = f"It is {'an immediate repair, ' * dig.immediate}due {dig.due_date}"
    text = f'<p class="first">The first dig is on <a href="#s1">{place}</a>. {when}.</p>'
    text += (
        f"<p>The plan has {counted(len(digs), 'excavation')}, in {year_spans(each.year for each in digs)}. {later}</p>"
    )
    if urgent := sum(each.immediate for each in digs):
        text += f"<p><b>Immediate repairs call for {counted(urgent, 'excavation')}.</b></p>"
    return text


def _left_out(digs: Sequence[Excavation]) -> str:
    if not digs:
        return ""
    return (
        f'<p class="cut"><b>This file has no sheets for the {counted(len(digs), "excavation")} of '
        f"{year_spans(dig.year for dig in digs)}</b>, since it holds only as many whole years as come to "
        f"{MOST_SHEETS:,} sheets, or else the first. digs.csv and {FORM} have them all. Each year's replan writes that "
        "year's sheets. To print some sooner, copy the results folder, keep only the digs that you want in the copy's "
        "digs.csv, and run <code>pipeplan evaluate CASE --plan COPY --out DIR</code>. Take only the sheets and the "
        "form from that run. They are numbered afresh.</p>"
    )


def _index(held: Numbered, basis: SheetBasis) -> str:
    if not held:
        return ""
    unit = basis.units.distance
    headings = "Priority and sheet", "Due", "Line", "Year, site", f"Log distance ({unit.label})", "Joint", "Repair"
    rows = [f"<thead><tr><th>{'<th>'.join(headings)}<th>Defects<th>Deepest (%)<th>Lowest FPR<tbody>"]
    for number, dig in held:
        at, actions = dig.defects[0].reported, Counter(job.action for job in dig.jobs)
        work = ", ".join(REPAIRS[action] + f" × {count}" * (count > 1) for action, count in actions.items())
        rows.append(
            f'<tr><th><a href="#s{number}">{number}</a><td>{dig.due_date}{"<br><b>IMMEDIATE</b>" * dig.immediate}'
            f"<td>{escape(dig.line.name)}<td>{dig.year} {dig.site}<td>{figure(at.distance_m, unit, 0.01)}"
            f"<td>{escape(at.joint) or '–'}<td>{work}<td>{len(dig.defects)}<td>{dig.depth_pct:.3g}"
            f"<td>{ratio_text(dig.pressure_ratio)}"
        )
    return f'<table class="index">{"".join(rows)}</table>'


def _how_to_read(basis: SheetBasis) -> str:
    factor = f"{'an assumed' if basis.factor_assumed else 'a'} design factor of {basis.design_factor:g}"
    return (
        '<p class="note">Immediate repairs come first. Other digs follow by due date, by any deadline that a rule pack '
        "sets in that year, and then by lowest failure pressure ratio (FPR, failure pressure over MAOP). A dig is due "
        "on 1 January because the plan's risk figures assume that it is done by then; an earlier date is that of a "
        "deadline, or of the ILI run that found an immediate repair. The estimated repair factor (ERF) is MAOP over "
        f"the safe pressure, with {factor}. A dash is a value that the ILI data does not give. Once {FORM} is filled "
        "in, save it in the case's folder as field_measurements.csv, and run <code>pipeplan calibrate CASE</code>.</p>"
    )
