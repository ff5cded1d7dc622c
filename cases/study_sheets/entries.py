"""One scenario or policy as settings, with the cell that each came from."""

from dataclasses import dataclass, field

from cases.settings.keys import Key, Tree, put
from cases.settings.read import Cell, cell_setting


@dataclass(frozen=True)
class Entry:
    place: Key  # its section and its name
    named_in: Cell
    tree: Tree = field(default_factory=dict)
    cells: dict[Key, tuple[Cell, ...]] = field(default_factory=dict)  # by key under `place`

    def put(self, key: Key, value: object, *cells: Cell) -> None:
        put(self.tree, key, value)
        self.cells[key] = cells


def typed(cell: object) -> object:
    """A cell as the value that TOML would give."""
    value = cell_setting(cell)
    return {"true": True, "false": False}.get(value.lower(), value) if isinstance(value, str) else value
