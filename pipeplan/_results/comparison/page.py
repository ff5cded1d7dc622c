"""A comparison of policies in words, for the terminal and the report."""

from collections.abc import Mapping

import pandas as pd

from cases.faults import counted, listing
from pipeplan._output import report
from pipeplan._output.text import columns, expected, forecast, paragraphs
from pipeplan._results.assumptions import assumptions, first_warnings
from pipeplan._results.base import Summary
from pipeplan._results.cost import NET_PRESENT_COST, PARTS, cost_meaning, cost_parts, cost_tile
from pipeplan._results.extent import extent
from pipeplan._results.saving import PRACTICE, failures_in_words, saving_in_words, saving_tile
from pipeplan._results.wording import limits_in_words, sums_in

MEANINGS = {
    "optimised": "The cheapest plan found within every limit, or else the closest.",
    "run_to_failure": "No inspection and no repair.",
    "ossai": "Every 5 years, or sooner if a defect is predicted to reach 80%. Minor repair from 80% and major from "
    "90%, with two years of growth added to the reading.",
    "minor_only": "Optimised with minor repairs alone. One on too deep a reading still becomes a major one.",
    "major_only": "Optimised with major repairs alone.",
    "best_practice": f"The best found with {PRACTICE}, at any budget.",
    "best_fixed": "Each line's best even interval and tool, and each segment's best depth alone, at any budget.",
    "worst_first": "Each year's budget goes to lines about to exceed a target, worst first, at best_fixed's depths.",
    "regulatory_minimum": "The longest interval allowed, and only the repairs that the regulation requires.",
}
CLAIM = "A saving is claimed only against a policy that meets every target, and only if the optimised plan is met."
GROUPS = ("Meets every limit", "Meets the targets, not every limit", "Misses a target")


def _ranked(policies: pd.DataFrame) -> pd.DataFrame:
    """The cheapest first within each of `GROUPS`."""
    group = (policies.status != "met").astype(int) + (policies.segment_years_over_target > 0)
    return policies.assign(_group=group).sort_values(["_group", "objective"], kind="stable")


def _saving_line(summary: Summary, policies: pd.DataFrame) -> str:
    if not (saving := summary["saving"]):
        return "No saving is claimed against a fixed policy."
    row = policies.set_index("policy").to_dict("index")[saving["policy"]]
    keeps = "It meets every limit." if row["status"] == "met" else f"It has {limits_in_words(row)}."
    return (
        f"The optimised plan's net present cost is {saving_in_words(saving)}, the cheapest fixed policy that meets the "
        f"targets. {keeps} {failures_in_words(saving)}"
    )


def _cautions(summary: Summary, policies: pd.DataFrame) -> list[str]:
    """Why a policy can look cheaper than the optimised plan, and what was assumed."""
    cautions = []
    for row in policies[policies.objective < summary["objective"]].to_dict("records"):
        in_run_out = f"it exceeds a target or the budget {counted(row['run_out_misses'], 'time')} in the run-out"
        reason = in_run_out if row["status"] == "met" else f"it has {limits_in_words(row)}"
        cautions.append(f"{row['policy']} looks cheaper than the optimised plan, but {reason}.")
    if assumed := summary["regulation_assumed"]:
        lines = assumed["lines"]
        where = (
            "No line names a regulation"
            if len(lines) == summary["lines"]
            else f"No regulation is named for {listing(lines)}"
        )
        cautions.append(f"{where}, so regulatory_minimum assumes {assumed['name']}.")
    return cautions


def comparison_text(summary: Summary, policies: pd.DataFrame) -> str:
    records = policies.to_dict("records")
    amounts = {"objective": NET_PRESENT_COST.lower(), **{name: PARTS[name] for name in cost_parts(summary)}}
    amounts["objective_saving"] = "saving"
    rows = [
        (
            row["policy"],
            *("" if pd.isna(row[name]) else forecast(row[name]) for name in amounts),
            expected(row["expected_failures"]),
            limits_in_words(row),
        )
        for row in _ranked(policies).to_dict("records")
    ]
    headings = ("policy", *amounts.values(), "failures", "limits")
    table = columns([headings, *rows], f"<{'>' * len(amounts)}><")
    short = f"SHORTFALL: the optimised plan has {limits_in_words(records[0])}. `pipeplan plan` gives the cause."
    verdict = "MET: the optimised plan holds every limit." if summary["status"] == "met" else short
    title = f"{summary['case']}: {extent(summary)}{sums_in(summary)}"
    return paragraphs(
        [
            [title],
            table,
            [cost_meaning(summary), CLAIM, *_cautions(summary, policies)],
            [_saving_line(summary, policies), verdict],
        ]
    )


def _tiles(summary: Summary, policies: pd.DataFrame) -> report.Block:
    records = policies.to_dict("records")
    others = policies.iloc[1:]
    within = others[others.segment_years_over_target == 0]
    verdict = report.Tile("Optimised plan", "Met", "Every target and limit holds.", "good")
    if summary["status"] != "met":
        verdict = report.Tile("Optimised plan", "Not met", f"{limits_in_words(records[0])}.", "bad")
    kept = f"{int((within.status == 'met').sum())} of them also within the budget and every other limit."
    return report.tiles(
        verdict,
        cost_tile(summary, "Its"),
        saving_tile(summary),
        report.Tile("Other policies within target", f"{len(within)} of {len(others)}", kept),
    )


def comparison_sections(
    summary: Summary, policies: pd.DataFrame, policy_years: pd.DataFrame, choices: Mapping[str, pd.DataFrame]
) -> list[report.Section]:
    ranked = _ranked(policies).assign(limits=lambda rows: [GROUPS[n] for n in rows["_group"]])
    # Running to failure can cost so much that the differences among the rest would not show.
    drawn = ranked[(ranked["_group"] < 2) | (ranked.objective <= 4 * summary["objective"])]
    left_out = [
        f"{row['policy']} ({forecast(row['objective'])})" for row in ranked.drop(drawn.index).to_dict("records")
    ]
    about = f"Off the scale, and over target: {listing(left_out)}." if left_out else ""
    run_out = ["run_out_misses"] * bool(summary["run_out_years"])
    shown = ranked.assign(limits=[limits_in_words(row) for row in ranked.to_dict("records")])
    shown = shown[
        ["policy", "limits", "objective", *cost_parts(summary), "objective_saving", "expected_failures", *run_out]
    ]
    meanings = [(name, MEANINGS.get(name, "The case's own, as its settings give it.")) for name in policies.policy]
    years = policy_years[policy_years.policy.isin(["optimised", "best_practice", "worst_first"])]
    budget = years[years.policy == "optimised"].dropna().assign(policy="budget", spend=lambda rows: rows.budget)
    overview = [
        _tiles(summary, policies),
        report.ranking(
            "Net present cost by policy",
            drawn,
            "policy",
            "objective",
            by="limits",
            alarm=GROUPS[2],
            about=about,
            half=True,
        ),
        report.lines("Expected spend by year", pd.concat([years, budget]), "year", "spend", by="policy", half=True),
        report.table("Policies", shown, file="policies.csv"),
        report.text(cost_meaning(summary), CLAIM),
        report.notice("In reading these figures", _cautions(summary, policies)),
        first_warnings(summary),
    ]
    # Under another name, since a line filter would seem to apply to the totals too.
    choices = {name: table.rename(columns={"line": "Line"}) for name, table in choices.items()}
    rules = [
        report.table("What each policy does", pd.DataFrame(meanings, columns=["policy", "rule"])),
        *(
            report.table(f"The choices of {n}", t, about="A blank is never.", file=f"{n}.csv")
            for n, t in choices.items()
        ),
    ]
    return [report.Section("Overview", overview), report.Section("The policies", rules), assumptions(summary)]
