"""A line's last two inspections, as read, made into runs and compared."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from cases.basis.digs import FieldDigs
from cases.basis.listings import last_run, run_of, stretches_of
from cases.basis.tools import line_tools, listing_tool
from cases.faults import counted, listing
from cases.placement import Placement
from cases.raw_case import RawCase
from cases.tables.cells import Objects
from cases.tables.table import Record, Table
from models.arrays import Ints
from models.evidence.hot_spots import HotSpots, hot_spots
from models.evidence.learnt import LearningAssumptions, Learnt, learn
from models.evidence.mean_rate import positive_mean
from models.evidence.rate_grid import DEPTHS
from models.fleet import PreviousRun
from models.matching import IliRun, RunAssumptions, RunComparison, SegmentRates, Stretch, compare_runs
from models.matching.checks import segment_notes

LEAST_FRESH_PCT = 1.0  # of the wall: even a tool whose error all lasts does not repeat exactly


@dataclass(frozen=True, eq=False)
class TwoRuns:
    """One line's last two runs, the id of each of their rows, and what comparing them, and any earlier ones, gave."""

    previous: IliRun
    latest: IliRun
    previous_ids: Objects
    latest_ids: Objects
    comparison: RunComparison  # under a mixture, its `plan_` values are the posterior means
    confidence: float
    lasting_share: float  # of the previous run's tool
    stretches: tuple[Stretch, ...]
    learnt: Learnt
    mixture: bool  # whether plans use what was learnt

    @cached_property
    def hot_spots(self) -> HotSpots:
        return hot_spots(self.learnt, self.stretches)

    def rates(self, segment: str) -> SegmentRates:
        return next(rates for rates in self.comparison.segments if rates.name == segment)

    @property
    def matched(self) -> Ints:
        """The rows of the latest run's corrosion that have a match."""
        return np.flatnonzero((self.comparison.previous_index >= 0) & ~self.latest.inert)

    @property
    def earlier(self) -> PreviousRun:
        """The doubt about the tools' bias makes the earlier reading that much less sure, and is no lasting error."""
        sizing_sd = self.previous.sizing_sd_pct
        sd = math.hypot(sizing_sd, self.comparison.bias.sd_pct)
        return PreviousRun(self.previous.time, sd, self.lasting_share * (sizing_sd / sd) ** 2 if sd else 0.0)

    def earlier_depths(self) -> dict[str, float]:
        """By id, for the update under one lognormal rate. None where a wrong pairing could hide a fast defect."""
        depths = self.comparison.previous_depth_pct
        known = ~np.isnan(depths) & self.comparison.pairing_sound & (not self.mixture)
        return dict(zip(self.latest_ids[known].tolist(), depths[known].tolist(), strict=True))


def compare_lines(raw: RawCase, digs: Mapping[str, FieldDigs]) -> dict[str, TwoRuns]:
    """By name, each line that has a previous tally. The tables must have passed their checks."""
    placement = Placement(raw.segments)
    rows = (row for row in raw.lines.records() if row["line"] in raw.previous_tallies)
    return {
        row["line"]: _compare(raw, row, raw.segments.take(placement.by_line[row["line"]]), digs.get(row["line"]))
        for row in rows
    }


def run_warnings(runs: Mapping[str, TwoRuns], segments: Table | None = None) -> Iterator[str]:
    """With `segments`, less the remarks on an estimate that a segment's own value replaces."""
    given = {row["segment"]: row for row in segments.records()} if runs and segments is not None else {}
    for line, pair in runs.items():
        comparison = pair.comparison
        yield from (f"Line {line}: {text}" for text in comparison.warnings)
        if given and not (comparison.pairing_sound or pair.mixture):
            yield f"Line {line}: the matches are in doubt, so no defect was updated from its earlier reading."
        for rates in comparison.segments:
            row = given.get(rates.name, {})
            if len(comparison.segments) == 1 and rates.basis == "borrowed":
                rates = replace(rates, basis="segment")
            if row.get("rate_mm_per_year") is not None:
                rates = replace(rates, basis="segment", rate_is_upper_limit=False)
            if row.get("new_per_km_year") is not None:
                rates = replace(rates, new_is_upper_limit=False)
            yield from segment_notes([rates], pair.confidence)


def hot_spot_warnings(line: str, pair: TwoRuns, *, planned: bool) -> Iterator[str]:
    if not len(rows := pair.hot_spots.rows):
        return
    before, after = pair.comparison.previous_index[rows], pair.latest.depth_pct[rows]
    was = (f"{pair.previous.depth_pct[n]:.0f}" if n >= 0 else "unmatched" for n in before)
    named = [f"{name} ({a} to {b:.0f}%)" for name, a, b in zip(pair.latest_ids[rows], was, after, strict=True)]
    found = counted(len(rows), "suspected hot spot")
    text = f"Line {line}: {found}, growing far faster than the rest: {listing(named, 5)}."
    averaged = " This plan averages them with the rest, and so understates risk: set runs.growth to mixture."
    yield text + " `pipeplan growth` lists them." * planned + averaged * (planned and not pair.mixture)


def _compare(raw: RawCase, row: Record, segments: Table, digs: FieldDigs | None) -> TwoRuns:
    name, growth, chosen = row["line"], raw.settings.growth, raw.settings.runs
    tools = line_tools(row, raw.settings)
    stretches = stretches_of(segments)
    previous, previous_ids = run_of(
        raw.previous_tallies[name], row["previous_inspection"], tools.previous, stretches, chosen.threshold_pct
    )
    latest, latest_ids = last_run(raw, row, tools.last, stretches)
    assumptions = RunAssumptions(
        year_cov=growth.year_cov,
        rate_cov=growth.rate_cov,
        bias_sd_pct=chosen.bias_sd_pct,
        undercall=(-digs.check.bias_pct, digs.check.bias_se_pct) if digs and digs.enough else (0.0, 0.0),
        least_matches=chosen.least_matches,
        confidence=chosen.confidence,
    )
    diameter_mm, wall_mm = (float(np.median(segments[key])) for key in ("diameter_mm", "wall_mm"))
    compared = [
        (run, compare_runs(run, latest, stretches, diameter_mm, replace(assumptions, bias_pct=bias)))
        for run, bias in ((previous, row["depth_bias_pct"]), *_earlier(raw, row, stretches))
    ]
    measured, mixture = chosen.sizing == "measured", chosen.growth == "mixture"
    stated = listing_tool(tools.last, latest.depth_pct[latest.active], raw.settings)
    fresh_pct = np.maximum(stated.errors_pct(wall_mm, DEPTHS.centres_pct)[1], np.full(DEPTHS.cells, LEAST_FRESH_PCT))
    assumed = growth.year_cov, growth.rate_cov, chosen.prior_rate_mm_per_year, growth.new_depth_pct, measured
    learnt = learn(latest, compared, stretches, fresh_pct, LearningAssumptions(*assumed))
    comparison = compared[0][1]
    if mixture:
        comparison = replace(comparison, segments=tuple(_planned(each, learnt) for each in comparison.segments))
    ids, share = (previous_ids, latest_ids), tools.previous.lasting_share
    return TwoRuns(previous, latest, *ids, comparison, chosen.confidence, share, (*stretches,), learnt, mixture)


def _earlier(raw: RawCase, line: Record, stretches: Sequence[Stretch]) -> Iterator[tuple[IliRun, float | None]]:
    """The runs before the previous one, latest first, each with its stated bias."""
    table, threshold_pct = raw.optional_tables.earlier_runs, raw.settings.runs.threshold_pct
    rows = zip(table.records(), raw.earlier_tallies, strict=True) if table is not None else ()
    for row, tally in sorted(rows, key=lambda pair: -pair[0]["inspection"]):
        if row["line"] == line["line"]:
            tool = line_tools({**line, "previous_tool": row["tool"] or line["previous_tool"]}, raw.settings).previous
            yield run_of(tally, row["inspection"], tool, stretches, threshold_pct)[0], row["depth_bias_pct"]


def _planned(rates: SegmentRates, learnt: Learnt) -> SegmentRates:
    """With posterior means in place of upper limits."""
    if rates.basis == "none":
        return rates
    mixture = learnt.segments[rates.name].mixture
    return replace(
        rates,
        plan_rate_mm_per_year=mixture.mean_mm_per_year,
        rate_cov=mixture.dormant_cov,
        rate_cov_measured=rates.rate_cov_measured and mixture.dormant_cov == rates.rate_cov,
        plan_new_per_km_year=positive_mean(rates.new_per_km_year, rates.new_se),
        rate_is_upper_limit=False,
        new_is_upper_limit=False,
    )
