"""Expected spend by line and year, in the kinds and accounts by which a finance department asks for it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from cases.load import Case
from models.arrays import Floats
from models.fleet import Line, Terms
from policies.evaluated_plan import EvaluatedPlan
from policies.outcome import LineOutcome
from policies.plan import LinePlan
from policies.usage import REMEDY, listed_usage

CAPITAL, OPERATING = ACCOUNTS = "capital", "operating"
NO_REGION = "(no region)"


class SpendKind(NamedTuple):
    column: str
    setting: str  # under [accounts]
    label: str
    work: str  # what several kinds add up to
    usual_account: str

    def account(self, accounts: Mapping[str, Any]) -> str:
        return str(accounts.get(self.setting) or self.usual_account)


KINDS = (
    SpendKind("inspection_spend", "inspection", "ILI runs", "Inspection", OPERATING),
    SpendKind("minor_spend", "minor_repair", "Minor repairs (sleeves and wraps)", "Repair", OPERATING),
    SpendKind("major_spend", "major_repair", "Major repairs (cut-outs)", "Repair", CAPITAL),
    SpendKind("excavation_spend", "excavation", "Excavations", "Repair", OPERATING),
    SpendKind("replacement_spend", "replacement", "Segments replaced", "Replacement", CAPITAL),
    SpendKind("mitigation_spend", "mitigation", "Derating and inhibitors", "Mitigation", OPERATING),
)
WORKS = {work: [kind.column for kind in KINDS if kind.work == work] for work in dict.fromkeys(k.work for k in KINDS)}


def line_spend_table(case: Case, evaluated: EvaluatedPlan) -> pd.DataFrame:
    """In each year's own money, but for the last column."""
    fleet, terms = case.fleet, case.fleet.terms
    pairs = zip(fleet.lines, evaluated.outcomes, strict=True)
    kinds = np.hstack(
        [_kinds(line, terms, evaluated.plan.get(line.name, LinePlan()), outcome) for line, outcome in pairs]
    )
    accounts = np.array([kind.account(case.settings.accounts.model_dump()) for kind in KINDS])
    names, regions, spend = [line.name for line in fleet.lines], _regions(case), kinds.sum(axis=0)
    table = {
        "line": pd.array(names, "string").repeat(terms.years),
        "region": pd.array([regions.get(name) for name in names], "string").repeat(terms.years),
        "year": np.tile(np.arange(terms.years, dtype=np.int64) + terms.start_year, len(names)),
        **{kind.column: amounts for kind, amounts in zip(KINDS, kinds, strict=True)},
        "spend": spend,
        **{f"{account}_spend": kinds[accounts == account].sum(axis=0) for account in ACCOUNTS},
        "discounted_spend": spend * np.tile(terms.discount(terms.years), len(names)),
    }
    return pd.DataFrame(table)


def _kinds(line: Line, terms: Terms, plan: LinePlan, outcome: LineOutcome) -> Floats:
    """(kind, plan year)"""

    def remedies(replacing: bool) -> Floats:
        taken = LinePlan(remedies=tuple(each for each in plan.remedies if (each.kind == "replace") == replacing))
        return np.asarray(listed_usage(line, terms, taken, terms.years)[0][REMEDY] * terms.escalation(terms.years))

    repairs = outcome.inspection_spend, outcome.minor_spend, outcome.major_spend, outcome.excavation_spend
    return np.array([*(each[: terms.years] for each in repairs), remedies(True), remedies(False)])


def _regions(case: Case) -> dict[str, str]:
    """By line. As for limits, a region's name holds in any letter case, and here it is spelt as it first is."""
    spelt: dict[str, str] = {}
    pairs = zip(case.raw.lines["line"], case.raw.lines["region"], strict=True)
    return {line: spelt.setdefault(region.casefold(), region) for line, region in pairs if region}
