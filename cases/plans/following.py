"""Rules and digs that follow a moved inspection. A due year is a deadline, so one that no longer fits comes forward."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from cases.faults import Fault, Findings, counted, listing, quote
from cases.plans.moves import Moves
from cases.plans.rules import Bands
from cases.tables.table import Table
from models.fleet import Terms
from policies.plan import Band, Dig


def timing_faults(rules: Table, moves: Mapping[str, Moves], spoilt: Container[object]) -> list[Fault]:
    """One for each run and cause, at the first row that has it. `spoilt` are rows that have another fault."""
    causes = defaultdict(list)
    for n, row in enumerate(rules.records()):
        if row["segment"] in moves and row["year"] and rules.rows[n] not in spoilt:
            line, year = moves[row["segment"]], int(row["year"])
            if cause := _mistimed(line, row["segment"], year, int(row["due_year"] or year)):
                causes[line.line, cause].append(n)
    return [shared_fault(rules, rows, *cause) for (_, cause), rows in causes.items()]


def shared_fault(table: Table, rows: Sequence[int], key: str, problem: str, remedy: str) -> Fault:
    """The fault of the first of these rows, which names the others."""
    others = table.rows[list(rows[1:])].tolist()
    also = f" The same holds for row{'s' * (len(others) > 1)} {listing(others, 20)}." * bool(others)
    return table.fault(rows[0], key, problem, remedy + also)


def _mistimed(moves: Moves, segment: str, year: int, due: int) -> tuple[str, str, str] | None:
    if (segment, year) in moves.stranded:
        remedy = (
            f"If the inspection was moved, give these rules its year ({listing(moves.runs, 20)}) and move their due "
            "years with it. If it was dropped, delete them."
            if moves.runs
            else "Add the inspection to the schedule, or delete these rules."
        )
        problem = f"line {quote(moves.line)} is not inspected in {year}, and no other run is clearly the one meant"
        return "year", problem, remedy
    if due < year:
        return "due_year", f"it is before the inspection, in {year}", f"Use {year} or later, or leave it blank."
    following = moves.following(run := moves.year_of(segment, year))
    if following and run + due - year >= following and due >= moves.before_move(following):
        problem = f"it is not before the next inspection of line {quote(moves.line)}, in {following}"
        return "due_year", problem, f"Use {following - 1} or earlier. From then on that inspection's rules decide."
    return None


def followed_bands(bands: Bands, moves: Mapping[str, Moves], terms: Terms, label: str, findings: Findings) -> Bands:
    """Each run's bands under its year in the schedule, with a warning for every change. `label` names the rules."""
    followed: Bands = {}
    last_year = terms.start_year + terms.years - 1
    changed = defaultdict(list)  # the segments, by line and change
    for (segment, year), written in bands.items():
        line = moves.get(segment)
        if not line or not line.moved or (segment, year) in line.stranded:
            followed[segment, year] = written
            continue
        run = line.year_of(segment, year)
        latest = following - 1 if (following := line.following(run)) else None
        followed[segment, run] = written if latest is None else _due_within(written, latest - run)
        for change in _changes(year, run, sorted({band.delay_years for band in written}), latest, last_year):
            changed[line.line, run, change].append(segment)
    for (name, _, change), segments in sorted(changed.items(), key=lambda entry: entry[0][:2]):
        findings.warn(f"{label}, line {name} ({listing(segments)}): {change}.")
    return followed


def _changes(year: int, run: int, delays: Sequence[int], latest: int | None, last_year: int) -> Iterator[str]:
    if run != year:
        dues = listing([f"{year + delay} to {run + delay}" for delay in delays if delay], 20)
        with_them = f", and later due years with them ({dues})" * bool(dues)
        yield f"the rules of {year} were moved to {run}, to follow the inspection in the schedule{with_them}"
    if latest is not None and (late := [run + delay for delay in delays if run + delay > latest]):
        yield (
            f"repairs after the {run} inspection that would be due in {listing(late, 20)} were brought forward to "
            f"{latest}, since the next inspection is in {latest + 1}"
        )
    if latest is None and (past := [run + delay for delay in delays if year + delay <= last_year < run + delay]):
        yield (
            f"repairs after the {run} inspection that are now due in {listing(past, 20)} fall after the plan's last "
            f"year, so they are left out of its cost and its rules. To keep them, make them due in {last_year}"
        )


def _due_within(bands: list[Band], years: int) -> list[Band]:
    if all(band.delay_years <= years for band in bands):
        return bands
    last = [replace(band, delay_years=years) for band in bands if band.delay_years >= years]
    last = [*_disjoint([band for band in last if not band.pressure_ratio]), *(b for b in last if b.pressure_ratio)]
    return [band for band in bands if band.delay_years < years] + sorted(last, key=lambda band: band.length_from_mm)


def _disjoint(bands: Sequence[Band]) -> Iterator[Band]:
    """Bands of one due year that call for the same repairs with no overlap, so that the written plan reads back."""

    def depths(span: tuple[float, float]) -> tuple[float, float] | None:
        over = [band for band in bands if band.length_from_mm <= span[0] < band.length_to_mm]
        return (min(b.minor_from_pct for b in over), min(b.major_from_pct for b in over)) if over else None

    edges = sorted({edge for band in bands for edge in (band.length_from_mm, band.length_to_mm)})
    for least, (*spans,) in groupby(pairwise(edges), depths):
        if least:
            yield Band(spans[0][0], spans[-1][1], *least, delay_years=bands[0].delay_years)


def followed_digs(digs: Sequence[Dig], moves: Moves, label: str, findings: Findings) -> list[Dig]:
    """Those that the line's first run has overtaken, by coming earlier, are made in its year."""
    years = overtaken_years(moves)
    if not (overtaken := [dig for dig in digs if dig.year in years]):
        return [*digs]
    first, named = moves.runs[0], listing([f"{dig.id} from {dig.year}" for dig in overtaken], 20)
    findings.warn(
        f"{label}, line {moves.line}: the first inspection is now in {first}, and no listed dig may come after it. "
        f"That brought {counted(len(overtaken), 'dig')} forward to {first}: {named}."
    )
    return [replace(dig, year=first) if dig.year in years else dig for dig in digs]


def overtaken_years(moves: Moves) -> range:
    """Those in which a dig could be listed until the line's first run was brought forward."""
    return range(moves.runs[0] + 1, moves.before_move(moves.runs[0]) + 1) if moves.runs else range(0)
