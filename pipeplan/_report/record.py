"""The section that ends every report: what the figures rest on."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from cases.faults import counted
from pipeplan._report.blocks import Block, notice, table, text
from pipeplan._report.page import Section
from pipeplan._settings import settings_table


def assumptions(summary: Mapping[str, Any], *more: Block) -> Section:
    """The warnings, the settings with defaults marked, the blocks in `more`, and the record of the inputs."""
    settings = settings_table(summary)
    shown = [value if isinstance(value, str) else _number(name, value) for name, value, *_ in settings.to_numpy()]
    defaults = counted(len(summary["assumed"]), "setting")
    about = f"{defaults} took a default. Each is an assumption to replace with your own." if summary["assumed"] else ""
    hashes = [*summary["inputs"].items(), *summary.get("plan_inputs", {}).items()]
    versions = ", ".join(f"{name} {number}" for name, number in summary["versions"].items())
    blocks = [
        notice("Warnings", summary["warnings"], "doubt"),
        table("Settings", settings.assign(value=shown), about=about, page=60),
        *more,
        notice("What was read", summary["notes"]),
        table("Input files", pd.DataFrame(hashes, columns=["file", "SHA-256"])),
        text(f"Made with {versions}."),
    ]
    return Section("Assumptions", blocks)


def _number(setting: str, value: float) -> str:
    return format(value, ".12g" if setting.endswith("_year") and float(value).is_integer() else ",.12g")
