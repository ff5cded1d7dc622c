"""An assessment as a page, and as a summary for a terminal."""

import pandas as pd

from cases.faults import counted
from models.assessment.condition import METHODS
from models.grid import PHASES
from pipeplan._output import report
from pipeplan._output.frames import shown
from pipeplan._output.text import paragraphs
from pipeplan._results.assumptions import assumptions
from pipeplan._results.base import Summary
from pipeplan._results.plan.risk_map import risk_map
from pipeplan._results.plan.targets import by_target
from pipeplan._results.vendor import without_blank_vendor

LEAST_COUNT = 0.01  # an estimated row that stands for fewer defects is left out of the shortest lives
_TITLES = {"lognormal": "Lognormal", "normal": "Normal", "monte_carlo": "Monte Carlo"}
_POINT_IN_TIME = (
    "These are chances that capacity is below the pressure at one moment. They give no credit for a pressure test, and "
    "reach 1 on a long tally, so use them to rank. Targets are held against the yearly Pf."
)


def _soonest(condition: pd.DataFrame) -> pd.DataFrame:
    margin = condition["target"] / condition["first_year_pf"]
    table = condition.assign(margin=margin.clip(upper=condition["burst_target"] / condition["first_year_burst_pf"]))
    return table.sort_values(["first_year_over_target", "margin"], kind="stable")


def _bursts(condition: pd.DataFrame) -> list[str]:
    return ["burst_target", "first_year_burst_pf"] * bool(condition["burst_target"].notna().any())


def _verdict(summary: Summary, condition: pd.DataFrame) -> str:
    span = f"{summary['start_year']} to {summary['start_year'] + summary['years'] - 1}"
    if not summary["segments_over_target"]:
        return f"If nothing is done, no segment exceeds its target from {span}."
    return (
        f"If nothing is done, {summary['segments_over_target']:,} of {counted(summary['segments'], 'segment')} "
        f"would be over target within {span}, the first in {condition['first_year_over_target'].min()}."
    )


def briefing(summary: Summary, condition: pd.DataFrame) -> str:
    table = _soonest(condition)
    yearly = ["segment", "target", "first_year_pf", *_bursts(table), "first_year_over_target"]
    yearly += ["deepest_pct", "least_life_years"]
    instant = ["segment", *(f"pf_{name}" for name in METHODS), *(f"worst_pf_{name}" for name in METHODS)]
    return paragraphs(
        [
            [summary["case"], f"  {_verdict(summary, condition)}"],
            shown(table[yearly], "condition.csv"),
            [
                "Pf at a point in time, of all defects in series and of the worst one. It ranks; it is no yearly Pf.",
                *shown(table[instant], "condition.csv"),
            ],
        ]
    )


def sections(
    summary: Summary, condition: pd.DataFrame, defects: pd.DataFrame, outlook: pd.DataFrame, basis: pd.DataFrame
) -> list[report.Section]:
    rests_on = report.table("What each segment rests on", basis, file="basis.csv")
    return [
        _today(summary, condition, defects),
        _outlook(condition, outlook),
        _defects(condition, defects),
        _methods(condition),
        assumptions(summary, rests_on),
    ]


def _in_units(table: pd.DataFrame, *stems: str) -> list[str]:
    """The column that gives each quantity in the case's own unit, which is the last to give it."""
    return [[name for name in table.columns if name.rpartition("_")[0] == stem][-1] for stem in stems]


def _today(summary: Summary, condition: pd.DataFrame, defects: pd.DataFrame) -> report.Section:
    table = _soonest(condition)
    start, first = summary["start_year"], table["first_year_over_target"]
    now, later = int((first == start).sum()), summary["segments_over_target"]
    unsafe = round(defects["count"][defects["safe_pressure_mpa"] < defects["maop_mpa"]].sum())
    spent = round(defects["count"][defects["life_ends_year"] <= start].sum())
    of_segments, of_defects = f"of {counted(len(table), 'segment')}", f"of {defects['count'].sum():,.0f}"
    tiles = report.tiles(
        report.Tile(f"Over target in {start}", f"{now:,}", of_segments, "bad" if now else "good"),
        report.Tile(
            f"Over target by {start + summary['years'] - 1}", f"{later:,}", of_segments, "doubt" if later else "good"
        ),
        report.Tile(
            "Defects with a safe pressure under MAOP", f"{unsafe:,.0f}", of_defects, "bad" if unsafe else "good"
        ),
        report.Tile(
            f"Defects whose life ends by {start}", f"{spent:,.0f}", "at mean growth", "bad" if spent else "good"
        ),
    )
    columns = ["segment", "line", "target", "first_year_pf", *_bursts(table), "first_year_over_target", "defects"]
    columns += ["deepest_pct", *_in_units(table, "least_safe_pressure", "maop"), "least_life_years"]
    named = table[columns].rename(
        columns={
            "first_year_pf": f"Pf in {start}",
            "first_year_burst_pf": f"Burst Pf in {start}",
            "first_year_over_target": "Over target from year",
        }
    )
    about = "Soonest over target first. Life is counted from the last inspection."
    warned = f"{counted(len(summary['warnings']), 'warning')} under Assumptions." if summary["warnings"] else ""
    blocks = [
        tiles,
        report.text(f"{_verdict(summary, condition)} {warned}"),
        report.table("Segments", named, about=about, file="condition.csv"),
    ]
    return report.Section("Condition today", blocks)


def _outlook(condition: pd.DataFrame, outlook: pd.DataFrame) -> report.Section:
    order = {name: place for place, name in enumerate(_soonest(condition)["segment"])}
    outlook = outlook.sort_values("segment", key=lambda names: names.map(order), kind="stable")
    risk = by_target(outlook)
    risk = risk.assign(segment=risk["label"])
    scope: report.BlockOptions = {} if risk["segment"].nunique() <= 8 else {"scope": "one"}
    mix = outlook.groupby(["line", "year"], as_index=False)[list(PHASES)].sum()
    blocks = [
        risk_map(risk, ["pf", "target"], file="outlook.csv"),
        report.lines("Yearly Pf", risk, "year", "pf", by="segment", limit="target", log=True, **scope),
        report.bars("Phase mix", mix, "year", PHASES, shades=0, about="Expected defects at each year's end."),
    ]
    return report.Section("If nothing is done", blocks, about="From the Markov chain that plans are made with.")


def _defects(condition: pd.DataFrame, defects: pd.DataFrame) -> report.Section:
    defects = defects.sort_values("depth_pct", ascending=False, kind="stable")
    distance, length = _in_units(defects, "distance", "length")
    located = defects[defects[distance].notna()]
    located = located.assign(phase=pd.Categorical(located["phase"], PHASES))
    spans = condition[["line", "segment", *_in_units(condition, "from", "to")]].set_axis(
        ["line", "name", "start", "end"], axis=1
    )
    pressures = _in_units(defects, "b31g", "modified_b31g", "dnv", "vendor_burst", "safe_pressure")
    listed = ["line", "id", distance, "depth_pct", length, *pressures, "remaining_life_years", "life_ends_by"]
    names = dict(
        zip(pressures, ("B31G", "Modified B31G", "DNV", "Vendor's effective area", "Safe pressure"), strict=True)
    )
    likely = defects[defects["count"] >= LEAST_COUNT]
    shortest = without_blank_vendor(likely[listed]).sort_values("remaining_life_years", kind="stable")
    shortest = shortest.round({distance: 2, length: 2})
    shortest = shortest.round({"remaining_life_years": 1, "depth_pct": 1} | dict.fromkeys(pressures, 2))
    shortest = shortest.rename(columns={name: f"{title}_{name.rpartition('_')[2]}" for name, title in names.items()})
    counts = pd.DataFrame({"phase": PHASES, "defects": condition[list(PHASES)].sum().round().to_numpy()})
    blocks = [
        report.ranking("Defects by phase, as reported", counts, "phase", "defects", scope="all"),
        report.scatter(
            "Defects along the line",
            located,
            distance,
            "depth_pct",
            by="phase",
            ordered=True,
            spans=spans,
            tips=["id", length],
            scope="one",
            file="assessment.csv",
        ),
        report.table(
            "Shortest life first",
            shortest,
            about="Pressures are at the reported depth.",
            most=5_000,
            file="assessment.csv",
        ),
    ]
    return report.Section("Defects", blocks)


def _methods(condition: pd.DataFrame) -> report.Section:
    names = {f"pf_{name}": f"{title} Pf" for name, title in _TITLES.items()}
    names |= {
        "worst_id": "Worst defect",
        **{f"worst_pf_{name}": f"Worst {title} Pf" for name, title in _TITLES.items()},
    }
    table = _soonest(condition)[["segment", "line", *names]].rename(columns=names)
    about = "First all of a segment's defects in series, then the worst single defect by each method."
    return report.Section("Point-in-time Pf", [report.table("By method", table, about=about)], about=_POINT_IN_TIME)
