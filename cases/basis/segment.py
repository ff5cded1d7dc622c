"""One segment, built from its row and the evidence for it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cases.basis.consequence import consequence_of
from cases.basis.laws import LawChoice, choose_law
from cases.basis.population import corrosivity_of, dated_back, from_analogues, from_flaw_count, site_of
from cases.basis.rates import SegmentEvidence, arrivals_of
from cases.basis.record import SegmentBasis, UnusableError
from cases.basis.runs import TwoRuns
from cases.basis.strength import pipe_of, range_warnings, with_weaker_smts
from cases.basis.survival import survival_warnings
from cases.faults import counted
from cases.settings.model import Settings
from cases.tables.table import Record
from models.assessment.clusters import cluster_defects
from models.burst import Burst
from models.fleet import Segment
from models.growth.scaling import doubted
from models.pipe import Defects, Pipe
from models.tools import Tool
from models.unpiggable.analogues import Analogue

LOW_RATE_MM_PER_YEAR = 0.13  # NACE RP0775's limit of low pitting


@dataclass(frozen=True, eq=False)
class LineInputs:
    """What the segments of one line share."""

    settings: Settings
    burst: Burst
    analogues: Sequence[Analogue]
    measured_rates: Mapping[str, tuple[float, ...]]  # by segment
    ends_m: tuple[float, float]
    date: float
    last_tool: Tool
    runs: TwoRuns | None
    earlier_depths: dict[str, float]


@dataclass(frozen=True, eq=False)
class BuiltSegment:
    segment: Segment
    basis: SegmentBasis
    warnings: tuple[str, ...]
    joined: dict[str, str]  # for each defect of a cluster but the deepest, the id of the deepest


def build_segment(row: Record, listed: Defects, line: LineInputs) -> BuiltSegment:
    settings, plan = line.settings, line.settings.plan
    pipe = pipe_of(row, settings.burst)
    evidence, estimated, choice = _estimate(row, _evidence(row, listed, line), line)
    if (new := arrivals_of(row, evidence, settings.growth)) is None:
        raise UnusableError.too_little("new_per_km_year")
    defects, joined = _located(listed, pipe, line)
    sources = [f"{counted(len(listed), 'defect')} listed"] if len(listed) or not estimated else []
    sources += [counted(len(set(joined.values())), "cluster")] * bool(joined)
    if evidence.population:
        sources.append(f"{evidence.population.defects.count.sum():,.0f} {estimated}")
        defects = Defects.joined([defects, evidence.population.defects])
    if choice.winner.spec.rate_follows_depth:
        depth_mm = defects.depth_pct / 100 * defects.pipes(pipe).wall_mm
        defects = replace(defects, rate_factor=choice.winner.rate_factors(depth_mm))
    consequence = consequence_of(row, pipe, settings)
    segment = Segment(
        name=row["segment"],
        from_m=row["from_m"],
        to_m=row["to_m"],
        pipe=pipe,
        **{
            name: getattr(consequence, name) for name in ("impact", "target", "burst_target", "leak_cost", "burst_cost")
        },
        growth=doubted(choice.winner.law, settings.growth.mean_cov),
        burst=line.burst,
        arrivals=new[0],
        defects=defects,
        missed_defects=settings.growth.missed_defects,
        length_grows=settings.growth.length_grows,
    )
    rate = choice.winner.law.mean_loss_mm(plan.start_year, plan.start_year + plan.years) / plan.years
    rating = corrosivity_of(row)
    warnings = (*choice.warnings, *consequence.warnings, *_doubts(segment, evidence, line.last_tool, rating, rate))
    warnings += tuple(survival_warnings(segment, line.date, plan.start_year, row["installed"]))
    basis = SegmentBasis(
        **{**vars(consequence), "warnings": " ".join(warnings)},
        segment=segment.name,
        line=row["line"],
        growth_law=choice.winner.law.name,
        why=choice.why,
        mean_rate_mm_per_year=rate,
        burst_model=line.burst.model,
        defects_source="; ".join(sources),
        new_per_km_year=segment.arrivals.per_km(plan.start_year + 1),
        new_source=new[1],
        corrosivity=rating,
    )
    return BuiltSegment(segment, basis, warnings, joined)


def _evidence(row: Record, listed: Defects, line: LineInputs) -> SegmentEvidence:
    name, (start, end) = row["segment"], line.ends_m
    position, measured = (row["to_m"] - start) / (end - start), line.measured_rates.get(name, ())
    return SegmentEvidence(line.date, listed, position, measured, line.runs.rates(name) if line.runs else None)


def _estimate(row: Record, evidence: SegmentEvidence, line: LineInputs) -> tuple[SegmentEvidence, str, LawChoice]:
    """The evidence with any estimated population, that population's source, and the growth law.

    A population gives the law a rate, unless it has no depth of its own and takes one from the law.
    """
    if row["population"] is None:
        return evidence, "", choose_law(row, evidence, line.settings)
    depthless = row["population"] == "flaw_count" and row["flaw_depth_pct"] is None
    choice = choose_law(row, evidence, line.settings) if depthless else None
    try:
        site = site_of(row, line.settings, None if line.runs else line.date)
        if row["population"] == "analogues":
            population, source = from_analogues(row, site, line.analogues, line.settings)
        else:
            loss_mm = choice.winner.law.mean_loss_mm(site.installed, site.date) if choice else None
            population, source = from_flaw_count(row, site, loss_mm, line.settings)
    except ValueError as error:
        raise UnusableError.worded("population", str(error)) from error
    if choice is None:
        earlier = replace(evidence, population=dated_back(population, site, line.date))
        choice = choose_law(row, earlier, line.settings)
    since_mm = choice.winner.law.mean_loss_mm(line.date, site.date)
    return replace(evidence, population=dated_back(population, site, line.date, since_mm)), source, choice


def _located(listed: Defects, pipe: Pipe, line: LineInputs) -> tuple[Defects, dict[str, str]]:
    """The listed defects with their earlier readings, and joined into clusters if the case asks."""
    defects, clusters = with_weaker_smts(listed, pipe), line.settings.clusters
    if line.earlier_depths:
        earlier = [line.earlier_depths.get(name, np.nan) for name in defects.id]
        defects = replace(defects, previous_depth_pct=np.array(earlier, float))
    if not clusters.join:
        return defects, {}
    found = cluster_defects(pipe, defects, axial_factor=clusters.axial_factor, use_clock=clusters.use_clock)
    pairs = zip(defects.id, defects.id[found.deepest], strict=True)
    in_order = found.defects.take(np.argsort(found.defects.distance_m, kind="stable"))
    return in_order, {name: into for name, into in pairs if name != into}


def _doubts(segment: Segment, evidence: SegmentEvidence, last_tool: Tool, rating: str, rate: float) -> Iterator[str]:
    yield from range_warnings(segment.burst.model, segment.pipe, segment.defects)
    if evidence.population:
        yield from evidence.population.warnings
    elif last_tool.test_pressure_ratio or (last_tool.coverage < 1 and not segment.missed_defects):
        yield (
            f"Its last inspection, by {last_tool.name}, could not list every defect, and the others are not planned "
            "for. Give the segment a population."
        )
    if rating.startswith("very") and rate < LOW_RATE_MM_PER_YEAR:
        yield f"It scores as very corrosive, yet is planned to grow at under {LOW_RATE_MM_PER_YEAR:g} mm/yr."
