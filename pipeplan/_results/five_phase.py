"""The result of `five-phase`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from models.arrays import Floats
from pipeplan._output.frames import shown, stacked
from pipeplan._output.text import paragraphs
from pipeplan._results.base import ResultSet
from policies.five_phase import FIVE_PHASES, Decision, PhaseChain


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class FivePhase(ResultSet):
    """The five-phase model under each action. Each table is the CSV file of that name."""

    actions: pd.DataFrame
    holding: pd.DataFrame
    availability: pd.DataFrame
    policy: pd.DataFrame

    def __str__(self) -> str:
        used = ", ".join(f"{name} {value:g}" for name, value in self.summary["settings"]["five_phase"].items())
        last = self.availability[self.availability["after_years"] == self.summary["settings"]["five_phase"]["years"]]
        first = self.policy[self.policy["step"] == 1].drop(columns="step")
        return paragraphs(
            [
                [self.summary["case"], f"  With {used}."],
                ["Keeping to one action, by the phase at the start", *shown(self.actions, "actions.csv")],
                ["Mean availability", *shown(last, "availability.csv")] if len(last) else [],
                ["The best first action", *shown(first, "policy.csv")],
            ]
        )


def five_phase_tables(
    chains: Mapping[str, PhaseChain], costs: Mapping[str, Floats], decisions: Mapping[str, Decision | None], years: int
) -> dict[str, pd.DataFrame]:
    actions, holding = [], []
    for action, chain in chains.items():
        key = {"action": action, "phase": FIVE_PHASES}
        totals = {f"{name}_cost": made.action_costs[action] if made else np.nan for name, made in decisions.items()}
        shares = {"staying": np.diag(chain.matrix), "long_run_share": chain.long_run_shares()}
        actions.append({**key, **shares, "step_cost": costs[action], **totals})
        holding.append(
            key | {f"years_in_{p}": held for p, held in zip(FIVE_PHASES, chain.holding_years(years).T, strict=True)}
        )
    available = [
        (action, span, chain.availability(span), 1 - chain.availability(span))
        for action, chain in chains.items()
        for span in range(1, years + 1)
        if chain.failures_per_year is not None
    ]
    return {
        "actions": stacked(actions),
        "holding": stacked(holding),
        "availability": pd.DataFrame(available, columns=["action", "after_years", "availability", "pf"]),
        "policy": stacked([*_policy(decisions)]),
    }


def _policy(decisions: Mapping[str, Decision | None]) -> Iterator[dict[str, Any]]:
    for name, made in decisions.items():
        for step, best in enumerate(made.best_actions if made else (), 1):
            cost = made.best_cost if made and step == 1 else np.nan
            yield {"over": name, "step": step, "phase": FIVE_PHASES, "action": best, "cost": cost}
