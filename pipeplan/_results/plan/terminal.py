"""The short summary that a planner acts on. It is made from the result tables alone, so it cannot differ from them."""

from itertools import islice
from typing import Any

import pandas as pd

from cases.faults import counted
from pipeplan._output.columns import EXACT
from pipeplan._output.text import and_more, chance, columns, forecast, money, paragraphs, year_spans
from pipeplan._results.cost import cost_meaning, headline_cost, parts_in_words, priced
from pipeplan._results.extent import extent
from pipeplan._results.plan.data import PlanData
from pipeplan._results.plan.headroom import headroom_tile
from pipeplan._results.plan.record import record_lines
from pipeplan._results.plan.spending import amount, limit_lines, spread_lines
from pipeplan._results.plan.tables import OTHER_COSTS, spend_kinds
from pipeplan._results.plan.targets import by_target, percent_of_target
from pipeplan._results.plan.work import MOST_ROWS, dig_lines, forced_lines, immediate_lines, waiting_lines
from pipeplan._results.saving import PRACTICE, failures_in_words, saving_in_words
from pipeplan._results.wording import sums_in

NEAREST_SEGMENTS = 5
SHORT_HEADINGS = {
    "inspection_spend": "inspections",
    "excavation_spend": "excavations",
    "remedy_spend": "remedies",
    "failure_cost": "failures",
    "shutdown_cost": "shutdowns",
}
CAUSES = {
    "budget": "Money is the cause: with more budget every target is met.",
    "targets": "Money is not the cause: no plan was found that meets these targets at any budget. "
    "This one comes as near as it can, whatever that costs.",
    "both": "Money is part of the cause: the budget is too small, and some targets were not met at any budget.",
    "limits": "More budget is not enough: no plan was found that meets the targets within the other limits.",
    None: "The cause is not known: the search did not get far enough to tell whether money is short.",
}
UNSURE = "Mean spend fits the budget, but no plan was found that leaves enough in reserve for the confidence asked."
STOPS = {
    "search_limit": "The search reached its limit of steps before the gap asked for.",
    "time_limit": "The search stopped at the time limit. This is the best plan found by then.",
    "interrupted": "The search was interrupted. This is the best plan found by then.",
}


def briefing(result: PlanData) -> str:
    """The verdict comes last, where it is still on the screen when the command ends."""
    summary = result.summary
    start = summary["start_year"]
    title = f"{summary['case']}: {extent(summary)}"
    work = [
        _inspections(result.schedule, start),
        dig_lines(result),
        immediate_lines(result),
        _remedies(result.remedies),
    ]
    spending = [spread_lines(summary, result.budget), limit_lines(result.limits)]
    cost, *bounds = cost_lines(summary)
    verdict = [
        [cost, cost_meaning(summary), *bounds, *_defaults(summary)],
        too_close_lines(summary),
        verdict_lines(result),
    ]
    room = headroom_tile(result)
    risks = [
        [*_nearest_target(result.risk), f"Headroom: {room.value.lower()}. {room.note}"],
        waiting_lines(result.waiting),
        record_lines(summary),
    ]
    return paragraphs([[title], _spend(result), *spending, *work, *risks, *verdict])


def _spend(result: PlanData) -> list[str]:
    budget, shortfalls = result.budget, result.shortfalls
    over = set(shortfalls.year[shortfalls.kind == "budget"])
    amounts = {kind: SHORT_HEADINGS.get(kind, kind.removesuffix("_spend")) for kind in spend_kinds(budget)}
    amounts["spend"] = "spend"
    if "chain_spend" in budget:
        amounts |= {"spend_standard_error": "std error", "chain_spend": "chain"}
    amounts["budget"] = "budget"
    if "cumulative_budget" in budget:
        amounts |= {"cumulative_spend": "spend so far", "cumulative_budget": "budget so far"}
    losses = {name: SHORT_HEADINGS[name] for name in OTHER_COSTS if budget[name].any()}
    amounts |= losses
    rows = [
        [
            row["year"],
            *((money if name in EXACT else forecast)(row[name]) for name in amounts),
            "OVER" if row["year"] in over else "",
        ]
        for row in budget.to_dict("records")
    ]
    table = columns([["year", *amounts.values(), ""], *rows], f"<{'>' * len(amounts)}<")
    outside = f"; the cost of {' and '.join(losses.values())} is outside the budget" if losses else ""
    return [f"Expected spend by kind{sums_in(result.summary)}{outside}", *table]


def _inspections(schedule: pd.DataFrame, year: int) -> list[str]:
    runs = schedule[schedule.year == year]
    if runs.empty:
        later = f" The first is in {schedule.year.min()}." if len(schedule) else ""
        return [f"No inspections in {year}.{later}"]
    rows = [(run["line"], run["tool"], forecast(run["cost"])) for run in runs.head(MOST_ROWS).to_dict("records")]
    table = columns([("line", "tool", "cost"), *rows], "<<>")
    return [f"{counted(len(runs), 'inspection')} in {year}", *table, *and_more(len(runs), MOST_ROWS, "schedule.csv")]


def _remedies(remedies: pd.DataFrame) -> list[str]:
    rows = [
        (row["year"], row["kind"], row["segment"], forecast(row["cost"]), forecast(row["cost_per_year"]))
        for row in remedies.head(MOST_ROWS).to_dict("records")
    ]
    table = columns([("year", "remedy", "segment", "cost", "and a year"), *rows], "<<<>>")
    return ["Remedies beside repair", *table, *and_more(len(remedies), MOST_ROWS, "remedies.csv")] if rows else []


def _nearest_target(risk: pd.DataFrame) -> list[str]:
    ranked = by_target(risk).sort_values("share", ascending=False, kind="stable")
    figures = {"pf": "Pf", "pf_standard_error": "std error", "chain_pf": "chain", "target": "target"}
    figures = {name: heading for name, heading in figures.items() if name in risk}
    rows = [
        (
            row["label"],
            row["line"],
            row["year"],
            *(chance(row[name]) for name in figures),
            percent_of_target(row["share"]),
        )
        for row in ranked.drop_duplicates(["segment", "bursts_only"]).head(NEAREST_SEGMENTS).to_dict("records")
    ]
    table = columns([("segment", "line", "year", *figures.values(), "of target"), *rows], f"<<<{'>' * len(figures)}>")
    return ["Segments with the highest probability of failure (Pf) against target, in their worst year", *table]


def cost_lines(summary: dict[str, Any]) -> list[str]:
    name, cost = headline_cost(summary)
    lines = [f"{name} {priced(cost, summary)}: {parts_in_words(summary)}."]
    if summary["command"] == "simulate":
        error, chain = forecast(summary["total_cost_standard_error"]), forecast(summary["chain_total_cost"])
        lines.append(f"Its standard error is {error}. The Markov chain gives {chain}.")
    if summary["gap"] is not None:
        bound = f"Its lower bound is {forecast(summary['lower_bound'])}, a gap of {summary['gap']:.2%}."
        lines.append(f"{bound} {summary['bound_covers']}")
    stopped = summary.get("search", {}).get("stopped")
    if stopped in STOPS and (stopped != "search_limit" or summary["gap"] is not None):
        lines.append(STOPS[stopped])
    if saving := summary.get("saving"):
        lines.append(
            f"The net present cost is {saving_in_words(saving)}. That policy has {PRACTICE}, and is held to the "
            f"targets but not to the budget or other limits. {failures_in_words(saving)}"
        )
    return lines


def _defaults(summary: dict[str, Any]) -> list[str]:
    count = counted(len(summary["assumed"]), "assumed default")
    return [f"These figures rest on {count}, which `pipeplan check` lists."] if summary["assumed"] else []


def too_close_lines(summary: dict[str, Any]) -> list[str]:
    if not summary.get("too_close_to_call"):
        return []
    heading = "Too close to call, being within three standard errors of the limit. More --samples narrows them."
    return [heading, *describe_misses(pd.DataFrame(summary["too_close_to_call"]), "summary.json")]


def verdict_lines(result: PlanData) -> list[str]:
    summary = result.summary
    if result.status == "shortfall":
        lines = ["SHORTFALL: this plan misses these limits.", *describe_misses(result.shortfalls, "shortfalls.csv")]
        kinds = set(result.shortfalls.kind)
        lines += forced_lines(result)
        if "search" in summary:
            lines.append(_cause(result, kinds))
        if "confidence" in kinds:
            needed = money(summary["spread"]["budget_needed"])
            lines.append(f"This plan's spend would hold at that confidence under a flat budget of {needed} a year.")
        if summary["minimum_budget"] is not None:
            cured = "work" if summary["cause"] == "budget" else "remove the misses that money can"
            lines.append(f"The smallest flat budget found to {cured} is {money(summary['minimum_budget'])} a year.")
        return lines
    if summary.get("too_close_to_call"):
        return [
            "No clear miss, but the simulation neither confirms nor refutes the figures that are too close to call."
        ]
    capped, confidence = result.budget.budget.notna().any(), summary.get("spread", {}).get("confidence")
    budget = " and every year within budget" + (f", with {100 * confidence:g}% confidence" if confidence else "")
    others = " Every other limit holds." * bool((result.limits.name != "budget").any())
    bursts = " and any burst target" * bool(result.risk.burst_target.notna().any())
    budget = f"{',' * bool(bursts)}{budget}"
    return [f"MET: every segment is within its target{bursts}{budget if capped else ''}.{others}"]


def miss_lines(result: PlanData) -> list[str]:
    """What falls short and why, without the verdict's heading."""
    return verdict_lines(result)[1:] if result.status == "shortfall" else []


def _cause(result: PlanData, kinds: set[str]) -> str:
    """Immediate repairs can break the budget whatever the search found, and then money is short in any case."""
    summary, cause = result.summary, result.summary["cause"]
    if kinds == {"confidence"} and cause:
        return UNSURE
    if cause == "targets" and "budget" in kinds:
        return CAUSES["both"]
    if cause in (None, "budget") and (summary.get("immediate") or {}).get("cost", 0) > result.budget.budget.iloc[0]:
        alone = f"the immediate repairs alone cost more than the budget of {summary['start_year']}."
        if kinds == {"budget"}:
            return f"Money is the cause: every target is met, but {alone}"
        if cause is None:
            return f"Money is at least part of the cause: {alone}"
    return CAUSES[cause]


def describe_misses(misses: pd.DataFrame, file: str) -> list[str]:
    """By kind, one line for each segment, line or limit, worst first, with its years and its worst figure."""
    lines: list[str] = []
    for kind, rows in misses.groupby("kind", sort=False):
        worst_first = rows.assign(share=rows.value / rows.limit).sort_values("share", ascending=False, kind="stable")
        groups = worst_first.groupby(["line", "segment", "what"], sort=False, dropna=False)
        for _, group in islice(groups, MOST_ROWS):
            lines.append(f"  {_miss(str(kind), group.iloc[0], year_spans(group.year))}")
        lines += and_more(groups.ngroups, MOST_ROWS, file)
    return lines


def _excess(spend: float, budget: float) -> str:
    """Rounding must not hide a small one."""
    return f", which is {forecast(max(spend - budget, 1))} over" if spend > budget else ""


def _miss(kind: str, worst: "pd.Series[Any]", years: str) -> str:
    value, limit, what = worst["value"], worst["limit"], worst["what"]
    if kind == "target":
        pf, target = ("Pf", "target") if pd.isna(what) else ("the chance of a burst is", "burst target")
        share = f"{percent_of_target(value / limit)} of its {target} of {chance(limit)}"
        return f"Segment {worst['segment']} in {years}: {pf} up to {chance(value)}, or {share}"
    if kind == "budget":
        spend = "Spend in" if pd.isna(what) else "Spend from the plan's start up to"
        return f"{spend} {years}: at worst {forecast(value)} against a budget of {money(limit)}{_excess(value, limit)}"
    if kind == "limit":
        return f"Limit {what} in {years}: at worst {amount(value)} against {amount(limit)} allowed"
    if kind == "confidence":
        return f"Spend in {years}: over budget in up to {value:.2%} of sampled futures, against {limit:.2%} accepted"
    if kind in ("regulation", "commitment", "immediate"):
        place = f"line {worst['line']}" if pd.isna(worst["segment"]) else f"segment {worst['segment']}"
        return f"{'Immediate repair' if kind == 'immediate' else kind.capitalize()} on {place} in {years}: {what}"
    return (
        f"Line {worst['line']} is due in {years}: at least {value:.0f} years between inspections, {limit:.0f} allowed"
    )
