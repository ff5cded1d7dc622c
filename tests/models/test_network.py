"""Outage losses against a fresh maximum flow for each outage, by another library."""

import csv
import math
from itertools import combinations

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import maximum_flow

from models.network import Flows, Link, Network, Node, groups_of
from tests.builders import SHARED, needs_shared


def delivered(network, *out):
    index = {node.name: n for n, node in enumerate(network.nodes, 2)}
    arcs = [arc for x in network.nodes for arc in ((0, index[x.name], x.supply), (index[x.name], 1, x.demand))]
    for link in (link for link in network.links if link.line not in out):
        start, end, room = index[link.from_node], index[link.to_node], min(link.capacity, 1e8)
        arcs += [(start, end, room), (end, start, room * (not link.one_way))]
    start, end, room = np.array(arcs).round().astype(np.int32).T
    return maximum_flow(coo_array((room, (start, end)), (len(index) + 2,) * 2).tocsr(), 0, 1).flow_value


def meshed(seed):
    """Synthetic, with twins, one-way links, lines of several links and links of no line."""
    rng = np.random.default_rng(seed)
    nodes = [Node(f"n{n}", int(rng.integers(60)) * (n < 3), int(rng.integers(1, 20)) * (n > 1)) for n in range(9)]
    links = [
        Link(f"k{n}", *(f"n{end}" for end in rng.choice(9, 2, False)), int(rng.integers(40)), n % 5 == 0, line)
        for n, line in enumerate([None, None, *(f"L{n % 11}" for n in range(16))])
    ]
    return Network(tuple(nodes), tuple(links))


@pytest.mark.parametrize("seed", range(12))
def test_losses_and_backups_are_those_of_solving_each_outage_afresh(seed):
    network = meshed(seed)
    flows, whole = Flows(network), delivered(network)
    lost = {line: whole - delivered(network, line) for line in flows.lost}
    assert (flows.delivered, flows.lost, len(lost)) == (whole, lost, 11)
    pairs = {(a, b) for a, b in combinations(sorted(lost), 2) if whole - delivered(network, a, b) > lost[a] + lost[b]}
    assert set(flows.backups()) == pairs
    assert {pair for group in groups_of(flows.backups()) for pair in combinations(group, 2)} == pairs


def test_three_twins_of_which_two_are_needed_are_one_group():
    links = tuple(Link(name, "a", "b", 0.05, line=name) for name in "XYZ")
    flows = Flows(Network((Node("a", supply=1), Node("b", demand=0.1)), links))
    assert (flows.lost, groups_of(flows.backups())) == ({"X": 0, "Y": 0, "Z": 0}, [("X", "Y", "Z")])


@needs_shared
def test_the_greek_network_and_a_loop_on_its_worst_line():
    nodes, links = (
        list(csv.DictReader((SHARED / "data" / f"gaslib134_{name}.csv").read_text().splitlines()))
        for name in ("nodes", "links")
    )
    flow = {row["node"]: round(1000 * float(row["flow_max_1000m3_per_h"] or 0)) for row in nodes}
    # The sinks' own figures are placeholders, so each is given the same demand.
    nodes = tuple(
        Node(r["node"], flow[r["node"]] * (r["kind"] == "source"), 15_000 * (r["kind"] == "sink")) for r in nodes
    )
    links = tuple(
        Link(r["link"], r["from_node"], r["to_node"], line=r["link"] if r["kind"] == "pipe" else None) for r in links
    )
    tree = Network(nodes, links)
    lost = Flows(tree).lost
    assert lost == {line: delivered(tree) - delivered(tree, line) for line in lost}
    assert len(lost) == 86
    worst = next(link for link in links if link.line == max(lost, key=lost.get))
    looped = Flows(Network(nodes, (*links, Link("twin", worst.from_node, worst.to_node, math.inf, line="twin"))))
    assert (lost[worst.line] > 0, looped.lost[worst.line]) == (True, 0)
    assert (worst.line, "twin") in looped.backups()
