"""The network in the results: what each line's outage loses, as a table and as a section of the report."""

import math
from collections import defaultdict

import pandas as pd

from cases.constraints.network import Outages
from pipeplan._output import report
from pipeplan._results.plan.tables import table

COLUMNS = "line lost_per_day share_of_delivery outage_cost_per_day leak_outage_cost burst_outage_cost backed_up_with"


def network_table(outages: Outages | None) -> pd.DataFrame:
    """The lines of the network, the greatest loss first."""
    if outages is None:
        return table([], COLUMNS)
    partners: dict[str, set[str]] = defaultdict(set)
    for group in outages.backups:
        for line in group:
            partners[line].update(group)
    days, rows = (1, outages.settings.leak_outage_days, outages.settings.burst_outage_days), []
    for line, lost in sorted(outages.lost.items(), key=lambda pair: -pair[1]):
        costs = (count * outages.cost_per_day(line) for count in days)
        others = "; ".join(sorted(partners[line] - {line})) or None
        rows.append((line, lost, lost / (outages.delivered or 1.0), *costs, others))
    return table(rows, COLUMNS)


def network_section(outages: Outages | None, losses: pd.DataFrame) -> report.Section:
    if outages is None:
        return report.Section("Network", [])
    network, places = outages.network, outages.network.layout()
    nodes = pd.DataFrame(
        {
            "node": node.name,
            **dict(zip("xy", places[node.name], strict=True)),
            "kind": "supply" if node.supply else "demand" if node.demand else "junction",
            "supply": node.supply or math.nan,
            "demand": node.demand or math.nan,
        }
        for node in network.nodes
    )
    links = pd.DataFrame(map(vars, network.links)).drop(columns="one_way").rename(columns={"name": "link"})
    lost = links.line.map(outages.lost).astype(float)
    roles = ["not a planned line" if math.isnan(n) else "loses delivery" if n else "has a bypass" for n in lost]
    links = links.assign(capacity=links.capacity.replace(math.inf, math.nan), lost_per_day=lost.fillna(0), role=roles)
    about = f"With every line in service, {outages.delivered:,.7g} is delivered a day."
    blocks = [
        report.network("The network", nodes, links, width="lost_per_day", by="role", about="Thicker links lose more."),
        report.table("Delivery lost while a line is out", losses.dropna(axis=1, how="all"), file="network.csv"),
    ]
    return report.Section("Network", blocks, about)
