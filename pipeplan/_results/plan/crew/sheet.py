"""One excavation's dig sheet, as HTML."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from cases.constraints.overdue import pressure_text
from cases.faults import listing
from cases.tables.dates import date_text
from cases.units import Units
from pipeplan._output.report.blocks import escape
from pipeplan._results.plan.crew.drawing import Drawing
from pipeplan._results.plan.crew.excavations import Defect, Excavation, Job
from pipeplan._results.plan.crew.listing import Joint
from pipeplan._results.plan.crew.measures import along, clock, erf_text, figure, letters, ratio_text
from pipeplan._results.plan.crew.site import CLEARANCE_M, Site, site_of
from pipeplan._results.plan.digs import job_unit

FORM = "field_form.csv"
REPAIRS = {"minor": "sleeve or wrap", "major": "cut-out"}
# So that a sheet fits its page: for up to so many defects, the tables abreast, their columns of data, and their style.
_TABLES = ((8, 1, 9, "defects"), (32, 2, 6, "defects abreast"), (math.inf, 3, 4, "defects abreast three"))
_MOST_WITH_REMARKS, _MOST_REASONS, _MOST_NAMED = 3, 3, 6  # defects, jobs and features
_FINEST_MM = 2.54  # tallies give sizes to a millimetre or a tenth of an inch
_REMARKS = '<p class="remarks">Remarks: coating, soil, wall measured, and any other defect found</p>'
_ROLES = ("Issued", "Measured", "Repair accepted")
_SIGN_OFF = f'<div class="sign">{"".join(f"<p>{role} by (name, signature, date)</p>" for role in _ROLES)}</div>'
_FOR_ALL_ROWS = (
    '<p class="blanks"><span><code>date</code> (YYYY-MM-DD) <i></i></span>'
    "<span><code>field_tolerance_pct</code> <i></i></span>"
    "<span><code>repair</code> ☐ none ☐ recoat ☐ minor ☐ major</span></p>"
)


@dataclass(frozen=True)
class SheetBasis:
    """What all of a case's sheets share."""

    units: Units
    minor_max_depth_pct: float
    design_factor: float
    factor_assumed: bool


def depth_headings(units: Units) -> tuple[str, str]:
    return "field_depth_pct", f"field_depth_{units.length.name}"


def paper(anchor: str, title: str, flag: str, stamp: str, body: str) -> str:
    """From HTML. It is a table so that its head is printed again if it runs over the page."""
    head = f"<header><h2>{title}</h2>{flag}<p>{stamp}</p></header>"
    return f'<section id="{anchor}"><table class="paper"><thead><tr><td>{head}<tbody><tr><td>{body}</table></section>'


def sheet(dig: Excavation, number: int, basis: SheetBasis, stamp: str, sheet_of: Mapping[str, int]) -> str:
    """`sheet_of` gives, by id, the sheet on which each of the line's defects is repaired."""
    site = site_of(dig, basis.units)
    near = dig.listing.defects(*site.shown_m)
    others = sorted({sheet_of[each.id] for each in near if each.id in sheet_of} - {number})
    facts = [*_location(dig, site, basis.units), *_pipe(dig, basis.units), *_also_here(dig, site, others)]
    keys = {each.reported.id: letters(n) for n, each in enumerate(dig.defects)}
    body = (
        f"<dl>{''.join(f'<dt>{label}<dd>{words}' for label, words in facts)}</dl>"
        f"{Drawing(dig, site, near, sheet_of).html()}<h3>Repair</h3>{_repairs(dig, site, keys, basis)}"
        f"<h3>Defects and field measurements{_worst(dig, keys)}</h3>"
        f"{_defect_tables(dig, site, keys, basis.units)}{_FOR_ALL_ROWS}"
        f'<p class="note">{_notes(dig, basis)}</p>{_REMARKS * (len(keys) <= _MOST_WITH_REMARKS)}{_SIGN_OFF}'
    )
    title = f"Dig sheet {number}: line {escape(dig.line.name)}, {dig.year}, site {dig.site}"
    kind, urgency = ("due now", "IMMEDIATE") if dig.immediate else ("due", f"Priority {number}")
    flag = f'<b class="{kind}">{urgency}, due {dig.due_date}</b>'
    return paper(f"s{number}", title, flag, stamp, body)


def _location(dig: Excavation, site: Site, units: Units) -> Iterator[tuple[str, str]]:
    first, weld, short = dig.defects[0].reported, site.reference, job_unit(units)
    if weld:
        joint = f"joint {escape(weld.number)}" if weld.number else "the joint, whose number is not given"
        words = f"<b>The upstream girth weld of {joint}</b>, at log distance {along(weld.weld_m, units.distance)}."
        source = " Only a defect's own row places it." * (not dig.listing.has_weld(weld.weld_m))
        yield "Reference weld", f"{words}{source} Positions are downstream from it."
        yield "Joints", "; ".join(_joint(each, each is weld, units) for each in site.joints) + "."
    else:
        joint = f" Defect A is in joint {escape(first.joint)}." if first.joint else ""
        seam = " It gives no seam position either." * math.isnan(first.seam_deg)
        yield "Reference weld", f"<b>The ILI data gives none here</b>, so positions are log distances.{seam}{joint}"
    at_m, what = (weld.weld_m, "The reference weld") if weld else (first.distance_m, "Defect A")
    markers = dig.listing.nearest_markers(at_m)
    if not any(markers):
        yield "Markers", "The ILI data lists no marker or valve. Locate the site by survey before digging."
    for marker, side, way in zip(markers, ("Upstream", "Downstream"), ("downstream", "upstream"), strict=True):
        if marker:
            place = f"{escape(marker.name)}, at {along(marker.distance_m, units.distance)}"
            apart = along(abs(at_m - marker.distance_m), short)
            yield f"{side} marker", f"{place}. {what} is <b>{apart} {way}</b> of it."
        elif any(markers):
            yield f"{side} marker", "The ILI data lists none."
    start, end = site.exposed_m
    room = f"{CLEARANCE_M / short.factor:.1f} {short.label}"
    words = f"<b>{site.tape.span(start, end)}</b>, a length of {along(end - start, short)}"
    yield "Expose", f"{words}, with an assumed {room} beyond each end of the repair."


def _joint(joint: Joint, is_reference: bool, units: Units) -> str:
    length = "length not given" if math.isnan(joint.length_m) else along(joint.length_m, job_unit(units))
    seam = "seam not given" if math.isnan(joint.seam_deg) else f"seam {clock(joint.seam_deg)}"
    words = f"{escape(joint.number) or 'unnumbered'} ({length}, {seam})"
    return f"<b>{words}</b>" if is_reference else words


def _pipe(dig: Excavation, units: Units) -> Iterator[tuple[str, str]]:
    size, parts = units.length, []
    for segment, derated in {job.segment: job.derated_mpa for job in dig.jobs}.items():
        walls = sorted({each.wall_mm for job in dig.jobs if job.segment is segment for each in job.defects})
        wall = " or ".join(dict.fromkeys(figure(each, size, 0.1) for each in walls))
        maop = pressure_text(segment.pipe.maop_mpa, units.pressure)
        maop += f", which the plan lowers to {pressure_text(derated, units.pressure)}" if derated else ""
        diameter = f"{segment.pipe.diameter_mm / size.factor:,.5g} {size.label}"
        parts.append(f"Segment {escape(segment.name)}: diameter {diameter}, wall {wall} {size.label}, MAOP {maop}.")
    yield "Pipe", " ".join(parts)


def _also_here(dig: Excavation, site: Site, other_sheets: Sequence[int]) -> Iterator[tuple[str, str]]:
    parts = []
    if features := [
        f"{each.name} at {site.tape.at(each.distance_m)}" for each in dig.listing.features(*site.exposed_m)
    ]:
        parts.append(f"In the extent to expose: {escape(listing(features, _MOST_NAMED))}.")
    if other_sheets:
        parts.append(f"Other digs on the pipe drawn have priority {listing(other_sheets, 2 * _MOST_NAMED)}.")
    if parts:
        yield "Also here", " ".join(parts)


def _repairs(dig: Excavation, site: Site, keys: Mapping[str, str], basis: SheetBasis) -> str:
    """Where there are many jobs they run on, and only the most urgent gives its reason."""
    few, parts = len(dig.jobs) <= _MOST_REASONS, []
    foremost = min(dig.jobs, key=lambda job: (not job.immediate, min(each.pressure_ratio for each in job.defects)))
    for job in dig.jobs:
        span, over = site.tape.span(job.from_m, job.from_m + job.length_m), _keys_under(job, keys)
        if few or job is foremost:
            length = along(job.length_m, job_unit(basis.units))
            what = f"<b>{job.name}: {job.action} repair ({REPAIRS[job.action]})</b>"
            parts.append(f"<p>{what} over {over}, from {span} ({length}). {_reason(job)}</p>")
        else:
            parts.append(f"<b>{job.name} {job.action}{', immediate' * job.immediate}</b>: {over}, {span}. ")
    if not few:
        parts.sort(key=lambda part: not part.startswith("<p>"))
        parts.append("Their reasons are in digs.csv.")
    return "".join(parts)


def _keys_under(job: Job, keys: Mapping[str, str]) -> str:
    ids = {each.reported.id for each in job.defects}
    places = [(n, key) for n, (name, key) in enumerate(keys.items()) if name in ids]
    if len(places) > 2 and places[-1][0] - places[0][0] == len(places) - 1:
        return f"{places[0][1]} to {places[-1][1]}"
    return ", ".join(key for _, key in places)


def _reason(job: Job) -> str:
    parts = ["it meets an immediate repair criterion"] * (job.immediate and "immediate" not in (job.reason or ""))
    parts += [f"the rule pack requires it by {job.deadline}"] * bool(job.deadline)
    parts += [escape(job.reason.removesuffix("."))] if job.reason else []
    return f"Reason: {'; '.join(parts) or 'it is listed in the plan that was given'}."


def _worst(dig: Excavation, keys: Mapping[str, str]) -> str:
    if len(keys) == 1:
        return ""
    deepest = keys[max(dig.defects, key=lambda each: each.depth_pct).reported.id]
    weakest = keys[min(dig.defects, key=lambda each: each.pressure_ratio).reported.id]
    return f" (deepest: {deepest}; lowest FPR: {weakest}, at {ratio_text(dig.pressure_ratio)})"


def _defect_tables(dig: Excavation, site: Site, keys: Mapping[str, str], units: Units) -> str:
    """Many defects go in two or three narrower tables side by side, with fewer columns."""
    size, count = units.length, len(dig.defects)
    _, abreast, columns, kind = next(each for each in _TABLES if count <= each[0])
    position = site.tape.heading if abreast == 1 else site.tape.heading.replace("reference ", "")
    headings = ["<code>id</code>", position, "Clock", "Depth (%)", f"Length ({size.label})", "FPR", "ERF"]
    headings = [*headings, f"Width ({size.label})", "Surface"][:columns]
    headings += [f"<code>{name.replace('_', '_<wbr>')}</code>" for name in depth_headings(units)]

    def row(defect: Defect) -> str:
        at = defect.reported
        cells = [escape(at.id), site.tape.figure(at.distance_m), clock(at.clock_deg), f"{defect.depth_pct:.3g}"]
        cells += [figure(at.length_mm, size, _FINEST_MM), ratio_text(defect.pressure_ratio), erf_text(defect.erf)]
        cells += [figure(at.width_mm, size, _FINEST_MM), defect.surface or "–"]
        return f"<tr><th>{keys[at.id]}<td>{'<td>'.join(cells[:columns])}<td><td>"

    rows, head = [*map(row, dig.defects)], f"<table><thead><tr><th><th>{'<th>'.join(headings)}<tbody>"
    each = math.ceil(count / abreast)
    tables = "".join(f"{head}{''.join(rows[n : n + each])}</table>" for n in range(0, count, each))
    return f'<div class="{kind}">{tables}</div>'


def _notes(dig: Excavation, basis: SheetBasis) -> str:
    notes = [
        f"Give the depth of metal lost in either column, and type it into {FORM}. Mark any row whose repair differs."
    ]
    if any(job.action == "minor" for job in dig.jobs):
        notes.append(f"<b>A depth over {basis.minor_max_depth_pct:g}% needs a cut-out.</b>")
    run = f"<time>{date_text(dig.line.last_inspection)}</time>"
    notes.append(f"Sizes, FPR and ERF are as of the ILI run of {run} or a later measurement, with no growth.")
    notes.append("A reported distance is taken as the defect's upstream edge, and its clock position as its centre.")
    if vendor := [each.vendor_burst_mpa for each in dig.defects if not math.isnan(each.vendor_burst_mpa)]:
        least = pressure_text(min(vendor), basis.units.pressure)
        notes.append(f"The vendor's lowest effective-area failure pressure here is {least}.")
    if any(math.isnan(each.reported.clock_deg) for each in dig.defects):
        notes.append("<b>Where no clock position is given, examine the whole circumference.</b>")
    return " ".join(notes)
