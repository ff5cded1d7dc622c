"""How one plan of a line differs from another, decision by decision."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from policies.plan import LinePlan

Work: TypeAlias = Literal["inspection", "dig", "remedy"]
Decision: TypeAlias = tuple[int, str]  # the year, and the tool, the repair or the kind of remedy


@dataclass(frozen=True)
class Difference:
    work: Work
    item: str  # a defect's id or a remedy's segment; blank for an inspection
    before: Decision | None
    after: Decision | None

    @property
    def change(self) -> Literal["added", "dropped", "moved", "changed", "kept"]:
        """`changed` is another tool or repair in the same year."""
        if self.before is None or self.after is None:
            return "dropped" if self.before else "added"
        return "moved" if self.before[0] != self.after[0] else "kept" if self.before == self.after else "changed"


def differences(before: LinePlan, after: LinePlan) -> list[Difference]:
    """Every decision of either plan, once. Repair rules are not compared."""
    runs = ({run.year: run.tool for run in plan.inspections} for plan in (before, after))
    found = list(_inspections(*runs))
    old, new = ({dig.id: (dig.year, str(dig.action)) for dig in plan.digs} for plan in (before, after))
    found += [Difference("dig", name, old.get(name), new.get(name)) for name in old | new]
    was, now = ({(r.segment, r.kind): (r.year, str(r.kind)) for r in plan.remedies} for plan in (before, after))
    return found + [Difference("remedy", key[0], was.get(key), now.get(key)) for key in was | now]


def _inspections(before: Mapping[int, str], after: Mapping[int, str]) -> Iterator[Difference]:
    """Those of one year are the same inspection. The others are paired so that they move least."""
    from scipy.optimize import linear_sum_assignment  # slow to import, and needed only where plans differ

    old, new = sorted(before.keys() - after.keys()), sorted(after.keys() - before.keys())
    pairs = zip(*linear_sum_assignment(np.subtract.outer(old, new) ** 2), strict=True)
    became = {year: year for year in before if year in after} | {old[i]: new[j] for i, j in pairs}
    for year, tool in before.items():
        yield Difference(
            "inspection", "", (year, tool), (became[year], after[became[year]]) if year in became else None
        )
    yield from (Difference("inspection", "", None, (year, after[year])) for year in new if year not in became.values())
