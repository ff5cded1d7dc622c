"""A plain Monte Carlo of one segment's located defects, from the model's definition: no weights, everything drawn.

It is for the pipe PRESSED, 0.1 mm to 1% of wall, at a constant rate, last read in 2025 and planned from 2027.
"""

import math

import numpy as np


def failure_pressure(depth, length):
    """Modified B31G, in MPa, for lengths up to 500 mm."""
    z, x = length**2 / (508 * 10), 0.85 * np.clip(depth, 0, 100) / 100
    return 2 * 10 * (359 + 68.9476) / 508 * (1 - x) / (1 - x / np.sqrt(1 + 0.6275 * z - 0.003375 * z**2))


def lognormal(rng, cov, size):
    variance = math.log(1 + cov**2)
    return rng.lognormal(-variance / 2, math.sqrt(variance), size)


def survivors(rng, reading, length, tool, law, years, size):
    """Depths (year, future), strength and lasting score, of a defect that still stands in 2027."""
    many = 2 * size
    score, fresh = rng.standard_normal((2, many))
    error = tool.sizing_sd_pct * (math.sqrt(tool.lasting_share) * score + math.sqrt(1 - tool.lasting_share) * fresh)
    rate = 10 * law.curve.rate_mm_per_year * lognormal(rng, law.rate_cov, many) * lognormal(rng, law.mean_cov, many)
    growth = rate * rng.gamma(law.year_cov**-2, law.year_cov**2, (years + 2, many))
    depths, xi = (np.maximum(reading - error, 0) + growth.cumsum(axis=0))[1:], 1.3 * lognormal(rng, 0.26, many)
    stands = (xi * failure_pressure(0, 0) >= 1.25 * 8) & (xi * failure_pressure(depths[0], length) >= 8)
    kept = np.flatnonzero(stands & (depths[0] < 100))[:size]
    return depths[:, kept], xi[kept], score[kept]


class BruteForce:
    """Arrays are (defect, future). `stretches` lists each one's rows, its length and whether it must be cut out.

    If `whole`, a tool that covers part of the line reaches or misses each stretch as one.
    """

    def __init__(self, line, terms, stretches, size, whole=False):
        self.lead = [rows[0] if whole else row for rows, _, _ in stretches for row in rows]
        self.rng = rng = np.random.default_rng(7)
        self.line, self.terms, self.stretches, one = line, terms, stretches, line.segments[0]
        self.defects, self.length = one.defects, one.defects.length_mm[:, None]
        rows = zip(one.defects.depth_pct, one.defects.length_mm, strict=True)
        drawn = [survivors(rng, *row, line.last_tool, one.growth, terms.years, size) for row in rows]
        self.depths, self.xi, self.score = (np.stack(part, axis=-2) for part in zip(*drawn, strict=True))
        self.place = rng.random(self.xi.shape) * (line.last_tool.coverage if line.last_tool.same_places else 1)
        self.there, self.joined = np.ones((2, *self.xi.shape), bool)
        self.due, self.major = np.zeros(self.xi.shape, int), np.zeros(self.xi.shape, bool)
        self.counts = np.zeros((6, terms.years, size))  # leaks, bursts, minor, major, and the metres of each

    def follow(self, plan):
        """The means (quantity, year) and their standard errors."""
        repairs, runs = self.terms.repairs, {run.year: run for run in plan.inspections}
        listed = {list(self.defects.id).index(dig.id): dig for dig in plan.digs}
        for rows, _, _ in self.stretches:
            for row, dig in ((row, listed[row]) for row in rows if row in listed):
                if dig.year == min(listed[other].year for other in rows if other in listed):
                    self.due[row] = dig.year
                    self.major[row] = dig.action == "major" or self.defects.depth_pct[row] > repairs.minor_max_depth_pct
        for year in range(2027, 2027 + self.terms.years):
            self.repair(year)
            late = np.zeros_like(self.there)
            if year in runs:
                before, tool = self.there.copy(), self.line.tool(runs[year].tool)
                self.inspect(year, tool, runs[year].rules.get("S", ()))
                self.repair(year)
                late = before & ~self.there & (tool.test_pressure_ratio is None)
            depth = self.depths[year - 2026]
            bursts = self.xi * failure_pressure(depth, self.length) < 8
            failing = np.array([~bursts & (depth >= 100), bursts])
            self.counts[:2, year - 2027] = np.sum(failing * (self.there + repairs.lag_years * late), axis=1)
            self.there &= ~failing.any(axis=0)
        return self.counts.mean(axis=-1), self.counts.std(axis=-1) / math.sqrt(self.counts.shape[-1])

    def inspect(self, year, tool, bands):
        depth, shape = self.depths[year - 2027], self.xi.shape
        reached = (self.place if tool.same_places else self.rng.random(shape))[self.lead] < tool.coverage
        if tool.test_pressure_ratio:
            broken = reached & (self.xi * failure_pressure(depth, self.length) < 8 * tool.test_pressure_ratio)
            self.due[broken], self.major[broken] = year, True
            return
        fresh = math.sqrt(1 - tool.lasting_share) * self.rng.standard_normal(shape)
        reading = depth + tool.sizing_sd_pct * (math.sqrt(tool.lasting_share) * self.score + fresh)
        found, ratio = reached & (self.rng.random(shape) < tool.detection), failure_pressure(reading, self.length) / 8
        self.due[:], self.major[:] = 9999, reading > self.terms.repairs.minor_max_depth_pct
        applies = [(b, (b.length_from_mm <= self.length) & (self.length < b.length_to_mm)) for b in bands]
        for band, covered in applies:
            met = (reading >= band.minor_from_pct) | (reading >= band.major_from_pct) | (ratio <= band.pressure_ratio)
            self.due = np.where(found & covered & met, np.minimum(self.due, year + band.delay_years), self.due)
        for band, covered in applies:
            self.major |= covered & (self.due == year + band.delay_years) & (reading >= band.major_from_pct)

    def repair(self, year):
        repairs, calls = self.terms.repairs, self.there & (self.due == year)
        deep = repairs.priced_at_true_depth & (self.depths[year - 2027] > repairs.minor_max_depth_pct)
        singles = [([row], length / 1000, False) for row, length in enumerate(self.defects.length_mm)]
        rounds = (self.stretches, calls & self.joined), (singles, calls & ~self.joined)
        for groups, calling in rounds:
            for rows, length_m, cut_out in groups:
                job = calling[rows].any(axis=0)
                cut = job & (cut_out | (calling & self.major)[rows].any(axis=0))
                dear = cut | (calling & deep)[rows].any(axis=0)
                self.counts[2:, year - 2027] += [job & ~dear, dear, length_m * (job & ~dear), length_m * dear]
                for row in rows:
                    self.there[row] &= ~(cut | job & (self.rng.random(len(job)) < repairs.minor_success))
                    self.joined[row, job], self.due[row, job] = False, 0
