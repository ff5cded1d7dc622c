"""The faults of limits, locks, rule packs, remedies and the network that show before anything is built."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from cases.constraints.locks import lock_faults
from cases.constraints.network import network_faults
from cases.constraints.regulations import pack_faults, regulation_faults
from cases.constraints.shared import limit_faults, remedy_faults
from cases.faults import Findings
from cases.settings.keys import lookup
from cases.settings.validate import Draft
from cases.tables.table import Table


@dataclass(frozen=True, eq=False)
class Extras:
    """A case's optional tables."""

    nodes: Table | None = None
    links: Table | None = None
    packs: Mapping[str, Table] = field(default_factory=dict)  # its own rule packs, by their name in the lines table


def check_constraints(draft: Draft, lines: Table, segments: Table, extras: Extras, findings: Findings) -> None:
    faults, tools = findings.faults, lookup(draft.tree, "tools")
    spoilt = {fault.file for fault in faults}
    faults += lock_faults(lines, [*tools] if isinstance(tools, dict) else [])
    faults += limit_faults(draft, lines)
    faults += remedy_faults(draft, segments)
    faults += regulation_faults(lines, segments, extras.packs)
    faults += [fault for pack in extras.packs.values() if pack.label not in spoilt for fault in pack_faults(pack)]
    if extras.nodes is not None and extras.links is not None:
        sound = not spoilt & {extras.nodes.label, extras.links.label}
        faults += network_faults(draft, lines, extras.nodes, extras.links, sound)
