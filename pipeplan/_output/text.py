"""Plain text for a terminal. Nothing here reads markup, so a user's names appear as typed."""

import math
import re
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import groupby

from rich.cells import cell_len

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")  # Unicode's category Cc
_STAND_INS = {"±": "+/-", "×": "x", "·": "*", "–": "-", "−": "-", "≤": "<=", "≥": ">=", "°": "deg ", "√": "sqrt "}


def printable(text: object) -> str:
    """Control characters spelt out, so that a name cannot move the cursor or recolour the screen."""
    words = str(text)
    return words if words.isprintable() else _CONTROL.sub(lambda found: repr(found[0])[1:-1], words)


def columns(rows: Iterable[Sequence[object]], align: str) -> list[str]:
    """Indented lines, with each column flush left ("<") or right (">") and never cut short."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max((cell_len(row[n]) for row in cells), default=0) for n in range(len(align))]

    def pad(cell: str, width: int, side: str) -> str:
        space = " " * (width - cell_len(cell))
        return cell + space if side == "<" else space + cell

    return [("  " + "  ".join(map(pad, row, widths, align))).rstrip() for row in cells]


def paragraphs(blocks: Iterable[Sequence[str]]) -> str:
    """For standard output, and never for a file: the text depends on that stream's encoding."""
    return encodable("\n\n".join("\n".join(map(printable, block)) for block in blocks if block))


def encodable(text: str) -> str:
    """Text that `print` cannot fail on. Redirected output on Windows is in a code page, which lacks most letters."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"

    def spelt(found: re.Match[str]) -> str:
        letter = found[0]
        if letter.encode(encoding, "ignore"):
            return letter
        # Raised and lowered digits become plain ones. A name's letters are escaped, so that two names never merge.
        plain = _STAND_INS.get(letter) or unicodedata.normalize("NFKC", letter)
        return (plain if plain.isascii() else letter).encode("ascii", "backslashreplace").decode()

    return re.sub(r"[^\x00-\x7f]", spelt, text)


def money(amount: float) -> str:
    """In full, for a sum that is given or that is to be typed in, such as a budget."""
    return f"{amount:,.0f}" if math.isfinite(amount) else "none"


def forecast(amount: float) -> str:
    """An expected sum of money, to the three figures that it is good for: 546K or 1.66M."""
    rounded = float(f"{amount:.3g}")
    for size, letter in ((1e9, "B"), (1e6, "M"), (1e3, "K")):
        if size <= abs(rounded) < 1e12:
            return f"{rounded / size:#.3g}".rstrip(".") + letter
    return money(rounded)


def chance(probability: float, digits: int = 2) -> str:
    """As in 7.9e-3."""
    return re.sub(r"e([+-])0", r"e\1", f"{probability:.{digits - 1}e}") if probability else "0"


def expected(count: float) -> str:
    """An expected count to two figures, as in 0.28, 1.0 or 350."""
    rounded = float(f"{count:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 or not rounded else f"{rounded:#.2g}"


def year_spans(years: Iterable[int]) -> str:
    """2027, 2028, 2029 and 2031 become "2027-2029, 2031"."""
    runs = [[year for _, year in run] for _, run in groupby(enumerate(sorted(set(years))), lambda at: at[1] - at[0])]
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)


def and_more(total: int, shown: int, where: str) -> list[str]:
    return [f"  and {total - shown:,} more in {where}"] if total > shown else []
