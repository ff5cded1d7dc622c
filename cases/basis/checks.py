"""Whether each line and segment has the evidence that it needs, before any of it is used."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from cases import size_limits
from cases.basis.consequence import impact_problems, scored
from cases.basis.laws import law_problems
from cases.basis.population import population_problems
from cases.basis.record import Problem
from cases.basis.tools import spelt_as
from cases.faults import LIKEWISE, Fault, counted, did_you_mean
from cases.placement import smts_mpa, with_date_laid
from cases.settings.keys import lookup
from cases.settings.overrides import plan_years
from cases.settings.types import Choices
from cases.settings.validate import DraftSettings
from cases.tables.dates import NEVER
from cases.tables.table import Record, Table
from models.arrays import Bools
from models.burst import BURST_MODELS
from models.consequence.impact import SCORE_IN_BAND


def has_previous_run(lines: Table) -> Bools:
    return lines.given("previous_tally") | lines.given("previous_tally_sheet")


def run_faults(lines: Table) -> list[Fault]:
    named, dated = has_previous_run(lines), lines.given("previous_inspection")
    previous, last = lines["previous_inspection"], lines["last_inspection"]
    same = (lines["previous_tally_sheet"] == lines["tally_sheet"]) & (
        (lines["previous_tally"] == lines["tally"]) | ~lines.given("previous_tally")
    )
    tests = (
        (named & ~dated, "previous_inspection", "there is no value", "Give the date of the previous tally."),
        (dated & ~named, "previous_tally", "there is no value", "Name it, or clear previous_inspection."),
        (previous >= last, "previous_inspection", "it is not before last_inspection", "Correct one of the dates."),
        (named & same, "previous_tally", "it is the last tally again", "Name the earlier run's file or sheet."),
        (lines["installed"] >= previous, "installed", "it is not before previous_inspection", "Correct the date."),
    )
    return [fault for where, key, problem, remedy in tests for fault in lines.faults(where, key, problem, remedy)]


def evidence_faults(
    draft: DraftSettings, lines: Table, segments: Table, analogues: bool, found: Sequence[Fault]
) -> list[Fault]:
    """A row that already has a fault in `found` is passed over, since a refused cell looks like a blank one."""
    if not len(segments) or any(f.file == segments.label and (f.row or 0) < segments.rows[0] for f in found):
        return []
    spoilt = {(fault.file, fault.row) for fault in found}
    sound = {row["line"]: row for n, row in enumerate(lines.records()) if (lines.label, lines.rows[n]) not in spoilt}
    if len(lines) and any(f.file == lines.label and (f.row or 0) < lines.rows[0] for f in found):
        sound = {}
    faults, used = [], []
    kinds: Counter[tuple[str, str]] = Counter()
    rows = segments.with_column("smts_mpa", smts_mpa(segments)).records()
    for n, segment in enumerate(rows):
        if (segments.label, segments.rows[n]) in spoilt:
            used.append((segment, segment["impact"]))
            continue
        problems = [*_settings_problems(segment, draft), *population_problems(segment)]
        unscored = [] if segment["impact"] else [*impact_problems(segment)]
        if line := sound.get(segment["line"]):
            row = with_date_laid(segment, line)
            problems += [*_age_problems(row, line, draft), *_gaps(row, line, analogues)]
        used.append((segment, segment["impact"] or (None if unscored else scored(segment, _in_band(draft)).impact)))
        for key, problem, remedy in (*unscored, *problems):
            kinds[key, problem] += 1
            if kinds[key, problem] <= size_limits.FAULTS_OF_A_KIND:
                faults.append(segments.fault(n, key, problem, remedy))
    for (key, _), count in kinds.items():
        if (more := count - size_limits.FAULTS_OF_A_KIND) > 0:
            problem = f"the same kind of fault is in {counted(more, 'more row')}"
            faults.append(segments.whole_fault(problem, LIKEWISE, key))
    return faults + _unpriced_classes(used, draft)


def _in_band(draft: DraftSettings) -> str:
    return _chosen(draft, Choices(SCORE_IN_BAND), "impact", "score_in_band") or "top"


def _chosen(draft: DraftSettings, choices: Choices, *key: str) -> str | None:
    """A setting's value, or None where it is absent or has a fault of its own."""
    try:
        return choices.check(lookup(draft.tree, *key))
    except ValueError:
        return None


def _settings_problems(row: Record, draft: DraftSettings) -> Iterator[Problem]:
    model = _chosen(draft, Choices(BURST_MODELS), "burst", "model")
    if model and BURST_MODELS[model].needs_smts and row["smts_mpa"] is None:
        yield "smts_mpa", f"there is no value, and the burst model {model} needs one", "Give it, or an API 5L grade."
    known = draft.named("consequences")
    if (name := row["consequence"]) and spelt_as(name, known) not in known:
        remedy = f"{did_you_mean(name, known)}Define it under [consequences.{name}] in the case file."
        yield "consequence", "there is no such consequence", remedy


def _age_problems(row: Record, line: Record, draft: DraftSettings) -> Iterator[Problem]:
    last, years = line["last_inspection"], plan_years(draft.tree)
    if row["installed"] is None:
        if row["population"]:
            yield "installed", "there is no value", "Give it here or in the lines table: an estimate needs the age."
    elif last != NEVER and row["installed"] >= (last or np.inf):
        yield "installed", "it is not before the line's last inspection", "Correct one of the dates."
    elif years and row["installed"] >= years[0]:
        yield "installed", "it is not before the plan starts", "Correct the date or plan.start_year."


def _gaps(row: Record, line: Record, analogues: bool) -> Iterator[Problem]:
    if line["last_inspection"] == NEVER and not row["population"]:
        remedy = "Write analogues or flaw_count, so that its defects can be estimated."
        yield "population", "there is no value, and the line was never inspected", remedy
        return
    if row["population"] == "analogues" and not analogues:
        yield "population", "the case has no analogues", "Add analogues.csv, or a sheet named Analogues."
    depthless = row["population"] == "flaw_count" and row["flaw_depth_pct"] is None
    two_runs = line["previous_inspection"] is not None
    for problem in law_problems(row, rate_expected=two_runs or (bool(row["population"]) and not depthless)):
        if depthless and problem[0] == "rate_mm_per_year":
            yield (
                "flaw_depth_pct",
                "there is no value",
                "Fill it in, or give a rate or a growth_law that sets the depth.",
            )
        elif not (problem[0] == "installed" and row["population"]):
            yield problem
    if row["new_per_km_year"] is None and not (two_runs or row["population"] or row["installed"]):
        remedy = "Fill it in, or give other evidence: a previous_tally, the date installed or a population."
        yield "new_per_km_year", "there is no value", remedy


def _unpriced_classes(used: Sequence[tuple[Record, str | None]], draft: DraftSettings) -> list[Fault]:
    costed = [impact for row, impact in used if not row["consequence"]]
    targeted = [impact for row, impact in used if row["target"] is None]
    return [
        draft.fault(
            (*table, impact),
            None,
            "the setting is missing",
            f"Add it, or set {table[0]}.preset: there are {impact}-impact segments.",
        )
        for table, impacts in {("targets",): targeted, ("costs", "leak"): costed, ("costs", "burst"): costed}.items()
        if lookup(draft.tree, table[0], "preset") is None
        for impact in dict.fromkeys(impacts)
        if impact and lookup(draft.tree, *table, impact) is None
    ]
