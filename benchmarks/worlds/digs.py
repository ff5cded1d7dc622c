"""Whether 20 digs, chosen by their calls, find a tool's bias within the error that is stated for it.

python -m benchmarks.worlds.digs [SEEDS]
"""

import sys

import numpy as np

from models.evidence.calibration import check_tool

DIGS, SIZING_SD, FIELD_SD, THRESHOLD = 20, 7.8, 2.0, 10
DEPTHS = {
    "300, exponential": lambda rng: 10 + rng.exponential(10, 300),
    "300, Gamma of mean 24 ± 5": lambda rng: rng.gamma(20, 1.2, 300),
    "300, lognormal": lambda rng: rng.lognormal(np.log(22), 0.4, 300),
    "100, even from 10 to 60": lambda rng: rng.uniform(10, 60, 100),
    "3,000, Gamma of mean 18 ± 11": lambda rng: 2 + rng.gamma(2, 8, 3000),
}


def checked(seed, depths, bias_pct, sd_pct=SIZING_SD):
    rng = np.random.default_rng(seed)
    true = np.minimum(DEPTHS[depths](rng), 95)
    calls = np.minimum(np.round(true + bias_pct + rng.normal(0, sd_pct, len(true))), 99)
    dug = np.argsort(-calls)[:DIGS]
    field = true[dug] + rng.normal(0, FIELD_SD, DIGS)
    return check_tool(calls[calls >= THRESHOLD], THRESHOLD - 0.5, calls[dug], field, np.full(DIGS, FIELD_SD), SIZING_SD)


def main(seeds=100):
    print("| true depths | true bias | plain mean | found | stated error | within one | within two | not met |")
    for depths in DEPTHS:
        for bias in (-5, 0):
            checks = [checked(seed, depths, bias) for seed in range(seeds)]
            plain, found, se = np.array([(c.plain_bias_pct, c.bias_pct, c.bias_se_pct) for c in checks]).T
            shares = (
                *(np.mean(abs(found - bias) <= n * se) for n in (1, 2)),
                np.mean([c.verdict == "not met" for c in checks]),
            )
            figures = f"{plain.mean():+.1f} | {found.mean():+.1f} | {se.mean():.1f}"
            print(f"| {depths} | {bias} | {figures} | {' | '.join(f'{share:.0%}' for share in shares)} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
