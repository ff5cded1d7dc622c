"""A case's network: its checks, and what each line's outage costs.

Most cases have no network, so networkx, which is slow to import, is loaded only where it is used.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from cases.basis.segment import BuiltSegment
from cases.faults import Fault, Findings, counted, listing
from cases.settings.constraints import NetworkSettings
from cases.settings.keys import lookup
from cases.settings.validate import DraftSettings
from cases.tables.names import repeats, unknown
from cases.tables.table import Table
from models.constraints import Allowance

if TYPE_CHECKING:
    from models.network import Network


@dataclass(frozen=True, eq=False)
class Outages:
    """Flows are a day's."""

    network: "Network"
    settings: NetworkSettings
    delivered: float  # with every line in service
    lost: Mapping[str, float]  # by line, while it alone is out
    backups: list[tuple[str, ...]]  # groups that back each other up; sought only if they are to be kept apart

    def cost_per_day(self, line: str) -> float:
        return self.lost.get(line, 0.0) * (self.settings.value_per_unit or 0.0)

    def priced(self, built: BuiltSegment) -> BuiltSegment:
        """A segment with its line's outage in the cost of each failure."""
        if not (daily := self.cost_per_day(built.basis.line)):
            return built
        leak = built.segment.leak_cost + daily * self.settings.leak_outage_days
        burst = built.segment.burst_cost + daily * self.settings.burst_outage_days
        source = f"{built.basis.cost_source}, and {daily:,.0f} a day of delivery lost"
        basis = replace(built.basis, leak_cost=leak, burst_cost=burst, cost_source=source)
        return replace(built, segment=replace(built.segment, leak_cost=leak, burst_cost=burst), basis=basis)

    def allowances(self, years: int) -> list[Allowance]:
        return [Allowance(f"backups {' + '.join(g)}", "shutdowns", np.ones(years), frozenset(g)) for g in self.backups]


def network_faults(draft: DraftSettings, lines: Table, nodes: Table, links: Table, sound: bool) -> list[Fault]:
    """`sound` says that every cell could be read, without which a break in the network may be no more than a slip."""
    faults = [
        *repeats(nodes, ["node"], "Give each its own name."),
        *repeats(links, ["link"], "Give each its own name."),
    ]
    for key in ("from_node", "to_node") if "node" in nodes.columns else ():
        faults += unknown(links, key, dict.fromkeys(nodes["node"]), nodes.label)
    faults += unknown(links, "line", dict.fromkeys(lines["line"]), lines.label)
    closed = links.given("to_node") & (links["from_node"] == links["to_node"])
    faults += links.faults(closed, "to_node", "the link ends where it starts", "Name another node.")
    for key in ("supply", "demand"):
        if sound and not (nodes[key] > 0).any():
            faults.append(nodes.whole_fault(f"no node has a {key}", "Give one, as a flow a day.", key))
    if sound and not faults:
        faults += _breaks(_network(lines, nodes, links), nodes, links)
    if lookup(draft.tree, "network", "value_per_unit") is None:
        remedy = "Add the cost of one unit of flow that is not delivered."
        faults.append(draft.fault(("network", "value_per_unit"), None, "the case has a network, and needs it", remedy))
    return faults


def _network(lines: Table, nodes: Table, links: Table) -> "Network":
    from models.network import Link, Network, Node

    planned = set(lines["line"])
    return Network(
        tuple(
            Node(row["node"], **{key: row[key] for key in ("supply", "demand", "x", "y") if row[key] is not None})
            for row in nodes.records()
        ),
        tuple(
            Link(
                row["link"],
                row["from_node"],
                row["to_node"],
                math.inf if row["capacity"] is None else row["capacity"],
                row["one_way"] in ("yes", "true"),
                row["line"] or (row["link"] if row["link"] in planned else None),
            )
            for row in links.records()
        ),
    )


def _breaks(network: "Network", nodes: Table, links: Table) -> Iterator[Fault]:
    import networkx as nx

    graph = network.graph()
    supplies, demands = (set(nodes["node"][nodes[key] > 0]) for key in ("supply", "demand"))
    fed = {name for layer in nx.bfs_layers(graph, list(supplies)) for name in layer}
    row_of = {node.name: n for n, node in enumerate(network.nodes)}
    for part in nx.weakly_connected_components(graph):
        names = sorted(part, key=row_of.__getitem__)
        if lacking := [word for word, ends in (("supply", supplies), ("demand", demands)) if not ends & part]:
            problem = f"the network is disconnected: no link joins {listing(names)} to a {' or a '.join(lacking)}"
            remedy = f"Add the missing link to {links.label}, or remove what is cut off."
            yield nodes.fault(row_of[names[0]], "node", problem, remedy)
        elif len(part) == 1:  # such as a row of totals, which would supply itself
            yield nodes.fault(
                row_of[names[0]], "node", "no link reaches it", f"Link it in {links.label}, or remove it."
            )
        elif dry := [name for name in names if name in demands and name not in fed]:
            problem = f"one-way links keep every supply from {listing(dry)}"
            yield nodes.fault(row_of[dry[0]], "node", problem, f"Check from_node and to_node in {links.label}.")


def outages_of(settings: NetworkSettings, lines: Table, nodes: Table, links: Table, findings: Findings) -> Outages:
    import networkx as nx

    from models.network import Flows, groups_of

    network = _network(lines, nodes, links)
    flows, demand = Flows(network), sum(node.demand for node in network.nodes)
    lost, groups = flows.lost, groups_of(flows.backups()) if settings.separate_backups else []
    findings.note(
        f"The network has {counted(len(nodes), 'node')} and {counted(len(links), 'link')}, and delivers "
        f"{flows.delivered:,.7g} a day. Delivery is lost while out by {sum(map(bool, lost.values())):,} of its "
        f"{counted(len(lost), 'line')}."
    )
    if flows.delivered < demand * (1 - 1e-6):
        findings.warn(
            f"With every line in service the network delivers {flows.delivered:,.7g} of a demand of {demand:,.7g}. "
            "Losses are counted from what it delivers."
        )
    if len(parts := sorted(map(sorted, nx.weakly_connected_components(network.graph())))) > 1:
        findings.warn(
            f"The network is in {len(parts):,} parts that no link joins, each with a supply and a demand: those of "
            f"{listing([part[0] for part in parts])}. If they are connected, add the link to {links.label}."
        )
    if outside := [name for name in lines["line"] if name not in lost]:
        findings.warn(f"No link of {links.label} belongs to {listing(outside)}, so no delivery is lost there.")
    if settings.separate_backups and not groups:
        findings.note("No two lines back each other up.")
    return Outages(network, settings, flows.delivered, lost, groups)
