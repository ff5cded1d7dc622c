"""The result of `growth`: matches and rates from two inspections."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from cases.basis.runs import TwoRuns
from cases.faults import counted
from cases.tables.dates import date_text
from cases.units import Units
from pipeplan._output import report
from pipeplan._output.frames import shown, stacked, with_own_units
from pipeplan._output.text import and_more, paragraphs
from pipeplan._results.assumptions import assumptions
from pipeplan._results.base import ResultSet

_FIRST = ("segment", "rate_mm_per_year", "rate_cov", "new_per_km_year")
_BRIEF = (
    "segment",
    "matches",
    "rate_mm_per_year",
    "rate_se",
    "plan_rate_mm_per_year",
    *_FIRST[2:],
    "plan_new_per_km_year",
)
_PLANNED = {
    "upper_limit": "They are upper limits unless the estimate is firm.",
    "mixture": "They are posterior means, and mean_cov is the doubt in the rate.",
}
_HOT = ("line", "id", "previous_depth_pct", "depth_pct", "rate_mm_per_year", "chance", "chance_if_matched")
_UNITY = "One point for each match. A defect on the unity line read the same in both runs, and one above it deeper."
_USABLE = "A segment's matches are those that its rate rests on, so they leave out any under a repair."
_ABOUT_HOT = "Defects that seem to grow far faster than the rest. One with no previous depth was not matched."


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Growth(ResultSet):
    """What two runs say of each line. Each table is the CSV file of that name."""

    matches: pd.DataFrame
    rates: pd.DataFrame
    runs: pd.DataFrame
    hot_spots: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def _planned(self) -> str:
        kind = _PLANNED[self.summary["settings"]["runs"]["growth"]]
        return f"A plan uses the plan_ values where a segment gives none. {kind}"

    @property
    def _brief(self) -> list[str]:
        return [*_BRIEF, *["mean_cov", "active_share"] * bool(self.rates["mean_cov"].notna().any())]

    def __str__(self) -> str:
        runs = self.runs[["line", "previous_inspection", "last_inspection", "matches", "tool_changed", "comparable"]]
        rates = shown(self.rates[self._brief], "rates.csv")
        hot = ["Suspected hot spots", *shown(self.hot_spots[list(_HOT)].round(2).head(10), "")] * bool(
            len(self.hot_spots)
        )
        hot += and_more(len(self.hot_spots), 10, "hot_spots.csv")
        return paragraphs([[self.summary["case"], *shown(runs, "runs.csv")], rates, [self._planned], hot])

    def _subtitle(self) -> str:
        return "Growth between inspection runs"

    def _sections(self) -> list[report.Section]:
        doubtful = int((~self.runs["comparable"]).sum())
        tiles = report.tiles(
            report.Tile("Defects matched", f"{len(self.matches):,}", f"on {counted(len(self.runs), 'line')}"),
            report.Tile("Lines whose runs are not comparable", f"{doubtful:,}", "", "doubt" if doubtful else "good"),
        )
        blocks = [
            tiles,
            report.table(
                "Rates", self.rates[["line", *self._brief]], about=f"{self._planned} {_USABLE}", file="rates.csv"
            ),
            report.table("Suspected hot spots", self.hot_spots, about=_ABOUT_HOT, file="hot_spots.csv"),
            report.scatter(
                "Readings of matched defects",
                self.matches,
                "previous_depth_pct",
                "depth_pct",
                unity=[0],
                tips=["id"],
                about=_UNITY,
            ),
            report.table("Runs", self.runs),
            report.table("Matches", self.matches, file="matches.csv"),
        ]
        return [report.Section("Growth", blocks), assumptions(self.summary)]


def growth_tables(runs: Mapping[str, TwoRuns], units: Units) -> dict[str, pd.DataFrame]:
    matches = stacked([_matches(line, pair) for line, pair in runs.items()])
    rates = pd.DataFrame(_rates(runs))
    return {
        "matches": with_own_units(matches, units, "distance_m"),
        "rates": rates[[*dict.fromkeys([*_FIRST, "line", *rates])]],
        "hot_spots": with_own_units(stacked([_hot_spots(*each) for each in runs.items()]), units, "distance_m"),
        "runs": pd.DataFrame(_run_row(line, pair) for line, pair in runs.items()),
    }


def _matches(line: str, pair: TwoRuns) -> dict[str, Any]:
    rows = pair.matched
    earlier = pair.comparison.previous_index[rows]
    return {
        "line": line,
        "id": pair.latest_ids[rows],
        "previous_id": pair.previous_ids[earlier],
        "distance_m": pair.latest.distance_m[rows],
        "depth_pct": pair.latest.depth_pct[rows],
        "previous_depth_pct": pair.previous.depth_pct[earlier],
        "match_chance": pair.comparison.match_chance[rows],
        "free_to_grow": ~np.isnan(pair.comparison.previous_depth_pct[rows]),
    }


def _rates(runs: Mapping[str, TwoRuns]) -> Iterator[dict[str, Any]]:
    for line, pair in runs.items():
        for rates in pair.comparison.segments:
            values = asdict(rates)
            growth, used = pair.learnt.segments[rates.name], pair.mixture and rates.basis != "none"
            learnt = {
                "mean_cov": growth.mean_cov,
                "dormant_mm_per_year": growth.mixture.dormant_mm_per_year,
                "active_share": growth.mixture.active_shares.sum(),
            }
            yield {
                "segment": values.pop("name"),
                "line": line,
                **values,
                **(learnt if used else dict.fromkeys(learnt, np.nan)),
            }


def _hot_spots(line: str, pair: TwoRuns) -> dict[str, Any]:
    found, comparison = pair.hot_spots, pair.comparison
    return {
        "line": line,
        "id": pair.latest_ids[found.rows],
        "distance_m": pair.latest.distance_m[found.rows],
        "previous_depth_pct": np.append(pair.previous.depth_pct, np.nan)[comparison.previous_index[found.rows]],
        "depth_pct": pair.latest.depth_pct[found.rows],
        "rate_mm_per_year": found.rate_mm_per_year,
        "chance": found.chance,
        "chance_if_matched": found.chance_if_matched,
        "match_chance": comparison.match_chance[found.rows],
    }


def _run_row(line: str, pair: TwoRuns) -> dict[str, Any]:
    found, interval = pair.comparison, pair.learnt.intervals[0]
    return {
        "line": line,
        "previous_inspection": date_text(pair.previous.time),
        "last_inspection": date_text(pair.latest.time),
        "previous_defects": int((~pair.previous.inert).sum()),
        "defects": int((~pair.latest.inert).sum()),
        "matches": len(pair.matched),
        "aligned_on": found.alignment.basis,
        "tool_changed": found.tool_changed,
        "comparable": found.comparable,
        "bias_pct": found.bias.pct,
        "bias_sd_pct": found.bias.sd_pct,
        "bias_basis": found.bias.basis,
        "controls": found.bias.controls,
        "rate_mm_per_year": found.line.rate_mm_per_year,
        "rate_se": found.line.rate_se,
        "runs": len(pair.learnt.intervals) + 1,
        "stated_scatter_pct": interval.stated_pct[-1],
        **{f"scatter_at_{at}_pct": interval.fresh_pct[at] if interval.measured else np.nan for at in (5, 15, 30, 60)},
    }
