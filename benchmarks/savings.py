"""What the optimised plan saves, as in docs/theory/checks.md, and the budget frontier.

python benchmarks/savings.py [CASE] [--set KEY=VALUE]... [--only compare|frontier] [--out DIR]    # default: the demo
"""

import argparse
import os
import time
from pathlib import Path

import pandas as pd

import pipeplan

STARTED = time.monotonic()
DEMO = Path(__file__).resolve().parents[1] / "cases" / "templates" / "examples" / "demo"
FORMATS = {"expected_failures": "{:.2f}", "budget_value": "{:.2f}", "step_value": "{:.2f}", "saving_share": "{:.1%}"}
FORMATS["in_plan_years"] = "{:.1%}"
COMPARED = "policy objective total_cost expected_failures segment_years_over_target years_over_budget saving_share"
SWEPT = "budget status total_cost objective expected_failures run_out_misses budget_value step_value"


def markdown(table: pd.DataFrame, names: str) -> None:
    def cell(name: str, value: object) -> str:
        return value if isinstance(value, str) else "" if pd.isna(value) else FORMATS.get(name, "{:,.0f}").format(value)

    rows = [[cell(name, row[name]) for name in names.split()] for row in table.to_dict("records")]
    for row in ([name.replace("_", " ") for name in names.split()], ["---"] * len(rows[0]), *rows):
        print(f"| {' | '.join(row)} |")


def compare(case: str, overrides: list[str], out: Path | None) -> None:
    table = pipeplan.compare(case, overrides=overrides, out=out).policies
    shares = {
        "saving_share": table.objective_saving / table.objective,
        "in_plan_years": table.saving / table.total_cost,
    }
    markdown(table.assign(**shares), f"{COMPARED} in_plan_years")


def frontier(case: str, overrides: list[str], out: Path | None) -> None:
    result = pipeplan.frontier(case, overrides=overrides, out=out)
    markdown(result.frontier, SWEPT)
    print(f"The frontier alone: {time.monotonic() - STARTED:.0f} s so far", flush=True)
    if (least := result.summary["minimum_budget"]) is not None:
        alone = pipeplan.plan(case, overrides=[*overrides, f"plan.budget={least}"])
        print(f"plan at {least:,.0f}: {alone.status}, objective {alone.summary['objective']:,.0f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", nargs="?", default=str(DEMO))
    parser.add_argument("--set", action="append", default=[], dest="overrides")
    parser.add_argument("--only", choices=("compare", "frontier"))
    parser.add_argument("--out", type=Path)
    given = parser.parse_args()
    os.environ.setdefault("PIPEPLAN_CACHE", "off")
    for measure in (compare, frontier):
        if given.only in (None, measure.__name__):
            measure(given.case, given.overrides, given.out and given.out / measure.__name__)
            print(f"{time.monotonic() - STARTED:.0f} s so far\n", flush=True)
