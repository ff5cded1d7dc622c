"""The unrolled pipe, as SVG: distance across, and clock position down. Shapes differ in fill and line, not colour."""

import math
from collections.abc import Collection, Iterator, Sequence

from pipeplan._output.report.blocks import escape
from pipeplan._results.plan.crew.excavations import Excavation
from pipeplan._results.plan.crew.listing import Reported
from pipeplan._results.plan.crew.measures import clock, letters
from pipeplan._results.plan.crew.site import Site

_LEFT, _RIGHT, _TOP, _AROUND, _LANE = 48, 704, 26, 132, 16
_BOTTOM, _MARGIN = _TOP + _AROUND, 8
_SMALLEST, _KEY_WIDTH = 5.0, 16.0
_MOST_KEYS, _KEYS_IN_A_CROWD = 32, 12
_CLOCK_AXIS = "".join(
    f'<path class="grid" d="M{_LEFT} {y}H{_RIGHT}"/>'
    f'<text class="end" x="{_LEFT - 4}" y="{y + 3}">{clock(90 * n)}</text>'
    for n, y in enumerate(range(_TOP, _BOTTOM + 1, _AROUND // 4))
)
_BOX, _LEVEL = '<rect class="{}" x="1" y="2" width="16" height="7"/>', '<path class="{}" d="M0 5H18"/>'
_LEGEND = {
    kind: f'<span><svg viewBox="0 0 18 11">{shape.format(kind)}</svg>{words}</span>'
    for kind, shape, words in (
        ("repair", _BOX, "To repair"),
        ("elsewhere", _BOX, "In another excavation"),
        ("left", _BOX, "Other metal loss"),
        ("exposed", _BOX, "Extent to expose"),
        ("sleeve", _BOX, "Existing sleeve or wrap"),
        ("weld", '<path class="{}" d="M9 0V11"/>', "Girth weld"),
        ("seam", _LEVEL, "Seam"),
    )
}


class Drawing:
    """`near` are the defects of the pipe shown, and `planned` the ids that some excavation of the line repairs."""

    def __init__(self, dig: Excavation, site: Site, near: Sequence[Reported], planned: Collection[str]) -> None:
        self._dig, self._site, self._used = dig, site, {"repair", "exposed"}
        self._own = [each.reported for each in dig.defects]
        ids = {each.id for each in self._own}
        self._others = [(each, "elsewhere" if each.id in planned else "left") for each in near if each.id not in ids]
        self._scale = (_RIGHT - _LEFT - 2 * _MARGIN) / (site.shown_m[1] - site.shown_m[0])
        self._girth_mm = math.pi * dig.jobs[0].segment.pipe.diameter_mm
        self._foot = _BOTTOM + _LANE * any(math.isnan(each.clock_deg) for each in (*self._own, *near))

    def html(self) -> str:
        parts = [self._band("exposed", *self._site.exposed_m), _CLOCK_AXIS, *self._axis()]
        # The longest first, so that none hides a smaller one.
        parts += [self._defect(*other) for other in sorted(self._others, key=lambda other: -other[0].length_mm)]
        parts += [*self._pipe(), *self._keys()]
        parts += [self._defect(each, "repair") for each in sorted(self._own, key=lambda each: -each.length_mm)]
        legend = "".join(entry for kind, entry in _LEGEND.items() if kind in self._used)
        if len(self._own) > _MOST_KEYS:
            legend += f"<span>The {_KEYS_IN_A_CROWD} deepest are lettered.</span>"
        return (
            f'<svg viewBox="0 0 720 {self._foot + 29}" role="img" aria-label="The pipe, unrolled">{"".join(parts)}'
            f'</svg><p class="legend">{legend}<span>Small defects are enlarged.</span></p>'
        )

    def _x(self, distance_m: float) -> float:
        x = _LEFT + _MARGIN + (distance_m - self._site.shown_m[0]) * self._scale
        return _LEFT if x < _LEFT else _RIGHT if x > _RIGHT else x

    def _band(self, kind: str, from_m: float, to_m: float) -> str:
        self._used.add(kind)
        left = self._x(from_m)
        size = f'width="{self._x(to_m) - left:.1f}" height="{self._foot - _TOP}"'
        return f'<rect class="{kind}" x="{left:.1f}" y="{_TOP}" {size}/>'

    def _axis(self) -> Iterator[str]:
        tape, foot = self._site.tape, self._foot
        low, high = ((end - tape.zero_m) / tape.unit.factor for end in self._site.shown_m)
        power = math.floor(math.log10((high - low) / 8))
        step = next(size * 10.0**power for size in (1, 2, 5, 10) if (high - low) / (size * 10.0**power) <= 9)
        decimals, ticks = max(0, -math.floor(round(math.log10(step), 6))), ""
        for n in range(math.ceil(low / step), math.floor(high / step) + 1):
            x = self._x(tape.zero_m + n * step * tape.unit.factor)
            ticks += f"M{x:.1f} {foot}v4"
            yield f'<text x="{x:.1f}" y="{foot + 14}">{n * step:,.{decimals}f}</text>'
        yield f'<path class="frame" d="M{_LEFT} {_TOP}H{_RIGHT}V{foot}H{_LEFT}z{ticks}"/>'
        yield f'<text x="{(_LEFT + _RIGHT) // 2}" y="{foot + 26}">{tape.heading}, downstream →</text>'
        if foot > _BOTTOM:
            yield f'<path class="frame" d="M{_LEFT} {_BOTTOM}H{_RIGHT}"/>'
            yield f'<text class="end" x="{_LEFT - 4}" y="{foot - 2}">no clock</text>'

    def _pipe(self) -> Iterator[str]:
        site = self._site
        low, high = site.shown_m
        yield from (self._band("sleeve", *span) for span in self._dig.listing.repairs(low, high))
        # With no weld, a defect's own row gives the seam only where it lies.
        seams = [] if site.joints else [(each.distance_m - 0.3, each.end_m + 0.3, each.seam_deg) for each in self._own]
        for joint, after in zip(site.joints, [*(each.weld_m for each in site.joints[1:]), math.inf], strict=False):
            x = self._x(joint.weld_m)
            if low - 1e-3 <= joint.weld_m <= high + 1e-3:
                self._used.add("weld")
                yield f'<path class="weld" d="M{x:.1f} {_TOP - 4}V{self._foot}"/>'
                if joint.number and self._x(after) - x > 70:
                    yield f'<text class="start" x="{x + 4:.1f}" y="{_TOP + 11}">Joint {escape(joint.number)}</text>'
            if joint is site.reference or not math.isnan(joint.length_m) or low <= joint.weld_m:
                seams.append((joint.weld_m, after, joint.seam_deg))
        for start, end, degrees in seams:
            if not math.isnan(degrees) and start < high - 1e-3 and end > low + 1e-3:
                self._used.add("seam")
                yield f'<path class="seam" d="M{self._x(start):.1f} {_y(degrees):.1f}H{self._x(end):.1f}"/>'

    def _defect(self, defect: Reported, kind: str) -> str:
        """Its distance is its upstream edge, and its clock position its centre. One across 12:00 is in two parts."""
        self._used.add(kind)
        left, right = self._x(defect.distance_m), self._x(defect.end_m)
        width, around = max(right - left, _SMALLEST), _AROUND * defect.width_mm / self._girth_mm
        height = min(around, _AROUND) if around > _SMALLEST and not math.isnan(defect.clock_deg) else _SMALLEST
        top = _y(defect.clock_deg) - height / 2
        spans = [(top, top + height)]
        if not math.isnan(defect.clock_deg):
            turns = (-_AROUND, 0, _AROUND)
            spans = [(max(top + turn, _TOP), min(top + height + turn, _BOTTOM)) for turn in turns]
        start = f'<rect class="{kind}" x="{(left + right - width) / 2:.1f}" width="{width:.1f}"'
        return "".join(f'{start} y="{a:.1f}" height="{b - a:.1f}"/>' for a, b in spans if b > a)

    def _keys(self) -> Iterator[str]:
        """Each defect's letter above the pipe, moved aside as far as its neighbours need, with a line to it."""
        defects = self._dig.defects
        keyed = list(range(len(defects)))
        if len(keyed) > _MOST_KEYS:
            keyed = sorted(keyed, key=lambda n: -defects[n].depth_pct)[:_KEYS_IN_A_CROWD]
        centres = {n: (self._x(self._own[n].distance_m) + self._x(self._own[n].end_m)) / 2 for n in keyed}
        keyed.sort(key=centres.__getitem__)
        for n, x in zip(keyed, _spread([centres[n] for n in keyed]), strict=True):
            leader = f"M{x:.1f} 12L{centres[n]:.1f} {_TOP}V{_y(self._own[n].clock_deg):.1f}"
            yield f'<text class="key" x="{x:.1f}" y="10">{letters(n)}</text><path class="leader" d="{leader}"/>'


def _y(degrees: float) -> float:
    return _BOTTOM + _LANE / 2 if math.isnan(degrees) else _TOP + _AROUND * (degrees % 360) / 360


def _spread(wanted: Sequence[float]) -> list[float]:
    """Places a key's width apart, in the same order. Those that would collide are centred on their mean."""
    groups: list[tuple[float, int]] = []  # the mean of the places wanted, and how many

    def first(mean: float, count: int) -> float:
        span = (count - 1) * _KEY_WIDTH
        return min(max(mean - span / 2, _LEFT), _RIGHT - span)

    for x in wanted:
        mean, count = x, 1
        while groups and first(*groups[-1]) + groups[-1][1] * _KEY_WIDTH > first(mean, count):
            other, more = groups.pop()
            mean, count = (other * more + mean * count) / (more + count), more + count
        groups.append((mean, count))
    return [first(mean, count) + n * _KEY_WIDTH for mean, count in groups for n in range(count)]
