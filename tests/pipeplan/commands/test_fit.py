"""`pipeplan fit`, `pipeplan five-phase` and the bundled cases from published figures."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pipeplan
from cases.templates.bundled import BUNDLED
from cases.templates.examples.make_published import write_published
from tests.pipeplan.conftest import read_summary, write_csv

PHASES = ("introduction", "maturity", "ageing", "terminal", "failure")


def test_depths_of_a_tally_leave_out_what_is_not_corrosion(cli, out):
    depths = np.random.default_rng(0).lognormal(2.5, 0.5, 400).round(2)
    rows = [*(("Metal loss", depth) for depth in depths), ("Dent", 3), ("Weld", "")]
    write_csv(Path("tally.csv"), "Event Depth[%]", rows)
    write_csv(Path("later.csv"), "depth_pct", [(depth + 10,) for depth in depths])
    assert cli("fit", "depths", "tally.csv", "--against", "later.csv", "--out", out).status == 0
    fits = pd.read_csv(out / "fit.csv").set_index("family")
    assert (read_summary(out)["values"], len(fits), fits.aic.is_monotonic_increasing) == (400, 8, True)
    assert fits.loc["lognormal", "shape"] == pytest.approx(np.log(depths).std())
    assert fits.ks_p_value.max() < 1e-6


@pytest.mark.parametrize("by_rate", [True, False])
def test_a_regression_recovers_its_coefficients(cli, out, by_rate):
    rng = np.random.default_rng(0)
    celsius, sand, age = rng.uniform(20, 70, 30), rng.uniform(0, 5, 30), rng.uniform(2, 20, 30)
    linear = 0.1 + 0.002 * celsius + 0.03 * sand
    measured = {"rate_mm_per_year": linear} if by_rate else {"depth_mm": np.exp(linear) * age**0.7, "age_years": age}
    pd.DataFrame({"Temperature [°F]": 1.8 * celsius + 32, "Sand": sand, **measured}).to_csv("wells.csv", index=False)
    run = cli(
        "fit",
        "regression",
        "wells.csv",
        "--on",
        "temperature_f",
        "--on",
        "Sand",
        "--time-exponent",
        "fit",
        "--out",
        out,
    )
    assert run.status == 0
    assert pd.read_csv(out / "fit.csv").coefficient.tolist() == pytest.approx(
        [0.1, 0.002, 0.03, *[0.7] * (not by_rate)]
    )
    assert "Sand left unread" in pipeplan.fit_regression("wells.csv").warnings[0]


def test_the_printed_weibull_life():
    ages = 15.57 * (-np.log1p(-(np.arange(1, 21) - 0.3) / 20.4)) ** (1 / 1.24)
    Path("ages.csv").write_text(
        "Ages at failure\n\nAge (years)\n" + "\n".join(f"{age:.6f}".replace(".", ",") for age in ages)
    )
    result = pipeplan.fit_life("ages.csv", out="out")
    assert result.fit.life[0] == pytest.approx(22.8, abs=0.06)
    np.testing.assert_allclose(result.points.fitted, ages, rtol=1e-4)


@pytest.mark.parametrize(
    ("arguments", "phrases"),
    [
        (["fit", "life", "few.csv", "--retained", "2", "--column", "age"], ["--retained", "column is missing"]),
        (["fit", "depths", "few.csv"], ["at least 5"]),
        (["fit", "regression", "few.csv"], ["nothing measured"]),
        (["fit", "depths", "none.csv", "--set", "plan.years=2"], ["no such file", "does not bear"]),
        (["five-phase", "few.csv", "--years", "0"], ["--years", "column is missing"]),
    ],
)
def test_bad_input(cli, arguments, phrases):
    Path("few.csv").write_text("depth_pct\n10\n20\n")
    run = cli(*arguments)
    assert run.status == 2
    assert [phrase for phrase in phrases if phrase not in run.err] == []


def test_the_published_five_phase_shares(cli, out):
    assert cli("five-phase", "--out", out).status == 0
    actions = pd.read_csv(out / "actions.csv").set_index("action")
    assert actions.long_run_share["major"].tolist() == pytest.approx(
        [0.4258, 0.2124, 0.1418, 0.1195, 0.1005], abs=0.003
    )
    assert actions.for_ever_cost["minor"].tolist() == pytest.approx([(2900 * 3.7 + 800 * 1037) * 21] * 5)
    assert pd.read_csv(out / "holding.csv").filter(like="years_in").sum(axis=1).tolist() == pytest.approx([25] * 15)
    assert pd.read_csv(out / "availability.csv").availability[0] == pytest.approx(-np.expm1(-0.4904) / 0.4904)


def test_five_phase_from_the_users_matrices(cli):
    rows = [("coat", phase, "50%", "", 0.1, 10) for phase in PHASES] + [
        ("renew", phase, "", 1, 0, 30) for phase in PHASES
    ]
    write_csv(Path("mine.csv"), "action phase staying to_introduction failures_per_year cost", rows)
    result = pipeplan.five_phase("mine.csv", failure_cost=100, years=3, discount_rate=0)
    assert result.actions.long_run_share.tolist() == pytest.approx([0.2] * 5 + [1, 0, 0, 0, 0])
    assert result.actions.horizon_cost.tolist() == pytest.approx([60] * 5 + [90] * 5)
    assert set(pipeplan.five_phase("mine.csv", failure_cost=300).policy.query("over == 'horizon'").action) == {"renew"}
    write_csv(
        Path("mine.csv"),
        "action phase staying to_introduction failures_per_year cost",
        [*rows[1:-1], ("renew", "failure", "", 0.9, 0, 30)],
    )
    run = cli("five-phase", "mine.csv")
    assert (run.status, "no row for introduction" in run.err, "add up to 0.9" in run.err) == (2, True, True)


@pytest.mark.parametrize("name", ["ossai", "yahaya", "sour"])
def test_a_published_case_is_labelled_and_plans(name):
    assert "built from published summary figures" in pipeplan.examples()[name]
    result = pipeplan.demo(name, overrides={"plan.years": 5}, jobs=1)
    assert (result.status, len(result.schedule) > 0) == ("met", True)


def test_the_published_cases_defects_are_what_the_script_writes(tmp_path):
    for name in ("ossai", "yahaya"):
        (tmp_path / name).mkdir()
    write_published(tmp_path)
    ossai, yahaya = (pd.read_csv(BUNDLED[name] / "defects.csv") for name in ("ossai", "yahaya"))
    assert (len(ossai), ossai.depth_pct.min(), ossai.depth_pct.max()) == (1037, 10, 60)
    assert yahaya.depth_pct.median() == pytest.approx(100 * 2.14 * np.log(2) ** (1 / 1.21) / 22.2, abs=0.5)
    assert sorted(ossai.depth_pct) == sorted(pd.read_csv(tmp_path / "ossai" / "defects.csv").depth_pct)
