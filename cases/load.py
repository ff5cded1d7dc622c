"""Loading a case: read its files, check them together, and build the fleet."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from cases.basis.record import SegmentBasis
from cases.build import build_fleet
from cases.checks import check_tables
from cases.doubts import review, summary
from cases.faults import Findings
from cases.read import RawCase, read_case
from cases.settings.keys import assumed
from cases.settings.model import Settings
from cases.tables.parse import range_faults
from cases.units import Units
from models.fleet import Fleet


@dataclass(frozen=True, eq=False)
class Case:
    """A checked case, and the record of how it was read."""

    fleet: Fleet
    settings: Settings
    settings_used: dict[str, Any]  # with defaults and overrides, ready for JSON
    assumed: tuple[str, ...]  # the dotted keys that took a default
    inputs: Mapping[Path, str]  # the SHA-256 of each file read
    warnings: tuple[str, ...]
    notes: tuple[str, ...]  # what was understood, and what each tally kept and dropped
    units: Units
    hints: tuple[str, ...] = ()  # blocks of settings, to paste into the case file, that would settle a warning
    segment_basis: tuple[SegmentBasis, ...] = ()  # in the order of `fleet.segments`

    @property
    def currency(self) -> str | None:
        return self.settings.currency


def load_case(path: str | PathLike[str], overrides: Mapping[str, object] | None = None) -> Case:
    """Load a folder, its case.toml, or a one-workbook case. Raises `InputError` with every fault.

    `overrides` replace settings by dotted key, such as `plan.budget.2029`; None takes a setting away.
    """
    return build_case(read_case(path, overrides))


def build_case(raw: RawCase) -> Case:
    """The case that these tables describe. They are checked here, since they may have been changed."""
    findings = Findings(warnings=[*raw.warnings], hints=[*raw.hints])
    for table in (raw.lines, raw.segments, *raw.defects):
        findings.faults += range_faults(table)
    check_tables(raw.draft, raw.lines, raw.segments, raw.defects, findings)
    findings.raise_faults()
    fleet = build_fleet(raw.settings, raw.lines, raw.segments, raw.defects)
    for note in (*summary(fleet), *raw.notes):
        findings.note(note)
    review(fleet, raw.tallies, findings)
    return Case(
        fleet=fleet,
        settings=raw.settings,
        settings_used=raw.settings.model_dump(mode="json"),
        assumed=tuple(assumed(raw.settings)),
        inputs=raw.inputs,
        warnings=tuple(findings.warnings),
        notes=tuple(findings.notes),
        units=_units(raw),
        hints=raw.hints,
        segment_basis=tuple(
            SegmentBasis(
                s.name,
                x.name,
                s.growth.name,
                "rate given",
                s.growth.mean_loss_mm(0, 1),
                s.impact,
                "given",
                s.target,
                s.burst.model,
            )
            for x in fleet.lines
            for s in x.segments
        ),
    )


def _units(raw: RawCase) -> Units:
    """Results point at defects, so the units in which those were listed come before the segments'."""
    own = raw.segments.units
    listed = next((table.units for table in raw.defects if len(table)), {})
    return Units(listed.get("distance_m", own["from_m"]), listed.get("length_mm", own["wall_mm"]), own["maop_mpa"])
