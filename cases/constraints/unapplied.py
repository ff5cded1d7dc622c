"""What a rule pack asks that a plan cannot show to be done, and the pack's own warnings."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from cases.constraints.deadlines import PLACES
from cases.constraints.regulations import packs_named
from cases.faults import counted, listing
from cases.raw_case import RawCase
from models.constraints import Weld
from models.fleet import Fleet
from policies.known_criteria import in_force, met_as_read, place_of

_REMEDIES = {
    "seam": "Give on_seam, or clock and seam_clock, with the defects, or seam_type with the segment.",
    "girth_weld": "Give at_girth_weld with the defects, or a tally with its girth weld rows.",
}


def pack_warnings(raw: RawCase, fleet: Fleet) -> Iterator[str]:
    packs = packs_named(raw.lines, raw.optional_tables.packs).values()
    held = [each for segment in fleet.segments for each in in_force(segment)]
    yield from filter(None, dict.fromkeys([*(text for x in packs for text in x.warnings), *(c.warning for c in held)]))
    yield from _unplaced(fleet)
    if places := [words for weld, words in PLACES.items() if any(each.only_at == weld for each in held)]:
        marked = any(table.given("at_crossing").any() for table in raw.defects)
        crossings = " No defect is marked under at_crossing, so none is taken to be at a crossing."
        yield (
            f"The rule pack has criteria for metal loss {' and '.join(places)}. The rules of future ILI runs cannot "
            "name a weld, so the repair procedure states these criteria, but the plan's spend and status do not count "
            f"the repairs that they will add.{crossings * (PLACES['girth_weld'] in places and not marked)}"
        )
    if raw.settings.repairs.add_tool_tolerance and not held:
        yield "repairs.add_tool_tolerance has no effect, since the case has no repair criteria."


def _unplaced(fleet: Fleet) -> Iterator[str]:
    """The known defects that would meet a criterion if they were at its weld."""
    doubtful: dict[Weld, dict[str, None]] = defaultdict(dict)
    for line in fleet.lines:
        for segment in line.segments:
            for criterion in in_force(segment):
                if criterion.only_at:
                    rows = np.isnan(place_of(segment, criterion)) & met_as_read(segment, line, criterion)
                    names = (f"{name} of line {line.name}" for name in segment.defects.id[rows])
                    doubtful[criterion.only_at] |= dict.fromkeys(names)
    for weld, unknown in doubtful.items():
        if unknown:
            yield (
                f"The rule pack's criteria for metal loss {PLACES[weld]} were not applied to "
                f"{counted(len(unknown), 'defect')} that would meet one there, since the case does not say where "
                f"{'they lie' if len(unknown) > 1 else 'it lies'}: {listing([*unknown])}. {_REMEDIES[weld]}"
            )
