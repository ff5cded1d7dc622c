"""The stage from one inspection to the next: its best rules, the defects that it hands on, and its Bellman step."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from models.chain import Chain
from models.fleet import Line, Terms
from models.tools import Tool
from policies.kernels.due_year import Rules
from policies.kernels.rules import choose_rules
from policies.kernels.run_table import RuleTerms
from policies.kernels.states import FIRST_FATE, add_newborn, cost_to_go, left_shares, tabulate
from policies.mdp.calibration import Calibration, usage_per_repair
from policies.mdp.prices import Prices, held_counts
from policies.mdp.rule_shapes import RuleShapes
from policies.mdp.stages import CostToGo, Run, States
from policies.plan import Inspection
from policies.treatment import pressure_test, readings
from policies.usage import EXCAVATIONS, INSPECTION, KINDS, RUNS, SHUTDOWN

# A rule is split by length, or given another due year, only where that saves this share of a repair's price.
ROW_COST, DUE_COST = 0.004, 0.03
# The share of its own year's risk that a run leaves, or that is dear to remove: sleeves fail and tools miss defects.
# More is left of what is still there after the longest lag, since there is then no time to spare.
LEFT_BY_A_RUN, LEFT_AFTER_LAG = 0.06, 0.34


class Resolution(NamedTuple):
    step_pct: int  # between thresholds
    tolerance: float  # of the prices on risk
    rows_cost: bool


ROUGH, FINE = Resolution(5, 0.35, False), Resolution(1, 0.06, True)
_NO_TEST = np.zeros((0, 1, 1))


def lasting_risk(lag_years: float) -> float:
    """The share of the risk in a run's year that its repairs cannot be counted on to remove."""
    return float(lag_years + (1 - lag_years) * (LEFT_BY_A_RUN + lag_years * (LEFT_AFTER_LAG - LEFT_BY_A_RUN)))


def run_usage(line: Line, tool: Tool) -> Floats:
    """(kind,)"""
    usage = np.zeros(len(KINDS))
    usage[[RUNS, INSPECTION, SHUTDOWN]] = 1, tool.cost(line.length_km), 1
    return usage


class _Inspecting(NamedTuple):
    """What one tool brings to a run. A pressure test has two thresholds: its breaks, and never."""

    terms: RuleTerms
    reads: list[Floats]  # by segment, (threshold, trait, cell)
    breaks: list[Floats]  # by segment, (class, trait, cell); empty unless it is a pressure test
    usage: Floats  # (kind,)
    outage_cost: float


class RunModel:
    def __init__(
        self, line: Line, terms: Terms, chains: Sequence[Chain], shares: Sequence[Floats], resolution: Resolution
    ) -> None:
        self._line, self._terms, self._chains, self._resolution = line, terms, chains, resolution
        self.shapes = shapes = RuleShapes(chains, terms, resolution.step_pct)
        self._spans = [slice(*pair) for pair in zip(shapes.firsts.tolist(), shapes.firsts[1:].tolist(), strict=False)]
        self._kinds = 2 + terms.repairs.priced_at_true_depth
        segments, repairs, thresholds = [chain.segment for chain in chains], terms.repairs, shapes.ratio_thresholds()
        calendar_years = range(terms.start_year, terms.start_year + terms.horizon)
        self._plain = RuleTerms(
            firsts=shapes.firsts,
            usage=shapes.by_band([usage_per_repair(c, terms, each) for c, each in zip(chains, shares, strict=True)]),
            failure_costs=np.array([[s.leak_cost, s.burst_cost] for s in segments], float),
            per_failure=1 / held_counts(segments),
            lasting=np.array([min(s.replaced_in - terms.start_year, terms.horizon) for s in segments], np.int64),
            open_years=np.array([year not in line.commitments.forbidden_years for year in calendar_years], np.int64),
            last_planned=terms.years - 1,
            max_deferral=int(repairs.max_deferral_years),
            required=shapes.required(thresholds),
            required_criteria=shapes.required_criteria(),
            ratio_thresholds=thresholds,
            cut_at=shapes.cut_at,
            may_cut=repairs.only != "minor",
            success=float(repairs.minor_success),
            lag=float(repairs.lag_years),
            lasting_risk=lasting_risk(repairs.lag_years),
            row_cost=0.0,
            due_cost=0.0,
            tolerance=resolution.tolerance,
        )
        self._tools: dict[str, _Inspecting] = {}

    def calibrate(self, calibration: Calibration, prices: Prices) -> None:
        """Before any stage is solved, and again for other prices."""
        usage = self._plain.usage * np.repeat(calibration.repairs, np.diff(self._plain.firsts))[:, None, None]
        usage[:, :, EXCAVATIONS] *= calibration.excavations
        repair = prices.repair * (1 if self._resolution.rows_cost else 1e-6)
        self._calibrated = self._plain._replace(
            usage=usage,
            per_failure=self._plain.per_failure * calibration.risk,
            row_cost=ROW_COST * repair,
            due_cost=DUE_COST * repair,
        )
        self._tools = {}

    def _with(self, name: str) -> _Inspecting:
        if name not in self._tools:
            tool, terms, breaks = self._line.tool(name), self._calibrated, []
            if tool.test_pressure_ratio is None:
                thresholds = frozenset(map(float, range(0, 101, self._resolution.step_pct)))
                reads = [readings(chain, tool, thresholds)[1] for chain in self._chains]
            else:
                breaks = [pressure_test(chain, tool).chances[1, 0] for chain in self._chains]
                reads = [np.array([np.ones(each.shape[1:]), np.zeros(each.shape[1:])]) for each in breaks]
                forced = {"required": 0 * terms.required, "ratio_thresholds": terms.ratio_thresholds[:0]}
                terms = terms._replace(cut_at=0, may_cut=False, max_deferral=0, lag=0.0, **forced)  # type: ignore[arg-type]
            outage_cost = self._line.outage_cost_per_day * tool.shutdown_days
            self._tools[name] = _Inspecting(terms, reads, breaks, run_usage(self._line, tool), outage_cost)
        return self._tools[name]

    def _years(self, year: int, end: int) -> int:
        """Those of a stage. It also answers for part of the next run's year."""
        return min(end + 1, self._terms.horizon) - year

    def _carried(self, to_go: CostToGo, index: int, year: int, first: int, last: int) -> tuple[Floats, Floats]:
        """As `Chain.back`, for the values in the years from `first` to `last`."""
        begins, carried, unborn = to_go.carried.get((index, year), (first, _NO_TEST, _NO_TEST))
        if begins > first or begins + len(carried) <= last:
            known = [each[index] if (each := to_go.values.get(end)) else None for end in range(first, last + 1)]
            begins, carried, unborn = to_go.carried[index, year] = first, *self._chains[index].back(known, year, first)
        return carried[first - begins : last + 1 - begins], unborn[first - begins : last + 1 - begins]

    def solve(
        self,
        year: int,
        ends: Sequence[int],
        states: States,
        to_go: CostToGo,
        tool: str,
        prices: Prices,
        used: Floats,
        given: Sequence[Floats] = (),
    ) -> Rules:
        """The best rules for each year from the first of `ends` to the last.

        `used` (kind,) is what digs took that year. Rules that are `given`, as the first fields of `Rules`, are only
        levelled.
        """
        return self.choose(year, ends, *self.tabulated(year, ends, states, to_go, tool), tool, prices, used, given)

    def tabulated(
        self, year: int, ends: Sequence[int], states: States, to_go: CostToGo, tool: str
    ) -> tuple[Floats, Floats]:
        """The `sums` of `tabulate` for all the line's bands, and its `totals` by segment, with the new defects."""
        inspecting, first, last = self._with(tool), ends[0], ends[-1]
        years = self._years(year, last)
        rows = FIRST_FATE + years * self._kinds + last + 1 - first
        sums = np.empty((len(inspecting.terms.usage), rows, len(inspecting.reads[0])))
        totals = np.empty((len(self._chains), rows))
        for index, (chain, state) in enumerate(zip(self._chains, states, strict=True)):
            interval, (carried, unborn) = chain.interval(year, years), self._carried(to_go, index, year, first, last)
            tables = self.shapes.band_of[index], chain.survival, chain.deep, interval.fates[:years], carried
            tabulate(state, *tables, inspecting.reads[index], sums[self._spans[index]], totals[index])
            if inspecting.breaks:
                broken = state * inspecting.breaks[index]
                tabulate(broken, *tables, inspecting.reads[index], sums[self._spans[index]], np.empty(rows))
            add_newborn(totals[index], interval.new_failures, self._kinds, unborn)
        return sums, totals

    def choose(
        self,
        year: int,
        ends: Sequence[int],
        sums: Floats,
        totals: Floats,
        tool: str,
        prices: Prices,
        used: Floats,
        given: Sequence[Floats] = (),
    ) -> Rules:
        """As `solve`, from what is `tabulated`."""
        inspecting, first, last, horizon = self._with(tool), ends[0], ends[-1], self._terms.horizon
        terms, count, segments = inspecting.terms, last + 1 - first, len(self._chains)
        years, bands, targets = self._years(year, last), len(terms.usage), len(terms.per_failure)
        rules = Rules(
            any_at=np.zeros((count, years, bands)),
            cut_at=np.empty((count, bands)),
            criteria=np.zeros((count, years, segments, 3), np.int64),
            risk_prices=np.empty((count, targets, horizon)),
            surcharges=np.empty((count, len(prices.table.weights), horizon)),
            usage=np.zeros((count, len(KINDS), horizon)),
            failure_cost=np.zeros((count, horizon)),
            risk_ratios=np.zeros((count, targets, horizon)),
            future=np.empty(count),
            price=np.empty(count),
        )
        rules.usage[:, :, year], rules.failure_cost[:, year] = inspecting.usage, inspecting.outage_cost
        spans = np.array([(end - year) * (end in ends) for end in range(first, last + 1)])
        for into, thresholds in zip(rules, given, strict=False):
            into[0, : len(thresholds)] = thresholds
        choose_rules(
            terms, prices.table, year, spans, sums, totals, self._kinds, inspecting.usage + used, bool(given), rules
        )
        return rules

    def advance(self, run: Run, states: States) -> States:
        """The states at the run's end."""
        inspecting, any_at, left = self._with(run.tool), run.any_at[run.end - run.year - 1], []
        for index, (chain, state, span) in enumerate(zip(self._chains, states, self._spans, strict=True)):
            if inspecting.breaks:
                shares = 1 - inspecting.breaks[index]
            else:
                thresholds = self.shapes.band_of[index], any_at[span], run.cut_at[span]
                shares = left_shares(*thresholds, inspecting.reads[index], inspecting.terms.success)
            left.append(chain.advance(state, shares, run.year, run.end))
        return left

    def back(self, run: Run, to_go: CostToGo, prices: Prices) -> None:
        """Add the cost-to-go just before a run, under its rules, its prices on risk and its surcharges."""
        inspecting, span, values = self._with(run.tool), run.end - run.year, []
        terms, table = inspecting.terms, prices.table
        years = self._years(run.year, run.end)
        stage, worth = slice(run.year, run.year + years), table.failure[run.year : run.year + years].copy()
        worth[span:] = 0
        by_kind, surcharges = table.usage[:, run.year : run.end].T, np.maximum(run.surcharges[:, run.year : run.end], 0)
        by_kind = by_kind + surcharges.T @ table.weights if len(surcharges) else by_kind
        risk, segments = run.risk_prices[:, stage] * terms.per_failure[:, stage], len(self._chains)
        failure_prices = terms.failure_costs[:, :, None] * worth + risk[:segments, None]
        if len(risk) > segments:
            failure_prices[:, 1] += risk[segments:]
        for index, (chain, bands) in enumerate(zip(self._chains, self._spans, strict=True)):
            values.append(
                cost_to_go(
                    self._carried(to_go, index, run.year, run.end, run.end)[0][0],
                    self.shapes.band_of[index] + bands.start,
                    chain.survival,
                    chain.deep,
                    chain.interval(run.year, years).fates,
                    failure_prices[index],
                    np.ascontiguousarray(by_kind),
                    terms.usage,
                    run.any_at[:span],
                    run.cut_at,
                    inspecting.reads[index],
                    inspecting.breaks[index] if inspecting.breaks else _NO_TEST,
                    terms.success,
                    terms.lag,
                )
            )
        to_go.values[run.year], to_go.surcharges[run.year] = values, surcharges[:, 0].copy()

    def refined(self, run: Run, rough: "RunModel") -> Run:
        """A rough model's run, with its thresholds put on this model's bands."""
        parents = []
        for chain, other, span in zip(self._chains, rough._chains, rough._spans, strict=True):
            lengths = chain.classes.band_lengths_mm[chain.classes.band_of]
            parents.append(span.start + other.classes.edges_mm.searchsorted(lengths, side="right") - 1)
        parent, step = self.shapes.by_band(parents).astype(int), rough._resolution.step_pct
        any_at, cut_at = (
            np.minimum(step * at.take(parent, axis=-1), self.shapes.never) for at in (run.any_at, run.cut_at)
        )
        return run._replace(any_at=any_at, cut_at=cut_at)

    def inspection(self, run: Run) -> Inspection:
        chains = () if self._with(run.tool).breaks else self._chains
        rules = {chain.segment.name: self.shapes.bands(run, index) for index, chain in enumerate(chains)}
        return Inspection(self._terms.start_year + run.year, run.tool, rules)


def chosen_run(rules: Rules, number: int, year: int, end: int, tool: str) -> Run:
    return Run(end, year, tool, *(each[number] for each in rules))
