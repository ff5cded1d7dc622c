"""Targets that hold per segment allow a line more failures the more segments it is cut into."""

from collections.abc import Sequence
from itertools import groupby

from cases.faults import Findings, listing
from cases.raw_case import RawCase
from models.fleet import Fleet, Segment

REMEDY = "Set targets.per_length_km to state targets per length of pipe, so that splitting a segment buys nothing."


def review_splitting(raw: RawCase, fleet: Fleet, findings: Findings) -> None:
    """Warn where nothing but the split sets neighbours apart. Other lines of several segments get one note."""
    if raw.settings.targets.per_length_km:
        return
    own = set(raw.segments["segment"][raw.segments.given("target")])
    by_class = [[segment for segment in line.segments if segment.name not in own] for line in fleet.lines]
    pairs = zip(fleet.lines, by_class, strict=True)
    alike = {line.name: _most_alike(each, fleet.terms.start_year) for line, each in pairs if len(each) > 1}
    if split := [name for name, count in alike.items() if count > 1]:
        most = max(alike.values())
        findings.warn(
            f"Line{'s' * (len(split) > 1)} {listing(split)}: neighbouring segments of the same pipe, growth rate and "
            f"impact class each take the class's whole target. That allows {'up to ' * (len(split) > 1)}{most} times "
            f"the failures that one segment of their joint length may have. {REMEDY}"
        )
    elif alike:
        findings.note(f"Class targets hold per segment, so more segments allow a line more failures. {REMEDY}")


def _most_alike(segments: Sequence[Segment], year: int) -> int:
    """The most that follow on from each other with one pipe, pressure, growth rate and impact class."""

    def kind(segment: Segment) -> tuple[object, ...]:
        pipe, rate = segment.pipe, segment.growth.mean_loss_mm(year, year + 1)
        return segment.impact, pipe.diameter_mm, pipe.wall_mm, pipe.maop_mpa, rate

    return max(len([*same]) for _, same in groupby(segments, kind))
