"""The CPU time to find every line's loss on a large synthetic network: python -m benchmarks.network."""

import time

import numpy as np

from models.network import Flows, Link, Network, Node

NODES = 3000


def synthetic() -> Network:
    """A deep tree with ten supplies, and a narrow loop from every tenth node."""
    rng = np.random.default_rng(0)
    parents = {n: max(0, n - 1 - int(rng.integers(30))) for n in range(1, NODES)}
    links = [Link(f"L{n}", f"n{parent}", f"n{n}", line=f"L{n}") for n, parent in parents.items()]
    links += [Link(f"X{n}", f"n{n}", f"n{n + 20}", 50, line=f"X{n}") for n in range(5, NODES - 20, 10)]
    return Network(tuple(Node(f"n{n}", 400 * (n % 300 == 0), 1) for n in range(NODES)), tuple(links))


if __name__ == "__main__":
    network, started = synthetic(), time.process_time()
    lost = Flows(network).lost
    print(f"{len(lost):,} lines, {sum(map(bool, lost.values())):,} with a loss: {time.process_time() - started:.1f} s")
