"""What the optimised plan saves against a fixed policy, always with the failures that each is expected to have."""

from collections.abc import Mapping
from typing import Any

from pipeplan._output.report import Tile
from pipeplan._output.text import expected, forecast
from pipeplan._results.cost import priced
from policies.evaluated_plan import EvaluatedPlan

PRACTICE = "an even interval for each line, and one depth and one pressure ratio for each segment"


def saving_entry(name: str, policy: EvaluatedPlan, optimised: EvaluatedPlan) -> dict[str, Any]:
    """For the summary."""
    return {
        "policy": name,
        "total_cost": policy.total_cost,
        "amount": policy.total_cost - optimised.total_cost,
        "expected_failures": float(policy.failures.sum()),
        "plan_failures": float(optimised.failures.sum()),
        "objective": policy.objective,
        "objective_amount": policy.objective - optimised.objective,
    }


def _shares(saving: Mapping[str, Any]) -> str:
    """An optimised plan does little as its horizon ends, so the run-out can flatter it. Both shares are given."""
    if not saving["total_cost"]:
        return "which costs nothing in the plan's years"
    whole, planned = saving["objective_amount"] / saving["objective"], saving["amount"] / saving["total_cost"]
    alone = f", or {abs(planned):.0%} {'less' if planned >= 0 else 'more'} in the plan's years alone"
    return f"{abs(whole):.0%} {'less' if whole >= 0 else 'more'}{alone * (round(whole - planned, 6) != 0)}"


def saving_in_words(saving: Mapping[str, Any]) -> str:
    """As in "1.20M below that of best_practice (14% less)"."""
    side = "below" if saving["objective_amount"] >= 0 else "above"
    return f"{forecast(abs(saving['objective_amount']))} {side} that of {saving['policy']} ({_shares(saving)})"


def failures_in_words(saving: Mapping[str, Any]) -> str:
    """Money can be saved by accepting more failures within the targets, and a reader must see when it is."""
    ours, theirs = saving["plan_failures"], saving["expected_failures"]
    rise = f", {ours / theirs:.1f} times as many" if theirs and ours > 1.05 * theirs else ""
    return f"The plan expects {expected(ours)} failures against that policy's {expected(theirs)}{rise}."


def saving_tile(summary: Mapping[str, Any]) -> Tile:
    if "saving" not in summary:
        return Tile("Saving", "Not worked out", "pipeplan compare sets this plan beside the fixed policies.")
    if not (saving := summary["saving"]):
        return Tile("Saving", "None claimed", "That needs both this plan and a fixed policy to meet the targets.")
    amount = saving["objective_amount"]
    against = f"Against {saving['policy']}: {_shares(saving)}. {failures_in_words(saving)}"
    return Tile("Saving" if amount >= 0 else "Extra cost", priced(abs(amount), summary), against)
