"""A line with what its own evidence shows: its tool as it really sizes, and each defect's own depth and rate."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from cases.basis.digs import FieldDigs, as_dug, field_depths, finding
from cases.basis.runs import TwoRuns
from cases.basis.tools import listing_tool
from cases.settings.model import Settings
from cases.tables.table import Record
from models.arrays import Floats
from models.evidence.age import Births
from models.evidence.defects import Informed, LastRun, alike, by_one_run, by_runs, undercalled
from models.evidence.learnt import SegmentGrowth
from models.evidence.mixture import ACTIVE_MM_PER_YEAR
from models.evidence.sizing import as_digs_show, as_runs_show, in_future
from models.fleet import Line, Segment
from models.growth.catalogue import LAWS
from models.growth.gamma import ConstantRate, GammaGrowth
from models.pipe import Defects
from models.tools import Tool

CLUSTER_YEARS, CLEARLY_WORSE_PCT = 5, 2.0  # members are compared now, and after this long
_SPAN = ("distance_m", "length_mm", "wall_mm", "smys_mpa", "smts_mpa")
LEAST_RATE_MM_PER_YEAR = 1e-3  # stands in for a given rate of 0, so that a defect that did grow has a rate to scale


@dataclass(frozen=True, eq=False)
class LineEvidence:
    settings: Settings
    rows: Mapping[str, Record]  # by segment, each with its line's `installed` where it has none
    joined: Mapping[str, Mapping[str, str]]  # by segment, as in `BuiltSegment`
    runs: TwoRuns | None
    digs: FieldDigs | None


def informed(line: Line, evidence: LineEvidence) -> Line:
    """The line itself, if it has none of this evidence."""
    tool = _tool(line, evidence)
    segments = tuple(_segment(segment, line.last_inspection, tool, evidence) for segment in line.segments)
    if tool == line.last_tool and segments == line.segments:
        return line
    tools = tuple(in_future(tool) if each.name == tool.name else each for each in line.tools)
    return replace(line, last_tool=tool, tools=tools, segments=segments)


def _wall_mm(line: Line) -> float:
    return float(np.median([segment.wall_mm for segment in line.segments]))


def _tool(line: Line, evidence: LineEvidence) -> Tool:
    runs, digs = evidence.runs, evidence.digs
    readings = np.concatenate([s.defects.depth_pct[s.defects.located] for s in line.segments])
    tool = listing_tool(line.last_tool, readings, evidence.settings)
    if runs and (latest := runs.learnt.intervals[0]).measured:
        tool = as_runs_show(tool, _wall_mm(line), latest.fresh_pct)
    return as_digs_show(tool, _wall_mm(line), digs.check) if digs and digs.enough else tool


def sizing_notes(line: Line, evidence: LineEvidence) -> Iterator[str]:
    """What an informed line is planned on, where that is not the stated tolerance."""
    tool, digs = line.last_tool, evidence.digs
    if tool.shallow_pct:
        yield f"it has readings under {tool.shallow_pct:g}%, where {tool.name} is taken to size better than stated."
    if tool.fresh_by_depth and evidence.runs:
        lasting, fresh = (each + np.zeros(2) for each in tool.errors_pct(_wall_mm(line), np.array([15.0, 60.0])))
        yield (
            f"repeat readings scatter by {fresh[0]:.1f}% of wall at a depth of 15%, and {fresh[1]:.1f}% is used at "
            f"60%, where the stated tolerance gives {evidence.runs.learnt.intervals[0].stated_pct[-1]:.1f}%. The plan "
            f"uses these, with a lasting error of {lasting[1]:.1f}% that repeat readings cannot show."
        )
    if digs and digs.enough:
        yield f"{finding(digs)} The plan uses a bias of {tool.bias_pct:+.1f}% and the measured scatter."


def _segment(segment: Segment, date: float, tool: Tool, evidence: LineEvidence) -> Segment:
    row, runs, settings, digs = evidence.rows[segment.name], evidence.runs, evidence.settings, evidence.digs
    births, law, defects = _births(row, date, settings), segment.growth, segment.defects
    if runs and runs.mixture:
        segment = _from_runs(segment, row, tool, runs, births, evidence)
    # An estimated population, depth over age and the update from an earlier reading each set the rates already.
    elif (
        (births or digs)
        and isinstance(law, GammaGrowth)
        and not (row["population"] or LAWS[law.name].rate_follows_depth)
    ):
        run, dug = LastRun(date, settings.runs.threshold_pct), field_depths(defects, digs)
        if np.isnan(defects.previous_depth_pct).all() and (
            found := by_one_run(defects, segment.pipe, law, tool, run, births, dug)
        ):
            segment = replace(segment, defects=found.defects, posteriors=found.posteriors)
    if digs:
        segment = replace(segment, defects=as_dug(segment.defects, digs))
    joined = evidence.joined[segment.name]
    return _worst_of_clusters(segment, joined, date) if joined and segment.defects is not defects else segment


def _worst_of_clusters(segment: Segment, joined: Mapping[str, str], date: float) -> Segment:
    """A cluster's span went to the member that read deepest. One that the evidence shows to be worse takes it too."""
    defects, posteriors, depth = segment.defects, segment.posteriors, segment.defects.depth_pct.copy()
    if posteriors and (known := ~np.isnan(defects.posterior_row)).any():
        means = np.sum(posteriors.rows.weights * posteriors.rows.depth_pct, axis=0)
        depth[known] = means[defects.posterior_row[known].astype(int)]
    grown_mm = defects.rate_factor * segment.growth.mean_loss_mm(date, date + CLUSTER_YEARS)
    row_of = {name: n for n, name in enumerate(defects.id) if defects.located[n]}
    members, carriers = (np.array([row_of[name] for name in names]) for names in (joined, joined.values()))
    spans = np.arange(len(defects))
    for then in (depth, depth + 100 * grown_mm / defects.pipes(segment.pipe).wall_mm):
        worst = then.copy()
        np.maximum.at(worst, carriers, then[members])
        takes = (then[members] == worst[carriers]) & (then[members] > then[carriers] + CLEARLY_WORSE_PCT)
        spans[members[takes]] = carriers[takes]
    return replace(segment, defects=replace(defects, **{name: getattr(defects, name)[spans] for name in _SPAN}))


def _births(row: Record, date: float, settings: Settings) -> Births | None:
    if not settings.growth.depth_informs_rate or row["installed"] is None:
        return None
    since = row["installed"] + (row["initiation_years"] or 0.0)
    return Births(since, settings.growth.new_depth_pct) if since < date else None


def _from_runs(
    segment: Segment, row: Record, tool: Tool, runs: TwoRuns, births: Births | None, evidence: LineEvidence
) -> Segment:
    learnt, law, defects, settings = runs.learnt, segment.growth, segment.defects, evidence.settings
    growth, doubt = learnt.segments[segment.name], settings.growth.mean_cov
    recent = max(law.mean_loss_mm(runs.previous.time, runs.latest.time) / learnt.intervals[0].years, 0)
    if recent < LEAST_RATE_MM_PER_YEAR and isinstance(law, GammaGrowth) and isinstance(law.curve, ConstantRate):
        law = replace(law, curve=replace(law.curve, rate_mm_per_year=LEAST_RATE_MM_PER_YEAR))
    recent = max(recent, LEAST_RATE_MM_PER_YEAR)
    if row["rate_mm_per_year"] is None and law.name == "linear" and isinstance(law, GammaGrowth):
        law = replace(law, mean_cov=max(growth.mean_cov, doubt))
    else:  # The case's own law stands for the dormant defects, as far as the runs allow it. They add the active ones.
        spread = law.rate_cov if isinstance(law, GammaGrowth) else settings.growth.rate_cov
        dormant = max(recent, growth.least_dormant_mm_per_year)
        mixture = replace(growth.mixture.beside(dormant, margin=1), dormant_cov=spread)
        growth = SegmentGrowth(mixture, 0.0, growth.new_shares * (dormant < ACTIVE_MM_PER_YEAR))
    if settings.growth.missed_defects and defects.located.any():
        listed = defects.take(defects.located)
        defects = Defects.joined([defects, undercalled(listed, learnt, tool, segment.wall_mm, runs.latest.cut_pct)])

    if row["new_per_km_year"] is None and "new_depth_pct" not in settings.growth.model_fields_set:
        segment = replace(segment, arrivals=replace(segment.arrivals, depth_pct=_first_listed_pct(runs, settings)))

    priors = partial(growth.priors, learnt.grid, least_doubt=doubt)
    if settings.runs.update_defects:
        earlier, dug = _earlier_readings(defects, runs), field_depths(defects, evidence.digs)
        found = by_runs(defects, segment.pipe, learnt, earlier, priors, recent, tool, births, dug)
    else:
        found = alike(defects, segment.pipe, learnt.grid.rates_pct / recent, priors(segment.wall_mm)[1])
    return replace(segment, growth=law, **_for_law(found, defects, isinstance(law, GammaGrowth)))


def _first_listed_pct(runs: TwoRuns, settings: Settings) -> float:
    """Runs that list defects under the threshold count new ones there too, so those start at the depth first seen."""
    last, usual = runs.latest, settings.growth.new_depth_pct
    fresh = last.depth_pct[last.active & (runs.comparison.previous_index < 0)]
    return min(float(fresh.mean()), usual) if len(fresh) and last.cut_pct < last.threshold_pct - 1 else usual


def _earlier_readings(defects: Defects, runs: TwoRuns) -> Floats:
    """(defect, run), oldest first."""
    row_of = {name: n for n, name in enumerate(runs.latest_ids[~runs.latest.inert])}
    rows = np.array([row_of.get(name, -1) for name in defects.id], int)
    known = np.vstack([runs.learnt.earlier_pct, np.full(len(runs.learnt.intervals), np.nan)])
    return np.asarray(known[np.where(defects.located, rows, -1)])


def _for_law(found: Informed, defects: Defects, gamma: bool) -> dict[str, Any]:
    """A law with scatter of its own cannot take a posterior, so its fast defects are only made faster."""
    if gamma:
        return vars(found)
    return {"defects": replace(defects, rate_factor=np.maximum(found.defects.rate_factor, defects.rate_factor))}
