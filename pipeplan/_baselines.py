"""The fixed policies of a case, each made into a plan, evaluated and judged."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from cases.constraints.regulations import shipped_pack
from cases.faults import Fault, did_you_mean, listing
from cases.load import Case
from cases.settings.studies import PolicySettings, Thresholds
from models.constraints import Criterion
from models.fleet import Fleet, Line, Terms
from optimizer.solution import Progress, silent
from optimizer.workers import Workers
from pipeplan._running import evaluate_fleet
from pipeplan._standing import Standing
from policies.chains import Chains
from policies.evaluation import evaluate_on
from policies.fixed.best import Choice, best_choice
from policies.fixed.rule import OSSAI, Rule, rule_plan, under
from policies.fixed.work import Threshold, Work
from policies.fixed.worst_first import worst_first
from policies.outcome import LineOutcome
from policies.plan import LinePlan

BEST_FIXED = "the best fixed interval and depth threshold"
DEFAULT_REGULATION = "us_liquid"  # the one pack that needs no location class


@dataclass(frozen=True, eq=False)
class _Answer:
    choice: Choice
    tried: dict[str, tuple[LinePlan, LineOutcome]]  # by policy


def saving(fleet: Fleet, total_cost: float, workers: Workers, progress: Progress | None) -> dict[str, Any] | None:
    """What a plan of this total cost saves on `compare`'s best_fixed; None if that policy misses a target."""
    answers = workers.map(partial(_try, fleet.terms, {}, None), fleet.lines, "Trying fixed rules", progress or silent)
    # Only the targets bear on the claim, so no futures are sampled.
    best = _standings(replace(fleet, confidence=None), answers, workers)["best_fixed"]
    if not best.meets_targets:
        return None
    return {"policy": BEST_FIXED, "total_cost": best.total_cost, "amount": best.total_cost - total_cost}


def fixed_policies(case: Case, workers: Workers, progress: Progress) -> tuple[dict[str, Standing], list[Choice]]:
    """Every policy that needs no optimiser, by name, and each line's best fixed interval and thresholds."""
    fleet, stage = case.fleet, "Spending each year's budget worst first"
    rules = {"ossai": OSSAI, **{name: _rule(own) for name, own in case.settings.policies.items()}}
    answers = workers.map(
        partial(_try, fleet.terms, rules, default_regulation()), fleet.lines, "Trying fixed rules", progress
    )
    choices, horizon = [answer.choice for answer in answers], fleet.terms.horizon
    progress(stage, 0, horizon)
    thresholds, tools = [own.thresholds for own in choices], [own.tool for own in choices]
    plan = worst_first(fleet, thresholds, tools, lambda years: progress(stage, years, horizon))
    queued = Standing.of(fleet, plan, evaluate_fleet(fleet, plan, horizon, workers, progress), workers)
    return _standings(fleet, answers, workers) | {"worst_first": queued}, choices


def default_regulation() -> tuple[tuple[Criterion, ...], int]:
    """The criteria and the longest interval that stand in on a line that names no regulation."""
    pack = shipped_pack(DEFAULT_REGULATION)
    return pack.criteria(None), int(pack.max_interval_years)


def is_regulated(line: Line) -> bool:
    return any(segment.criteria for segment in line.segments)


def _try(
    terms: Terms, rules: Mapping[str, Rule], regulation: tuple[tuple[Criterion, ...], int] | None, line: Line
) -> _Answer:
    """Without `regulation`, the best fixed policy and `rules` alone."""
    chains, work = Chains(line, terms), Work(line, terms)
    choice = best_choice(chains, work)
    plans = {"best_fixed": choice.plan(work), **{name: rule_plan(line, terms, rule) for name, rule in rules.items()}}
    if regulation:
        ruled = line if is_regulated(line) else under(line, *regulation)
        plans |= {"run_to_failure": LinePlan(), "regulatory_minimum": rule_plan(ruled, terms, Rule())}
    return _Answer(
        choice, {n: (plan, evaluate_on(chains, plan, terms.horizon, phases=False)) for n, plan in plans.items()}
    )


def _standings(fleet: Fleet, answers: Sequence[_Answer], workers: Workers) -> dict[str, Standing]:
    standings = {}
    for name in answers[0].tried:
        plans, outcomes = zip(*(answer.tried[name] for answer in answers), strict=True)
        standings[name] = Standing.of(
            fleet, dict(zip((line.name for line in fleet.lines), plans, strict=True)), outcomes, workers
        )
    return standings


def _rule(settings: PolicySettings) -> Rule:
    def threshold(own: Thresholds | PolicySettings) -> Threshold:
        pairs = (own.minor_from_pct, settings.minor_from_pct), (own.major_from_pct, settings.major_from_pct)
        return Threshold(*(next(pct for pct in (*pair, math.inf) if pct is not None) for pair in pairs))

    by_impact = {impact: threshold(getattr(settings, impact)) for impact in ("low", "medium", "high")}
    ahead, sooner = settings.look_ahead_years or 0.0, bool(settings.inspect_sooner)
    return Rule(settings.interval_years, threshold(settings), by_impact, ahead, sooner, settings.tool)


def policy_faults(case: Case) -> list[Fault]:
    tools = list(dict.fromkeys(tool.name for line in case.fleet.lines for tool in line.tools))
    return [
        Fault(
            file="settings",
            column=f"policies.{name}.tool",
            value=own.tool,
            problem="no line may use this tool",
            remedy=f"{did_you_mean(own.tool, tools)}Name one that the lines allow: {listing(tools)}.",
        )
        for name, own in case.settings.policies.items()
        if own.tool is not None and own.tool not in tools
    ]


def policy_warnings(case: Case) -> list[str]:
    """Where a user's policy could not be followed as written."""
    warnings, lines = [], case.fleet.lines
    for name, own in case.settings.policies.items():
        if capped := [line.name for line in lines if line.max_interval_years < (own.interval_years or 0)]:
            warnings.append(f"Policy {name} inspects {listing(capped)} sooner than it asks, at the longest interval.")
        if barred := [line.name for line in lines if own.tool not in (None, *(tool.name for tool in line.tools))]:
            warnings.append(f"Policy {name} uses another tool on {listing(barred)}, where {own.tool} is not allowed.")
    return warnings
