"""Eight like pits, 40 mm apart, with and without `clusters.join`."""

from pathlib import Path

import pytest

import pipeplan
from tests.pipeplan.small_case import SEGMENTS, write_case

JOIN = {"clusters.join": True}
PITS = [(f"p{n}", 100 + 0.06 * n, 20) for n in range(8)]


def evaluated(pits, overrides=None, digs=""):
    """Line A with these defects, no new ones and no inspection."""
    rows = "".join(f"A,{name},{distance_m},60,{length_mm}\n" for name, distance_m, length_mm in pits)
    defects, segments = f"line,id,distance_m,depth_pct,length_mm\n{rows}", SEGMENTS.replace("0.2,0.2", "0.2,0")
    plan = Path("plan")
    plan.mkdir(exist_ok=True)
    (plan / "schedule.csv").write_text("line,year,tool\n")
    (plan / "digs.csv").write_text(f"line,id,year,action\n{digs}")
    return pipeplan.evaluate(write_case(Path("case"), segments=segments, defects=defects), plan, overrides=overrides)


def failures(result):
    return result.risk[result.risk.segment == "A1"][["leaks", "bursts"]].to_numpy()


def test_a_cluster_fails_as_one_long_defect_and_its_other_pits():
    pit, long, joined = evaluated(PITS[:1]), evaluated([("long", 100, 440)]), evaluated(PITS, JOIN)
    assert failures(joined) == pytest.approx(failures(long) + 7 * failures(pit), rel=1e-6)
    assert (failures(joined).sum(axis=1) > 8 * failures(pit).sum(axis=1)).all()
    assert joined.summary["defects"] == 8


def test_a_stretch_makes_a_cluster_one_job():
    result = evaluated(PITS, {**JOIN, "repairs.join_within_m": 0.1}, "A,p0,2027,major\n")
    assert result.digs[["job_defects", "job_length_m"]].to_numpy().tolist() == [[8, 0.44]]
    assert result.risk.major_repairs.sum() == pytest.approx(1)
