"""A study for people: its summary in a terminal, and its report."""

from typing import Any

import pandas as pd

from cases.faults import counted
from optimizer.solution import CUT_SHORT
from pipeplan._output import report
from pipeplan._output.text import and_more, columns, forecast, paragraphs
from pipeplan._results.assumptions import assumptions
from pipeplan._results.base import Summary
from pipeplan._results.cost import cost_meaning, cost_parts, cost_tile
from pipeplan._results.wording import limits_in_words, sums_in

MOST_ROWS = 40
RANGES = [
    "input",
    "objective_swing",
    *(f"{end}{of}" for end in ("low", "high") for of in ("", "_objective", "_status")),
    "range_source",
]
NOT_COMPARABLE = "A plan that falls short leaves work undone, so its cost is not the price of meeting the limits."


def study_briefing(summary: Summary, table: pd.DataFrame, ranking: pd.DataFrame) -> str:
    rows = [
        [
            row["scenario"],
            _status(row),
            _amount(row["objective"]),
            "" if pd.isna(changed := row["decisions_changed"]) else f"{changed:,}",
            _fare(row),
        ]
        for row in table.head(MOST_ROWS).to_dict("records")
    ]
    listed = [
        f"Each scenario planned afresh{sums_in(summary)}, and the base plan if it came true",
        *columns([["scenario", "status", "net present cost", "changes", "base plan"], *rows], "<<>><"),
        *and_more(len(table), MOST_ROWS, "scenarios.csv"),
    ]
    ends = [
        [row["input"], *(_amount(row[name]) for name in ("low_objective", "high_objective", "objective_swing"))]
        for row in ranking[ranking.objective_swing.notna()].to_dict("records")
    ]
    ranked = ["What moves the net present cost most", *columns([["input", "low", "high", "swing"], *ends], "<>>>")]
    title = f"{summary['case']}: {counted(summary['scenarios'], 'scenario')}"
    resumed = [f"{len(summary['resumed']):,} of {len(table):,} were taken up from an earlier run."]
    closing = [
        cost_meaning(summary),
        *resumed * bool(summary["resumed"]),
        *_caveats(table, ranking),
        f"The base plan {_holds(table)}.",
    ]
    return paragraphs([[title], listed, ranked if ends else [], closing])


def study_sections(
    summary: Summary, table: pd.DataFrame, ranking: pd.DataFrame, changes: pd.DataFrame
) -> list[report.Section]:
    base, met = summary["objective"], summary["status"] == "met"
    judged, done = table.base_plan_status.dropna(), table[table.objective.notna()]
    held, short = int((judged == "met").sum()), int((done.status[1:] != "met").sum())
    tiles = report.tiles(
        report.Tile("Base plan", "Met" if met else "Not met", "In the case as it is.", "good" if met else "bad"),
        cost_tile(summary, "Its"),
        report.Tile("Base plan holds in", f"{held:,}", f"of {counted(len(judged), 'scenario')} judged"),
        report.Tile(
            "Short even if replanned", f"{short:,}", f"of {len(done) - 1:,} planned", "bad" if short else "plain"
        ),
    )
    records = table.to_dict("records")
    brief = table[
        [
            "scenario",
            "overrides",
            "status",
            "objective",
            *cost_parts(summary),
            "objective_change",
            "expected_failures",
            "decisions_changed",
        ]
    ].assign(status=[_status(row) for row in records], base_plan=[_fare(row) for row in records])
    named = done[done.kind != "sensitivity"]
    notes = [f"{row['scenario']}: {row['note']}" for row in records if pd.notna(row["note"])]
    overview = [
        tiles,
        report.notice("Read with care", _caveats(table, ranking), "doubt"),
        report.ranking(
            "Net present cost when replanned",
            named[: len(named) * (len(named) > 1)],
            "scenario",
            "objective",
            by="status",
            alarm="shortfall",
        ),
        report.table("Scenarios", brief, page=25, file="scenarios.csv"),
        report.text(cost_meaning(summary)),
        report.notice("Notes", notes, "doubt"),
    ]
    whole = ranking[ranking.objective_swing.notna()]
    sensitivity = [
        report.tornado("Net present cost at each end", whole, "input", "low_objective", "high_objective", base=base),
        report.table("Ranges", ranking[RANGES], file="sensitivity.csv"),
    ]
    changed = report.table("Changes from the base plan", changes, file="changes.csv", empty="No decision changes.")
    return [
        report.Section("Overview", overview),
        report.Section("Sensitivity", sensitivity, "One input is moved at a time, and the case is planned afresh."),
        report.Section("Decisions", [changed], "Inspections, digs and remedies. Repair rules are not compared."),
        assumptions(summary),
    ]


def _caveats(table: pd.DataFrame, ranking: pd.DataFrame) -> list[str]:
    assumed = "The ranges, a quarter either way, are assumptions. Give your own under [sensitivity.NAME]."
    short, ours = (table.status == "shortfall").any(), (ranking.range_source == "assumed").any()
    return [NOT_COMPARABLE] * bool(short) + [assumed] * bool(ours)


def _holds(table: pd.DataFrame) -> str:
    judged = table.base_plan_status.dropna()
    verdict = "meets its limits" if table.status[0] == "met" else "falls short"
    others = f", and holds in {(judged == 'met').sum():,} of {counted(len(judged), 'scenario')} judged"
    return f"{verdict} in the case as it is{others * bool(len(judged))}"


def _amount(value: Any) -> str:
    return "" if pd.isna(value) else forecast(value)


def _status(row: dict[Any, Any]) -> str:
    cut = pd.notna(row["objective"]) and row["stopped"] in CUT_SHORT
    return f"{row['status']}{' (cut short)' * cut}"


def _fare(row: dict[Any, Any]) -> str:
    if pd.isna(row["base_plan_status"]):
        return ""
    return f"{forecast(row['base_plan_objective'])}; {limits_in_words(row, 'base_plan_', 'holds')}"
