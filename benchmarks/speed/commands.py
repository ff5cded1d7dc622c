"""Whole commands, timed from outside, with the memory of all their processes."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import psutil

Rows: TypeAlias = Iterator[tuple[str, object]]


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    summary: dict[str, Any]

    def __str__(self) -> str:
        gap = "" if self.summary.get("gap") is None else f", gap {self.summary['gap']:.3%}"
        return f"{self.seconds:.1f} s, {self.megabytes:,.0f} MB, {self.summary.get('status', 'done')}{gap}"


def run(
    *arguments: object,
    out: Path | None = None,
    cache: Path | str = "off",
    module: str = "pipeplan",
    python: Sequence[str] = (sys.executable,),
) -> Run:
    command = [*python, "-m", module, *map(str, arguments), *(("--out", str(out)) if out else ())]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    started, peak = time.perf_counter(), 0
    process = psutil.Popen(command, env={**os.environ, "PIPEPLAN_CACHE": str(cache)}, **quiet)
    while True:
        with suppress(psutil.TimeoutExpired):
            status = process.wait(0.25)
            break
        with suppress(psutil.Error):
            peak = max(peak, sum(each.memory_info().rss for each in (process, *process.children(recursive=True))))
    seconds = time.perf_counter() - started
    if status not in (0, 3):
        raise RuntimeError(f"{' '.join(command)} ended with status {status}")
    return Run(seconds, peak / 1e6, json.loads((out / "summary.json").read_bytes()) if out else {})


def make_fleet(maker: Path, size: int, folder: Path) -> Path:
    """`maker` is a script that takes a number of segments and a folder, and writes a case there."""
    case = folder / str(size)
    if not case.exists():
        subprocess.run([sys.executable, maker, str(size), case], check=True, stdout=subprocess.DEVNULL)
    return case


def halfway_budget(out: Path) -> int:
    spend = pd.read_csv(out / "budget.csv").spend
    return round((spend.mean() + spend.max()) / 2)


def multiply_defects(case: Path, times: int) -> None:
    """Each defect gets copies at its place, with depths and lengths drawn again from those of its line."""
    rng, table = np.random.default_rng(0), pd.read_csv(case / "defects.csv")
    copies = table.loc[table.index.repeat(times)].reset_index(drop=True)
    for column in ("depth_pct", "length_mm"):
        copies[column] = copies.groupby("line")[column].transform(rng.permutation)
    copies.assign(id=copies.index).to_csv(case / "defects.csv", index=False)
