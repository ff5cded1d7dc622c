"""The fixed policies that a case's settings describe, for `compare`."""

import math

from cases.constraints.regulations import shipped_pack
from cases.faults import Fault, did_you_mean, listing
from cases.load import Case
from cases.settings.studies import BUILT_IN_POLICIES, PolicySettings, Thresholds
from models.constraints import Criterion
from policies.fixed.builder import Threshold
from policies.fixed.rule import Rule

DEFAULT_REGULATION = "us_liquid"  # the one pack that needs no location class


def default_regulation() -> tuple[tuple[Criterion, ...], int]:
    """The criteria and the longest interval that stand in on a line that names no regulation."""
    pack = shipped_pack(DEFAULT_REGULATION)
    return pack.criteria(None), int(pack.max_interval_years)


def policy_rules(case: Case) -> dict[str, Rule]:
    policies = case.settings.policies
    return {name + " (yours)" * (name in BUILT_IN_POLICIES): _rule(settings) for name, settings in policies.items()}


def _first(*depths_pct: float | None) -> float:
    return next((depth for depth in depths_pct if depth is not None), math.inf)


def _rule(settings: PolicySettings) -> Rule:
    later = tuple(
        Threshold(_first(each.minor_from_pct), math.inf, each.pressure_ratio or 0.0, each.due_years)
        for each in settings.later.values()
    )

    def threshold(limits: Thresholds | PolicySettings) -> Threshold:
        minor = _first(limits.minor_from_pct, settings.minor_from_pct)
        major = _first(limits.major_from_pct, settings.major_from_pct)
        return Threshold(minor, major, limits.pressure_ratio or settings.pressure_ratio or 0.0, later=later)

    by_impact = {impact: threshold(getattr(settings, impact)) for impact in ("low", "medium", "high")}
    ahead, sooner = settings.look_ahead_years or 0.0, bool(settings.inspect_sooner)
    return Rule(settings.interval_years, threshold(settings), by_impact, ahead, sooner, settings.tool)


def policy_faults(case: Case) -> list[Fault]:
    tools = list(dict.fromkeys(tool.name for line in case.fleet.lines for tool in line.tools))
    faults = []
    for name, policy in case.settings.policies.items():
        if policy.tool is not None and policy.tool not in tools:
            problem = "no line may use this tool"
            remedy = f"{did_you_mean(policy.tool, tools)}Name one that the lines allow: {listing(tools)}."
            faults.append(case.raw.draft.fault(("policies", name, "tool"), policy.tool, problem, remedy))
    return faults


def policy_warnings(case: Case) -> list[str]:
    """Where a user's policy could not be followed as written."""
    warnings, lines = [], case.fleet.lines
    for name, policy in case.settings.policies.items():
        if capped := [line.name for line in lines if line.max_interval_years < (policy.interval_years or 0)]:
            warnings.append(f"Policy {name} inspects {listing(capped)} sooner than it asks, at the longest interval.")
        if barred := [line.name for line in lines if policy.tool not in (None, *(tool.name for tool in line.tools))]:
            warnings.append(
                f"Policy {name} uses another tool on {listing(barred)}, where {policy.tool} is not allowed."
            )
        rule = _rule(policy)
        if any(0 < each.pressure_ratio < 1 for limit in rule.by_impact.values() for each in (limit, *limit.later)):
            warnings.append(
                f"Policy {name} has a pressure_ratio below 1, so it waits until a defect would burst. It is failure "
                "pressure over MAOP, and not an ERF."
            )
        if never := [
            label for label, later in policy.later.items() if later.due_years >= (policy.interval_years or math.inf)
        ]:
            warnings.append(f"Policy {name} never repairs under {listing(never)}, since the next run comes first.")
    return warnings
