"""What was understood of a case's limits, locks, rule packs and remedies, and what was given to no effect."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from cases.basis.tools import names_in
from cases.constraints.deadlines import dig_deadlines, pack_criteria, time_allowed
from cases.constraints.overdue import overdue_repair_warnings
from cases.constraints.unapplied import pack_warnings
from cases.faults import Findings, counted, listing
from cases.raw_case import RawCase
from models.constraints import Allowance
from models.fleet import Fleet, Line

MOST_LIMITS = 12


def describe_constraints(raw: RawCase, fleet: Fleet, findings: Findings) -> None:
    for note in (*_money(fleet), *_limits(fleet), *_regulations(raw, fleet)):
        findings.note(note)
    for warning in (*_idle(raw, fleet), *_partial_runs(fleet), *_long_lag(fleet), *pack_warnings(raw, fleet)):
        findings.warn(warning)
    # These call for action today, so they come before any other.
    findings.warnings[:0] = overdue_repair_warnings(fleet, raw.segments.units["maop_mpa"])


def _money(fleet: Fleet) -> Iterator[str]:
    terms, repairs = fleet.terms, fleet.terms.repairs
    if terms.escalation_rate:
        yield f"Costs rise by {100 * terms.escalation_rate:g}% a year from {terms.start_year}. Budgets are as given."
    if fleet.carry_over:
        yield "Unspent budget carries over: spend up to each year is capped by the budget up to it."
    if fleet.confidence:
        yield f"Each year is to stay within its budget with {100 * fleet.confidence:g}% confidence."
    if repairs.excavation_cost or repairs.dig_length_m:
        serves = f"the repairs within {repairs.dig_length_m:g} m" if repairs.dig_length_m else "one repair"
        yield f"An excavation costs {repairs.excavation_cost:,.0f} on top of its repairs, and serves {serves}."
    if repairs.join_within_m:
        yield (
            f"Defects less than {repairs.join_within_m:g} m apart share one repair, "
            f"up to {repairs.max_length_m:g} m long."
        )
    if offered := Counter(offer.kind for segment in fleet.segments for offer in segment.offers):
        yield f"Remedies on offer: {', '.join(f'{kind} on ' + counted(n, 'segment') for kind, n in offered.items())}."


def _limit(cap: Allowance) -> str:
    amounts = dict.fromkeys(f"{end:,.10g}" if np.isfinite(end) else "any" for end in (min(cap.bounds), max(cap.bounds)))
    over = "every line" if cap.lines is None else listing(sorted(cap.lines))
    return f"Limit {cap.name}: {cap.of.replace('_', ' ')} of at most {' to '.join(amounts)} a year, over {over}."


def _locks(line: Line) -> list[str]:
    return [
        f"{line.name} in {year}{f' by {tool}' if tool else ''}" for year, tool in line.commitments.inspections.items()
    ]


def _limits(fleet: Fleet) -> Iterator[str]:
    yield from map(_limit, fleet.allowances[:MOST_LIMITS])
    if len(fleet.allowances) > MOST_LIMITS:
        yield f"And {counted(len(fleet.allowances) - MOST_LIMITS, 'more limit')}, which limits.csv will list."
    if locked := [lock for line in fleet.lines for lock in _locks(line)]:
        yield f"Inspections are locked for {listing(locked)}."
    if barred := [f"{x.name} in {year}" for x in fleet.lines for year in sorted(x.commitments.forbidden_years)]:
        yield f"Work is forbidden on {listing(barred)}."


def _regulations(raw: RawCase, fleet: Fleet) -> Iterator[str]:
    for pack in filter(None, dict.fromkeys(raw.lines["regulation"])):
        rows = np.flatnonzero(raw.lines["regulation"] == pack)
        lines = [fleet.lines[n] for n in rows]
        digs = sum(len(dig_deadlines(s, line, fleet.terms)) for line in lines for s in line.segments)
        asked = raw.lines["max_interval_years"][rows]
        cut = [line for line, years in zip(lines, asked, strict=True) if line.max_interval_years < years]
        shorter = (
            f", and cuts the longest interval of {counted(len(cut), 'line')} to {cut[0].max_interval_years} years"
            if cut
            else ""
        )
        yield (
            f"Rule pack {pack} holds on {listing([line.name for line in lines])}. It requires the repair of "
            f"{counted(digs, 'known defect')}{shorter}. It is a planning aid, not a statement of the law."
        )


def _idle(raw: RawCase, fleet: Fleet) -> Iterator[str]:
    settings, terms = raw.settings, fleet.terms
    offered = {name for text in set(raw.segments["remedies"]) for name in names_in(text, settings.remedies)}
    if unused := [name for name in settings.remedies if name not in offered]:
        yield f"No segment offers the remedy {listing(unused)}. Name it in the remedies column of {raw.segments.label}."
    if fleet.confidence and not np.isfinite(fleet.budget).any():
        yield "plan.confidence has no effect, since no year has a budget."
    if settings.network.model_fields_set and raw.optional_tables.nodes is None:
        yield "The settings under network have no effect, since the case has no nodes and links."
    if "max_length_m" in settings.repairs.model_fields_set and not terms.repairs.join_within_m:
        yield "repairs.max_length_m has no effect without repairs.join_within_m."
    days = terms.repairs.major_shutdown_days or any(tool.shutdown_days for line in fleet.lines for tool in line.tools)
    if days and raw.optional_tables.nodes is None and not raw.lines.given("outage_cost_per_day").any():
        yield "Shutdown days cost nothing, since the case has no network and no line has an outage_cost_per_day."
    if not days and raw.lines.given("outage_cost_per_day").any():
        yield "outage_cost_per_day has no effect without a tool's shutdown_days or repairs.major_shutdown_days."
    years = range(terms.start_year, terms.start_year + terms.years)
    if outside := [
        f"{x.name} in {year}" for x in fleet.lines for year in x.commitments.inspections if year not in years
    ]:
        yield f"These locks are outside the plan's years, so the schedule will not show them: {listing(outside)}."


def _partial_runs(fleet: Fleet) -> Iterator[str]:
    used = [(tool, line) for line in fleet.lines if line.reassessment for tool in (line.last_tool, *line.tools)]
    if partial := dict.fromkeys(f"{tool.name} on {line.name}" for tool, line in used if tool.coverage < 1):
        yield (
            f"A run of {listing([*partial])} covers only part of the line, so it is not the reassessment that the rule "
            "pack requires, which needs a tool that covers all of it. If your regulator accepts the partial method, "
            "name a copy of the pack that leaves the interval to max_interval_years."
        )


def _long_lag(fleet: Fleet) -> Iterator[str]:
    """A lag past a deadline only overstates Pf, but must not be taken for the time allowed."""
    lag = fleet.terms.repairs.lag_years
    criteria = {criterion for segment in fleet.segments for criterion in pack_criteria(segment.criteria)}
    if sooner := sorted((each for each in criteria if each.within_years < lag), key=lambda each: each.within_years):
        yield (
            f"The rule pack requires some repairs {' or '.join(dict.fromkeys(map(time_allowed, sooner)))}, sooner than "
            f"the {12 * lag:g} months of repairs.lag_months, which only sets the risk. The plan complies only if the "
            "work keeps to the deadlines that rules.csv and digs.csv give."
        )
