"""The faults of limits, locks, rule packs, remedies and the network that show before anything is built."""

from cases.constraints.locks import lock_faults
from cases.constraints.network import network_faults
from cases.constraints.regulations import pack_faults, regulation_faults
from cases.constraints.shared import limit_faults, remedy_faults
from cases.faults import Findings
from cases.raw_case import OptionalTables
from cases.settings.validate import DraftSettings
from cases.tables.table import Table


def check_constraints(
    draft: DraftSettings, lines: Table, segments: Table, optional_tables: OptionalTables, findings: Findings
) -> None:
    faults = findings.faults
    spoilt = {fault.file for fault in faults}
    faults += lock_faults(lines, draft.named("tools"))
    faults += limit_faults(draft, lines)
    faults += remedy_faults(draft, segments)
    faults += regulation_faults(lines, segments, optional_tables.packs)
    faults += [
        fault for pack in optional_tables.packs.values() if pack.label not in spoilt for fault in pack_faults(pack)
    ]
    if optional_tables.nodes is not None and optional_tables.links is not None:
        sound = not spoilt & {optional_tables.nodes.label, optional_tables.links.label}
        faults += network_faults(draft, lines, optional_tables.nodes, optional_tables.links, sound)
