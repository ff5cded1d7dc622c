"""What an event's name means, and which stretches of pipe are under a repair."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from cases.files.sheet import squash
from cases.synonyms import EVENTS, WORDS
from models.arrays import Bools, Floats

# A longer span more likely joins the start of one repair to the end of another, and would hide live defects.
LONGEST_REPAIR_M = 15.0


def _any_of(words: Sequence[str]) -> str:
    return f"(?:{'|'.join(map(squash, words))})"


_SIDES = {side: _any_of([word for word in WORDS[side] if len(word) > 1]) for side in ("internal", "external")}
_SIDE = f"(?:{'|'.join(_SIDES.values())})?"
_AT, _LOSS, _A_WELD = _any_of(WORDS["at"]), _any_of(EVENTS["corrosion"]), _any_of(WORDS["seam"] + WORDS["girth"])
_CORROSION = re.compile(f"{_SIDE}(?:(?:selective)?{_A_WELD})?{_LOSS}{_SIDE}(?:{_AT}{_A_WELD})?")
_WELD = re.compile(_any_of(EVENTS["weld"]))
_FILLER, _REPAIR = _any_of(WORDS["filler"]) + "*", _any_of(WORDS["repair"])
_ENDS = {
    f"repair_{end}": re.compile(
        f"{_FILLER}(?:{_any_of(WORDS[end])}{_FILLER}{_REPAIR}|{_REPAIR}{_FILLER}{_any_of(WORDS[end])}){_FILLER}"
    )
    for end in ("start", "end")
}
_CORROSION_WORD = re.compile(rf"\b{_any_of(EVENTS['corrosion'])}\b")
_OTHER = re.compile(rf"\b(?:{'|'.join(WORDS['other'])})\b")


def _spaced(words: Sequence[str]) -> str:
    return f"(?:{'|'.join(word.replace(' ', ' ?') for word in words)})"


_AT_WELD = {
    weld: re.compile(
        rf"(?<!not )(?<!no )\b(?:{_spaced(WORDS['at'])} (?:the |a )?{_spaced(WORDS[weld])}"
        rf"|{_spaced(WORDS[weld])} {_spaced(EVENTS['corrosion'])}{'|sswc' * (weld == 'seam')})\b"
    )
    for weld in ("seam", "girth")
}


def _words_of(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def names_weld(weld: str, text: str) -> bool:
    """Whether an event or a comment puts metal loss at a "seam" or a "girth" weld."""
    return bool(_AT_WELD[weld].search(_words_of(text)))


def mentions_weld(weld: str, text: str) -> bool:
    """Whether it names such a weld at all, with no word to deny it."""
    words = _words_of(text)
    return bool(re.search(rf"\b{_spaced(WORDS[weld])}\b", words) and not re.search(r"\b(?:no|not|clear|away)\b", words))


def meanings_of(names: Sequence[str], mapped: Mapping[str, str]) -> list[str]:
    """For each name: corrosion, weld, repair_start, repair_end, other, or unknown."""
    by_form = {squash(name): meaning for name, meaning in mapped.items() if meaning}
    return [by_form.get(squash(name)) or _meaning(name) for name in names]


def _meaning(name: str) -> str:
    form = squash(name)
    for meaning, pattern in {"corrosion": _CORROSION, "weld": _WELD, **_ENDS}.items():
        if pattern.fullmatch(form):
            return meaning
    spaced = _words_of(name)
    # "Metal loss at bend" is corrosion for all we know; only a manufacturing anomaly is named so and is not.
    lost = "metalloss" in form or _CORROSION_WORD.search(spaced)
    doubtful = "corrosion" in form or (lost and not is_from_the_mill(spaced))
    return "other" if _OTHER.search(spaced) and not doubtful else "unknown"


def is_from_the_mill(name: str) -> bool:
    return bool(re.search(r"manufacturing|\bmill\b", name.casefold()))


def surface_of(surface: str, internal: str, event: str) -> str:
    """Internal, external or "", from whichever of the three cells says."""
    answer = {"yes": "internal", "y": "internal", "true": "internal", "no": "external", "n": "external"}
    for side, pattern in _SIDES.items():
        if squash(surface) in WORDS[side] or re.search(rf"\b{pattern}\b", event.casefold()):
            return side
    return (answer | {"false": "external"}).get(squash(internal), "")


def is_internal(surface: str) -> float:
    """1 inside the pipe, 0 outside, and NaN where the cell does not say."""
    return {"internal": 1.0, "external": 0.0}.get(surface_of(surface, "", surface), np.nan)


def pair_repairs(distance_m: Floats, starts: Bools, names: Sequence[str]) -> tuple[Floats, list[int]]:
    """(repair, 2): the spans from each start to the next end of its kind. Also the rows left without a partner."""
    spans, lone = [], []
    opened: dict[str, int] = {}
    for n in np.lexsort((starts, distance_m)).tolist():  # back to back, one repair ends before the next starts
        found = re.search(_REPAIR, squash(names[n]))
        kind = found[0] if found else ""
        start = opened.pop(kind, None)
        if not starts[n] and start is not None and distance_m[n] - distance_m[start] <= LONGEST_REPAIR_M:
            spans.append((distance_m[start], distance_m[n]))
            continue
        if start is not None:
            lone.append(start)
        if starts[n]:
            opened[kind] = n
        else:
            lone.append(n)
    return np.array(sorted(spans), float).reshape(-1, 2), sorted([*lone, *opened.values()])


def within(spans: Floats, distance_m: Floats) -> Bools:
    """Whether each distance is in any span, ends included."""
    started = np.searchsorted(np.sort(spans[:, 0]), distance_m, side="right")
    return np.asarray(started > np.searchsorted(np.sort(spans[:, 1]), distance_m, side="left"))
