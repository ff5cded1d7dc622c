import numpy as np
import pandas as pd
import pytest

from models.burst import CAPACITIES, burst_pressure_mpa, safe_pressure_mpa
from models.pipe import Pipe
from tests.builders import SHARED, needs_shared

pytestmark = needs_shared
PSI = 0.006894757


def test_the_examples_of_b31g_1991():
    rows = pd.read_csv(SHARED / "data" / "b31g_1991_examples.csv").to_dict("records")
    assert len(rows) == 12
    for row in rows:
        pipe = Pipe(25.4 * row["d"], 25.4 * row["wth"], PSI * row["smys"], PSI * row["maop"])
        depth_pct = 100 * row["depth"] / row["wth"]
        safe = safe_pressure_mpa(CAPACITIES["b31g"], pipe, depth_pct, 25.4 * row["l"], design_factor=row["def"])
        assert safe / PSI == pytest.approx(row["safe_pressure"], abs=1)  # the table is in whole psi


@pytest.fixture(scope="module")
def runs():
    sheets = pd.read_excel(SHARED / "cases" / "line901" / "ili_runs.xlsx", ["2015", "2022"], engine="calamine")
    for sheet in sheets.values():
        sheet.columns = [" ".join(name.lower().split()).removeprefix("metal loss ") for name in sheet.columns]
    return {year: s[s["event description"].str.lower().isin(["metal loss", "cluster"])] for year, s in sheets.items()}


@pytest.mark.parametrize(
    ("year", "column", "model", "count"),
    [
        ("2015", "b31g", "b31g", 1137),
        ("2015", "mod b31g", "modified_b31g", 501),
        ("2022", "mod b31g", "modified_b31g", 2624),
    ],
)
def test_the_vendors_pressures_on_line_901(runs, year, column, model, count):
    rows = runs[year].dropna(subset=f"{column} pburst [psi]")
    assert len(rows) == count
    pipe = Pipe(24 * 25.4, 25.4 * rows["wt [in]"].to_numpy(), PSI * rows["smys [psi]"].to_numpy(), 1025 * PSI)
    defect = (CAPACITIES[model], pipe, rows["depth [%]"].to_numpy(), 25.4 * rows["length [in]"].to_numpy())
    burst, safe = burst_pressure_mpa(*defect) / PSI, safe_pressure_mpa(*defect, capped=False) / PSI
    print(f"{year} {model}: {count} values, worst {np.abs(burst / rows[f'{column} pburst [psi]'] - 1).max():.2%}")
    np.testing.assert_allclose(burst, rows[f"{column} pburst [psi]"], rtol=0.01)
    np.testing.assert_allclose(safe, rows[f"{column} psafe [psi]"], rtol=0.01)
