"""The last step of building a fleet: each line takes in what its own runs, digs and age show."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from cases.basis.digs import FieldDigs, dig_warnings, with_repairs
from cases.basis.informed import LineEvidence, informed, sizing_notes
from cases.basis.runs import TwoRuns, hot_spot_warnings
from cases.basis.segment import BuiltSegment
from cases.faults import Findings, counted, listing
from cases.placement import with_date_laid
from cases.plausibility import warn_by_name
from cases.raw_case import RawCase
from cases.tally.reader import Tally
from models.fleet import Fleet, Line, Segment

DEEP_PCT = 70.0  # metal loss past this is never passed over in silence
_NO_CREDIT = (
    "gets no credit, since it is dated after the plan starts, is a sleeve on too deep a defect, or may cover only "
    "part of a cluster. If it is done and sound, give it to `pipeplan replan --completed`."
)


def with_evidence(
    fleet: Fleet,
    built: Sequence[BuiltSegment],
    raw: RawCase,
    runs: Mapping[str, TwoRuns],
    digs: Mapping[str, FieldDigs],
    findings: Findings,
) -> Fleet:
    laid = dict(zip(raw.lines["line"], raw.lines.records(), strict=True))
    rows = {row["segment"]: with_date_laid(row, laid[row["line"]]) for row in raw.segments.records()}
    lines, joined = [], {each.segment.name: each.joined for each in built}
    for given in fleet.lines:
        evidence = LineEvidence(raw.settings, rows, joined, runs.get(given.name), digs.get(given.name))
        line, uncredited = informed(given, evidence), list[str]()
        for note in (*sizing_notes(line, evidence), *_sleeve_notes(line)):
            findings.note(f"Line {line.name}: {note}")
        if evidence.digs:
            clustered = {name for segment in line.segments for pair in joined[segment.name].items() for name in pair}
            line, uncredited = with_repairs(line, evidence.digs, fleet.terms, clustered)
        if uncredited:
            findings.warn(f"Line {line.name}: the repair of {listing(uncredited)} {_NO_CREDIT}")
        tally = raw.tallies.get(line.name)
        for warning in (*_under_sleeves(tally, raw.settings.repairs.keep_repaired), *_from_the_mill(tally)):
            findings.warn(f"Line {line.name}: {warning}")
        lines.append(line)
    # These say that the line is not as its case describes it, so they come before the routine ones.
    hot = (text for name, pair in runs.items() for text in hot_spot_warnings(name, pair, planned=True))
    findings.warnings[:0] = [*dig_warnings(raw, digs), *hot]
    warn_by_name("Segment", ((segment.name, _inhibitor_doubts(segment)) for segment in fleet.segments), findings)
    return replace(fleet, lines=tuple(lines))


def _sleeve_notes(line: Line) -> Iterator[str]:
    if sleeved := sum(int(np.sum(s.defects.listed & ~s.defects.located)) for s in line.segments):
        yield f"the plan keeps {counted(sleeved, 'defect')} under sleeves and wraps, as far as such a repair may fail."


def _under_sleeves(tally: Tally | None, kept: bool) -> Iterator[str]:
    if tally is None:
        return
    rows = tally.corrosion
    deep = tally.under_repair & (rows["depth_pct"] > DEEP_PCT) & (rows["surface"] != "external")
    if deep.any():
        fate = (
            "It counts as far as that repair may fail, and a plan can repair it only after a run."
            if kept
            else "It is left out of the plan, unless you set repairs.keep_repaired."
        )
        yield (
            f"defect {listing(rows['id'][deep].tolist())} is over {DEEP_PCT:g}% deep under a sleeve or "
            f"wrap, which does not stop internal corrosion. {fate} If it has been cut out, take it off the tally."
        )


def _from_the_mill(tally: Tally | None) -> Iterator[str]:
    if tally and (deep := tally.anomalies["depth_pct"] > DEEP_PCT).any():
        yield (
            f"manufacturing anomaly {listing(tally.anomalies['id'][deep].tolist())} is over {DEEP_PCT:g}% "
            "deep. It is not corrosion and is left out of the plan, but repair criteria on metal loss may apply to it. "
            "Assess it, or map its event to corrosion."
        )


def _inhibitor_doubts(segment: Segment) -> Iterator[str]:
    defects = segment.defects
    if any(offer.kind == "inhibit" for offer in segment.offers):
        if segment.inhibitable.min() < 1:
            yield "An inhibitor is credited only on defects marked internal, and on as large a share of new ones."
        elif np.any(defects.located & np.isnan(defects.internal)):
            yield "No defect is marked external, so an inhibitor is credited on all. Give each defect's surface."
