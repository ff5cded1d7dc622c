"""How far the risk of one fixed plan moves with the assumptions: python -m benchmarks.sensitivity CASE."""

import sys

import pipeplan

BASE = {"growth.missed_defects": False}
CHANGES = {
    "burst.test_pressure_ratio": (1.0,),
    "growth.missed_defects": (True,),
    "burst.cov": (0.2, 0.32),
    "burst.bias": (1.1,),
    "growth.rate_cov": (0.3, 0.7),
}


def main(case: str) -> None:
    plan = pipeplan.plan(case, overrides=BASE)
    print("| change | leaks | bursts | worst segment's failures | segment-years over target |")
    print("| --- | --- | --- | --- | --- |")
    base = plan.risk.groupby("segment")[["leaks", "bursts"]].sum()
    for key, values in CHANGES.items():
        for value in values:
            risk = pipeplan.evaluate(case, plan, overrides={**BASE, key: value}).risk
            own = risk.groupby("segment")[["leaks", "bursts"]].sum()
            leaks, bursts = own.sum() / base.sum()
            worst, over = (own.sum(axis=1) / base.sum(axis=1)).max(), (risk.pf > risk.target).sum()
            change = f"`{key} = {str(value).lower()}`"
            print(f"| {change} | × {leaks:.2f} | × {bursts:.2f} | × {worst:.2f} | {over} of {len(risk)} |")


if __name__ == "__main__":
    main(sys.argv[1])
