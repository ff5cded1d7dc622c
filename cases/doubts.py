"""Input that is legal but may not be what was meant, and a summary of what was understood."""

from collections import Counter
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from cases.faults import Findings, counted, listing
from cases.schema import IMPACTS
from cases.tables.dates import date_text
from cases.tally import Tally
from models.fleet import Fleet, Line

_SDS_IN_TOLERANCE = 1.2816  # vendors state a tolerance at 80% certainty


def review(fleet: Fleet, tallies: Mapping[str, Tally], findings: Findings) -> None:
    """Warn once of each kind of doubt, naming the lines that it is about."""
    doubts: dict[str, list[str]] = {}
    for line in fleet.lines:
        for doubt in _doubts(line):
            doubts.setdefault(doubt, []).append(line.name)
        if line.name in tallies:
            _check_tolerance(line, tallies[line.name], findings)
    for doubt, names in doubts.items():
        findings.warn(f"{'Line' if len(names) == 1 else 'Lines'} {listing(names)}: {doubt}")
    for tool in {tool.name: tool for line in fleet.lines for tool in (line.last_tool, *line.tools)}.values():
        if 0 < tool.sizing_sd_pct < 0.5:
            findings.warn(f"tools.{tool.name}.sizing_sd_pct is {tool.sizing_sd_pct:g}% of the wall. Is it a fraction?")


def _doubts(line: Line) -> list[str]:
    segments = line.segments
    distance, depth, length = (
        np.concatenate([getattr(segment.defects, name) for segment in segments])
        for name in ("distance_m", "depth_pct", "length_mm")
    )
    many = len(distance) >= 10
    tests = {
        "no defects are listed, so only new ones are planned for.": not len(distance),
        "there are gaps between segments, which are neither planned for nor counted in the inspected length.": any(
            a.to_m < b.from_m for a, b in pairwise(segments)
        ),
        "every defect is in the first 0.2% of the line. Check the unit of distance.": many
        and distance.max() < 0.002 * segments[-1].to_m,
        "most defects are under 3 mm long. Check the unit of length.": many and 2 * np.sum(length < 3) > len(length),
        "a defect is reported right through the wall. The plan takes it not to have leaked yet.": (depth >= 100).any(),
        "a defect's own wall is under half or over three times its segment's. Check the unit.": any(
            ((s.defects.wall_mm < s.wall_mm / 2) | (s.defects.wall_mm > 3 * s.wall_mm)).any() for s in segments
        ),
        "MAOP stresses the pipe to under 2% of SMYS. Check the unit of pressure.": any(
            s.pipe.maop_mpa * s.pipe.diameter_mm / (2 * s.wall_mm) < 0.02 * s.pipe.smys_mpa for s in segments
        ),
    }
    return [doubt for doubt, holds in tests.items() if holds]


def _check_tolerance(line: Line, tally: Tally, findings: Findings) -> None:
    defects, tool = tally.defects, line.last_tool
    stated = defects["tolerance_pct"][defects.given("tolerance_pct")]
    own = _SDS_IN_TOLERANCE * tool.sizing_sd_pct
    wider = stated > 1.02 * own  # the slack allows for a deviation given to two or three figures
    if not wider.any():
        return
    usual = float(np.median(stated[wider]))
    text = (
        f"{defects.label} states a depth tolerance of ±{usual:g}% of the wall for {wider.sum():,} of "
        f"{counted(len(defects), 'defect')}, wider than the ±{own:.3g}% at 80% certainty of tool {tool.name}."
    )
    if wider.sum() >= 0.1 * len(defects):
        key = f"tools.{tool.name}.sizing_sd_pct"
        findings.warn(f"{text} Risk is understated unless {key} is {usual / _SDS_IN_TOLERANCE:.1f}.")
    else:
        findings.note(text)


def summary(fleet: Fleet) -> list[str]:
    segments, terms = fleet.segments, fleet.terms
    classes = Counter(segment.impact for segment in segments)
    last = sorted(line.last_inspection for line in fleet.lines)
    notes = [
        f"{counted(len(fleet.lines), 'line')}, {sum(line.length_km for line in fleet.lines):,.1f} km, "
        f"{counted(len(segments), 'segment')} ({', '.join(f'{classes[c]:,} {c}' for c in IMPACTS)} impact) and "
        f"{counted(sum(len(segment.defects) for segment in segments), 'defect')}.",
        f"Last inspected {' to '.join(dict.fromkeys(map(date_text, (last[0], last[-1]))))}; "
        f"planned from {terms.start_year} to {terms.start_year + terms.years - 1}.",
    ]
    if overdue := [line.name for line in fleet.lines if line.due_year < terms.start_year]:
        notes.append(f"Overdue, and so to be inspected in {terms.start_year}: {listing(overdue)}.")
    if own := sum(int(np.sum(~np.isnan(s.defects.wall_mm) | ~np.isnan(s.defects.smys_mpa))) for s in segments):
        notes.append(f"A wall or grade other than the segment's is used for {counted(own, 'defect')}.")
    return notes
