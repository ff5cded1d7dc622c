"""Writes the bundled case `runs`: python -m benchmarks.worlds.example"""

import numpy as np
import pandas as pd

from benchmarks.worlds.truth import LAST_RUN, SETTINGS, Flaws, write_case
from cases.templates.bundled import BUNDLED

ABOUT = """\
# Synthetic. Most defects grow at about 0.04 mm/yr, and three at 0.5. The tool sizes as stated, and has no bias.
# The 15 deepest calls of the last run were dug, measured and repaired.
name = "Three ILI runs and 15 digs of one line (synthetic)"
"""


def main():
    rng, size = np.random.default_rng(0), 200
    flaws = Flaws.at(rng, rng.permutation(np.where(np.arange(size) < 3, 0.5, rng.lognormal(-3.3, 0.47, size))), 0.5)
    depth, tallies = 8 + rng.gamma(3, 4, size), {}
    for year in (LAST_RUN - 8, LAST_RUN - 4, LAST_RUN):
        depth = flaws.grown(rng, depth, 4 * bool(tallies))
        tallies[year] = flaws.tally(rng, depth).astype({"depth_pct": int, "length_mm": int, "clock_deg": int})
    case = write_case(BUNDLED["runs"], tallies, new="", settings=ABOUT + SETTINGS)
    dug = tallies[LAST_RUN].nlargest(15, "depth_pct").id
    field = np.round(depth[dug] + rng.normal(0, 2, len(dug))).astype(int)
    rows = {
        "line": "L",
        "id": dug,
        "field_depth_pct": field,
        "date": f"{LAST_RUN}-06-01",
        "repair": np.where(field > 70, "major", "minor"),
    }
    pd.DataFrame(rows).to_csv(case / "field_measurements.csv", index=False)


if __name__ == "__main__":
    main()
