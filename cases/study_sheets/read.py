"""A workbook's settings: those of its Settings sheet, with its scenarios and policies among them."""

from dataclasses import replace

from cases.faults import Findings
from cases.files.workbook import Workbook
from cases.settings.keys import Key
from cases.settings.numbers import Typing
from cases.settings.read import Cell, RawSettings, from_sheet
from cases.study_sheets.entries import Entry
from cases.study_sheets.policies import policy_entries
from cases.study_sheets.scenarios import scenario_entries


def from_workbook(book: Workbook, findings: Findings) -> RawSettings:
    written = from_sheet(book.sheet("Settings"), findings)
    tree, cells = dict(written.tree), dict[Key, tuple[Cell, ...]]()
    for entry in [*scenario_entries(book, Typing.of(tree), findings), *policy_entries(book, findings)]:
        section, name = entry.place
        if not isinstance(others := tree.get(section, {}), dict) or name in others:
            problem = f"it is also defined in {written.label}, row {_first_row(written, entry)}"
            findings.faults.append(entry.named_in.fault(problem, "Keep it on one sheet, or rename one of the two."))
            continue
        tree[section] = {**others, name: entry.tree}
        cells[entry.place] = (entry.named_in,)
        cells |= {(*entry.place, *key): each for key, each in entry.cells.items()}
    return replace(written, tree=tree, cells=cells)


def _first_row(written: RawSettings, entry: Entry) -> int | None:
    rows = (row for key, row in written.rows.items() if key[:2] == entry.place)
    return min(rows, default=written.row_of(entry.place))
