"""The compiled kernels against the plain reference, on small random tables."""

import pickle
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from models.compiled import KERNELS
from models.constraints import Remedy
from optimizer.compiling import compile_kernels
from optimizer.pricing.line_search import HURRIED
from optimizer.pricing.subproblem import Request, find_strategies
from optimizer.runtime.progress import silent
from optimizer.solution import SearchOptions
from policies import usage
from policies.kernels import prices as price_kernels
from policies.kernels import states
from policies.kernels.due_year import Rules
from policies.kernels.prices import PriceTable
from policies.kernels.rules import choose_rules
from policies.kernels.run_table import RuleTerms
from policies.mdp.prices import Prices
from tests.builders import MFL, fleet, line, optimise, random_defects, segment
from tests.policies.mdp import reference
from tests.policies.situations import WATER, fleet_in_format_2

RATES, TRAITS, CELLS, YEARS, SIZE, KINDS = 2, 3, 11, 2, 7, len(usage.KINDS)
BAND_OF, SUCCESS, LAG, CUT_AT = np.array([0, 0, 1]), 0.9, 0.25, 4


def tables(seed):
    """Deeper cells read deeper, and they and the second band fail more."""
    rng, shape = np.random.default_rng(seed), (RATES, len(BAND_OF), TRAITS, CELLS)
    severity = np.outer([1, 1.2, 3], np.linspace(0.1, 1, CELLS) ** 4)
    over = (
        np.linspace(0, SIZE - 2, CELLS) + np.linspace(-0.5, 0.5, TRAITS)[:, None] - np.arange(SIZE)[:, None, None] + 0.5
    )
    reads = 0.98 / (1 + np.exp(-3 * over)) * (np.arange(SIZE) < SIZE - 1)[:, None, None]
    return SimpleNamespace(
        state=rng.uniform(0.2, 1, shape),
        survival=rng.uniform(0.8, 1, severity.shape),
        deep=np.linspace(0, 1, CELLS) ** 6,
        fates=rng.uniform(0.02, 0.08, (YEARS, 3, RATES, 1, 1))
        * severity
        * np.array([1, 2.0])[:, None, None, None, None],
        carried=rng.uniform(0, 2, (1, *shape)) * severity[:, None],
        reads=reads,
        rng=rng,
    )


def plain_table(t):
    return reference.tabulate(t.state, BAND_OF, t.survival, t.deep, t.fates, t.carried, t.reads)


def test_a_tabulated_run():
    t = tables(0)
    expected, whole = plain_table(t)
    sums, totals = np.empty_like(expected), np.empty_like(whole)
    states.tabulate(t.state, BAND_OF, t.survival, t.deep, t.fates, t.carried, t.reads, sums, totals)
    assert sums == pytest.approx(expected, rel=1e-12)
    assert totals == pytest.approx(whole, rel=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_the_state_left_and_the_cost_to_go(seed):
    t = tables(seed)
    any_at, cut_at = -np.sort(-t.rng.integers(SIZE, size=(YEARS, 2)), axis=0), t.rng.integers(SIZE, size=2)
    failure, by_kind, used = t.rng.random((2, YEARS)), t.rng.random((YEARS, KINDS)), t.rng.random((2, 2, KINDS))
    left = states.left_shares(BAND_OF, any_at[-1] * 1.0, cut_at * 1.0, t.reads, SUCCESS)
    assert left == pytest.approx(reference.left_after(any_at[-1, BAND_OF], cut_at[BAND_OF], t.reads, SUCCESS))

    chain, rules = (t.survival, t.deep, t.fates, failure), (any_at * 1.0, cut_at * 1.0, t.reads, np.zeros((0, 1, 1)))
    values = states.cost_to_go(t.carried[0], BAND_OF, *chain, by_kind, used, *rules, SUCCESS, LAG)
    repair, rules = np.einsum("yu,cau->yac", by_kind, used[BAND_OF]), (any_at[:, BAND_OF], cut_at[BAND_OF], t.reads)
    assert values == pytest.approx(reference.cost_to_go(t.carried[0], *chain, repair, *rules, SUCCESS, LAG), rel=1e-10)


WORTH = 1.1 ** -np.arange(YEARS)
REPAIR_PRICES, FAILURE_COSTS = np.array([1.0, 2.5]), np.array([3.0, 6.0])


def chosen_rules(sums, totals, allowed_failures):
    used, by_kind = np.zeros((2, 2, KINDS)), np.zeros((KINDS, YEARS))
    used[:, 0, usage.MINOR] = used[:, 1, usage.MAJOR] = 1
    by_kind[usage.INSPECTION], by_kind[usage.REPAIRS] = WORTH, np.outer(REPAIR_PRICES, WORTH)
    terms = RuleTerms(
        firsts=np.array([0, 2]),
        usage=used,
        failure_costs=FAILURE_COSTS[None],
        per_failure=np.full((1, YEARS), 1 / allowed_failures),
        lasting=np.array([YEARS]),
        open_years=np.ones(YEARS, np.int64),
        last_planned=YEARS - 1,
        max_deferral=YEARS,
        required=np.full((1, 2), SIZE - 1),
        required_criteria=np.zeros((1, 1, 2), np.int64),
        ratio_thresholds=np.zeros((0, 2)),
        cut_at=CUT_AT,
        may_cut=False,
        success=SUCCESS,
        lag=LAG,
        lasting_risk=0.5,
        row_cost=1e-9,
        due_cost=1e-9,
        tolerance=0.01,
    )
    penalty, no_caps = np.full(YEARS, 1e8), (np.zeros((0, KINDS)), np.zeros((0, YEARS)))
    shapes = (YEARS, 2), (2,), (YEARS, 1, 3), (1, YEARS), (0, YEARS), (KINDS, YEARS), (YEARS,), (1, YEARS), (), ()
    rules = Rules(*(np.zeros((1, *shape), np.int64 if n == 2 else float) for n, shape in enumerate(shapes)))
    prices = PriceTable(by_kind, WORTH, penalty, penalty, 10.0, *no_caps, 0.0)
    choose_rules(terms, prices, 0, np.array([YEARS]), sums, totals[None], 3, np.zeros(KINDS), False, rules)
    return rules


def every_rule(sums, totals):
    prices = np.outer(WORTH, REPAIR_PRICES), np.outer(WORTH, FAILURE_COSTS)
    return list(reference.every_rule(sums, totals, YEARS, *prices, CUT_AT, SUCCESS, LAG))


@pytest.mark.parametrize("seed", range(5))
def test_with_no_target_the_thresholds_are_the_best_of_all(seed):
    table = plain_table(tables(seed))
    any_at, cost, _ = min(every_rule(*table), key=lambda rule: rule[1])
    rules = chosen_rules(*table, allowed_failures=1e9)
    assert rules.any_at[0].tolist() == any_at.tolist()
    assert rules.price[0] + rules.future[0] == pytest.approx(cost, rel=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_under_a_target_the_thresholds_hold_it_and_none_as_safe_is_cheaper(seed):
    """A price on risk reaches only the efficient rules, so it may leave some of the target unused."""
    table = plain_table(tables(seed))
    every = every_rule(*table)
    allowed = (min(every, key=lambda rule: rule[1])[2].max() + min(rule[2].max() for rule in every)) / 2
    rules = chosen_rules(*table, allowed)
    ((cost, failures),) = [rule[1:] for rule in every if (rule[0] == rules.any_at[0]).all()]
    assert failures.max() <= allowed
    assert rules.risk_ratios[0, 0] == pytest.approx(failures / allowed, rel=1e-10)
    assert rules.price[0] + rules.future[0] == pytest.approx(cost, rel=1e-10)
    assert cost == min(other for _, other, risk in every if (risk <= failures).all())


def test_the_kernels_number_the_kinds_of_usage_as_the_rest_does():
    for name in ("INSPECTION", "MINOR", "MAJOR", "EXCAVATIONS", "SHUTDOWN", "MINOR_LENGTH", "MAJOR_LENGTH"):
        assert getattr(price_kernels, name) == getattr(usage, name)
    # `total_price` tells a repair's kinds by their place.
    by_place = [kind for kind in usage.KINDS if usage.MINOR <= kind <= usage.EXCAVATIONS or kind >= usage.MINOR_LENGTH]
    assert by_place == usage.REPAIRING


def read_only(thing):
    """As it reaches a worker whose arrays are views of a message."""
    buffers = []
    message = pickle.dumps(thing, 5, buffer_callback=buffers.append)
    return pickle.loads(message, buffers=[bytes(buffer) for buffer in buffers])


def test_each_kernel_is_compiled_for_one_signature_only():
    """Another would be compiled in the middle of a search, with no message and outside its time limit."""
    compile_kernels(silent)
    offers = Remedy("replace", 4e5), Remedy("inhibit", 1e3, 1e3, factor=0.5), Remedy("derate", factor=0.9)
    defects = replace(random_defects(1, 4), distance_m=np.array([0, 0.3, 5, 900]))
    plain = fleet(line(segment(defects=defects, offers=offers)), years=3, run_out_years=1, budget=1e5)
    tested = fleet(line(segment(defects=defects), tools=(MFL, WATER), max_interval_years=3), years=3)
    jobs = replace(plain.terms, repairs=replace(plain.terms.repairs, join_within_m=1, dig_length_m=12))
    for case in (plain, tested, fleet_in_format_2(replace(plain, terms=jobs)), fleet_in_format_2(tested)):
        optimise(case, SearchOptions(jobs=1))
        request = Request(case.lines[0], case.terms, Prices.plain(case.lines[0], case.terms), HURRIED)
        find_strategies(pickle.loads(pickle.dumps(request)))
        find_strategies(read_only(request))
    assert {each.__name__: each.signatures for each in KERNELS if len(each.signatures) > 1} == {}
