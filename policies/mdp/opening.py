"""The stage before a line's first inspection, when only known defects can be repaired."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from models.arrays import Floats, Ints
from models.chain import Chain
from models.fleet import Line, Terms
from policies.excavations import excavation_starts, sites
from policies.kernels.opening import Jobs, choose_opening
from policies.mdp.dig_options import DigOptions
from policies.mdp.prices import Prices, held_counts, missed
from policies.mdp.runs import lasting_risk, run_usage
from policies.mdp.stages import CostToGo, Opening, States
from policies.plan import Dig
from policies.usage import EXCAVATIONS

REGROUPINGS = 2


def _by_check(leaks: Floats, bursts: Floats, per_failure: Floats) -> Floats:
    """Risk ratios (…, check) from failures (…, year), at the risk ratio of one failure and perhaps of one burst."""
    if len(per_failure) == 1:
        return np.asarray(per_failure[0] * (leaks + bursts))
    both = np.stack([leaks + bursts, bursts], axis=-1) * per_failure
    return both.reshape(*leaks.shape[:-1], 2 * leaks.shape[-1])


class OpeningModel:
    """The known defects of all segments lie along one axis. Their fates are exact, whichever chains value them."""

    def __init__(
        self, line: Line, terms: Terms, chains: Sequence[Chain], shares: Sequence[Floats], latest: int
    ) -> None:
        self._line, self._terms = line, terms
        years, sizes = min(latest + 1, terms.horizon), [len(chain.counts) for chain in chains]
        self._options = DigOptions(line, terms, [chain.segment for chain in chains], years)
        self._spans = [slice(end - size, end) for size, end in zip(sizes, np.cumsum(sizes).tolist(), strict=True)]
        self._counts, self._shares = np.concatenate([chain.counts for chain in chains]), np.concatenate(shares)
        self._jobs = self._tabulated(chains, years, np.repeat(np.arange(len(sizes)), sizes))
        relief, yearly = self._jobs.relief, self._jobs.doomed_risks.shape[1]
        self._risks = np.maximum(relief[:, ::2], relief[:, 1::2]) if yearly > 1 else relief  # (job, year)
        self._taken = min((run_usage(line, tool) for tool in line.tools), key=np.sum)

    def _tabulated(self, chains: Sequence[Chain], years: int, segment_of: Ints) -> Jobs:
        options, repairs, fates = self._options, self._terms.repairs, [chain.known_fates(years) for chain in chains]
        relief, loss, doomed, totals = [], [], [], []
        weights = (1 / held_counts([chain.segment for chain in chains])).reshape(-1, len(chains)).T
        for chain, each, per_failure in zip(chains, fates, weights, strict=True):
            born, leak, burst = chain.newborn.failures(None, years), chain.segment.leak_cost, chain.segment.burst_cost
            relief.append(_by_check(each.leaks, each.bursts, per_failure))
            loss.append(leak * each.leaks + burst * each.bursts)
            doomed.append(np.outer(chain.doomed, [*per_failure, burst]))
            risks = chain.counts @ relief[-1] + _by_check(born[0], born[1], per_failure)
            totals.append(
                (risks, chain.counts @ loss[-1] + leak * born[0] + burst * born[1], chain.counts @ doomed[-1])
            )
        risks, losses, doomed_totals = map(np.array, zip(*totals, strict=True))
        lag = float(repairs.lag_years) * any(tool.test_pressure_ratio is None for tool in self._line.tools)
        return Jobs(
            segment_of=segment_of[options.lead],
            relief=options.summed(np.vstack(relief)),
            loss=options.summed(np.vstack(loss)),
            doomed=np.ascontiguousarray(options.summed(np.vstack(doomed)).T),
            standing=np.vstack([each.standing for each in fates])[options.lead],
            deep=np.vstack([each.deep for each in fates])[options.lead],
            length_m=options.length_m * bool(repairs.minor_cost_per_m or repairs.major_cost_per_m),
            allowed=options.allowed,
            required=options.required,
            risks=risks,
            losses=losses.sum(axis=0),
            doomed_risks=doomed_totals[:, :-1].copy(),
            doomed_loss=float(doomed_totals[:, -1].sum()),
            success=float(repairs.minor_success),
            lag=lag,
            lasting_risk=lasting_risk(lag),
        )

    def solve(
        self, chains: Sequence[Chain], end: int, to_go: CostToGo, prices: Prices, excavations: float, thorough: bool
    ) -> Opening:
        """The best digs if the first inspection is in the year `end`, and a dig takes so much of an excavation."""
        values, unborn = np.zeros(len(self._counts)), 0.0
        for chain, each, span in zip(chains, to_go.values.get(end, ()), self._spans, strict=False):
            values[span] = chain.known_values(each, end)
            unborn += chain.new_value(each, end)
        surcharges = to_go.surcharges.get(end, np.zeros(len(prices.table.weights)))
        shares = np.full(self._jobs.loss.shape, excavations)
        dig = partial(self._dig, self._jobs, end, values, surcharges, self._taken, prices)
        found = [dig(shares, thorough)]
        # Digs are chosen one by one, so the excavations of the last choice tell the next which digs come cheap.
        for _ in range(REGROUPINGS * bool(self._terms.repairs.dig_length_m and found[0].options.any())):
            found.append(dig(self._shared(found[-1]), thorough))
            if (found[-1].options == found[-2].options).all():
                break
        best = found[0] if len(found) == 1 else min(found, key=lambda each: prices.of(*each[1:4]) + each.future)
        return best._replace(future=best.future + unborn)

    def _years(self, end: int) -> int:
        return min(end + 1, self._terms.horizon)

    def _dig(
        self,
        jobs: Jobs,
        end: int,
        values: Floats,
        surcharges: Floats,
        taken: Floats,
        prices: Prices,
        shares: Floats,
        thorough: bool,
    ) -> Opening:
        """Its future leaves out the new defects."""
        options, years = self._options, self._years(end)
        whole, each = options.summed(values * self._shares), options.summed(values)
        saved = np.array([whole - (1 - jobs.success) * each, whole])
        chosen, usage, failure_cost, risk_ratios, lagged = choose_opening(
            jobs, prices.table, end, saved, shares, surcharges, taken, thorough
        )
        for year, some in self._by_year(chosen, years) if self._terms.repairs.dig_length_m else ():
            distance, reach = self._line.defects.distance_m[options.lead[some]], self._terms.repairs.dig_length_m
            usage[EXCAVATIONS, year] = excavation_starts(distance, jobs.standing[some, year], reach).sum()
        counts, penalty = (
            self.left(chosen, end),
            prices.miss[end] * missed(lagged).sum() if jobs.lag and end < years else 0,
        )
        return Opening(
            end, usage, failure_cost, risk_ratios, float(np.concatenate(counts) @ values + penalty), chosen, counts
        )

    def left(self, options: Ints, end: int) -> list[Floats]:
        """By segment, (defect,): the counts that these digs leave."""
        left, chosen = self._shares.copy(), np.append(options, 0)[self._options.job_of]
        dug = np.flatnonzero(chosen)
        left[dug] = (chosen[dug] <= self._years(end)) * (1 - self._jobs.success)
        return [self._counts[span] - 1 + left[span] for span in self._spans]

    def level(self, opening: Opening, prices: Prices, excavations: float, taken: Floats) -> Opening:
        """The same repairs, with the riskiest of each year brought forward until that year fits the caps. The first
        run has `taken` (kind,) its share."""
        dug, jobs, table, end = np.flatnonzero(opening.options), self._jobs, prices.table, opening.end
        major, year = np.divmod(opening.options[dug] - 1, self._years(end))
        nothing, shares = (
            (np.zeros(len(self._counts)), np.zeros(len(table.weights))),
            np.full(jobs.loss.shape, excavations),
        )
        for now in range(self._years(end) - 1, 0, -1):
            earlier = jobs.allowed[dug, major, :now] * np.arange(1, now + 1)
            while len(movable := np.flatnonzero((year == now) & earlier.any(axis=1))):
                used = table.weights @ opening.usage[:, now]
                excess = used + table.weights @ taken * (now == end) - table.slack[:, now]
                if (share := np.max(np.minimum(excess, used) / np.maximum(used, 1e-300))) <= 1e-6:
                    break
                riskiest = movable[np.argsort(-self._risks[dug[movable], now], kind="stable")]
                moved = riskiest[: max(int(0.8 * share * np.count_nonzero(year == now)), 1)]
                year[moved], allowed = earlier[moved].argmax(axis=1), np.zeros_like(jobs.allowed)
                allowed[dug, major, year] = True
                only = jobs._replace(allowed=allowed, required=opening.options > 0)
                opening = self._dig(only, end, *nothing, taken, prices, shares, False)
        return opening

    @staticmethod
    def _by_year(options: Ints, years: int) -> list[tuple[int, Ints]]:
        """Each year that has digs, with its jobs."""
        dug = np.flatnonzero(options)
        when = (options[dug] - 1) % years
        return [(year, dug[when == year]) for year in np.unique(when).tolist()]

    def _shared(self, opening: Opening) -> Floats:
        """(job, year): 0 where a job lies in an excavation that another opens that year, else 1.

        A later dig within an earlier excavation opens none of its own, so that it is drawn into that one.
        """
        shares, reach = np.ones(self._jobs.loss.shape), self._terms.repairs.dig_length_m
        distance, served = self._line.defects.distance_m[self._options.lead], np.zeros(len(shares), bool)
        for year, jobs in self._by_year(opening.options, self._years(opening.end)):
            jobs = jobs[~served[jobs]]
            site = sites(distance[jobs], reach)
            for together in (jobs[site == number] for number in np.unique(site)):
                low, high = distance[together].min(), distance[together].max()
                behind = min(reach - (high - low), low - distance[distance >= high - reach].min())
                inside = (distance >= low - behind) & (distance <= low - behind + reach)
                ahead = (distance >= low) & (distance <= low + reach)
                inside = inside if inside.sum() > ahead.sum() else ahead
                shares[inside, year], served[inside] = 0.0, True
                shares[together[self._risks[together, : opening.end].sum(axis=1).argmax()], year] = 1.0
        return shares

    @staticmethod
    def states(chains: Sequence[Chain], opening: Opening) -> States:
        return [chain.first_state(left, opening.end) for chain, left in zip(chains, opening.counts, strict=True)]

    def digs(self, opening: Opening) -> tuple[Dig, ...]:
        return self._options.digs(opening.options, self._years(opening.end))
