"""Growth rates as a mixture: a dormant majority, and a few classes of active defects whose shares the runs measure."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from models.arrays import Floats
from models.evidence.rate_grid import RateGrid
from models.growth.doubt import log_sd_of

# All assumed. The prior makes 2% of defects active, and counts for as much as 50 matches that show their rate clearly.
ACTIVE_MM_PER_YEAR = np.array([0.25, 0.5, 1.0, 2.0])
PRIOR_SHARES = 0.02 * np.array([0.5, 0.38, 0.1, 0.02])
PRIOR_MATCHES = 50
ACTIVE_COV = 0.4
CLEAR_OF_DORMANT = 2.0  # a class slower than this multiple of the dormant mean is part of the dormant spread
LEAST_DORMANT = 1 / 3  # of the segment's mean rate
ROUNDS = 60


@dataclass(frozen=True, eq=False)
class RateMixture:
    """Each group is lognormal."""

    dormant_mm_per_year: float
    dormant_cov: float
    active_shares: Floats  # (class,)

    @property
    def shares(self) -> Floats:
        """(group,): the dormant, and then each active class."""
        return np.append(1 - self.active_shares.sum(), self.active_shares)

    @property
    def mean_mm_per_year(self) -> float:
        return float(self.shares @ [self.dormant_mm_per_year, *ACTIVE_MM_PER_YEAR])

    def groups(self, grid: RateGrid, wall_mm: float, dormant_doubt: float = 0.0, active_doubt: float = 0.0) -> Floats:
        """(group, rate). The doubts are the CoVs of further factors on the groups' means."""
        dormant = self.dormant_mm_per_year, math.hypot(log_sd_of(self.dormant_cov), log_sd_of(dormant_doubt))
        active_sd = math.hypot(log_sd_of(ACTIVE_COV), log_sd_of(active_doubt))
        parts = dormant, *((mean, active_sd) for mean in ACTIVE_MM_PER_YEAR)
        return np.array([grid.lognormal(100 * mean / wall_mm, log_sd) for mean, log_sd in parts])

    def beside(self, dormant_mm_per_year: float, margin: float = CLEAR_OF_DORMANT) -> Self:
        """With this dormant rate, and only the classes that are faster by this factor."""
        clear = margin * dormant_mm_per_year <= ACTIVE_MM_PER_YEAR
        return replace(self, dormant_mm_per_year=dormant_mm_per_year, active_shares=self.active_shares * clear)

    def with_mean(self, mm_per_year: float) -> Self:
        """With the dormant rate that gives this mean, as far as that leaves it some growth."""
        rest = (mm_per_year - self.active_shares @ ACTIVE_MM_PER_YEAR) / self.shares[0]
        return replace(self, dormant_mm_per_year=max(float(rest), LEAST_DORMANT * mm_per_year))


def fit_shares(
    density: Floats, listed: Floats, counts: Floats, prior: Floats, matches: float = PRIOR_MATCHES
) -> tuple[Floats, float]:
    """The shares (group,), and the log posterior there, by expectation-maximisation.

    `density` (group, pair) is that of each pair's later reading, and `listed` the chance of its being known of.
    The prior is Dirichlet about `prior`. Its mode is taken in the logarithms of the shares, which for a rare class is
    the posterior mean: one that is never seen keeps a share that falls as the matches grow in number.
    """
    # From well above a rare class's prior share, so as not to stop at a mode where a few fast defects go unexplained.
    shares, pseudo = prior**0.5 / np.sum(prior**0.5), matches * prior
    for _ in range(ROUNDS):
        unlisted = (1 - listed) @ (counts / (shares @ listed))
        shares = shares * (density @ (counts / (shares @ density)) + unlisted) + pseudo
        shares /= shares.sum()
    fit = counts @ np.log(shares @ density / (shares @ listed)) + pseudo @ np.log(shares + 1e-300)
    return shares, float(fit)


def prior_mixture(mean_mm_per_year: float, dormant_cov: float, shares: Floats = PRIOR_SHARES) -> RateMixture:
    """The mixture of this mean rate, with those of the active shares whose classes stand clear of its dormant rate."""
    dormant = RateMixture(mean_mm_per_year, dormant_cov, shares).with_mean(mean_mm_per_year).dormant_mm_per_year
    return RateMixture(dormant, dormant_cov, shares).beside(dormant).with_mean(mean_mm_per_year)
