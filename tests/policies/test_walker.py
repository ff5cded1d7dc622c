"""A walker keeps its latest walk, which must never show in the next plan's figures."""

from dataclasses import replace

import numpy as np
import pytest

from policies.chains import Chains
from policies.evaluation import evaluate_line, evaluate_on, failures_on
from policies.outcome import failures_of
from policies.plan import Band, Inspection
from tests.policies.situations import DUE, PAIRS, due, in_format_2, in_stretches


def near(plan, rng):
    """Plans are drawn from few choices, so that one often begins like the last."""
    later = sorted(rng.choice([2032, 2033, 2036, 2038], rng.integers(4), replace=False).tolist())
    rules = [{"S": (Band(minor_from_pct=40),)}, {"S": tuple(band for band in DUE if not band.delay_years)}]
    runs = tuple(Inspection(year, "mfl", rules[rng.random() < 0.8]) for year in (2030, *later))
    return replace(plan, inspections=runs, digs=plan.digs[: 1 + (rng.random() < 0.8)])


@pytest.mark.parametrize("case", [due, lambda: in_format_2(due()), lambda: in_stretches(PAIRS)])
def test_plans_in_turn_give_what_each_gives_on_fresh_chains(case):
    (line, terms, given), rng = case(), np.random.default_rng(0)
    chains = Chains(line, terms)
    for _ in range(25):
        plan, years = near(given, rng), int(rng.choice([2, 6, 7, 12, 12]))
        fresh = evaluate_line(line, terms, plan)
        found = evaluate_on(chains, plan, years, phases=rng.random() < 0.2)
        np.testing.assert_allclose(found.usage, fresh.usage[:, :years], rtol=1e-9, atol=1e-14)
        for failures in (failures_of(found.segments), failures_on(chains, plan, years)):
            np.testing.assert_allclose(failures, failures_of(fresh.segments)[:, :years], rtol=1e-9)
