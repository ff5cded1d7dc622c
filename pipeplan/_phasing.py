"""Phase models: Ossai's five-phase decision model, and the six-phase matrices of our own chain."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cases.faults import Fault, Findings, InputError, did_you_mean
from models.arrays import Floats
from models.fleet import Line, Segment, Terms
from models.grid import PHASES
from models.phase_matrix import phase_matrix
from optimizer.solution import silent
from optimizer.workers import Workers
from pipeplan._fleetless import blaming, raise_with_folder, reader_for, result_of
from pipeplan._frames import shown, stacked
from pipeplan._inputs import Location, Overrides, Progress, read_inputs
from pipeplan._options import option_faults
from pipeplan._result import ResultSet
from pipeplan._text import paragraphs
from policies.five_phase import FIVE_PHASES, OSSAI, Decision, PhaseChain, decide, decide_long_run, ossai_costs

# Ossai's own case, but for the discount rate, which he does not have, and the rates that he does not print.
DEFAULTS = {
    "years": 25,
    "length_km": 3.7,
    "defects": 1037,
    "failure_cost": 0,
    "discount_rate": 0.05,
    "escalation_rate": 0,
}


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


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Transitions(ResultSet):
    """Each segment's yearly chances of moving between the six phases, as transitions.csv."""

    transitions: pd.DataFrame

    def __str__(self) -> str:
        about = "  The chance of each phase a year on, if nothing is done. to_leak includes the bursts."
        return paragraphs(
            [[self.summary["case"], about], shown(self.transitions.drop(columns="line"), "transitions.csv")]
        )


def transitions(
    case: Location,
    *,
    segment: str | None = None,
    out: Location | None = None,
    overrides: Overrides | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
) -> Transitions:
    """The six-phase transition matrix of one segment, or of each, averaged over the plan's years."""
    inputs = read_inputs(case, overrides, out, faults=option_faults(jobs=jobs), files=Transitions._file_names())
    fleet = inputs.case.fleet
    tasks = [(line, each) for line in fleet.lines for each in line.segments if segment in (None, each.name)]
    if not tasks:
        remedy = f"{did_you_mean(str(segment), (each.name for each in fleet.segments))}Use a name from the case."
        raise InputError([Fault(file="--segment", value=segment, problem="there is no such segment", remedy=remedy)])
    with Workers(jobs, len(tasks)) as workers:
        parts = workers.map(partial(_matrix, fleet.terms), tasks, "Lumping the chains", progress or silent)
    figures = {"start_year": fleet.terms.start_year, "years": fleet.terms.years}
    return Transitions._of("transitions", inputs, figures, transitions=stacked(parts))._written(out)


def _matrix(terms: Terms, task: tuple[Line, Segment]) -> dict[str, Any]:
    line, segment = task
    found = phase_matrix(segment, line, terms)
    steps = {f"to_{phase}": column.round(12) for phase, column in zip(PHASES, found.matrix.T, strict=True)}
    extra = {"bursts": found.bursts.round(12), "defect_years": found.defect_years.round(6)}
    return {"segment": segment.name, "line": line.name, "phase": PHASES, **steps, **extra}


def five_phase(
    matrices: Location | None = None,
    *,
    sheet: str | None = None,
    years: int | None = None,
    length_km: float | None = None,
    defects: float | None = None,
    failure_cost: float | None = None,
    discount_rate: float | None = None,
    escalation_rate: float | None = None,
    out: Location | None = None,
    overrides: Overrides | None = None,
) -> FivePhase:
    """Ossai's decision model, from the published matrices or from a table of your own."""
    given = dict(zip(DEFAULTS, (years, length_km, defects, failure_cost, discount_rate, escalation_rate), strict=True))
    findings = Findings(option_faults(**given))
    reader, chains = reader_for(sheet, overrides, findings), dict(OSSAI)
    costs: dict[str, Floats] = {}
    if matrices is not None:
        with findings.collecting():
            chains, costs = reader.chains(Path(matrices))
    raise_with_folder(findings, FivePhase, out, reader.source.hashes)
    used = {name: DEFAULTS[name] if value is None else value for name, value in given.items()}
    costs = {action: own for action, own in costs.items() if not np.isnan(own).any()}
    published = ossai_costs(used["length_km"], used["defects"])
    if len(costs) == len(chains):
        del used["length_km"], used["defects"]
    costs = {action: published[action.lower()] for action in chains if action.lower() in published} | costs
    with blaming(str(matrices)):
        decisions = _decisions(costs, chains, used, reader.source.findings)
    figures = {
        "settings": {"five_phase": used},
        "assumed": {f"five_phase.{n}": v for n, v in used.items() if given[n] is None},
    }
    title = f"Five-phase model, from {Path(matrices).name if matrices else 'the published matrices'}"
    tables = _tables(chains, costs, decisions, int(used["years"]))
    return result_of(
        FivePhase, "five-phase", title, reader.source.findings, reader.source.hashes, figures, **tables
    )._written(out)


def _decisions(
    costs: Mapping[str, Floats], chains: Mapping[str, PhaseChain], used: Mapping[str, float], findings: Findings
) -> dict[str, Decision | None]:
    rates = {name: used[name] for name in ("failure_cost", "discount_rate", "escalation_rate")}
    ends = used["discount_rate"] > used["escalation_rate"]
    if not ends:
        findings.warn("The cost for ever is blank, since the discount rate is not above the escalation rate.")
    if not used["failure_cost"] and any(not cost.any() for cost in costs.values()):
        findings.warn("Failures cost nothing here, so an action that is free is always the best. Give --failure-cost.")
    return {
        "horizon": decide(costs, chains, years=int(used["years"]), **rates),
        "for_ever": decide(costs, chains, years=None, **rates) if ends else None,
        "long_run_yearly": decide_long_run(costs, chains, failure_cost=used["failure_cost"]),
    }


def _tables(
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
