"""`five-phase`: Ossai's five-phase decision model."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from cases.faults import Findings
from models.arrays import Floats
from pipeplan._commands.shared.inputs import Location, Overrides, raise_with_folder
from pipeplan._commands.shared.options import option_faults
from pipeplan._commands.shared.standalone import blaming, reader_for, record_of
from pipeplan._results.five_phase import FivePhase, five_phase_tables
from policies.five_phase import OSSAI, Decision, PhaseChain, decide, decide_long_run, ossai_costs

# Ossai's own case, but for the discount rate, which he does not have, and the rates that he does not print.
DEFAULTS = {
    "years": 25,
    "length_km": 3.7,
    "defects": 1037,
    "failure_cost": 0,
    "discount_rate": 0.05,
    "escalation_rate": 0,
}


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
    costs = {action: cost for action, cost in costs.items() if not np.isnan(cost).any()}
    published = ossai_costs(used["length_km"], used["defects"])
    if len(costs) == len(chains):
        del used["length_km"], used["defects"]
    costs = {action: published[action.lower()] for action in chains if action.lower() in published} | costs
    with blaming(str(matrices)):
        decisions = _decisions(costs, chains, used, reader.source.findings)
    assumed = {f"five_phase.{name}": value for name, value in used.items() if given[name] is None}
    title = f"Five-phase model, from {Path(matrices).name if matrices else 'the published matrices'}"
    tables = five_phase_tables(chains, costs, decisions, int(used["years"]))
    record = record_of(
        title, reader.source.findings, reader.source.hashes, settings={"five_phase": used}, assumed=assumed
    )
    return FivePhase._of("five-phase", record, {}, **tables)._written(out)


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
