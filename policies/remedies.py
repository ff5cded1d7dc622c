"""What a plan's remedies make of a line's segments."""

from collections.abc import Iterable
from dataclasses import replace

from models.constraints import Remedy
from models.fleet import Line, Segment
from policies.plan import Applied


def remedied(line: Line, remedies: Iterable[Applied]) -> Line:
    """The line as the chain and the simulation are to see it. Segments with no remedy stay the same objects."""
    segments = {segment.name: segment for segment in line.segments}
    for applied in remedies:
        name = applied.segment
        segments[name] = _apply(segments[name], line.offers[name, applied.kind], applied.year)
    changed = tuple(segments.values())
    return line if changed == line.segments else replace(line, segments=changed)


def _apply(segment: Segment, offer: Remedy, year: int) -> Segment:
    if offer.kind == "replace":
        return replace(segment, replaced_in=year)
    if offer.kind == "inhibit":
        return replace(segment, inhibited_from=year, inhibited_pace=offer.factor)
    # The new pipe's test was at the old pressure. Having since held that pressure earns no credit, which is cautious.
    burst = replace(segment.burst, test_pressure_ratio=segment.burst.test_pressure_ratio / offer.factor)
    return replace(segment, pipe=replace(segment.pipe, maop_mpa=segment.pipe.maop_mpa * offer.factor), burst=burst)
