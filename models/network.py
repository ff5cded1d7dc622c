"""The delivery that a network loses while lines are out, by maximum flow.

One maximum flow is found with everything in service. An outage then only has to reroute the flow of the links that
it closes, through what that flow leaves spare, and what cannot be rerouted is lost. Flows are held as whole numbers
of a small quantum, so that no rounding builds up.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx

_SOURCE, _SINK = -1, -2
_DIGITS = 12  # of the total demand
_NEGLIGIBLE = 10_000  # quanta: far above their rounding, and a ten-millionth of the demand at most

Arc = tuple[int, int]


@dataclass(frozen=True)
class Node:
    """Flows are a day's, in any one unit. The coordinates only place it in a drawing."""

    name: str
    supply: float = 0.0
    demand: float = 0.0
    x: float = math.nan
    y: float = math.nan


@dataclass(frozen=True)
class Link:
    name: str
    from_node: str
    to_node: str
    capacity: float = math.inf
    one_way: bool = False
    line: str | None = None  # the planned line whose outage closes it


@dataclass(frozen=True)
class Network:
    nodes: tuple[Node, ...]
    links: tuple[Link, ...]

    def graph(self) -> "nx.DiGraph[str]":
        """The ways in which something can flow."""
        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(node.name for node in self.nodes)
        graph.add_edges_from((link.from_node, link.to_node) for link in self.links)
        graph.add_edges_from((link.to_node, link.from_node) for link in self.links if not link.one_way)
        return graph

    def layout(self) -> Mapping[str, tuple[float, float]]:
        """Each node's own coordinates or, if none has any, a place by its number of links from a supply."""
        if any(math.isfinite(node.x + node.y) for node in self.nodes):
            return {node.name: (node.x, node.y) for node in self.nodes}
        layers = list(nx.bfs_layers(self.graph().to_undirected(), [node.name for node in self.nodes if node.supply]))
        step = 0.5 * len(layers) / max(map(len, layers))
        return {n: (x, step * (len(layer) / 2 - y)) for x, layer in enumerate(layers) for y, n in enumerate(layer)}


class Flows:
    """A network's greatest delivery, and what each line's outage takes from it. It needs some demand."""

    def __init__(self, network: Network) -> None:
        demand = sum(node.demand for node in network.nodes)
        self._scale = 10.0 ** (_DIGITS - math.ceil(math.log10(demand)))
        self._spare: dict[Arc, int] = defaultdict(int)
        self._arcs: dict[str, list[Arc]] = defaultdict(list)  # by line
        self._lay_out(network, 2 * demand)
        self._capacity = dict(self._spare)
        self._open: nx.DiGraph[int] = nx.DiGraph()  # the arcs with something spare
        self._open.add_nodes_from([_SOURCE, _SINK, *(node for arc in self._spare for node in arc)])
        self._open.add_edges_from((*arc, {"capacity": room}) for arc, room in self._spare.items() if room)
        self._changes: list[tuple[Arc, int]] = []
        total, flows = nx.maximum_flow(self._open, _SOURCE, _SINK)
        for start, onward in flows.items():
            for end, flow in onward.items():
                self._send((start, end), flow)
        self.delivered = float(total / self._scale)
        self._lost: dict[str, int] = {}
        self._touched: dict[str, set[Arc]] = {}
        for line in self._arcs:
            with self._trial():
                self._lost[line] = self._take_out(line, settle=False)
                self._touched[line] = {(min(arc), max(arc)) for arc, _ in self._changes}

    def _lay_out(self, network: Network, plenty: float) -> None:
        def add(start: int, end: int, amount: float, both_ways: bool = False) -> None:
            self._spare[start, end] = room = round(min(amount, plenty) * self._scale)
            self._spare[end, start] = room * both_ways

        index = {node.name: n for n, node in enumerate(network.nodes)}
        for n, node in enumerate(network.nodes):
            add(_SOURCE, n, node.supply)
            add(n, _SINK, node.demand)
        for midpoint, link in enumerate(network.links, len(index)):
            start, end = index[link.from_node], index[link.to_node]
            if (start, end) in self._spare:  # a twin goes by a node of its own
                add(midpoint, end, link.capacity, not link.one_way)
                end = midpoint
            add(start, end, link.capacity, not link.one_way)
            if link.line is not None:
                self._arcs[link.line].append((start, end))

    @property
    def lost(self) -> dict[str, float]:
        """By line, the delivery lost in a day while it alone is out."""
        return {line: lost / self._scale for line, lost in self._lost.items()}

    def backups(self) -> list[tuple[str, str]]:
        """The pairs of lines that lose more when out together than the sum of what they lose alone.

        Two outages whose reroutings share no link can both be made, so only the other pairs are tried.
        """
        users = defaultdict(list)
        for line, arcs in self._touched.items():
            for arc in arcs:
                users[arc].append(line)
        pairs = []
        for line, arcs in self._touched.items():
            if not (rivals := sorted({other for arc in arcs for other in users[arc] if other > line})):
                continue
            with self._trial():
                self._take_out(line, settle=True)
                for other in rivals:
                    with self._trial():
                        if self._take_out(other, settle=False) > self._lost[other] + _NEGLIGIBLE:
                            pairs.append((line, other))
        return pairs

    def _take_out(self, line: str, settle: bool) -> int:
        """Close a line's links and return the loss. `settle` leaves a balanced flow, which another outage needs."""
        lost, arcs = 0, self._arcs[line]
        for arc in arcs:
            flow = self._capacity[arc] - self._spare[arc]
            start, end = arc if flow > 0 else (arc[1], arc[0])
            self._set((start, end), 0)
            self._set((end, start), 0)
            left = abs(flow) - self._reroute(start, end, abs(flow))
            if left and (settle or arc != arcs[-1]):
                self._reroute(start, _SOURCE, left)
                self._reroute(_SINK, end, left)
            lost += left
        return lost

    def _reroute(self, start: int, end: int, wanted: int) -> int:
        sent = 0
        while sent < wanted:
            try:
                path = list(pairwise(nx.bidirectional_shortest_path(self._open, start, end)))
            except nx.NetworkXNoPath:
                break
            amount = min(wanted - sent, *(self._spare[arc] for arc in path))
            for arc in path:
                self._send(arc, amount)
            sent += amount
        return sent

    def _send(self, arc: Arc, amount: int) -> None:
        if amount:
            back = arc[1], arc[0]
            self._set(arc, self._spare[arc] - amount)
            self._set(back, self._spare[back] + amount)

    def _set(self, arc: Arc, room: int) -> None:
        before, self._spare[arc] = self._spare[arc], room
        self._changes.append((arc, before))
        if room and not before:
            self._open.add_edge(*arc)
        elif before and not room:
            self._open.remove_edge(*arc)

    @contextmanager
    def _trial(self) -> Iterator[None]:
        """Whatever is changed within is undone afterwards."""
        earlier, self._changes = self._changes, []
        yield
        for arc, room in self._changes[::-1]:
            self._set(arc, room)
        self._changes = earlier


def groups_of(pairs: Sequence[tuple[str, str]]) -> list[tuple[str, ...]]:
    """Groups in which every two lines are a pair, and which between them hold every pair."""
    graph: nx.Graph[str] = nx.Graph(pairs)
    left, groups = graph.copy(), []
    for pair in pairs:
        if left.has_edge(*pair):
            group = [*pair]
            for line in sorted(nx.common_neighbors(graph, *pair)):
                if all(graph.has_edge(line, member) for member in group):
                    group.append(line)
            left.remove_edges_from((one, other) for one in group for other in group)
            groups.append(tuple(sorted(group)))
    return groups
