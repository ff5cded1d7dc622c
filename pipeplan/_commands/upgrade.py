"""`upgrade`: a case moved to the latest format, with a copy of its file kept."""

from pathlib import Path

from cases.faults import Findings, InputError, refusal
from cases.load import build_case
from cases.read import locate, read_case
from cases.scenarios.changes import CaseChange
from cases.scenarios.varied import with_settings
from cases.settings.defaults import format_settings
from cases.settings.formats import LATEST
from cases.upgrade.edit import in_latest_format
from pipeplan._case.case import Case
from pipeplan._commands.shared.inputs import Location
from pipeplan._output.replace import replace_keeping_copy
from pipeplan._results.upgrade import Upgrade, upgrade_result

_ONLY_THEN = f"The case is sound as it is. These faults would come with format {LATEST}, so it was not upgraded."


def upgrade(case: Location) -> Upgrade:
    """Move a case to format 2, and keep a copy of its case.toml or workbook. Raises InputError with nothing changed."""
    if isinstance(case, Case):
        remedy = f'Set case.settings["format"] = {LATEST}, or save the case and upgrade its folder.'
        raise refusal("Case", "it has no file to upgrade", remedy)
    raw = read_case(case)
    build_case(raw)
    source, file = locate(Path(case), Findings())
    if raw.settings.format == LATEST:
        return upgrade_result(file, None, ())
    try:
        build_case(with_settings(raw, [CaseChange("set", ("format",), LATEST)]))
    except InputError as error:
        raise InputError(error.faults, [*error.hints, _ONLY_THEN]) from None
    old = source.data(file)
    new = in_latest_format(old, raw.draft.written, workbook=file.suffix.lower() != ".toml")
    copy = replace_keeping_copy(file, old, new, f"format{raw.settings.format}")
    return upgrade_result(file, copy, [*format_settings(raw.settings)])
