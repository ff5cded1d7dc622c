"""The stage from one inspection to the next: its tables, its best rule, and the Bellman step back across it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.arrays import Floats
from models.chain import Chain
from models.fleet import Line, Terms
from models.tools import Tool
from policies.actions import Treatment, reads_at_least, treatment
from policies.compliance import required_readings
from policies.mdp.opening import allowed_failures
from policies.mdp.prices import Prices
from policies.mdp.rules import RuleChooser, Rules, RuleTable
from policies.mdp.stages import Ahead, Outlook, Run, States, as_inspection
from policies.plan import Inspection
from policies.usage import EXCAVATIONS, INSPECTION, KINDS, REPAIRS, RUNS, SHUTDOWN

MOST_KEPT = 100_000  # carried values are kept for lines with at most this many states, which bounds the memory


@dataclass(frozen=True)
class Care:
    """How finely a stage is solved."""

    threshold_step_pct: float
    price_tolerance: float
    thorough_digs: bool


ROUGH, FINE, THOROUGH = Care(4.0, 0.2, False), Care(1.0, 0.02, False), Care(0.5, 0.004, True)


@dataclass(frozen=True, eq=False)
class Stakes:
    """What the defects at an inspection lead to if none is repaired, before any tool is chosen."""

    year: int
    ends: Sequence[int]
    # By segment, (row, class, cell). Rows: the count, each year's load, each year's failure cost, each end's future.
    spread: Sequence[Floats]
    totals: Floats  # (segment, row): the same summed, with the defects still to be born


class InspectionModel:
    def __init__(self, line: Line, terms: Terms, chains: Sequence[Chain]) -> None:
        self._line, self._terms, self._chains = line, terms, chains
        bands = [len(chain.classes.band_lengths_mm) for chain in chains]
        self._firsts = np.cumsum([0, *bands[:-1]])
        self._segment_of = np.repeat(np.arange(len(chains)), bands)
        self._reads: dict[tuple[str, float], tuple[Floats, list[Floats], Floats]] = {}

    def stakes(self, year: int, ends: Sequence[int], states: States, outlook: Outlook) -> Stakes:
        years = max(ends) - year
        spreads, totals = [], []
        for index, (chain, state) in enumerate(zip(self._chains, states, strict=True)):
            segment, (through, bursting) = chain.segment, chain.failures(year, years)
            weights = np.array([[1 / allowed_failures(chain)] * 2, [segment.leak_cost, segment.burst_cost]])
            failures = np.empty((2, years, *state.shape[1:]))
            np.einsum("kcx,ykx->ycx", state * chain.holds[:, None], through, out=failures[0])
            np.einsum("kcx,ykcx->ycx", state, bursting, out=failures[1])
            spread = np.zeros((1 + 2 * years + len(ends), *state.shape[1:]))
            unborn = np.zeros(len(spread))
            spread[0] = state.sum(axis=0) * chain.survival
            spread[1 : 1 + 2 * years] = (weights @ failures.reshape(2, -1)).reshape(-1, *state.shape[1:])
            unborn[1 : 1 + 2 * years] = (weights @ chain.newborn.failures(year, year + years)).ravel()
            for row, end in enumerate(ends, 1 + 2 * years):
                if end in outlook:
                    values, unborn[row] = self._carried(outlook[end], index, year, end)
                    np.einsum("kcx,kcx->cx", state, values, out=spread[row])
            spreads.append(spread)
            totals.append(spread.sum(axis=(1, 2)) + unborn)
        return Stakes(year, ends, spreads, np.array(totals))

    def _carried(self, ahead: Ahead, index: int, year: int, end: int) -> tuple[Floats, float]:
        if carried := ahead.carried.get((index, year)):
            return carried
        chain, values = self._chains[index], ahead.values[index]
        carried = chain.back(values, year, end), chain.new_value(year, end, values)
        if values.size * len(self._chains) <= MOST_KEPT:
            ahead.carried[index, year] = carried
        return carried

    def solve(
        self,
        stakes: Stakes,
        tool: Tool,
        prices: Prices,
        care: Care,
        *,
        used: Floats | None = None,
        fixed: tuple[Floats, Floats] | None = None,
    ) -> list[Run]:
        """The best run for each end. `used` (kind,) is what digs took in the same year.

        With `fixed` prices on risk (segment, year) and a surcharge, the rule is the cheapest at those prices.
        Otherwise the prices are raised until targets and caps hold.
        """
        year, years = stakes.year, max(stakes.ends) - stakes.year
        thresholds, reads, barred = self._reading(tool, care.threshold_step_pct)
        sums = np.concatenate(
            [self._by_band(*each) for each in zip(self._chains, stakes.spread, reads, strict=True)], 1
        )
        spans = np.array(stakes.ends) - year
        discounted = (np.arange(years) < spans[:, None]) * prices.failure[year : year + years]
        costs, futures = sums[1 + years : 1 + 2 * years], sums[1 + 2 * years :]
        table = RuleTable(
            year=year,
            spans=spans,
            segment_of=self._segment_of,
            found=sums[0],
            saving=(discounted @ costs.reshape(years, -1)).reshape(futures.shape) + futures,
            relief=np.ascontiguousarray(sums[1 : 1 + years].transpose(1, 2, 0)),
            loads=stakes.totals[:, 1 : 1 + years],
            barred=barred,
            minor_success=self._terms.repairs.minor_success,
        )
        usage = np.zeros(len(KINDS))
        usage[[RUNS, INSPECTION, SHUTDOWN]] = 1, tool.cost(self._line.length_km), 1
        chooser = RuleChooser(table, prices, care.price_tolerance)
        if fixed is not None:
            rules = chooser.at_prices(fixed[0][None, :, year : year + years], fixed[1][None])
        elif prices.caps is None:
            rules = chooser.best(None)
        else:
            taken = usage if used is None else usage + used
            rules = chooser.best(prices.caps.room[:, year] - prices.caps.weights @ taken)
        usages = np.tile(usage, (len(spans), 1))
        usages[:, REPAIRS], usages[:, EXCAVATIONS] = rules.repairs, prices.holes_per_repair * rules.repairs.sum(axis=1)
        return self._runs(stakes, tool, usages, rules, thresholds, sums)

    def _runs(self, stakes: Stakes, tool: Tool, usages: Floats, rules: Rules, at: Floats, sums: Floats) -> list[Run]:
        year, years, horizon = stakes.year, max(stakes.ends) - stakes.year, self._terms.horizon
        success, bands = self._terms.repairs.minor_success, np.arange(sums.shape[1])
        removed = success * sums[:, bands, rules.any_from] + (1 - success) * sums[:, bands, rules.major_from]
        left = (stakes.totals.sum(axis=0)[:, None] - removed.sum(axis=2))[1 + years :]
        count, span = len(stakes.ends), slice(year, year + years)
        within = np.arange(year, year + years) < np.array(stakes.ends)[:, None]
        used, failure_cost = np.zeros((count, len(KINDS), horizon)), np.zeros((count, horizon))
        loads, risk_prices = np.zeros((2, count, len(self._chains), horizon))
        used[:, :, year], failure_cost[:, span] = usages, left[:years].T * within
        failure_cost[:, year] += self._line.outage_cost_per_day * tool.shutdown_days
        loads[:, :, span], risk_prices[:, :, span] = rules.loads, rules.risk_prices * within[:, None]
        stages = zip(stakes.ends, used, failure_cost, loads, left[years:].diagonal().tolist(), strict=True)
        choices = zip(at[rules.any_from], at[rules.major_from], risk_prices, rules.surcharge, strict=True)
        return [Run(*stage, year, tool.name, *choice) for stage, choice in zip(stages, choices, strict=True)]

    def _reading(self, tool: Tool, step: float) -> tuple[Floats, list[Floats], Floats]:
        """The thresholds on offer, each segment's chance of a repair at each, and which of them are barred."""
        if (tool.name, step) not in self._reads:
            repairs = self._terms.repairs
            if tool.test_pressure_ratio is None:
                thresholds = np.unique([*np.arange(0, 100 + step, step), repairs.minor_max_depth_pct, math.inf])
                reads = [reads_at_least(chain, tool, thresholds).T.copy() for chain in self._chains]
                barred = self._barred(thresholds)
            else:
                thresholds = np.array([math.inf])
                reads = [treatment(chain, tool, (), repairs).major[:, :, None] for chain in self._chains]
                barred = np.zeros((3, len(self._segment_of), 1))
                barred[:2] = -np.inf
            self._reads[tool.name, step] = thresholds, reads, barred
        return self._reads[tool.name, step]

    def _barred(self, thresholds: Floats) -> Floats:
        repairs = self._terms.repairs
        barred = np.zeros((3, len(self._segment_of), len(thresholds)))
        barred[1][:, thresholds > repairs.minor_max_depth_pct] = -np.inf
        if repairs.only == "minor":
            barred[1:, :, thresholds < repairs.minor_max_depth_pct] = -np.inf
        elif repairs.only == "major":
            barred[0] = -np.inf
        required = np.full(len(self._segment_of), math.inf)
        for first, chain in zip(self._firsts, self._chains, strict=True):
            if chain.segment.criteria:
                bands = np.searchsorted(chain.classes.edges_mm, chain.members.length_mm, side="right") - 1
                np.minimum.at(required, first + bands, required_readings(chain.segment, chain.members))
        barred[::2, thresholds > required[:, None]] = -np.inf
        return barred

    @staticmethod
    def _by_band(chain: Chain, spread: Floats, reads: Floats) -> Floats:
        """(row, band, threshold). A pressure test's `reads` differ by class."""
        firsts = chain.classes.band_firsts
        if reads.ndim == 3:
            return np.add.reduceat(np.einsum("ncx,cxt->nct", spread, reads), firsts, axis=1)
        if len(firsts) < spread.shape[1]:
            spread = np.add.reduceat(spread, firsts, axis=1)
        return (spread.reshape(-1, len(reads)) @ reads).reshape(*spread.shape[:2], -1)

    def _treatment(self, run: Run, index: int, care: Care) -> Treatment:
        chain, tool = self._chains[index], self._line.tool(run.tool)
        thresholds, reads, _ = self._reading(tool, care.threshold_step_pct)
        if tool.test_pressure_ratio is not None:
            return Treatment(np.zeros_like(chain.survival), reads[index][:, :, 0])
        bands = self._firsts[index] + chain.classes.band_of
        repaired, major = (
            reads[index].T[np.searchsorted(thresholds, at[bands])] for at in (run.any_from_pct, run.major_from_pct)
        )
        return Treatment(repaired - major, major)

    def states(self, run: Run, states: States, care: Care) -> States:
        """The states at the run's end."""
        kept = (self._treatment(run, index, care).kept(self._terms.repairs) for index in range(len(states)))
        return [c.advance(s * k, run.year, run.end) for c, s, k in zip(self._chains, states, kept, strict=True)]

    def back(self, run: Run, outlook: Outlook, prices: Prices, care: Care) -> Ahead:
        """The cost-to-go just before a run: V = P(repair) · its price + P(stays) · (failures + V at the next run)."""
        values, span = [], slice(run.year, run.end)
        minor_price, major_price = prices.repairs[:, run.year] + run.surcharge
        for index, chain in enumerate(self._chains):
            through, bursting = chain.failures(run.year, run.end - run.year)
            risk = run.risk_prices[index, span] / allowed_failures(chain)
            leak, burst = (
                cost * prices.failure[span] + risk for cost in (chain.segment.leak_cost, chain.segment.burst_cost)
            )
            left = (burst @ bursting.reshape(len(burst), -1)).reshape(bursting.shape[1:])
            left += (leak @ through.transpose(1, 0, 2))[:, None] * chain.holds[:, None]
            if run.end in outlook:
                left += self._carried(outlook[run.end], index, run.year, run.end)[0]
            done = self._treatment(run, index, care)
            repaired = chain.survival * (minor_price * done.minor + major_price * done.major)
            values.append(done.kept(self._terms.repairs) * left + repaired)
        return Ahead(values, run.surcharge)

    def inspection(self, run: Run) -> Inspection:
        if self._line.tool(run.tool).test_pressure_ratio is not None:
            return Inspection(self._terms.start_year + run.year, run.tool)
        edges = {chain.segment.name: chain.classes.edges_mm for chain in self._chains}
        return as_inspection(run, self._terms.start_year, edges, self._firsts)
