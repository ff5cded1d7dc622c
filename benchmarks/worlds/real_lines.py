"""Backtests of two real lines, whose tallies are not distributed here.

python -m benchmarks.worlds.real_lines CASES

CASES holds the folders three_runs and line901. Each is copied, and given its earlier runs.
"""

import shutil
import sys
import tempfile
from pathlib import Path

import pipeplan

EARLIER = {
    "three_runs": {"earlier_runs.csv": "line,inspection,tally\nL1,2019-01-01,run1.csv\n"},
    "line901": {
        "lines.csv": "line,last_inspection,max_interval_years,tool,tally,tally_sheet,previous_inspection,"
        "previous_tally_sheet,previous_tool\nL901,2022-02-23,5,mfl,ili_runs.xlsx,2022,2015-05-06,2015,earlier\n",
        "earlier_runs.csv": "line,inspection,tally,tally_sheet\nL901,2007-06-19,ili_runs.xlsx,2007\n",
    },
}
# The earlier tools of Line 901 are assumed to be typical MFL tools, and its assumed rates give way to measured ones.
SETTINGS = {"format": 2, "tools.earlier.detection": 0.9, "tools.earlier.sizing_sd_pct": 7.8}


def with_earlier_runs(cases, name, folder):
    case = Path(shutil.copytree(Path(cases) / name, Path(folder) / name, copy_function=shutil.copyfile))
    case.chmod(0o755)
    for file, text in EARLIER[name].items():
        (case / file).write_text(text)
    (case / "segments.csv").write_text((case / "segments.csv").read_text().replace(",0.10,3", ",,"))
    return case


def main(cases):
    with tempfile.TemporaryDirectory() as folder:
        for name in EARLIER:
            result = pipeplan.backtest(with_earlier_runs(cases, name, folder), overrides=SETTINGS)
            print(result, result.lines.drop(columns="finding").T, sep="\n\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
